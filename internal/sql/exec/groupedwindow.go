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
	for rest := b.Rows; len(rest) > 0; {
		time := b.Time(rest[0])
		s, n := w.slider.stretchAt(time), 1
		for n < len(rest) && s.has(b.Time(rest[n])) {
			n++
		}
		weight := int64(n)
		for j := 0; j < n && b.Weights != nil; j++ {
			weight += b.Weights[rest[j]] - 1
		}
		if s.enters < s.leaves && !(w.countsLateness() && w.slider.countLate(w.flow, &w.lateness, time, weight)) {
			w.slideGroup(s.enters, s.leaves).weight += weight
			w.rows = append(w.rows, rest[:n]...)
		}
		rest = rest[n:]
	}
	w.batch = *b
	w.batch.Rows = w.rows
	return w.emit(&w.batch)
}

// A stretch is the times of the rows that enter a window together and leave it together.
type stretch struct {
	from, to       int64
	enters, leaves int64
}

func (s *stretch) has(time int64) bool { return s.from <= time && time < s.to }

func (s *slider) stretchAt(time int64) stretch {
	enters, leaves := s.next(time), s.next(time+s.size)
	to := min(enters, leaves-s.size)
	return stretch{max(enters, leaves-s.size) - s.slide, to, enters, leaves}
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
