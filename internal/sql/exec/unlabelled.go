package exec

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/plan"
)

// In format 1 of the service's store, the state of a query has no labels. Its operators follow
// each other in the order of the plan that revision 1 of the planner makes, each in version 1.

func (t *Timeline) loadUnlabelled(e envelope.Envelope) error {
	f, r := t.flow, envelope.NewReader(e.Payload)
	if string(e.Params) != string(f.shape()) {
		return ErrMismatch
	}
	timeState{t}.loadFlow(r)
	for i := range f.plan.Sources {
		sourceState{t, i}.loadProgress(r)
	}
	for _, s := range f.stages {
		r.Bool("a flag") // whether it has ended, which follows from the sources
		if s.stateful != nil && r.Err() == nil {
			part{state: s.stateful}.load(r, 1)
		}
	}
	timeState{t}.loadTimeline(r)
	for _, b := range t.buffers {
		if b != nil {
			b.load(r, 1)
		}
	}
	return r.Close()
}

// shape returns all that such a state says of its plan: the kinds of the operators and the types of their columns.
func (f *Flow) shape() []byte {
	var w envelope.Writer
	w.Count(int64(f.plan.Clock))
	for _, s := range f.stages {
		if s.stateful != nil {
			w.String(kindOf(s.op))
			for _, n := range append([]*plan.Node{s.Node}, s.Inputs...) {
				w.String(string(plan.Types(n.Out)))
			}
		}
	}
	return w
}

// kindOf names an operator in saved state, so these names never change.
func kindOf(op operator) string {
	switch op.(type) {
	case *aggregator:
		return "aggregate"
	case *join, *lookupJoin:
		return "join"
	case *rangeWindow, *slidingWindow, *partitionedWindow, *numberer:
		return "window"
	case *summarizer, *baskets:
		return "summary"
	}
	return "rows"
}
