package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/value"
)

// keepWindow makes an aggregator keep the grouped window below it.
func (a *aggregator) keepWindow() {
	below := slices.IndexFunc(a.flow.stages, func(s *stage) bool { return s.Op == a.op.Window })
	a.window, a.slider = group.NewWindow(a.groups), &a.flow.stages[below].op.(*slidingWindow).slider
}

// addToPanes gives each pane of an aggregator its rows of a batch. Nearly always they are all for one.
func (a *aggregator) addToPanes(b *value.Batch) error {
	rest := b.Rows
	for len(rest) > 0 {
		s, within, others := a.slider.stretchAt(b.Time(rest[0])), a.kept.Rows[:0], a.others[:0]
		for _, i := range rest {
			if s.has(b.Time(i)) {
				within = append(within, i)
			} else {
				others = append(others, i) // this may overwrite rest, but only where it has been read
			}
		}
		a.kept, a.others, rest = *b, others, others
		a.kept.Rows = within
		if err := a.window.Add(&a.kept, s.enters, s.leaves); err != nil {
			return err
		}
	}
	return nil
}
