package pane

import (
	"cmp"
	"errors"
	"iter"
	"slices"

	"github.com/weirstream/weir/internal/eventtime"
)

// A Pane is the records of a stretch of time.
type Pane[S any] struct {
	Start, Newest int64
	Records       int64
	Summary       S
	Touched       bool // for the owner's use; Place sets it
}

// Kind says how to handle summaries of type S.
type Kind[S any] struct {
	New   func() (S, error)
	Merge func(into, from S) error
}

// A Set is the panes of a window, with its clock. A record ahead of the clock
// has its pane like any other, so nothing is lost however the vote on it goes.
type Set[S any] struct {
	Geometry
	eventtime.Clock
	Kind[S]
	Late    int64 // records that were behind the window when they came
	Dropped int64 // early records for which there was no room; a saved set counts them as late
	// MostAhead is how many panes there may be beyond those of a full window, for records that are held or early.
	MostAhead int64
	// Report, if the geometry has a step, is called with each window in turn.
	Report func(View) error
	// Moved, if it is not nil, is called when the clock has entered another pane.
	Moved func() error

	fine, coarse []*Pane[S] // by Start
	last         *Pane[S]
	droppedFrom  int64 // the start of the oldest pane that was dropped
	keptFrom     int64 // where fine panes begin
	reported     int64 // the end of the last window that was, or noTime
	checked      int64 // the pane that the clock was in when panes were last expired
}

const (
	noTime = -2 * eventtime.Max
	// mostEmpty is the longest gap, in steps, that is reported window by window.
	mostEmpty = 1000
)

// NewSet returns an empty window.
func NewSet[S any](g Geometry, kind Kind[S]) *Set[S] {
	return &Set[S]{Geometry: g, Clock: eventtime.Clock{Horizon: min(g.Span, eventtime.MaxHorizon)}, Kind: kind, MostAhead: 2 * eventtime.MostHeld, droppedFrom: eventtime.Max, keptFrom: 2 * noTime, reported: noTime, checked: noTime}
}

// Place observes the first of times and as many more as go in the same pane.
// It returns their number, and the pane for them, which is nil if they are too
// old to matter.
func (s *Set[S]) Place(times []int64) (p *Pane[S], n int, err error) {
	t := times[0]
	believed := s.Observe(t)
	if believed {
		s.countLate(&s.Late, &s.Clock, t)
	} else {
		s.decide(&s.Late, &s.Clock, eventtime.Flowing)
	}
	if !believed && s.full() {
		for _, p := range s.fine {
			s.Reconsider(p.Newest, eventtime.Flowing, 0)
		}
	}
	if err := s.expire(); err != nil {
		return nil, 0, err
	}
	if p, err = s.paneOf(t); p == nil {
		if s.Tumbles() && t < s.keptFrom {
			s.Late++
		}
		return nil, 1, err
	}
	newest := t
	n = 1
	if believed && t >= s.keptFrom && !s.behind(s.Now, t) {
		for ; n < len(times) && uint64(times[n]-p.Start) < uint64(s.Width); n++ {
			newest = max(newest, times[n])
		}
		if n > 1 {
			s.ObserveMore(newest, n-1)
		}
	}
	p.Newest, p.Records, p.Touched = max(p.Newest, newest), p.Records+int64(n), true
	return p, n, nil
}

// full reports whether one more pane would be too many.
func (s *Set[S]) full() bool { return int64(len(s.fine)) >= s.Panes()+s.MostAhead }

// MoveTo moves the clock to a time that is not in doubt.
func (s *Set[S]) MoveTo(t int64) error {
	s.Advance(t)
	if len(s.Held()) > 0 {
		s.decide(&s.Late, &s.Clock, eventtime.Flowing)
	}
	return s.expire()
}

// Settle ends the votes on the time, because the input has paused or ended.
func (s *Set[S]) Settle(u eventtime.Urgency) error {
	s.Clock, s.Late = s.settled(u)
	return s.expire()
}

// behind reports whether a record of the time t is late at the time now.
func (g *Geometry) behind(now, t int64) bool {
	return t < now && t < g.baselineStart(g.start(g.end(now-g.Grace)))
}

func (g *Geometry) countLate(late *int64, c *eventtime.Clock, t int64) {
	if !g.Tumbles() && g.behind(c.Now, t) { // in a tumbling window a record is late only if its span has been handed over
		*late++
	}
}

// decide gets a clock's verdicts, and counts the late records among them.
func (g *Geometry) decide(late *int64, c *eventtime.Clock, u eventtime.Urgency) {
	for t, believed := range c.Verdicts(u) {
		if believed {
			g.countLate(late, c, t)
		}
	}
}

// settled returns the clock and the number of late records as they would be if the votes ended now.
func (s *Set[S]) settled(u eventtime.Urgency) (c eventtime.Clock, late int64) {
	c, late = s.Clock.Clone(), s.Late
	s.decide(&late, &c, u)
	if u == eventtime.Ended {
		for _, p := range s.fine {
			c.Reconsider(p.Newest, u, 0)
		}
	}
	return c, late
}

func search[S any](panes []*Pane[S], start int64) (int, bool) {
	return slices.BinarySearchFunc(panes, start, func(p *Pane[S], start int64) int { return cmp.Compare(p.Start, start) })
}

func (s *Set[S]) paneOf(t int64) (*Pane[S], error) {
	list, start := &s.fine, floor(t, s.Width)
	switch {
	case t < s.baselineStart(s.keptFrom) || t < s.keptFrom && s.Baseline == 0:
		return nil, nil
	case t < s.keptFrom:
		list, start = &s.coarse, floor(t, s.Coarse)
	case s.last != nil && s.last.Start == start:
		return s.last, nil
	}
	i, found := search(*list, start)
	if !found {
		summary, err := s.New()
		if err != nil {
			return nil, err
		}
		*list = slices.Insert(*list, i, &Pane[S]{Start: start, Newest: start, Summary: summary})
	}
	p := (*list)[i]
	if list == &s.fine {
		s.last = p
	}
	// Past the limit the pane that is furthest ahead is dropped, and its records stay counted as early.
	if last := len(s.fine) - 1; !found && int64(last) >= s.Panes()+s.MostAhead && (!s.Started || s.fine[last].Start-s.Now >= s.Span) {
		dropped := s.fine[last]
		s.Dropped, s.fine, s.last = s.Dropped+dropped.Records, slices.Delete(s.fine, last, last+1), nil
		s.droppedFrom = min(s.droppedFrom, dropped.Start)
		if dropped == p {
			s.Dropped++
			return nil, nil
		}
	}
	return p, nil
}

// expire makes the reports that are due, and then lets go of the panes that no
// later one needs.
func (s *Set[S]) expire() error {
	at := floor(s.Now-s.Lag, s.Width)
	if !s.Started || at == s.checked {
		return nil
	}
	s.checked = at
	if err := s.ReportUpTo(at); err != nil {
		return err
	}
	s.keptFrom, s.last = max(s.keptFrom, s.start(s.end(s.Now-s.Lag))), nil
	for len(s.fine) > 0 && s.fine[0].Start < s.keptFrom {
		old := s.fine[0]
		s.fine = slices.Delete(s.fine, 0, 1)
		if err := s.absorb(old); err != nil {
			return err
		}
	}
	gone, _ := search(s.coarse, s.baselineStart(s.keptFrom))
	s.coarse = slices.Delete(s.coarse, 0, gone)
	if s.Moved == nil {
		return nil
	}
	return s.Moved()
}

// absorb merges a pane into the one that now covers its time, if any does.
func (s *Set[S]) absorb(from *Pane[S]) error {
	p, err := s.paneOf(from.Start)
	if p == nil {
		return err
	}
	p.Newest, p.Records, p.Touched = max(p.Newest, from.Newest), p.Records+from.Records, true
	return s.Kind.Merge(p.Summary, from.Summary)
}

// ReportUpTo reports the windows that end no later than t, and have not been.
func (s *Set[S]) ReportUpTo(t int64) error {
	for s.Step > 0 && s.Report != nil {
		end := s.reported + s.Step
		next, _ := search(s.fine, s.start(end))
		if next == len(s.fine) {
			return nil
		}
		if first := floor(s.fine[next].Start, s.Step) + s.Step; s.reported == noTime || first-end > mostEmpty*s.Step {
			end = first
		}
		if end > t {
			return nil
		}
		s.reported = end
		v := s.ViewAt(end)
		v.Early = s.foundEarly()
		if err := s.Report(v); err != nil {
			return err
		}
	}
	return nil
}

// Between yields the panes from start to end, which must be those of a View or of its baseline.
func (s *Set[S]) Between(start, end int64) iter.Seq[*Pane[S]] {
	return func(yield func(*Pane[S]) bool) {
		for p := range s.All() {
			if p.Start >= start && p.Start < end && !yield(p) {
				return
			}
		}
	}
}

// All yields every pane, oldest first.
func (s *Set[S]) All() iter.Seq[*Pane[S]] { return slices.Values(slices.Concat(s.coarse, s.fine)) }

// Sum merges the panes from start to end into a summary.
func (s *Set[S]) Sum(into S, start, end int64) error {
	for p := range s.Between(start, end) {
		if err := s.Kind.Merge(into, p.Summary); err != nil {
			return err
		}
	}
	return nil
}

var errShape = errors.New("cannot merge windows of different spans, or whose panes differ in width")

func (s *Set[S]) fits(other *Set[S]) bool {
	return s.Span == other.Span && s.Width == other.Width && s.Baseline == other.Baseline
}

// Join adds the records of other, and takes the later time. With take, it may
// move panes instead of copying them. After an error s may hold some of them.
func (s *Set[S]) Join(other *Set[S], take bool) error {
	if !s.fits(other) {
		return errShape
	}
	// A record that is behind the joint time was in time for its own stream, and must not count as late.
	s.Clock.Merge(&other.Clock, func(t int64) bool { return s.Started && s.behind(s.Now, t) })
	s.Late, s.Dropped, s.droppedFrom = s.Late+other.Late, s.Dropped+other.Dropped, min(s.droppedFrom, other.droppedFrom)
	s.keptFrom, s.checked = max(s.keptFrom, other.keptFrom), noTime
	err := s.expire()
	for p := range other.All() {
		i, _ := search(s.fine, p.Start)
		if take && p.Start >= s.keptFrom {
			s.fine = slices.Insert(s.fine, i, p) // two panes for one time do no harm, and save a merge
		} else {
			err = cmp.Or(err, s.absorb(p))
		}
	}
	return err
}

// Gather is Join without the change of time: what is too old for s counts as late.
func (s *Set[S]) Gather(other *Set[S]) error {
	if !s.fits(other) {
		return errShape
	}
	s.Late += other.Late + other.Dropped
	for p := range other.All() {
		if p.Start < s.keptFrom {
			s.Late += p.Records
		} else if err := s.absorb(p); err != nil {
			return err
		}
	}
	return nil
}

// Clone returns a copy, given a way to copy a summary.
func (s *Set[S]) Clone(clone func(S) S) *Set[S] {
	c := *s
	c.Clock, c.last = s.Clock.Clone(), nil
	for _, list := range []*[]*Pane[S]{&c.fine, &c.coarse} {
		*list = slices.Clone(*list)
		for i, p := range *list {
			copied := *p
			copied.Summary, (*list)[i] = clone(p.Summary), &copied
		}
	}
	return &c
}
