package group

import (
	"math"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// Results appends the values of a group's calls, and then the totals.
func (g *Table) Results(out []value.Value, id int32, f *summary.Facts) (_ []value.Value, err error) {
	states := g.statesOf(id)
	for _, call := range g.Calls {
		if call.Arg == nil {
			out = append(out, value.OfInt(g.Counts[id]))
			continue
		}
		if out, err = states[0].Result(out); err != nil {
			return nil, err
		}
		if last := len(out) - 1; call.Sketch != nil && out[last].Num != out[last-1].Num {
			f.Estimates, f.Delta = f.Estimates+1, f.Delta+call.Sketch.Delta
			if !call.Quantile() {
				f.MaxError = max(f.MaxError, out[last].Num-out[last-1].Num)
			}
		}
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

// All returns the groups, in the order of their keys if sorted.
func (g *Table) All(sorted bool, keep func(id int32) bool) (ids []int32) {
	for id := range int32(len(g.Counts)) {
		if g.index.Has(id) && (keep == nil || keep(id)) {
			ids = append(ids, id)
		}
	}
	if sorted {
		slices.SortFunc(ids, func(a, b int32) int { return strings.Compare(g.Key(a), g.Key(b)) })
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

// Save appends the groups. It calls more, if that is not nil, after each of them.
func (g *Table) Save(w *envelope.Writer, more func(id int32)) {
	w.Count(int64(g.index.Len()))
	for _, id := range g.All(false, nil) {
		w.String(g.Key(id))
		w.Count(g.Counts[id])
		for _, s := range g.statesOf(id) {
			s.Save(w)
		}
		if more != nil {
			more(id)
		}
	}
	if g.whole != nil {
		g.whole.Save(w, nil)
	}
}

// Load is the reverse of Save, for a new table.
func (g *Table) Load(r *envelope.Reader, more func(id int32)) {
	for n := r.Len("the groups", 2); n > 0 && r.Err() == nil; n-- {
		id := g.findKey([]byte(LoadRow(r, g.KeyTypes)))
		g.Counts[id] = r.Count("a count", math.MaxInt64)
		for _, s := range g.statesOf(id) {
			g.size += int64(s.Load(r))
		}
		if more != nil {
			more(id)
		}
	}
	if g.whole != nil {
		g.whole.Load(r, nil)
	}
}

// LoadRow reads a saved row. If that does not fit the types, it reports so through r, and returns a row of NULLs.
func LoadRow(r *envelope.Reader, types []value.Type) string {
	row := string(r.Bytes("a row"))
	if value.Valid(row, types) {
		return row
	}
	r.Fail("a row does not fit its columns")
	var nulls []byte
	for _, t := range types {
		nulls = value.Encode(nulls, value.None, t)
	}
	return string(nulls)
}
