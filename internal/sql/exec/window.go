package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// newWindow returns the operator for a window. A window of rows works like one of time, with each row's number
// as its time. A window that is not live writes nothing until the end, and then only the rows that are still
// in it.
func newWindow(s *stage, op *plan.Window) operator {
	w := &window{stage: s, Window: op, out: s.builder()}
	if op == s.flow.plan.Gate {
		s.flow.gate = w
	}
	switch {
	case op.Paned && op.Rows:
		return &numberer{window: w}
	case op.Paned:
		return union(s.emit)
	case op.Partition > 0:
		return &partitionedWindow{window: w}
	case op.Slide > 0:
		return &slidingWindow{window: w, slider: newSlider(op)}
	}
	return &rangeWindow{window: w, now: noTime, newest: noTime}
}

// A window has the fields that all the kinds of window share.
type window struct {
	*stage
	*plan.Window
	out     *value.Builder
	scratch []byte
	count   int64 // of rows, if it goes by them
	lateness

	repeated *value.Builder // of the rows that weights stand for
	numbered value.Batch
	numbers  []int64
}

// lateness counts the records that came after results that they belong in had gone out.
type lateness struct{ late, delayed int64 }

func (l *lateness) addFacts(f *Facts) { f.Late, f.Delayed = f.Late+l.late, f.Delayed+l.delayed }

func (l *lateness) save(w *envelope.Writer) {
	w.Count(l.late)
	w.Count(l.delayed)
}

func (l *lateness) load(r *envelope.Reader) { l.late, l.delayed = loadCount(r), loadCount(r) }

// each calls use for every row of a batch, encoded. Where rows are counted, a weight stands for so many of them.
func (w *window) each(b *value.Batch, use func(i int32, t timedRow)) {
	for _, i := range b.Rows {
		w.scratch = value.EncodeRow(w.scratch[:0], b.Columns[:len(w.Out)], i)
		if !w.Rows {
			use(i, timedRow{b.Time(i), b.Weight(i), value.String(w.scratch)})
			continue
		}
		for range b.Weight(i) {
			use(i, timedRow{w.count, 1, value.String(w.scratch)})
			w.count++
		}
	}
}

// number gives each row its number as its time. It sends the rows to next.
func (w *window) number(b *value.Batch, next Emit) error {
	if b.Weights != nil && slices.ContainsFunc(b.Rows, func(i int32) bool { return b.Weights[i] != 1 }) {
		if w.repeated == nil {
			w.repeated = value.NewBuilder(plan.Types(w.Out), next)
		}
		w.each(b, func(_ int32, t timedRow) { w.repeated.Add(t.row, t.time, 1) })
		return w.repeated.Flush()
	}
	w.numbers = bulk.Resize(w.numbers, b.Len)
	for j, i := range b.Rows {
		w.numbers[i] = w.count + int64(j)
	}
	w.count += int64(len(b.Rows))
	w.numbered = *b
	w.numbered.Times = w.numbers
	return next(&w.numbered)
}

// rowsToSlide returns how many more rows make a window of rows slide.
func (w *window) rowsToSlide() int { return int(min(w.Slide-w.count%w.Slide, mostUnmarkedRows)) }

// clock returns the window's own time.
func (w *window) clock(m *mark) int64 {
	if w.Rows {
		return w.count
	}
	return m.time
}

// countsLateness reports whether results are written as time passes, so that a row can be too late for them.
func (w *window) countsLateness() bool { return !w.Rows && w.streamed }

func (w *window) save(to *envelope.Writer) {
	to.Count(w.count)
	w.lateness.save(to)
}

func (w *window) load(r *envelope.Reader) {
	w.count = loadCount(r)
	w.lateness.load(r)
}

// A numberer gives each row its number as its time. It stands for a window of rows that the summary above it
// keeps.
type numberer struct{ *window }

func (n *numberer) push(_ int, b *value.Batch) error { return n.number(b, n.emit) }

func (n *numberer) advance(m *mark, _ []mark) error {
	m.rows = n.count
	return nil
}

func (*numberer) bytes() int64 { return 0 }

func (n *numberer) save(w *envelope.Writer) error {
	n.window.save(w)
	return nil
}
