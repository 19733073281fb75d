package exec

import (
	"errors"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// panes is the window over one input of a summarizer.
//
// A window without a slide starts in the middle of a pane. That pane has to be left out, and the report then
// gives the shorter span. But while the window has few rows, they are also kept as they are, and those from
// the first pane are added one by one to make the span exact.
type panes struct {
	*plan.Paned
	owner  *summarizer
	input  int
	window *summary.Window
	slider slider
	end    int64 // of the window, or noTime
	lateness

	raw     rowQueue
	rawFrom int64 // the time from which raw has every row

	accepted value.Batch
	row      []byte
	fresh    bool // rows have come that are in the window as it stands
}

func newPanes(z *summarizer, input int, w *plan.Paned) (_ *panes, err error) {
	p := &panes{Paned: w, owner: z, input: input, slider: newSlider(w.Window), end: noTime, rawFrom: noTime}
	if w.Slide > 0 || w.Baseline > 0 || w.Width == 1 {
		p.rawFrom = eventtime.Max
	}
	p.window, err = summary.NewWindow(z.Spec, w.Geometry, p.options())
	return p, err
}

func (p *panes) options() summary.WindowOptions {
	return summary.WindowOptions{Input: p.input, Budget: p.owner.Memory, Trusted: true}
}

func (p *panes) add(b *value.Batch) error {
	rows := p.accepted.Rows[:0]
	if p.Slide > 0 {
		for s := range p.slider.stretches(b) {
			if p.Rows || !p.owner.streamed || !p.slider.countLate(p.owner.flow, &p.lateness, s.from, s.weight) {
				rows, p.fresh = append(rows, s.rows...), p.fresh || s.enters <= p.end
			}
		}
	} else {
		rows, p.fresh = append(rows, b.Rows...), true
		for _, i := range rows {
			if b.Time(i) >= p.rawFrom {
				p.keep(b, i)
			}
		}
	}
	p.accepted = *b
	p.accepted.Rows = rows
	return p.owner.adapters[p.input].addTo(p.window, &p.accepted)
}

// keep stores a row as it is. If the rows outgrow their room, it drops them all, and tries again
// with the next window unless that is sure to be too large as well.
func (p *panes) keep(b *value.Batch, i int32) {
	room, least := min(plan.RawBytes, p.owner.Memory/8), int64(0)
	if p.raw.data == nil {
		for within := range p.window.Set.Between(p.window.Set.Now-p.Span, p.window.Set.Now) {
			least += within.Records * leastQueued
		}
	}
	p.row = value.EncodeRow(p.row[:0], b.Columns, i)
	p.raw.push(timedRow{b.Time(i), b.Weight(i), value.String(p.row)})
	if max(least/2, int64(len(p.raw.data)-p.raw.head)) > room {
		p.raw, p.rawFrom = rowQueue{}, max(b.Time(i), p.window.Set.Now)+p.Span
	}
}

// advance reports whether the window may have changed.
func (p *panes) advance(m *mark) (changed bool, err error) {
	clock, end := m.time, m.time+1
	if p.Rows {
		clock, end = m.rows, m.rows
	}
	if p.Slide > 0 {
		p.slider.move(m, clock)
		end = p.slider.end
	}
	if clock == noTime || p.Rows && clock == 0 {
		return false, nil
	}
	for p.raw.first() < end-p.Span {
		p.raw.pop()
	}
	changed, p.end, p.fresh = p.fresh || end != p.end, end, false
	return changed, p.window.Set.MoveTo(end - 1)
}

// states returns the state of the window, and that of its baseline if it has one.
func (p *panes) states(f *Facts) ([]summary.State, error) {
	v := p.window.Set.ViewAt(p.end)
	sums, err := p.window.States(v)
	if err != nil {
		return nil, err
	}
	var rows int64
	for within := range p.window.Set.Between(v.Start, v.End) {
		rows += within.Records
	}
	if start := p.end - p.Span; p.rawFrom <= max(start, noTime) && start < v.Start {
		head := value.NewBuilder(p.owner.inputTypes(p.input), func(b *value.Batch) error { return p.owner.adapters[p.input].addTo(sums[0], b) })
		for t := range p.raw.all() {
			if t.time >= start && t.time < v.Start {
				head.Add(t.row, t.time, t.weight)
				rows++
			}
		}
		v.Start, err = start, head.Flush()
	}
	switch {
	case p.Rows:
		count := p.owner.marks[p.input].rows
		f.window(report.Span{Start: min(max(0, v.Start), count), End: min(max(0, v.End), count), Counted: true}, rows)
	case p.end != noTime:
		f.window(report.Span{Start: v.Start, End: v.End, Counted: p.owner.flow.plan.Clock == plan.Counted}, rows)
		if p.Baseline > 0 {
			f.Baseline = &report.Span{Start: v.BaselineStart, End: v.Start}
		}
	}
	return sums, err
}

func (p *panes) save(w *envelope.Writer) error {
	p.slider.save(w)
	p.lateness.save(w)
	w.Int(p.end)
	w.Int(p.rawFrom)
	p.raw.save(w)
	data, err := p.window.MarshalBinary()
	w.String(value.String(data))
	return err
}

func (p *panes) load(r *envelope.Reader, version int64) (err error) {
	p.slider.load(r)
	p.lateness.load(r)
	p.end, p.rawFrom = loadTime(r), loadTime(r)
	p.raw.load(r, p.owner.inputTypes(p.input))
	if version == 1 {
		p.window, err = summary.ReadWindow(p.owner.Spec, r, p.options())
	} else {
		p.window, err = summary.LoadWindow(p.owner.Spec, r.Bytes("a window"), p.options())
	}
	if err == nil && (p.window.Set.Geometry != p.Geometry || p.window.Counted()) {
		return errors.New("its window is not that of the query")
	}
	return err
}
