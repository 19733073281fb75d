package exec

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A rangeWindow holds the rows whose time is at most Size before its clock. A row that comes out of order
// enters when it comes, and leaves by its own time.
type rangeWindow struct {
	*window
	inOrder             rowQueue
	behind              rowHeap
	now, newest, weight int64

	admitted value.Batch
	encoded  []byte
}

func (w *rangeWindow) push(_ int, b *value.Batch) error {
	if w.Rows {
		return w.number(b, w.admit)
	}
	return w.admit(b)
}

// admit stores the rows that are not too late, and passes them on if the window is live.
func (w *rangeWindow) admit(b *value.Batch) error {
	rows, countsLateness := w.admitted.Rows[:0], w.countsLateness()
	for _, i := range b.Rows {
		time, weight := b.Time(i), b.Weight(i)
		if countsLateness && time < w.flow.now-w.Size {
			w.late += weight
			continue
		} else if countsLateness && time < w.flow.now {
			w.delayed += weight
		}
		rows, w.weight, w.encoded = append(rows, i), w.weight+weight, value.EncodeRow(w.encoded[:0], b.Columns, i)
		t := timedRow{time, weight, value.String(w.encoded)}
		if time < w.newest {
			w.behind.push(t)
		} else {
			w.newest = time
			w.inOrder.push(t)
		}
	}
	w.admitted = *b
	w.admitted.Rows = rows
	if !w.Live {
		return nil
	}
	return w.emit(&w.admitted)
}

func (w *rangeWindow) oldest() int64 { return min(w.inOrder.first(), w.behind.first()) }

func (w *rangeWindow) pop() timedRow {
	if w.behind.first() < w.inOrder.first() {
		return w.behind.pop()
	}
	return w.inOrder.pop()
}

func (w *rangeWindow) advance(m *mark, _ []mark) error {
	for w.now = w.clock(m); w.oldest() < w.now-w.Size; {
		t := w.pop()
		w.weight -= t.weight
		if w.Live {
			w.out.Add(t.row, m.time, -t.weight)
		}
	}
	for m.end && !w.Live && w.oldest() != never {
		t := w.pop()
		w.out.Add(t.row, m.time, t.weight)
	}
	return w.out.Flush()
}

func (w *rangeWindow) due() int64 {
	if w.Rows || w.oldest() == never {
		return never
	}
	return w.oldest() + w.Size + 1
}

func (w *rangeWindow) addFacts(f *Facts) {
	w.lateness.addFacts(f)
	if w.Rows {
		f.window(report.Span{Start: max(0, w.now-w.Size), End: max(0, w.now), Counted: true}, w.weight)
	} else if w.now != noTime {
		f.window(report.Span{Start: w.now - w.Size, End: w.now + 1, Counted: w.flow.plan.Clock == plan.Counted}, w.weight)
	}
}

func (w *rangeWindow) bytes() int64 { return w.inOrder.bytes() + w.behind.size }

func (w *rangeWindow) save(to *envelope.Writer) error {
	w.window.save(to)
	to.Int(w.now)
	to.Int(w.newest)
	to.Count(w.weight)
	w.inOrder.save(to)
	w.behind.save(to)
	return nil
}

func (w *rangeWindow) load(r *envelope.Reader) {
	w.window.load(r)
	w.now, w.newest, w.weight = loadTime(r), loadTime(r), loadCount(r)
	w.inOrder.load(r, plan.Types(w.Out))
	w.behind.load(r, plan.Types(w.Out))
}
