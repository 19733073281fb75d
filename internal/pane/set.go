package pane

import (
	"cmp"
	"errors"
	"iter"
	"slices"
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
	Clock
	Kind[S]
	// Report, if the geometry has a step, is called with each window in turn.
	Report func(View) error
	// Moved, if it is not nil, is called when the clock has entered another pane.
	Moved func() error

	fine, coarse []*Pane[S] // by Start
	last         *Pane[S]
	keptFrom     int64 // where fine panes begin
	reported     int64 // the end of the last window that was, or noTime
	checked      int64 // the pane that the clock was in when panes were last expired
}

const (
	noTime = -2 * MaxTime
	// mostAhead is how many panes there may be beyond those of a full window.
	mostAhead = mostVotes + 32
	// mostEmpty is the longest gap, in steps, that is reported window by window.
	mostEmpty = 1000
)

// NewSet returns an empty window.
func NewSet[S any](g Geometry, kind Kind[S]) *Set[S] {
	return &Set[S]{Clock: Clock{Geometry: g}, Kind: kind, keptFrom: 2 * noTime, reported: noTime, checked: noTime}
}

// Place observes the first of times and as many more as go in the same pane.
// It returns their number, and the pane for them, which is nil if they are too
// old to matter.
func (s *Set[S]) Place(times []int64) (p *Pane[S], n int, err error) {
	t := times[0]
	s.Observe(t)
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
	if n = 1; t >= s.keptFrom && !s.Voting() && !s.behind(t) {
		for ; n < len(times) && uint64(times[n]-p.Start) < uint64(s.Width); n++ {
			newest = max(newest, times[n])
		}
		s.Now = max(s.Now, newest)
	}
	p.Newest, p.Records, p.Touched = max(p.Newest, newest), p.Records+int64(n), true
	return p, n, nil
}

// MoveTo moves the clock to a time that is not in doubt.
func (s *Set[S]) MoveTo(t int64) error {
	s.Advance(t)
	return s.expire()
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
	// Past the limit the pane that is furthest ahead goes, and its records count as late.
	if last := len(s.fine) - 1; !found && int64(last) >= s.Panes()+mostAhead && s.ahead(s.fine[last].Start) {
		dropped := s.fine[last]
		if s.Late, s.fine, s.last = s.Late+dropped.Records, slices.Delete(s.fine, last, last+1), nil; dropped == p {
			s.Late++
			return nil, nil
		}
	}
	return p, nil
}

// expire makes the reports that are due, and then lets go of the panes that no
// later one needs.
func (s *Set[S]) expire() error {
	at := floor(s.Now-s.Lag, s.Width)
	if !s.Set || at == s.checked {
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
	return s.Merge(p.Summary, from.Summary)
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
		if err := s.Report(s.ViewAt(end)); err != nil {
			return err
		}
	}
	return nil
}

// A View is a window at one moment. Its spans are half-open.
type View struct {
	BaselineStart, Start, End int64
	Late                      int64
	Early                     int64 // records beyond the end, whose dates are doubted
}

func (s *Set[S]) viewTo(end, late int64) View {
	start := s.start(end)
	return View{BaselineStart: s.baselineStart(start), Start: start, End: end, Late: late}
}

// ViewAt returns the window with that end, which must be within Lag of the clock.
func (s *Set[S]) ViewAt(end int64) View { return s.viewTo(end, s.Late) }

// View returns the window as it stands after idle more time without records.
// It changes nothing. It returns false if there has been no record.
func (s *Set[S]) View(ended bool, idle int64) (View, bool) {
	c := s.Settled(ended)
	if !c.Set {
		return View{}, false
	}
	now, early := c.Now+idle, int64(0)
	for _, p := range s.fine {
		// A window cannot end within what a pane holds. And once the stream is
		// over, a record that was doubted is believed if the rest came near it.
		if p.Start <= now || ended && p.Newest-c.Now <= s.Span/2 {
			now = max(now, p.Newest)
		} else {
			early += p.Records
		}
	}
	v := s.viewTo(s.end(now), c.Late)
	v.Early = early
	return v, true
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
		if err := s.Merge(into, p.Summary); err != nil {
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
	s.merge(&other.Clock)
	s.keptFrom, s.checked = max(s.keptFrom, other.keptFrom), noTime
	err := s.expire()
	for p := range other.All() {
		if i, _ := search(s.fine, p.Start); take && p.Start >= s.keptFrom {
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
	s.Late += other.Late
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
	c.ballots, c.last = slices.Clone(s.ballots), nil
	for _, list := range []*[]*Pane[S]{&c.fine, &c.coarse} {
		*list = slices.Clone(*list)
		for i, p := range *list {
			copied := *p
			copied.Summary, (*list)[i] = clone(p.Summary), &copied
		}
	}
	return &c
}
