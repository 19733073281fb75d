// Package kinds has an adapter for each kind of summary, and the list of them all.
// CONTRIBUTING.md says how to add one.
package kinds

import (
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// All lists the kinds. Commands appear in the help in this order. If several kinds share an
// envelope, the first of them opens it.
var All = []*summary.Kind{
	top,
	sets,
	rules,
	cube,
	trend,
	profileKind,
	sampleKind,

	lastKeys,
	decayedKeys,
	windowSum,
	hyperLogLog,
	theta,
	distinctSample,
	distinctWindow,
	greenwaldKhanna,
	kll,
	ddSketch,
	dyadic,
	bernoulli,
	reservoir,
	weightedSample,
	stratified,
	chain,
	priority,
	randomPairing,
	secondMoment,
}

// answerFrom is the Answer of a spec that makes a report of rows first. It calls put to write the columns of each row.
func answerFrom(spec summary.Reporter, v summary.View, out *value.Builder, f *summary.Facts, put func(r *report.Report, row report.Row)) error {
	r, err := spec.Report(v)
	if err != nil {
		return err
	}
	*f = factsOf(r)
	for i := 0; i < r.Rows.Len && out.Err() == nil; i++ {
		row := r.Rows.At(i)
		if row.Lower != row.Upper {
			f.Estimates++
		}
		put(r, row)
		out.End(0, 1)
	}
	return nil
}

func factsOf(r *report.Report) summary.Facts {
	return summary.Facts{Counted: true, Total: r.Total, MaxError: r.MaxError, Scale: r.Scale, Summed: r.Weight,
		BaselineTotal: r.BaselineTotal, Incomplete: !r.Complete, Delta: r.Delta, Notes: r.Notes}
}

// putKey writes the fields of a key as the types of their columns.
func putKey(out *value.Builder, fields []report.Value, h *summary.Header) {
	for i, field := range fields {
		out.Put(summary.ParseText(field, h.Columns[i].Type))
	}
}

// countColumns returns the column for the count of a row, or for the sum of its weights, with its bounds.
func countColumns(h *summary.Header) []summary.Column {
	if h.Weight.Name != "" {
		return summary.Estimate("sum", h.Weight.Type)
	}
	return summary.Estimate("count", value.Integer)
}

// putCount writes the countColumns of a row.
func putCount(out *value.Builder, r *report.Report, row report.Row, h *summary.Header) {
	t := countColumns(h)[0].Type
	lower := summary.Amount(row.Lower, r.Scale, t)
	out.Put(lower, lower, summary.Amount(row.Upper, r.Scale, t))
}
