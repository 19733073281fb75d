package exec

import (
	"errors"

	"github.com/weirstream/weir/internal/summary"
)

// ErrNoSummary reports a query that holds nothing that weir merge could read.
var ErrNoSummary = errors.New("only a query with one approximate count or sum by group, or one call of a table function, has a summary for weir merge")

// exporting returns the one operator that has a summary, or nil.
func (f *Flow) exporting() (only *summarizer) {
	for _, s := range f.stages {
		if z, ok := s.op.(*summarizer); ok && only != nil {
			return nil
		} else if ok {
			only = z
		}
	}
	if only == nil || only.Kind != nil {
		return only
	}
	if e, ok := only.Spec.(summary.Exporter); ok && e.Exports() {
		return only
	}
	return nil
}

// HasSummary reports whether Summary has anything to give.
func (f *Flow) HasSummary() bool { return f.exporting() != nil }

// Summary returns the summary of a query as a command would save it. A window is merged into one
// state as it stands, unless it has a baseline, which needs its panes.
func (f *Flow) Summary() ([]byte, error) {
	z := f.exporting()
	if z == nil {
		return nil, ErrNoSummary
	}
	states, err := z.states(new(Facts))
	if err != nil {
		return nil, z.explain(err)
	}
	state, header := states[0], z.Headers[0]
	if e, ok := z.Spec.(summary.Exporter); ok {
		state, header = e.Export(state, header)
	} else if z.traits.Baseline > 0 {
		state = z.windows[0].window
	}
	op, typed := z.Summary, *header
	typed.Typed = true
	s := summary.Summary{State: state, Notes: summary.NewNotes(op.Kind, op.Args, op.Spec, &typed)}
	return s.MarshalBinary()
}
