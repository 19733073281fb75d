package group

import (
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// Results appends the values of a group's calls, and then the totals.
func (g *Table) Results(out []value.Value, id int32, f *summary.Facts) (_ []value.Value, err error) {
	states := g.states
	for _, call := range g.Calls {
		if call.Arg == nil {
			out = append(out, value.OfInt(g.Counts[id]))
			continue
		}
		if out, err = states[0].Result(out, id); err != nil {
			return nil, err
		}
		noteEstimate(call, out, f)
		states = states[1:]
	}
	if g.whole == nil {
		return out, nil
	}
	first := len(out)
	if out, err = g.whole.Results(out, 0, f); err != nil {
		return nil, err
	}
	// Those are in the order of the calls.
	totals, order := slices.Clone(out[first:]), slices.Sorted(slices.Values(g.Totals))
	for i, call := range g.Totals {
		out[first+i] = totals[slices.Index(order, call)]
	}
	return out, nil
}

// noteEstimate adds to the facts if the result of a call, at the end of out, has bounds that differ.
func noteEstimate(call *aggregate.Call, out []value.Value, f *summary.Facts) {
	last := len(out) - 1
	if call.Sketch == nil || out[last].Num == out[last-1].Num {
		return
	}
	f.Estimates, f.Delta = f.Estimates+1, f.Delta+call.Sketch.Delta
	if !call.Quantile() {
		f.MaxError = max(f.MaxError, out[last].Num-out[last-1].Num)
	}
}

// All returns the groups, in the order of their keys if sorted.
func (g *Table) All(sorted bool, keep func(id int32) bool) (ids []int32) {
	if keep == nil {
		ids = bulk.Make[int32](0, g.index.Len())
	}
	for id := range int32(len(g.Counts)) {
		if g.index.Has(id) && (keep == nil || keep(id)) {
			ids = append(ids, id)
		}
	}
	if sorted {
		g.index.Sort(ids, g.Workers)
	}
	return ids
}

// Write writes the rows of some groups.
func (g *Table) Write(out *value.Builder, ids []int32, time int64, f *summary.Facts) (err error) {
	var values []value.Value
	for _, id := range ids {
		if values, err = g.Results(values[:0], id, f); err != nil {
			return err
		}
		out.PutRow(g.Key(id))
		out.Put(values...)
		out.End(time, 1)
		if out.Err() != nil {
			break
		}
	}
	return out.Flush()
}

// sentRows is how many rows Send puts in a batch.
const sentRows = 1024

// Send is Write for many groups. Its batches have columns of those types, whose texts point into the table.
func (g *Table) Send(send func(*value.Batch) error, types []value.Type, ids []int32, time int64, f *summary.Facts) error {
	most := min(len(ids), sentRows)
	times, weights := slices.Repeat([]int64{time}, most), slices.Repeat([]int64{1}, most)
	var b value.Batch
	var places value.Places
	for _, t := range types {
		b.Columns = append(b.Columns, &value.Vector{Type: t})
	}
	keys, results := b.Columns[:len(g.KeyTypes)], b.Columns[len(g.KeyTypes):]
	for ids := range slices.Chunk(ids, sentRows) {
		b.Len, b.Rows, b.Times, b.Weights = len(ids), places.UpTo(len(ids)), times[:len(ids)], weights[:len(ids)]
		for _, v := range b.Columns {
			v.Resize(len(ids))
		}
		g.index.Decode(keys, ids)
		if err := g.fill(results, ids, f); err != nil {
			return err
		} else if err := send(&b); err != nil {
			return err
		}
	}
	return nil
}

// fill sets the results of some groups.
func (g *Table) fill(columns []*value.Vector, ids []int32, f *summary.Facts) (err error) {
	if g.whole == nil && !slices.ContainsFunc(g.calls, func(c *aggregate.Call) bool { return !c.Bounded() || c.Sketch != nil }) {
		return g.fillByColumn(columns, ids)
	}
	// Quantiles share work if they are taken a group at a time.
	var values []value.Value
	for j, id := range ids {
		if values, err = g.Results(values[:0], id, f); err != nil {
			return err
		}
		for c, v := range values {
			columns[c].Set(int32(j), v)
		}
	}
	return nil
}

func (g *Table) fillByColumn(columns []*value.Vector, ids []int32) error {
	for c, v := range columns {
		if err := g.fillResult(v, g.Calls[c], ids); err != nil {
			return err
		}
	}
	return nil
}
