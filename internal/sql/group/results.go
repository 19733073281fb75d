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
		g.Sort(ids)
	}
	return ids
}

// Sort puts groups in the order of their keys.
func (g *Table) Sort(ids []int32) { g.index.Sort(ids, g.Workers) }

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
