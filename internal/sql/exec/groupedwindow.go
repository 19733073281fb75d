package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/value"
)

// A groupedWindow is a window that slides, and that the aggregator above it keeps as panes of partial aggregates.
// It passes on each row that will be in the window as it comes, with its number as its time if it goes by rows.
// Its own slide groups only count the rows.
type groupedWindow struct {
	slidingWindow
	batch value.Batch
	rows  []int32
}

func (w *groupedWindow) push(_ int, b *value.Batch) error {
	if w.Rows {
		return w.number(b, w.admit)
	}
	return w.admit(b)
}

func (w *groupedWindow) admit(b *value.Batch) error {
	w.rows = w.rows[:0]
	for s := range w.slider.stretches(b) {
		if s.enters == s.leaves || w.countsLateness() && w.slider.countLate(w.flow, &w.lateness, s.from, s.weight) {
			continue
		}
		w.slideGroup(s.enters, s.leaves).weight += s.weight
		w.rows = append(w.rows, s.rows...)
	}
	w.batch = *b
	w.batch.Rows = w.rows
	return w.emit(&w.batch)
}

// keepWindow makes an aggregator keep the grouped window below it.
func (a *aggregator) keepWindow() {
	below := slices.IndexFunc(a.flow.stages, func(s *stage) bool { return s.Op == a.op.Window })
	a.window, a.slider = group.NewWindow(a.groups), &a.flow.stages[below].op.(*groupedWindow).slider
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
