package exec

import (
	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

// Facts are what a report says of its rows as a whole.
type Facts struct {
	summary.Facts

	Window, Baseline *report.Span
	InWindow         int64
	windows          int // the number of different windows, which is never counted past 2

	Late, Delayed int64 // records that missed all, or some, of the results that they belong in
	Early         int64
	Disorder      int64 // the most microseconds that a record was behind
	Waiting       int64 // records that have yet to take effect
	Skipped       int64
	Unconfirmed   eventtime.Jump
}

func (f *Facts) window(span report.Span, rows int64) {
	f.InWindow += rows
	if f.windows == 0 || f.Window != nil && *f.Window != span {
		f.windows++
	}
	f.Window = &span
	if f.windows > 1 {
		f.Window = nil
	}
}

// add takes the facts of one summary.
func (f *Facts) add(other *Facts) {
	if other.Counted && !f.Counted {
		f.Counted, f.Total, f.Scale, f.Summed = true, other.Total, other.Scale, other.Summed
	}
	if other.Scale == f.Scale {
		f.MaxError = max(f.MaxError, other.MaxError)
	}
	if other.Window != nil {
		f.window(*other.Window, other.InWindow)
	}
	if other.windows > 1 {
		f.windows, f.Window = 2, nil
	}
	if other.Baseline != nil {
		f.Baseline, f.BaselineTotal = other.Baseline, other.BaselineTotal
	}
	f.Notes = append(f.Notes, other.Notes...)
	f.Incomplete, f.Estimates, f.Delta = f.Incomplete || other.Incomplete, f.Estimates+other.Estimates, min(1, f.Delta+other.Delta)
}

// Facts returns those of the result as it was last settled.
func (t *Timeline) Facts() *Facts {
	f := &Facts{Waiting: t.bypassing}
	for _, s := range t.flow.stages {
		if w, ok := s.op.(factSource); ok {
			w.addFacts(f)
		}
	}
	for _, b := range t.buffers {
		if b != nil {
			b.addFacts(f)
		}
	}
	if q := t.flow.plan; !q.Keeps && q.Continuous || !t.flow.windowed() {
		f.Unconfirmed = eventtime.Jump{} // the records before it have had their results
	}
	if w := f.Window; t.reporting && w != nil && !w.Counted && w.End == t.flow.now+1 && !t.flow.plan.EveryInstant {
		w.End-- // the rows of this instant have not come
	}
	if q := t.flow.plan; q.Continuous && !q.BySlide && !q.Keeps {
		f.Window, f.Baseline = nil, nil // the rows are from many windows
	}
	f.Incomplete = f.Incomplete || t.flow.plan.Cuts && f.Estimates > 0
	return f
}
