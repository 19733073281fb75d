package pane

import "slices"

// A Clock tells the time of a stream from the times of its records.
//
// It is the newest time seen, except that a jump of a whole span, which would
// empty the window, may be a stray date and is put to a vote. Each record that
// far ahead counts for the jump, and each that fits the old time counts against
// it. The jump is forgotten when the score is back at 0, and is taken for good
// at votesToJump if half that many agree on the new time, or else at mostVotes:
// the stream is then merely sparse. In between the clock stands still, and a
// reader may ask what it would be: see Settled.
type Clock struct {
	Geometry
	Now  int64
	Set  bool  // Now has a value
	Late int64 // records that were behind the window when they came

	ballots []int64 // the times since the vote began
	score   int
}

const (
	votesToJump = 64
	mostVotes   = 128
	mostBallots = 1024
)

// Voting reports whether a jump is in doubt.
func (c *Clock) Voting() bool { return c.score > 0 }

func (c *Clock) ahead(t int64) bool { return !c.Set || t-c.Now >= c.Span }

// behind reports whether a record of that time would be late.
func (c *Clock) behind(t int64) bool {
	return c.Set && t < c.baselineStart(c.start(c.end(c.Now-c.Grace)))
}

// Observe takes the time of the next record.
func (c *Clock) Observe(t int64) {
	switch {
	case c.ahead(t):
		c.score++
	case c.behind(t):
		if !c.Tumbles() { // there a record is late only if its span has been handed over
			c.Late++
		}
		return
	default:
		c.Now, c.score = max(c.Now, t), max(0, c.score-1)
	}
	if c.score == 0 || len(c.ballots) == mostBallots {
		c.ballots, c.score = c.ballots[:0], 0
		return
	}
	if c.ballots = append(c.ballots, t); c.score >= votesToJump && c.score%16 == 0 {
		if _, agreed := c.favourite(); agreed >= votesToJump/2 || c.score >= mostVotes {
			c.jump()
		}
	}
}

// favourite returns the time with the most votes within a span after it, and
// their number. Of several such times it returns the middle one.
func (c *Clock) favourite() (t int64, agreed int) {
	votes := slices.DeleteFunc(slices.Clone(c.ballots), func(t int64) bool { return !c.ahead(t) })
	slices.Sort(votes)
	var best []int64
	for i, vote := range votes {
		end, _ := slices.BinarySearch(votes, vote+c.Span)
		if end-i > agreed {
			best, agreed = best[:0], end-i
		}
		if end-i == agreed {
			best = append(best, vote)
		}
	}
	if agreed == 0 {
		return 0, 0
	}
	return best[len(best)/2], agreed
}

// jump moves to where most of the votes were, and takes the records since then again.
func (c *Clock) jump() {
	to, agreed := c.favourite()
	ballots := c.ballots
	if c.ForgetVote(); agreed == 0 {
		return // the clock has caught up with them
	}
	first := slices.IndexFunc(ballots, func(t int64) bool { return t >= to && t < to+c.Span })
	c.Now, c.Set = ballots[first], true
	for _, t := range ballots[first+1:] {
		c.Observe(t)
	}
}

// Advance moves the clock to a time that is not in doubt.
func (c *Clock) Advance(t int64) {
	if !c.Set || t > c.Now {
		c.Now, c.Set = t, true
		if c.Voting() && !slices.ContainsFunc(c.ballots, c.ahead) {
			c.ballots, c.score = c.ballots[:0], 0
		}
	}
}

// Settled returns the clock as it would be if the vote ended now. A jump needs
// two votes more for it than against, or one if the stream has ended.
func (c *Clock) Settled(ended bool) Clock {
	s := *c
	for s.score >= 2 || s.score == 1 && (ended || !s.Set) {
		s.jump()
	}
	return s
}

// ForgetVote drops a vote that other records, which this clock never saw, went on to decide.
func (c *Clock) ForgetVote() { c.ballots, c.score = nil, 0 }

// merge takes the later time, and holds both votes again against it.
func (c *Clock) merge(other *Clock) {
	ballots := slices.Concat(c.ballots, other.ballots)
	if c.ForgetVote(); other.Set {
		c.Advance(other.Now)
	}
	c.Late += other.Late
	for _, t := range ballots {
		if !c.behind(t) { // it was in time for its own stream
			c.Observe(t)
		}
	}
}
