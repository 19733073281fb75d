package exec

import (
	"cmp"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A slidingWindow groups the rows that enter at the same slide and leave at the same slide. Equal rows in a
// group are stored once.
//
// If it is Grouped, the aggregator above keeps the window as panes of partial aggregates. Each row that will be
// in the window is then passed on as it comes, and the slide groups only count the rows.
type slidingWindow struct {
	*window
	slider  slider
	waiting []*slideGroup
	inside  []*slideGroup // by when they leave
	size    int64

	admitted value.Batch
}

// A slideGroup holds the rows that enter and leave a window together.
type slideGroup struct {
	enters, leaves, weight int64
	rows                   bag
	best                   bestScores // if the window has a screen; it is not saved, and starts afresh
}

const slideGroupBytes = 96

func (w *slidingWindow) push(_ int, b *value.Batch) error {
	if w.Rows {
		return w.number(b, w.admit)
	}
	return w.admit(b)
}

// admit stores the rows that will be in the window. A grouped window passes them on instead.
func (w *slidingWindow) admit(b *value.Batch) error {
	rows := w.admitted.Rows[:0]
	for s := range w.slider.stretches(b) {
		if s.enters == s.leaves || w.countsLateness() && w.slider.countLate(w.flow, &w.lateness, s.from, s.weight) {
			continue
		}
		c := w.slideGroup(s.enters, s.leaves)
		c.weight += s.weight
		if w.Grouped {
			rows = append(rows, s.rows...)
		} else {
			w.store(c, b, s.rows)
		}
	}
	w.admitted = *b
	w.admitted.Rows = rows
	return w.emit(&w.admitted)
}

// store leaves out a row if enough of those that enter and leave with it come first in the order of the screen.
func (w *slidingWindow) store(c *slideGroup, b *value.Batch, rows []int32) {
	var ranks *value.Vector
	if w.Screen != nil {
		ranks = b.Columns[slices.Index(w.Out, w.Screen.Rank.Column)]
	}
	w.size -= c.rows.size
	for _, i := range rows {
		if ranks == nil || c.best.admits(scoreOf(ranks.At(i), w.Screen.Order), w.Screen.First) {
			w.scratch = value.EncodeRow(w.scratch[:0], b.Columns, i)
			c.rows.add(value.String(w.scratch), b.Weight(i))
		}
	}
	w.size += c.rows.size
}

func (w *slidingWindow) slideGroup(enters, leaves int64) *slideGroup {
	for _, c := range slices.Backward(w.waiting[max(0, len(w.waiting)-4):]) {
		if c.enters == enters && c.leaves == leaves {
			return c
		}
	}
	w.waiting, w.size = append(w.waiting, &slideGroup{enters: enters, leaves: leaves}), w.size+slideGroupBytes
	return w.waiting[len(w.waiting)-1]
}

func (w *slidingWindow) write(c *slideGroup, time, sign int64) {
	for e := range c.rows.all() {
		w.out.Add(e.row, time, sign*e.weight)
	}
}

func (w *slidingWindow) advance(m *mark, _ []mark) error {
	w.slider.move(m, w.clock(m))
	for len(w.inside) > 0 && w.inside[0].leaves <= w.slider.end {
		c := w.inside[0]
		w.inside[0], w.inside, w.size = nil, w.inside[1:], w.size-slideGroupBytes-c.rows.size
		if w.Live {
			w.write(c, m.time, -1)
		}
	}
	w.waiting = slices.DeleteFunc(w.waiting, func(c *slideGroup) bool {
		if c.leaves <= w.slider.end {
			w.size -= slideGroupBytes + c.rows.size
		} else if c.enters <= w.slider.end {
			w.enter(c, m.time)
		}
		return c.enters <= w.slider.end
	})
	for i := 0; i < len(w.inside) && m.end && !w.Live; i++ {
		w.write(w.inside[i], m.time, 1)
	}
	return w.out.Flush()
}

func (w *slidingWindow) enter(c *slideGroup, time int64) {
	c.best = bestScores{}
	after, _ := slices.BinarySearchFunc(w.inside, c.leaves+1, func(c *slideGroup, leaves int64) int { return cmp.Compare(c.leaves, leaves) })
	if w.Grouped && after > 0 && w.inside[after-1].leaves == c.leaves { // it has no rows, so only its weight matters
		w.inside[after-1].weight, w.size = w.inside[after-1].weight+c.weight, w.size-slideGroupBytes
		return
	}
	w.inside = slices.Insert(w.inside, after, c)
	if w.Live {
		w.write(c, time, 1)
	}
}

func (w *slidingWindow) due() int64 { return w.slider.due() }

func (w *slidingWindow) addFacts(f *Facts) {
	w.lateness.addFacts(f)
	var weight int64
	for _, c := range w.inside {
		weight += c.weight
	}
	if end := w.slider.end; w.Rows {
		f.window(report.Span{Start: min(max(0, end-w.Size), w.count), End: min(max(0, end), w.count), Counted: true}, weight)
	} else if end != noTime {
		f.window(report.Span{Start: end - w.Size, End: end}, weight)
	}
}

func (w *slidingWindow) bytes() int64 { return w.size }

func (w *slidingWindow) save(to *envelope.Writer) error {
	w.window.save(to)
	w.slider.save(to)
	for _, list := range [...][]*slideGroup{w.waiting, w.inside} {
		to.Count(int64(len(list)))
		for _, c := range list {
			to.Int(c.enters)
			to.Int(c.leaves)
			to.Count(c.weight)
			c.rows.save(to)
		}
	}
	return nil
}

func (w *slidingWindow) load(r *envelope.Reader) {
	w.window.load(r)
	w.slider.load(r)
	for _, list := range [...]*[]*slideGroup{&w.waiting, &w.inside} {
		for range r.Len("the slides", 3) {
			c := &slideGroup{enters: loadTime(r), leaves: loadTime(r), weight: loadCount(r)}
			c.rows.load(r, plan.Types(w.Out))
			*list, w.size = append(*list, c), w.size+slideGroupBytes+c.rows.size
		}
	}
}
