package eventtime

import "time"

const (
	// nearWall is how close to the wall clock the records of a stream are if it keeps up.
	nearWall = int64(time.Minute / time.Microsecond)
	// mostSkew is how far in the future a record may be dated, however large the horizon is.
	mostSkew = 15 * nearWall
)

// A wallClock is what the time of arrival says about a live stream.
type wallClock struct {
	now    int64 // when the latest records came, or 0 if the stream is not live
	voting int64 // when the first held record became the first
	lag    int64 // how far behind the wall clock the newest record was when it was believed

	vetoed      int64 // how many records in a row have been in the future
	vetoedSince int64 // when the first of them came
	vetoedTime  int64 // the time that they have reached
}

// Arrive says that the stream is live, and that the next records come at this time of the wall clock.
func (c *Clock) Arrive(wall int64) {
	if c.wall.now == 0 {
		c.wall.voting, c.wall.lag = wall, wall-c.Newest
	}
	c.wall.now = wall
}

// Live reports whether Arrive has been called.
func (c *Clock) Live() bool { return c.wall.now != 0 }

// KeepsUp reports whether the stream is live, and its newest record came within a minute of its own time.
func (c *Clock) KeepsUp() bool {
	if !c.Started && c.Live() {
		settled := c.Settled(Starting)
		c = &settled
	}
	return c.Started && c.Live() && Current(c.wall.now-c.wall.lag, c.wall.now)
}

// Current reports whether a record's time is within a minute of the wall clock.
func Current(t, wall int64) bool { return max(t-wall, wall-t) < nearWall }

// Patience is how long a vote on a live stream waits for more records, if results wait for the vote.
const Patience = 2 * time.Second

// Overdue says how to end the vote on a live stream that has had no record for a while, and returns
// Flowing if it should go on. If results wait for the vote, prompt is true. Otherwise they are made
// from a copy of the clock, and the vote can take longer.
func (c *Clock) Overdue(wall int64, quiet time.Duration, prompt bool) Urgency {
	if len(c.held) == 0 || !c.Live() {
		return Flowing
	}
	waited, patience := time.Duration(wall-c.wall.voting)*time.Microsecond, time.Minute
	if prompt {
		patience = Patience
	}
	switch {
	case !c.Started && waited >= c.startDelay(prompt):
		return Starting
	case c.Started && (quiet >= patience || waited >= patience && c.vote.lastAgainst == 0):
		return Paused
	}
	return Flowing
}

// startDelay returns how long the first records of a live stream wait for others to vote on them.
func (c *Clock) startDelay(prompt bool) time.Duration {
	first := c.Settled(Starting).Now
	future := first-c.wall.now > min(c.Horizon/4, nearWall)
	switch {
	case future && (!prompt || len(c.held) == 1):
		return time.Minute
	case !prompt: // its window must be able to empty on time
		return time.Duration(min(c.Horizon/2, nearWall)) * time.Microsecond
	case !future && Current(first, c.wall.now):
		return 0
	}
	return Patience
}

// vetoes reports whether a record leaps into the future, on a live stream that is not there itself.
func (c *Clock) vetoes(t int64) bool {
	if c.wall.now == 0 || !c.Started {
		return false
	}
	skew := min(c.Horizon, mostSkew)
	return t-max(c.Now, c.wall.now, c.wall.now-c.wall.lag) >= skew && -c.wall.lag < skew
}

func (c *Clock) countVeto(t int64) {
	w := &c.wall
	if w.vetoed == 0 {
		w.vetoedSince = w.now
	}
	if w.vetoed == 0 || t > w.vetoedTime || w.vetoedTime-t >= c.Horizon {
		w.vetoedTime = t
	}
	w.vetoed++
}

// vetoesFail reports whether all the senders' clocks seem to have jumped. One sender can send a
// large batch, so that is taken for good only when no other has been heard from for a long time.
func (c *Clock) vetoesFail(u Urgency) bool {
	return c.wall.vetoed > MostStrays && (u != Flowing || c.wall.now-c.wall.vetoedSince >= mostSkew)
}

// vouches reports whether the time that has passed on the wall clock explains a jump.
func (c *Clock) vouches(t int64) bool {
	if c.wall.now == 0 || !c.Started {
		return false
	}
	expected := c.wall.now - c.wall.lag
	return t <= expected+c.Horizon/2 && (t >= expected-c.Horizon/2 || c.KeepsUp())
}
