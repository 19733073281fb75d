package engine

import (
	"cmp"
	"errors"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/itemset"
)

// savedPanes is the keeper for a sliding window over plain summaries.
type savedPanes struct {
	set     *pane.Set[keeper]
	family  family
	counted bool // its times are record numbers
	notes

	// room is what the panes that are no longer being filled may take before
	// they start to spend their error.
	room     int64
	tight    bool
	numbers  []int64
	unshared int // baskets since the buffers were last added up
}

// always is a time without records after which any time is believed.
const always = pane.MaxTime

// newPanes returns a window that is one of so many, which share the memory.
func newPanes(g pane.Geometry, f family, counted bool, windows int, room int64) *savedPanes {
	s := &savedPanes{family: f, counted: counted, room: room / int64(windows)}
	s.adopt(pane.NewSet(g, pane.Kind[keeper]{}), windows)
	return s
}

func (s *savedPanes) adopt(set *pane.Set[keeper], windows int) {
	parts := int(set.Panes()) * windows
	s.set, set.Moved = set, s.compact
	set.New = func() (keeper, error) { return s.family.new(parts) }
	set.Merge = func(into, from keeper) error {
		if items, ok := from.(*savedItems); ok {
			items.pane = true
		}
		return into.merge(from)
	}
}

func loadPanes(e envelope.Envelope, f family, room int64) (*savedPanes, error) {
	params, r := envelope.NewReader(e.Params), envelope.NewReader(e.Payload)
	s := &savedPanes{family: f, counted: params.Bool("the unit"), room: room}
	set, err := pane.Read(params, r, pane.Kind[keeper]{}, func(g pane.Geometry, data []byte) (keeper, error) { return f.load(data, int(g.Panes())) })
	if err = cmp.Or(err, params.Close(), r.Close()); err != nil {
		return nil, err
	}
	s.adopt(set, 1)
	return s, nil
}

func (s *savedPanes) marshal() ([]byte, error) {
	var params, payload envelope.Writer
	params.Bool(s.counted)
	err := s.set.Write(&params, &payload, keeper.marshal)
	return envelope.Envelope{Kind: envelope.Panes, Params: params, Payload: payload}.Append(nil), err
}

func (s *savedPanes) merge(other saved) error {
	o := other.(*savedPanes)
	if s.counted || o.counted {
		return errors.New("summaries of the last records of different inputs have no common window to merge into")
	}
	return s.set.Join(o.set, true)
}

// compact frees the spare room of the panes that records have stopped coming
// to. They stay exact for as long as all of them fit, and then all spend their error.
func (s *savedPanes) compact() {
	size := int64(0)
	for p := range s.set.All() {
		items, ok := p.Summary.(*savedItems)
		if !ok || p.Start+s.set.Width > s.set.Now {
			continue
		}
		if p.Touched && s.tight {
			items.size = items.summary.Compact(int64(items.spare * float64(items.summary.Total())))
		} else if p.Touched {
			items.size = items.summary.Compact(0)
		}
		size, p.Touched = size+items.size, false
	}
	if !s.tight && size > s.room {
		s.tight = true
		for p := range s.set.All() {
			p.Touched = true
		}
		s.compact()
	}
}

func (s *savedPanes) add(e *events, from, to int) error {
	times := e.times[from:to]
	if s.counted {
		next := int64(0)
		if s.numbers = s.numbers[:0]; s.set.Set {
			next = s.set.Now + 1
		}
		for i := range int64(to - from) {
			s.numbers = append(s.numbers, next+i)
		}
		times = s.numbers
	}
	for len(times) > 0 {
		if s.counted {
			s.set.Advance(times[0])
		}
		p, n, err := s.set.Place(times)
		if p != nil {
			err = cmp.Or(p.Summary.add(e, from, from+n), s.share(n))
		}
		if err != nil {
			return err
		}
		from, times = from+n, times[n:]
	}
	return nil
}

// share keeps the buffers of baskets within their common budget by folding the
// largest, so a short pane is never folded in.
func (s *savedPanes) share(added int) error {
	if s.unshared += added; s.family.buffers == 0 || int64(s.unshared) < s.family.buffers>>13 {
		return nil
	}
	for s.unshared = 0; ; {
		var largest *itemset.Summary
		var total, most int64
		for p := range s.set.All() {
			summary := p.Summary.(*savedSets).summary
			size := summary.Buffered()
			if total += size; size > most {
				largest, most = summary, size
			}
		}
		if total <= s.family.buffers {
			return nil
		}
		if err := largest.Flush(); err != nil {
			return err
		}
	}
}

func (s *savedPanes) trust(t, idle int64) error {
	c := s.set.Settled(false)
	if gap := t - c.Now; s.counted || idle != always && (!c.Set || gap < c.Span || gap >= idle+c.Span) {
		return nil
	}
	return s.set.MoveTo(t)
}

func (s *savedPanes) report(a ask) (*report.Report, error) {
	if s.counted {
		a.idle = 0
	}
	v, started := s.set.View(a.ended, a.idle)
	r, err := s.reportOf(v, a)
	if err == nil && !started && !s.counted {
		r.Window, r.Baseline = nil, nil
	}
	return r, err
}

func (s *savedPanes) sum(start, end int64) (keeper, error) {
	sum, err := s.family.new(1)
	if err != nil {
		return nil, err
	}
	*sum.about() = s.notes
	return sum, s.set.Sum(sum, start, end)
}

func (s *savedPanes) reportOf(v pane.View, a ask) (r *report.Report, err error) {
	recent, err := s.sum(v.Start, v.End)
	if err != nil {
		return nil, err
	}
	if s.set.Baseline > 0 {
		r, err = s.trend(recent, v, a)
	} else {
		r, err = recent.report(a)
	}
	if err != nil {
		return nil, err
	}
	if r.Window, r.Late, r.Early = (&report.Span{Start: v.Start, End: v.End, Counted: s.counted}), v.Late, v.Early; s.counted {
		r.Window.Start = max(0, v.Start)
	}
	return r, nil
}
