// Package group is the table of groups behind an aggregate.
package group

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/value"
)

// A Table holds the groups of an aggregate. Each group has a number, under which the table
// keeps its encoded key, its count of rows and a state in the column of each call but count(*).
// A Table also serves as a worker's partial result, and as a pane of a window.
type Table struct {
	*aggregate.Grouping
	KeyTypes []value.Type // of a key, with the number of its set
	calls    []*aggregate.Call
	columns  []int // of the argument of each of those
	whole    *Table

	index  keyindex.Index
	Counts []int64 // of the rows in each group, by its number
	states []aggregate.Column

	locator
	rows rows
	// Touch, if it is not nil, is called with the groups of each batch.
	Touch func(ids []int32)
	// Workers is how many goroutines may share a merge into the table, or the making of its rows.
	Workers int
}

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
func (g *Table) Reset() { g.ResetLike(g) }

// ResetLike is Reset for a table that another will absorb.
func (g *Table) ResetLike(other *Table) {
	g.index, g.Counts, g.states, g.caches, g.entries = keyindex.Index{}, nil, aggregate.Siblings(g.calls, other.states), nil, entryCache{}
	if g.Lasts(0) {
		g.find(nil, firstRow, 1<<g.Keys-1, make([]int32, 1))
		g.grow()
	}
	if g.whole != nil {
		g.whole.Reset()
	}
}

var (
	oneSet   = []uint64{0}
	firstRow = []int32{0}
)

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

// Exists reports whether a group has a row in the result.
func (g *Table) Exists(id int32) bool { return g.Counts[id] > 0 || g.Lasts(id) }

// Existing appends the groups that exist, of those from one number up to another.
func (g *Table) Existing(ids []int32, from, to int) []int32 {
	for i, n := range g.Counts[from:to] {
		if id := int32(from + i); n > 0 || g.Lasts(id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// Bytes returns about how much memory the table holds.
func (g *Table) Bytes() int64 {
	size := g.index.Bytes() + 8*int64(cap(g.Counts)) + 4*int64(cap(g.entries.ids))
	for _, column := range g.states {
		size += column.Bytes()
	}
	for i := range g.caches {
		size += g.caches[i].bytes()
	}
	return size
}

// Key returns the encoded key of a group. It is valid until the groups change.
func (g *Table) Key(id int32) string { return value.String(g.index.Key(id)) }

// grow gives a count and states to the groups that the index has just numbered.
func (g *Table) grow() {
	groups := g.index.Limit()
	if groups == len(g.Counts) {
		return
	}
	g.Counts = bulk.Extend(g.Counts, groups)
	for _, column := range g.states {
		column.Grow(groups)
	}
}

// Remove frees a group.
func (g *Table) Remove(id int32) {
	g.forget(id)
	g.index.Remove(id)
	for _, column := range g.states {
		column.Clear(id)
	}
	g.Counts[id] = 0
}

// RemoveAll is Remove for many groups.
func (g *Table) RemoveAll(ids []int32) {
	for ids := range slices.Chunk(ids, 128) {
		g.batch.WarmNumbers(&g.index, ids)
		for _, id := range ids {
			g.Remove(id)
		}
	}
}

// Add adds rows to their groups, or takes them back if their weights are negative.
func (g *Table) Add(b *value.Batch) error {
	if len(b.Rows) == 0 {
		return nil
	}
	weights := g.rows.weightsOf(b)
	for _, rolled := range g.sets() {
		ids, same := g.locate(b, rolled)
		g.grow()
		all := aggregate.Values{Groups: ids, Weights: weights, Same: same}
		if err := g.accumulate(g.Counts, g.states, b, &all); err != nil {
			return err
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

// accumulate adds the rows of a batch to some counts and states, in which all has their groups.
func (g *Table) accumulate(counts []int64, states []aggregate.Column, b *value.Batch, all *aggregate.Values) error {
	if err := count(counts, all); err != nil {
		return err
	}
	for c, column := range g.columns {
		if v := g.rows.valuesOf(b.Columns[column], b.Rows, all); len(v.Groups) > 0 {
			states[c].Add(v)
		}
	}
	return nil
}

// count adds rows to the counts of their groups.
func count(counts []int64, v *aggregate.Values) error {
	signs := int64(0)
	switch {
	case v.Weights != nil:
		for j, id := range v.Groups {
			counts[id] += v.Weights[j]
			signs |= counts[id]
		}
	case v.Few(len(counts)):
		v.CountFew(counts)
		signs = slices.Min(counts)
	case v.Same:
		counts[v.Groups[0]] += int64(len(v.Groups))
		signs = counts[v.Groups[0]]
	default:
		for _, id := range v.Groups {
			n := counts[id] + 1
			counts[id], signs = n, signs|n
		}
	}
	if signs < 0 {
		return errTooManyRows
	}
	return nil
}

// Absorb adds the groups of other. With take, it may use their states as its own, and other must then be Reset.
func (g *Table) Absorb(other *Table, take bool) error {
	if g.index.Len() <= 1 && take && !slices.ContainsFunc(g.Counts, func(n int64) bool { return n > 0 }) {
		g.index, g.Counts, g.states, g.caches, g.entries = other.index, other.Counts, other.states, nil, entryCache{}
	} else if err := g.merge(other, take); err != nil {
		return err
	}
	if g.whole != nil {
		return g.whole.Absorb(other.whole, take)
	}
	return nil
}

// sharedBytes is the size from which a table is worth several goroutines.
const sharedBytes = 1 << 20

func (g *Table) merge(other *Table, take bool) error {
	shared := other.Bytes() >= sharedBytes
	m := &aggregate.Mapping{To: g.index.Merge(&other.index, take, g.Workers), Workers: g.Workers}
	g.grow()
	if take {
		m.MayTake = func(id int32) bool { return g.Counts[id] == 0 }
	}
	var merging sync.WaitGroup
	var taken atomic.Int64
	mergeColumns := func() {
		for c := int(taken.Add(1)) - 1; c < len(g.states); c = int(taken.Add(1)) - 1 {
			g.states[c].Merge(other.states[c], m)
		}
	}
	for i := 1; i < min(g.Workers, len(g.states)) && shared; i++ {
		merging.Go(mergeColumns)
	}
	mergeColumns()
	merging.Wait()
	for from, id := range m.To {
		if id < 0 {
			continue
		}
		g.Counts[id] += other.Counts[from]
		if g.Counts[id] < 0 {
			return errTooManyRows
		}
	}
	return nil
}

var errTooManyRows = errors.New("a group has more rows than 64 bits can count")
