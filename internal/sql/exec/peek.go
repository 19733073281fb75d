package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/sql/plan"
)

// Pending reports whether End might change the result.
func (t *Timeline) Pending() bool {
	q := t.flow.plan
	return q.Streams || q.Buckets || slices.ContainsFunc(t.buffers, func(b *reorderBuffer) bool { return b != nil && b.pending(t.excludesEarly(b)) }) ||
		slices.ContainsFunc(t.flow.stages, func(s *stage) bool {
			switch op := s.Op.(type) {
			case *plan.Window:
				return op.Slide > 0
			case *plan.Baskets:
				return len(op.Basket) > 0
			}
			return false
		})
}

// Progress returns something that changes whenever a Pause or a MarkIdle has had an effect.
func (t *Timeline) Progress() (p [2]int64) {
	for _, b := range t.buffers {
		if b != nil {
			p[1] += int64(b.len())
		}
	}
	p[0] = t.now
	return p
}

// Held returns about how many bytes the operators hold, with the summaries that are not charged to the budget as they grow.
func (f *Flow) Held() int64 {
	total := f.used.Load()
	for _, s := range f.stages {
		if z, ok := s.op.(*summarizer); ok && !z.traits.Grows {
			total += z.stateBytes()
		}
	}
	return total
}

// OverBudget reports whether the operators hold more than the budget, as they may after state is loaded under a smaller one.
func (f *Flow) OverBudget() bool { return f.used.Load() > f.plan.Memory }
