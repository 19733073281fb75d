package exec

import (
	"slices"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A prober is one worker's part of a lookup join. It lists the pairs of a left row and an entry of the table, and
// then fills in their columns, a column at a time. A left row that goes out alone is paired with no entry.
//
// If no left row can have two pairs, each pair stays at the place of its left row, whose columns are used as they
// are. Otherwise the pairs take new places, and the left columns are copied.
type prober struct {
	*plan.Join
	stage *stage
	table *joinTable
	rest  *expr.Program // nil if there are no further conditions
	emit  Emit

	keys       keyindex.Batch
	ids        []int32 // of the keys of a batch's rows
	dictionary *value.Dictionary
	entryIDs   []int32 // of the entries of that dictionary

	lefts   []int32 // the place of each pair's left row
	entries []int32 // and its entry
	matched bool    // some pair of the present left row has met the conditions

	out            value.Batch
	own            []*value.Vector // for each column
	times, weights []int64
	places         value.Places
	kept           []int32
	refs           []keyindex.Ref
}

const noEntry = -1

func newProber(j *lookupJoin, emit Emit) *prober {
	p := &prober{Join: j.op, stage: j.stage, table: j.table, emit: emit, own: newVectors(plan.Types(j.Out))}
	if p.Rest != nil {
		p.rest = j.compile(p.Rest, j.Out)
	}
	return p
}

// judgesLater reports whether it is known only from the further conditions which left rows go out alone.
func (p *prober) judgesLater() bool { return p.Left && p.rest != nil }

func (p *prober) push(_ int, b *value.Batch) error {
	p.findKeys(b.Columns[len(b.Columns)-p.Keys:], b.Rows)
	if !p.judgesLater() && (p.table.unique() || p.Only != "") {
		p.pairOnce(b.Rows)
		return p.write(b, true)
	}
	starts := p.table.starts
	for n, i := range b.Rows {
		var from, to int32
		if id := p.ids[n]; id >= 0 {
			from, to = starts[id], starts[id+1]
		}
		for e := from; e < to; e++ {
			p.lefts, p.entries = append(p.lefts, i), append(p.entries, e)
			if len(p.lefts) < batchRows {
				continue
			} else if err := p.write(b, false); err != nil {
				return err
			}
		}
		if p.judgesLater() || standsAlone(p.Join, from < to) {
			p.lefts, p.entries = append(p.lefts, i), append(p.entries, noEntry)
		}
	}
	return p.write(b, false)
}

// findKeys sets ids to the number of each row's key, or to -1.
func (p *prober) findKeys(keys []*value.Vector, rows []int32) {
	t := p.table
	p.ids = bulk.Resize(p.ids, len(rows))
	switch ids := p.ids; {
	case len(keys) == 0:
		for n := range ids {
			ids[n] = int32(t.keys.Len()) - 1
		}
	case t.direct != nil:
		nums, nulls, last := keys[0].Nums, keys[0].Nulls, uint64(len(t.direct)-1)
		for n, i := range rows {
			ids[n] = t.direct[min(uint64(nums[i]-t.least), last)]
			if nulls[i] {
				ids[n] = -1
			}
		}
	case len(keys) == 1 && keys[0].Dictionary != nil:
		p.findEntries(keys[0], rows)
	default:
		p.keys.Encode(keys, rows)
		t.keys.FindAll(&p.keys, ids)
	}
}

// findEntries is findKeys for a column with a dictionary, whose entries are each looked up once.
func (p *prober) findEntries(key *value.Vector, rows []int32) {
	const unknown = -2
	if p.dictionary != key.Dictionary {
		p.dictionary, p.entryIDs = key.Dictionary, bulk.Resize(p.entryIDs, len(key.Dictionary.Texts))
		for e := range p.entryIDs {
			p.entryIDs[e] = unknown
		}
	}
	fresh := p.kept[:0]
	for _, i := range rows {
		if p.entryIDs[key.Indices[i]] == unknown {
			fresh = append(fresh, i)
		}
	}
	p.keys.Encode([]*value.Vector{key}, fresh)
	p.table.keys.FindAll(&p.keys, p.ids)
	for n, i := range fresh {
		p.entryIDs[key.Indices[i]] = p.ids[n]
	}
	for n, i := range rows {
		p.ids[n] = p.entryIDs[key.Indices[i]]
	}
	p.kept = fresh
}

// pairOnce lists the pairs of rows that have at most one each. It does not branch on whether a row has a partner.
func (p *prober) pairOnce(rows []int32) {
	lefts, entries, n := bulk.Resize(p.lefts, len(rows)), bulk.Resize(p.entries, len(rows)), 0
	var goesOut [2]int // with a partner, and without
	if p.Only != "anti" {
		goesOut[0] = 1
	}
	if standsAlone(p.Join, false) {
		goesOut[1] = 1
	}
	hidden := int32(0)
	if p.Only != "" {
		hidden = noEntry
	}
	for j, id := range p.ids {
		lefts[n], entries[n] = rows[j], id|hidden
		n += goesOut[uint32(id)>>31]
	}
	p.lefts, p.entries = lefts[:n], entries[:n]
}

// write sends on the pairs that have been listed, and forgets them.
func (p *prober) write(b *value.Batch, inPlace bool) (err error) {
	defer func() { p.lefts, p.entries = p.lefts[:0], p.entries[:0] }()
	if p.stage.flow.aborted.Load() { // a row can match millions, and the conditions may reject them all
		return ErrAborted
	}
	width := len(b.Columns) - p.Keys
	p.out = value.Batch{Len: b.Len, Rows: p.lefts, Times: b.Times, Weights: b.Weights, Columns: append(p.out.Columns[:0], p.own...)}
	if inPlace {
		copy(p.out.Columns, b.Columns[:width])
	} else {
		p.copyLeft(b, width)
	}
	p.fillRight(p.own[width:])
	if p.table.weighted && p.Only == "" {
		if err := p.weigh(b); err != nil {
			return err
		}
	}
	if p.judgesLater() {
		p.out.Rows, err = p.judge()
	} else if p.rest != nil {
		p.out.Rows, err = p.rest.Select(&p.out)
	}
	if err != nil || len(p.out.Rows) == 0 {
		return err
	}
	return p.emit(&p.out)
}

func gather[T any](to, from []T, places []int32) []T {
	to = slices.Grow(to[:0], len(places))[:len(places)]
	for n, i := range places {
		to[n] = from[i]
	}
	return to
}

// copyLeft gives the pairs new places, and copies their left rows there.
func (p *prober) copyLeft(b *value.Batch, width int) {
	p.out.Len, p.out.Rows = len(p.lefts), p.places.UpTo(len(p.lefts))
	for c, from := range b.Columns[:width] {
		v := p.own[c]
		v.Nulls = gather(v.Nulls, from.Nulls, p.lefts)
		if v.Type == value.Text {
			v.Texts = gather(v.Texts, from.Texts, p.lefts)
		} else {
			v.Nums = gather(v.Nums, from.Nums, p.lefts)
		}
	}
	if b.Times != nil {
		p.times = gather(p.times, b.Times, p.lefts)
		p.out.Times = p.times
	}
	if b.Weights != nil {
		p.weights = gather(p.weights, b.Weights, p.lefts)
		p.out.Weights = p.weights
	}
}

func (p *prober) fillRight(columns []*value.Vector) {
	t, places := p.table, p.out.Rows
	for _, v := range columns {
		v.Resize(p.out.Len)
	}
	if t.decoded != nil || len(columns) == 0 {
		for c, v := range columns {
			fillDecoded(v, t.decoded[c], places, p.entries)
		}
		return
	}
	// Each step is taken for all the pairs before the next, so that their cache misses overlap.
	for _, e := range p.entries {
		bulk.Fetch(unsafe.Pointer(&t.entries[max(e, 0)]))
	}
	p.refs = bulk.Resize(p.refs, len(p.entries))
	for n, e := range p.entries {
		p.refs[n] = t.entries[max(e, 0)].row
		t.rows.Fetch(p.refs[n])
	}
	for n, e := range p.entries {
		if e != noEntry {
			value.DecodeRow(columns, places[n], value.String(t.rows.Key(p.refs[n])))
			continue
		}
		for _, v := range columns {
			v.Set(places[n], value.None)
		}
	}
}

// fillDecoded sets some places of v to entries of a decoded column, whose last stands for no entry.
func fillDecoded(v, column *value.Vector, places, entries []int32) {
	last := uint32(len(column.Nulls) - 1)
	if v.Type != value.Text {
		for n, i := range places {
			e := min(uint32(entries[n]), last)
			v.Nums[i], v.Nulls[i] = column.Nums[e], column.Nulls[e]
		}
		return
	}
	v.Dictionary, v.Indices = column.Dictionary, bulk.Resize(v.Indices, len(v.Nulls))
	for n, i := range places {
		e := min(uint32(entries[n]), last)
		v.Texts[i], v.Nulls[i], v.Indices[i] = column.Texts[e], column.Nulls[e], e
	}
}

// weigh gives each pair the product of the weights of its sides.
func (p *prober) weigh(b *value.Batch) error {
	p.weights = bulk.Resize(p.weights, p.out.Len)
	for n, i := range p.out.Rows {
		p.weights[i] = b.Weight(p.lefts[n])
		if e := p.entries[n]; e != noEntry {
			var err error
			if p.weights[i], err = pairWeight(p.stage, p.weights[i], p.table.entries[e].weight); err != nil {
				return err
			}
		}
	}
	p.out.Weights = p.weights
	return nil
}

// judge returns the pairs of a left join that go out. Those of each left row end with one that has no entry.
func (p *prober) judge() ([]int32, error) {
	p.kept = slices.DeleteFunc(append(p.kept[:0], p.out.Rows...), func(i int32) bool { return p.entries[i] == noEntry })
	p.out.Rows = p.kept
	passed, err := p.rest.Select(&p.out)
	p.kept = p.kept[:0]
	for i, e := range p.entries {
		goesOut := false
		if e == noEntry {
			goesOut, p.matched = standsAlone(p.Join, p.matched), false
		} else if len(passed) > 0 && passed[0] == int32(i) {
			goesOut, p.matched, passed = p.Only == "", true, passed[1:]
		}
		if goesOut {
			p.kept = append(p.kept, int32(i))
		}
	}
	return p.kept, err
}
