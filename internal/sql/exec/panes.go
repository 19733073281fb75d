package exec

import (
	"cmp"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// panes is a window over one input of a summarizer.
//
// A window with no slide starts within a pane, which has to be left out, and the
// report then gives the shorter span. But while the window's rows are few they
// are kept as well, and those of that pane are added one by one.
type panes struct {
	*plan.Paned
	owner  *summarizer
	input  int
	set    *pane.Set[*sizedSynopsis]
	slider slider
	end    int64 // of the window, or noTime
	size   int64
	lateness

	raw     queue
	rawFrom int64 // the time from which raw has every row

	run   value.Batch
	times []int64
	row   []byte
	fresh bool // rows have come that are in the window as it stands
}

type sizedSynopsis struct {
	synopsis
	compacted int64
}

func newPanes(z *summarizer, input int, w *plan.Paned) *panes {
	p := &panes{Paned: w, owner: z, input: input, slider: newSlider(w.Window), end: noTime, rawFrom: noTime}
	if w.Slide > 0 || w.Baseline > 0 || w.Width == 1 {
		p.rawFrom = pane.MaxTime
	}
	p.set = pane.NewSet(w.Geometry, p.kind())
	return p
}

func (p *panes) kind() pane.Kind[*sizedSynopsis] {
	return pane.Kind[*sizedSynopsis]{
		New: func() (*sizedSynopsis, error) {
			s, err := p.owner.method.new(p.input, int(p.Panes()))
			return &sizedSynopsis{synopsis: s}, err
		},
		Merge: func(into, from *sizedSynopsis) error { return into.merge(from.synopsis) },
	}
}

func (p *panes) add(b *value.Batch) error {
	rows := p.run.Rows[:0]
	p.times = p.times[:0]
	for _, i := range b.Rows {
		t := b.Time(i)
		if p.Slide > 0 && !p.Rows && p.owner.streamed && p.slider.judge(p.owner.flow, &p.lateness, t, b.Weight(i)) {
			continue
		}
		if rows, p.times, p.fresh = append(rows, i), append(p.times, t), p.fresh || p.Slide == 0 || t < p.end; t >= p.rawFrom {
			p.keep(b, i)
		}
	}
	p.run = *b
	defer func() { p.run.Rows = rows }()
	for done := 0; done < len(rows); {
		if err := p.moveTo(p.times[done]); err != nil {
			return err
		}
		into, n, err := p.set.Place(p.times[done:])
		if p.run.Rows, done = rows[done:done+n], done+n; into != nil && err == nil {
			p.size -= into.Summary.bytes()
			err = into.Summary.add(&p.run)
			p.size += into.Summary.bytes()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// keep gives up when the rows are too many, and tries again with the next window unless that has no chance.
func (p *panes) keep(b *value.Batch, i int32) {
	room, least := min(plan.RawBytes, p.owner.Memory/8), int64(0)
	if p.raw.data == nil {
		for within := range p.set.Between(p.set.Now-p.Span, p.set.Now) {
			least += within.Records * leastTimed
		}
	}
	p.row = value.EncodeRow(p.row[:0], b.Columns, i)
	p.raw.push(timed{b.Time(i), b.Weight(i), value.String(p.row)})
	if max(least/2, int64(len(p.raw.data)-p.raw.head)) > room {
		p.raw, p.rawFrom = queue{}, max(b.Time(i), p.set.Now)+p.Span
	}
}

func (p *panes) moveTo(t int64) error {
	before, started := p.set.Now, p.set.Set
	if err := p.set.MoveTo(t); err != nil || started && value.Floor(before, p.Width) == value.Floor(p.set.Now, p.Width) {
		return err
	}
	return p.compact()
}

// compact frees the spare room of the panes that rows have stopped coming to. They stay exact
// for as long as all of them fit, and then the largest spend their error.
func (p *panes) compact() (err error) {
	for pressed := false; err == nil; pressed = true {
		var total int64
		var largest *sizedSynopsis
		p.size = 0
		for old := range p.set.All() {
			s := old.Summary
			if c, ok := s.synopsis.(compacter); ok && old.Touched && old.Start+p.Width <= p.set.Now {
				size, compactErr := c.compact(false)
				s.compacted, old.Touched, err = size, false, cmp.Or(err, compactErr)
			}
			if total, p.size = total+s.compacted, p.size+s.bytes(); largest == nil || s.compacted > largest.compacted {
				largest = s
			}
		}
		if total <= p.owner.Memory/4 || pressed && largest.compacted == 0 {
			break
		}
		_, err = largest.synopsis.(compacter).compact(true)
		largest.compacted = 0 // there is no more to be had from it
	}
	return err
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
	return changed, p.moveTo(end - 1)
}

// sums returns the synopsis of the window, and that of its baseline if it has one.
func (p *panes) sums(f *Facts) (sums []synopsis, err error) {
	v := p.set.ViewAt(p.end)
	spans := [][2]int64{{v.Start, v.End}, {v.BaselineStart, v.Start}}
	for _, span := range spans[:1+min(p.Baseline, 1)] {
		sum, err := p.owner.method.new(p.input, 1)
		if err = cmp.Or(err, p.set.Sum(&sizedSynopsis{synopsis: sum}, span[0], span[1])); err != nil {
			return nil, err
		}
		sums = append(sums, sum)
	}
	var rows int64
	for within := range p.set.Between(v.Start, v.End) {
		rows += within.Records
	}
	if start := p.end - p.Span; p.rawFrom <= max(start, noTime) && start < v.Start {
		head := value.NewBuilder(p.owner.inputTypes(p.input), sums[0].add)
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
		if f.window(report.Span{Start: v.Start, End: v.End, Counted: p.owner.flow.plan.Clock == plan.Counted}, rows); p.Baseline > 0 {
			f.Baseline = &report.Span{Start: v.BaselineStart, End: v.Start}
		}
	}
	return sums, err
}

func (p *panes) bytes() int64 { return p.size + p.raw.bytes() }

func (p *panes) save(w *envelope.Writer) error {
	p.slider.save(w)
	p.lateness.save(w)
	w.Int(p.end)
	w.Int(p.rawFrom)
	p.raw.save(w)
	return p.set.Write(w, w, (*sizedSynopsis).MarshalBinary)
}

func (p *panes) load(r *envelope.Reader) {
	p.slider.load(r)
	p.lateness.load(r)
	p.end, p.rawFrom = loadTime(r), loadTime(r)
	p.raw.load(r, p.owner.inputTypes(p.input))
	set, err := pane.Read(r, r, p.kind(), func(_ pane.Geometry, data []byte) (*sizedSynopsis, error) {
		s, err := p.set.New()
		if err == nil {
			err, p.size = s.UnmarshalBinary(data), p.size+s.bytes()
		}
		return s, err
	})
	if err != nil || set.Geometry != p.Geometry {
		r.Fail("its window is not that of the query: %v", err)
		return
	}
	p.set = set
}
