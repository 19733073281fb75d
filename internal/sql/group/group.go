// Package group is the table of groups behind an aggregate.
package group

import (
	"errors"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/value"
)

// A Table holds the groups of an aggregate. Each group has a number, under which the table
// keeps its encoded key, its count of rows and a state for each call but count(*).
// A Table also serves as a worker's partial result, and as a pane of a window.
type Table struct {
	*aggregate.Grouping
	KeyTypes []value.Type // of a key, with the number of its set
	calls    []*aggregate.Call
	columns  []int // of the argument of each of those
	whole    *Table

	index  keyindex.Index
	Counts []int64 // of the rows in each group, by its number
	states []aggregate.State
	size   int64 // of the states

	recent *[256]recentKey // of a single key that is a number
	ids    []int32
	batch  keyindex.Batch
	// Touch, if it is not nil, is called with the groups of each batch.
	Touch func(ids []int32)
}

type recentKey struct {
	num int64
	id  int32 // plus one
}

const stateBytes = 64

// NewTable returns the table for an input with columns of those types.
func NewTable(op *aggregate.Grouping, input []value.Type) *Table {
	g := &Table{Grouping: op, KeyTypes: slices.Clip(input[:op.Keys])}
	if op.Sets != nil {
		g.KeyTypes = append(g.KeyTypes, value.Integer)
	}
	if op.Totals != nil {
		g.whole = &Table{Grouping: new(aggregate.Grouping)}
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
		g.calls, g.columns = append(g.calls, call), append(g.columns, column)
		if totalled {
			g.whole.calls, g.whole.columns = append(g.whole.calls, call), append(g.whole.columns, column)
		}
		column++
	}
	g.Reset()
	return g
}

// Reset leaves only the groups that have no keys, which are there even with no rows.
func (g *Table) Reset() {
	g.index, g.Counts, g.states, g.size, g.recent = keyindex.Index{}, nil, nil, 0, nil
	for _, rolled := range g.sets() {
		if g.Keys == 0 || rolled == 1<<g.Keys-1 {
			g.findKey(g.encode(nil, nil, 0, rolled))
		}
	}
	if g.whole != nil {
		g.whole.Reset()
	}
}

var oneSet = []uint64{0}

func (g *Table) sets() []uint64 {
	if g.Sets == nil {
		return oneSet
	}
	return g.Sets
}

// Lasts reports whether a group stays when it has no rows, as the group without keys does. Such groups have
// the lowest numbers.
func (g *Table) Lasts(id int32) bool {
	return id == 0 && (g.Keys == 0 || slices.Contains(g.Sets, 1<<g.Keys-1))
}

// Bytes returns about how much memory the table holds.
func (g *Table) Bytes() int64 { return g.index.Bytes() + 8*int64(cap(g.Counts)) + g.size }

// Key returns the encoded key of a group. It is valid until the groups change.
func (g *Table) Key(id int32) string { return value.String(g.index.Key(id)) }

func (g *Table) encode(key []byte, b *value.Batch, i int32, rolled uint64) []byte {
	for k, t := range g.KeyTypes[:g.Keys] {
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

func (g *Table) findKey(key []byte) int32 { return g.find(key, keyindex.Hash(key)) }

func (g *Table) find(key []byte, hash uint32) int32 {
	id := g.index.Find(key, hash)
	if id < 0 {
		id = g.insert(key, hash)
		for j, call := range g.calls {
			g.statesOf(id)[j] = call.New()
		}
	}
	return id
}

// insert leaves the states of the new group to its caller.
func (g *Table) insert(key []byte, hash uint32) int32 {
	id := g.index.Insert(key, hash)
	g.size += int64(stateBytes * len(g.calls))
	if int(id) == len(g.Counts) {
		g.Counts, g.states = append(bulk.Grow(g.Counts, 1), 0), append(g.states, make([]aggregate.State, len(g.calls))...)
	}
	return id
}

func (g *Table) statesOf(id int32) []aggregate.State {
	return g.states[int(id)*len(g.calls):][:len(g.calls)]
}

// Remove frees a group.
func (g *Table) Remove(id int32) {
	g.index.Remove(id)
	for _, s := range g.statesOf(id) {
		g.size -= int64(stateBytes + s.Bytes())
	}
	clear(g.statesOf(id))
	g.Counts[id] = 0
	if g.recent != nil {
		clear(g.recent[:])
	}
}

// locate finds the group of each row.
func (g *Table) locate(b *value.Batch, rolled uint64) []int32 {
	ids := slices.Grow(g.ids[:0], len(b.Rows))[:len(b.Rows)]
	switch g.ids = ids; {
	case g.Keys == 0:
		clear(ids)
	case len(g.KeyTypes) == 1 && g.KeyTypes[0] != value.Text && g.index.Len() < 1<<10:
		if g.recent == nil {
			g.recent = new([256]recentKey)
		}
		v := b.Columns[0]
		for j, i := range b.Rows {
			num := v.Nums[i]
			slot := &g.recent[uint64(num)*0x9e3779b97f4a7c15>>56]
			ids[j] = slot.id - 1
			if slot.num != num || slot.id == 0 || v.Nulls[i] {
				g.batch.Text = g.encode(g.batch.Text[:0], b, i, 0)
				ids[j] = g.findKey(g.batch.Text)
				if !v.Nulls[i] {
					*slot = recentKey{num, ids[j] + 1}
				}
			}
		}
	default:
		g.batch.Reset()
		for _, i := range b.Rows {
			g.batch.Text = g.encode(g.batch.Text, b, i, rolled)
			g.batch.End()
		}
		g.batch.Warm(&g.index)
		for j := range ids {
			ids[j] = g.find(g.batch.At(j))
		}
	}
	return ids
}

// Add adds rows to their groups, or takes them back if their weights are negative.
func (g *Table) Add(b *value.Batch) error {
	for _, rolled := range g.sets() {
		ids := g.locate(b, rolled)
		for j, i := range b.Rows {
			if g.Counts[ids[j]] += b.Weight(i); g.Counts[ids[j]] < 0 {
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
		if g.Touch != nil {
			g.Touch(ids)
		}
	}
	if g.whole != nil {
		return g.whole.Add(b)
	}
	return nil
}

// Absorb adds the groups of other. With take, it may use their states as its own.
func (g *Table) Absorb(other *Table, take bool) error {
	if g.index.Len() <= 1 && take && !slices.ContainsFunc(g.Counts, func(n int64) bool { return n > 0 }) {
		g.index, g.Counts, g.states, g.size, g.recent = other.index, other.Counts, other.states, other.size, nil
	} else if err := g.merge(other, take); err != nil {
		return err
	}
	if g.whole != nil {
		return g.whole.Absorb(other.whole, take)
	}
	return nil
}

func (g *Table) merge(other *Table, take bool) error {
	const ahead = 128
	for from := range other.Counts {
		if from%ahead == 0 {
			g.batch.WarmFor(&g.index, &other.index, from, min(from+ahead, len(other.Counts)))
		}
		if !other.index.Has(int32(from)) {
			continue
		}
		key, states := other.index.Key(int32(from)), other.statesOf(int32(from))
		hash := other.index.HashOf(int32(from))
		id := g.index.Find(key, hash)
		found := id >= 0
		if !found {
			id = g.insert(key, hash)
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
		if g.Counts[id] += other.Counts[from]; g.Counts[id] < 0 {
			return errTooManyRows
		}
	}
	return nil
}

var errTooManyRows = errors.New("a group has more rows than 64 bits can count")
