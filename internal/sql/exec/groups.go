package exec

import (
	"math"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// groups is the hash table of an aggregate. A group is a number, under which it
// has its encoded key, its count of rows and a state for each call but count(*).
// It is also a worker's partial result, and a pane of a window.
type groups struct {
	*plan.Aggregate
	types   []value.Type // of a key, with the number of its set
	calls   []*aggregate.Call
	columns []int // of the argument of each of those
	whole   *groups

	index  index
	counts []int64
	states []aggregate.State
	size   int64 // of the states

	recent *[256]recentKey // of a single key that is a number
	ids    []int32
	batch  keyBatch
	// touch, if it is not nil, hears of the groups of each batch.
	touch func(ids []int32)
}

type recentKey struct {
	num int64
	id  int32 // plus one
}

const stateBytes = 64

func newGroups(op *plan.Aggregate, input []value.Type) *groups {
	g := &groups{Aggregate: op, types: slices.Clip(input[:op.Keys])}
	if op.Sets != nil {
		g.types = append(g.types, value.Integer)
	}
	if op.Totals != nil {
		g.whole = &groups{Aggregate: new(plan.Aggregate)}
	}
	column := op.Keys
	for i, call := range op.Calls {
		totalled := slices.Contains(op.Totals, i)
		if totalled {
			g.whole.Calls = append(g.whole.Calls, call)
		}
		if call.Arg == nil {
			continue
		}
		if g.calls, g.columns = append(g.calls, call), append(g.columns, column); totalled {
			g.whole.calls, g.whole.columns = append(g.whole.calls, call), append(g.whole.columns, column)
		}
		column++
	}
	g.reset()
	return g
}

// reset leaves only the groups that have no keys, which are there even with no rows.
func (g *groups) reset() {
	g.index, g.counts, g.states, g.size, g.recent = index{}, nil, nil, 0, nil
	for _, rolled := range g.sets() {
		if g.Keys == 0 || rolled == 1<<g.Keys-1 {
			g.findKey(g.encode(nil, nil, 0, rolled))
		}
	}
	if g.whole != nil {
		g.whole.reset()
	}
}

var oneSet = []uint64{0}

func (g *groups) sets() []uint64 {
	if g.Sets == nil {
		return oneSet
	}
	return g.Sets
}

// lasts reports whether a group stays when it has no rows. Such groups come first.
func (g *groups) lasts(id int32) bool {
	return id == 0 && (g.Keys == 0 || slices.Contains(g.Sets, 1<<g.Keys-1))
}

func (g *groups) bytes() int64 { return g.index.bytes() + 8*int64(cap(g.counts)) + g.size }

// key is valid until the groups change.
func (g *groups) key(id int32) string { return value.String(g.index.key(id)) }

func (g *groups) encode(key []byte, b *value.Batch, i int32, rolled uint64) []byte {
	for k, t := range g.types[:g.Keys] {
		if rolled>>k&1 != 0 {
			key = value.Encode(key, value.None, t)
		} else {
			key = value.Encode(key, b.Columns[k].At(i), t)
		}
	}
	if g.Sets != nil {
		key = value.Encode(key, value.OfInt(int64(rolled)), value.Integer)
	}
	return key
}

func (g *groups) findKey(key []byte) int32 { return g.find(key, hashOf(key)) }

func (g *groups) find(key []byte, hash uint32) int32 {
	id := g.index.find(key, hash)
	if id < 0 {
		id = g.insert(key, hash)
		for j, call := range g.calls {
			g.statesOf(id)[j] = call.New()
		}
	}
	return id
}

// insert leaves the states of the new group to its caller.
func (g *groups) insert(key []byte, hash uint32) int32 {
	id := g.index.insert(key, hash)
	if g.size += int64(stateBytes * len(g.calls)); int(id) == len(g.counts) {
		g.counts, g.states = append(bulk.Grow(g.counts, 1), 0), append(g.states, make([]aggregate.State, len(g.calls))...)
	}
	return id
}

func (g *groups) statesOf(id int32) []aggregate.State {
	return g.states[int(id)*len(g.calls):][:len(g.calls)]
}

func (g *groups) remove(id int32) {
	g.index.remove(id)
	for _, s := range g.statesOf(id) {
		g.size -= int64(stateBytes + s.Bytes())
	}
	clear(g.statesOf(id))
	if g.counts[id] = 0; g.recent != nil {
		clear(g.recent[:])
	}
}

// locate finds the group of each row.
func (g *groups) locate(b *value.Batch, rolled uint64) []int32 {
	ids := slices.Grow(g.ids[:0], len(b.Rows))[:len(b.Rows)]
	switch g.ids = ids; {
	case g.Keys == 0:
		clear(ids)
	case len(g.types) == 1 && g.types[0] != value.Text && g.index.live < 1<<10:
		if g.recent == nil {
			g.recent = new([256]recentKey)
		}
		v := b.Columns[0]
		for j, i := range b.Rows {
			num := v.Nums[i]
			slot := &g.recent[uint64(num)*0x9e3779b97f4a7c15>>56]
			if ids[j] = slot.id - 1; slot.num != num || slot.id == 0 || v.Nulls[i] {
				g.batch.text = g.encode(g.batch.text[:0], b, i, 0)
				if ids[j] = g.findKey(g.batch.text); !v.Nulls[i] {
					*slot = recentKey{num, ids[j] + 1}
				}
			}
		}
	default:
		g.batch.reset()
		for _, i := range b.Rows {
			g.batch.text = g.encode(g.batch.text, b, i, rolled)
			g.batch.end()
		}
		g.batch.warm(&g.index)
		for j := range ids {
			ids[j] = g.find(g.batch.at(j))
		}
	}
	return ids
}

func (g *groups) add(b *value.Batch) error {
	for _, rolled := range g.sets() {
		ids := g.locate(b, rolled)
		for j, i := range b.Rows {
			if g.counts[ids[j]] += b.Weight(i); g.counts[ids[j]] < 0 {
				return errTooManyRows
			}
		}
		for c, column := range g.columns {
			v, states, stride, grown := b.Columns[column], g.states[min(c, len(g.states)):], len(g.calls), 0
			for j, i := range b.Rows {
				if !v.Nulls[i] {
					grown += states[int(ids[j])*stride].Add(v.At(i), b.Weight(i))
				}
			}
			g.size += int64(grown)
		}
		if g.touch != nil {
			g.touch(ids)
		}
	}
	if g.whole != nil {
		return g.whole.add(b)
	}
	return nil
}

// absorb adds the groups of other. With take, it may use their states as its own.
func (g *groups) absorb(other *groups, take bool) error {
	if g.index.live <= 1 && take && !slices.ContainsFunc(g.counts, func(n int64) bool { return n > 0 }) {
		g.index, g.counts, g.states, g.size, g.recent = other.index, other.counts, other.states, other.size, nil
	} else if err := g.merge(other, take); err != nil {
		return err
	}
	if g.whole != nil {
		return g.whole.absorb(other.whole, take)
	}
	return nil
}

func (g *groups) merge(other *groups, take bool) error {
	const ahead = 128
	for from, span := range other.index.spans {
		if from%ahead == 0 {
			g.batch.reset()
			for _, next := range other.index.spans[from:min(from+ahead, len(other.counts))] {
				g.batch.hashes = append(g.batch.hashes, next.hash)
			}
			g.batch.warm(&g.index)
		}
		if !other.index.has(int32(from)) {
			continue
		}
		key, states := other.index.key(int32(from)), other.statesOf(int32(from))
		id := g.index.find(key, span.hash)
		found := id >= 0
		if !found {
			id = g.insert(key, span.hash)
		}
		for j, s := range states {
			own := &g.statesOf(id)[j]
			if !found && take {
				*own, g.size = s, g.size+int64(s.Bytes())
				continue
			} else if !found {
				*own = g.calls[j].New()
			}
			g.size += int64((*own).Merge(s))
		}
		if g.counts[id] += other.counts[from]; g.counts[id] < 0 {
			return errTooManyRows
		}
	}
	return nil
}

// results appends the values of a group's calls, and then the totals.
func (g *groups) results(out []value.Value, id int32, f *Facts) (_ []value.Value, err error) {
	states := g.statesOf(id)
	for _, call := range g.Calls {
		if call.Arg == nil {
			out = append(out, value.OfInt(g.counts[id]))
			continue
		}
		if out, err = states[0].Result(out); err != nil {
			return nil, err
		}
		if last := len(out) - 1; call.Sketch != nil && out[last].Num != out[last-1].Num {
			if f.Estimates, f.Delta = f.Estimates+1, f.Delta+call.Sketch.Delta; !call.Quantile() {
				f.MaxError = max(f.MaxError, out[last].Num-out[last-1].Num)
			}
		}
		states = states[1:]
	}
	if g.whole == nil {
		return out, nil
	}
	first := len(out)
	if out, err = g.whole.results(out, 0, f); err != nil {
		return nil, err
	}
	// Those are in the order of the calls.
	totals, order := slices.Clone(out[first:]), slices.Sorted(slices.Values(g.Totals))
	for i, call := range g.Totals {
		out[first+i] = totals[slices.Index(order, call)]
	}
	return out, nil
}

// all returns the groups, in the order of their keys if sorted.
func (g *groups) all(sorted bool, keep func(id int32) bool) (ids []int32) {
	for id := range int32(len(g.counts)) {
		if g.index.has(id) && (keep == nil || keep(id)) {
			ids = append(ids, id)
		}
	}
	if sorted {
		slices.SortFunc(ids, func(a, b int32) int { return strings.Compare(g.key(a), g.key(b)) })
	}
	return ids
}

// write writes the rows of some groups.
func (g *groups) write(out *value.Builder, ids []int32, time int64, f *Facts) (err error) {
	var values []value.Value
	for _, id := range ids {
		if values, err = g.results(values[:0], id, f); err != nil {
			return err
		}
		out.PutRow(g.key(id))
		out.Put(values...)
		if out.End(time, 1); out.Err() != nil {
			break
		}
	}
	return out.Flush()
}

// save also calls more, if it is not nil, after each group.
func (g *groups) save(w *envelope.Writer, more func(id int32)) {
	w.Count(int64(g.index.live))
	for _, id := range g.all(false, nil) {
		w.String(g.key(id))
		w.Count(g.counts[id])
		for _, s := range g.statesOf(id) {
			s.Save(w)
		}
		if more != nil {
			more(id)
		}
	}
	if g.whole != nil {
		g.whole.save(w, nil)
	}
}

func (g *groups) load(r *envelope.Reader, more func(id int32)) {
	for n := r.Len("the groups", 2); n > 0 && r.Err() == nil; n-- {
		id := g.findKey([]byte(loadRow(r, g.types)))
		g.counts[id] = r.Count("a count", math.MaxInt64)
		for _, s := range g.statesOf(id) {
			g.size += int64(s.Load(r))
		}
		if more != nil {
			more(id)
		}
	}
	if g.whole != nil {
		g.whole.load(r, nil)
	}
}
