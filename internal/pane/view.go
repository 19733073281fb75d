package pane

import "github.com/weirstream/weir/internal/eventtime"

// A View is a window at one moment. Its spans are half-open.
type View struct {
	BaselineStart, Start, End int64
	Late                      int64
	Early                     int64 // records beyond the end, whose dates are doubted
	Incomplete                bool  // some records that were dropped while they were early may belong in it
	Unconfirmed               eventtime.Jump
}

// ViewAt returns the window with that end, which must be within Lag of the clock.
func (s *Set[S]) ViewAt(end int64) View {
	start := s.start(end)
	return View{BaselineStart: s.baselineStart(start), Start: start, End: end, Late: s.Late, Incomplete: s.droppedFrom < end}
}

// View returns the window as it stands after idle more time without records.
// It changes nothing. It returns false if there has been no record.
func (s *Set[S]) View(ended bool, idle int64) (View, bool) {
	urgency := eventtime.Paused
	if ended {
		urgency = eventtime.Ended
	}
	c, late := s.settled(urgency)
	if !c.Started {
		return View{}, false
	}
	now := c.Now + idle
	v := s.ViewAt(s.end(now))
	v.Late, v.Early, v.Unconfirmed = late, s.Dropped, c.Unconfirmed
	for _, p := range s.fine {
		if p.Start > now {
			v.Early += p.Records
		} else { // a window cannot end within what a pane holds
			v.End = max(v.End, s.end(p.Newest))
		}
	}
	return v, true
}

// foundEarly returns the number of records beyond the clock's pane on which it has had a verdict.
func (s *Set[S]) foundEarly() int64 {
	early, beyond := s.Dropped, floor(s.Now, s.Width)+s.Width
	first, _ := search(s.fine, beyond)
	for _, p := range s.fine[first:] {
		early += p.Records
	}
	for _, t := range s.Held() {
		if t >= beyond {
			early--
		}
	}
	return max(0, early)
}
