// Package eventtime tells the time of a stream from the timestamps of its records. Commands, SQL,
// the service and package window all use it, so they follow one rule: a few stray records never
// move time. docs/time.md gives the rule as users see it.
//
// The time is that of the newest record that is believed. A record that is less than the horizon
// ahead of it is believed at once. Any other is held, with all that come after it, while those
// vote on it (vote.go). If it loses, it is early: its owner keeps it until time reaches it. On a
// live stream the wall clock can settle the question without a vote (wall.go), and on input that
// is in no order the horizon widens (disorder.go).
//
// A Clock holds at most 1,024 timestamps, and is not safe for concurrent use. Times are
// microseconds since 1970.
package eventtime

import (
	"iter"
	"slices"
)

// Max bounds times and spans, so that their sums cannot overflow.
const Max = 1 << 59

// MaxHorizon is the largest horizon. Without it, a record that is most of a day ahead would close a daily bucket unopposed.
const MaxHorizon = 12 * 3600e6

// A Clock is the time of one stream.
type Clock struct {
	// Horizon is how far ahead a record must be to be doubted: the smallest window or bucket of the query, up to MaxHorizon.
	Horizon int64

	Started bool  // whether Now and Newest have values
	Now     int64 // it never goes back
	Newest  int64 // the time of the newest record that is believed; only Advance puts Now beyond it

	// Unconfirmed is a jump that was believed only because the input ended, if it is far longer than any before it.
	Unconfirmed Jump

	held     []int64 // the times that have no verdict yet, in the order of arrival
	unsorted int     // how many of them must be decided before the rest are in order
	vote     vote    // on held[0]
	deferred deferredJump
	losses   losses
	longest  int64 // of the steps that Newest has taken

	wall     wallClock
	disorder disorder
}

// A Jump is a move of the clock by the horizon or more. It is zero if there is none.
type Jump struct {
	From, To int64
	Records  int // that came from To on
}

// An Urgency says how long a vote can wait for more records.
type Urgency uint8

// The urgencies.
const (
	Flowing  Urgency = iota // more records are coming
	Starting                // the same, but the clock must start with the records that it has
	Paused                  // none is coming for now, so a jump needs only two
	Ended                   // none will come, so a jump needs only one
)

// Observe takes the time of the next record, and reports whether it is believed at once. If it is
// not, the record is held, and Verdicts yields it in its turn.
func (c *Clock) Observe(t int64) bool {
	if c.Believes(t) {
		c.believe(t, 1)
		return true
	}
	c.Hold(t)
	return false
}

// Believes reports whether Observe would believe a record at once.
func (c *Clock) Believes(t int64) bool { return len(c.held) == 0 && !c.ahead(t) && !c.vetoes(t) }

// ObserveRising is Observe for the first of some times that are in order, are before a limit and
// are believed at once. It returns how many those are, which may be fewer than there could be.
func (c *Clock) ObserveRising(times []int64, limit int64) (n int) {
	if len(c.held) > 0 || !c.Started {
		return 0
	}
	// Time only moves on, so what is not ahead of it now will not be.
	limit = min(limit, c.Now+c.Horizon)
	if c.Live() { // nor is a record vetoed unless it is this far ahead
		limit = min(limit, max(c.Now, c.wall.now)+min(c.Horizon, mostSkew))
	}
	newest, longest := c.Newest, c.longest
	for ; n < len(times) && newest <= times[n] && times[n] < limit; n++ {
		newest, longest = times[n], max(longest, times[n]-newest)
	}
	if n > 0 {
		c.Newest, c.longest = newest, longest
		c.believe(newest, int64(n))
	}
	return n
}

// ObserveMore is Observe for n more records that are near one which has just been believed. It takes the newest of their times.
func (c *Clock) ObserveMore(newest int64, n int) { c.believe(newest, int64(n)) }

// Hold is Observe for a record that is to come through Verdicts, however it fits.
func (c *Clock) Hold(t int64) {
	if n := len(c.held); n > 0 && t < c.held[n-1] {
		c.unsorted = n
	}
	if len(c.held) == 0 {
		c.wall.voting = c.wall.now
	}
	c.held = append(c.held, t)
}

// Held returns the times that have no verdict yet, in the order of arrival. The caller must not change them.
func (c *Clock) Held() []int64 { return c.held }

// Verdicts yields the held records that can be decided, in the order of arrival, each with whether
// it is believed. The clock moves as it goes, and may move once more after the last.
func (c *Clock) Verdicts(u Urgency) iter.Seq2[int64, bool] {
	return func(yield func(int64, bool) bool) {
		for len(c.held) > 0 {
			t := c.held[0]
			believed, decided := c.decide(t, c.resolve(u))
			if !decided {
				break
			}
			c.held, c.unsorted, c.vote = c.held[1:], max(0, c.unsorted-1), vote{}
			c.wall.voting = c.wall.now
			if !yield(t, believed) {
				return
			}
			c.takeDeferredJump()
			c.followMajority(Flowing)
		}
		c.followMajority(c.resolve(u))
	}
}

// resolve returns what an urgency means for the next vote.
func (c *Clock) resolve(u Urgency) Urgency {
	switch {
	case u != Starting:
		return u
	case c.Started:
		return Flowing
	}
	return Paused
}

// Decide is Verdicts for an owner that has no use for them.
func (c *Clock) Decide(u Urgency) {
	for range c.Verdicts(u) { // the loop moves the clock
	}
}

// decide gives the verdict on the first held record, if there can be one yet.
func (c *Clock) decide(t int64, u Urgency) (believed, decided bool) {
	switch {
	case c.vetoes(t):
		c.countVeto(t)
		return false, true
	case !c.ahead(t) || c.vouches(t):
		c.believe(t, 1)
		return true, true
	}
	return c.holdVote(t, u)
}

// followMajority moves the clock if so many records have been found early that they cannot be strays.
func (c *Clock) followMajority(u Urgency) {
	if c.losses.lead >= winningLead(u) {
		c.jumpTo(c.losses.first)
	}
	if c.vetoesFail(u) {
		c.jumpTo(c.wall.vetoedTime)
	}
}

func (c *Clock) ahead(t int64) bool {
	return !c.Started || t-c.Now >= c.Horizon && t-c.Now >= c.disorder.reach(c.Horizon)
}

// believe counts n records, of which the newest has the time t.
func (c *Clock) believe(t, n int64) {
	c.losses.lead, c.wall.vetoed = max(0, c.losses.lead-n), 0
	c.disorder.believed += n
	if !c.Started || t >= c.Newest {
		c.moveTo(t)
	} else if behind := c.Newest - t; behind >= c.Horizon {
		c.disorder.behind.add(behind, n)
	}
}

func (c *Clock) moveTo(t int64) {
	c.Advance(t)
	if t >= c.Newest {
		c.longest = max(c.longest, t-c.Newest)
		c.Newest, c.wall.lag = t, c.wall.now-t
	}
}

func (c *Clock) jumpTo(t int64) {
	c.moveTo(t)
	c.losses, c.wall.vetoed = losses{}, 0
}

// Advance moves the clock to a time that is known to have come. It never moves it back. Held
// records that it reaches get their verdicts from the next call of Verdicts.
func (c *Clock) Advance(t int64) {
	if !c.Started {
		c.Started, c.Now, c.Newest = true, t, t
	}
	c.Now = max(c.Now, t)
}

// Clone returns an independent copy.
func (c *Clock) Clone() Clock {
	copied := *c
	copied.held = slices.Clip(c.held) // elements are never overwritten, so the two can share them
	return copied
}

// Settled returns the clock as it would be if its votes ended now.
func (c *Clock) Settled(u Urgency) Clock {
	settled := c.Clone()
	settled.Decide(u)
	return settled
}

// Merge takes the later of two times, and holds the open votes of both again. It leaves out the
// records for which skip returns true when the time has been taken.
func (c *Clock) Merge(other *Clock, skip func(t int64) bool) {
	// The stream that is further on goes last, or the other would vote it down.
	times := slices.Concat(c.held, other.held)
	if c.Settled(Ended).Now > other.Settled(Ended).Now {
		times = slices.Concat(other.held, c.held)
	}
	c.DropHeld()
	c.disorder.merge(other.disorder)
	if other.Started {
		c.moveTo(other.Newest)
		c.Advance(other.Now)
	}
	for _, t := range slices.DeleteFunc(times, skip) {
		c.Hold(t)
	}
	c.Decide(Flowing)
}

// DropHeld forgets the records that have no verdict.
func (c *Clock) DropHeld() {
	c.held, c.unsorted, c.vote, c.deferred = nil, 0, vote{}, deferredJump{}
}
