package eventtime

const (
	// MostStrays is the longest run of stray records that is sure to do no harm.
	MostStrays = 100
	// decisiveLead is how many more votes for a jump than against it settle the matter while records flow.
	decisiveLead = 128
	// MostHeld is how many records a vote may wait for.
	MostHeld = 1024
)

func winningLead(u Urgency) int64 {
	return [...]int64{Flowing: decisiveLead, Paused: 2, Ended: 1}[u]
}

// A vote is on a record that is ahead by the horizon or more. The voters are that record and those after it.
//
// A voter objects if it is the horizon or more behind the record, or is near the clock's present
// time. Until one objects, all vote for the record, so that a little disorder after a real gap
// does no harm. From then on, every voter that is older than the record votes against it. A voter
// abstains if it is further behind the clock than the record is ahead, since it fits neither time.
type vote struct {
	counted     int   // how many of the held records have been
	lead        int64 // the votes for, less those against
	run         int   // how many came before the first objection
	lastAgainst int   // how many came up to the last vote against; 0 if there is none
	firm        bool  // a voter in order has shown the record to be a horizon ahead, so a tie loses
}

// lost reports whether the vote is lost, whatever comes next.
func (v *vote) lost() bool { return v.lead < 0 || v.lead == 0 && v.firm }

// countVotes counts the held records that have not been, until the vote on t is won or lost.
func (c *Clock) countVotes(t int64) {
	v := &c.vote
	if c.unsorted == 0 { // none can object, which spares a sparse stream from counting again for every record
		v.counted, v.lead = len(c.held), int64(len(c.held))
	}
	for ; v.counted < len(c.held) && v.lead < decisiveLead && !v.lost(); v.counted++ {
		voter := c.held[v.counted]
		far := t-voter >= c.Horizon
		switch {
		case c.Started && c.Now-voter >= t-c.Now:
		case voter < t && (far || v.lastAgainst > 0 || !c.ahead(voter)):
			if v.lastAgainst == 0 {
				v.run = v.counted
			}
			v.lead, v.lastAgainst = v.lead-1, v.counted+1
			v.firm = v.firm || far && (!c.Started || voter >= c.Now)
		default:
			v.lead++
		}
	}
}

// holdVote gives the verdict of the vote on t, if there is one yet.
func (c *Clock) holdVote(t int64, u Urgency) (believed, decided bool) {
	c.countVotes(t)
	v, full := &c.vote, len(c.held) >= MostHeld
	unopposed := v.lastAgainst == 0
	won := v.lead >= winningLead(u) || unopposed && (full || u == Paused && !c.Started) || u == Ended && !v.lost()
	switch {
	case won && (unopposed || u != Flowing && len(c.held) <= 2*v.run):
		c.noteJump(t, u)
		c.believe(t, 1)
		return true, true
	case won:
		// The voters against may be ordinary records that went on to reach a stray. They must not be
		// made late, so the clock moves only after the last of them.
		if c.deferred.after == 0 {
			c.deferred = deferredJump{t, v.lastAgainst}
		}
		return false, true
	case v.lost() || full || u == Paused && len(c.held) > 1:
		if c.losses.lead == 0 {
			c.losses.first = t
		}
		c.losses.lead++
		c.disorder.ahead.add(t-c.held[v.run], 1)
		return false, true
	}
	return false, false
}

// A deferredJump has been won, and takes effect after so many more verdicts.
type deferredJump struct {
	to    int64
	after int
}

func (c *Clock) takeDeferredJump() {
	if c.deferred.after > 0 {
		c.deferred.after--
		if c.deferred.after == 0 {
			c.jumpTo(c.deferred.to)
		}
	}
}

// losses counts by how many the records that lost their votes outnumber those believed since. In
// input that has its newest record first, each loses to the next, and the first is the true time.
type losses struct {
	lead  int64
	first int64
}

// noteJump keeps a jump that is about to be believed, if only the end of the input decided it, and it is unlike the stream so far.
func (c *Clock) noteJump(to int64, u Urgency) {
	const enough = 10 // records, to tell what the stream is like
	n := len(c.held)
	if u == Ended && (to-c.Now)/4 > c.longest && n <= MostStrays && c.disorder.believed >= int64(max(n, enough)) {
		c.Unconfirmed = Jump{c.Now, to, n}
	}
}
