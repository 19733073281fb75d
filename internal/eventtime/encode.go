package eventtime

import (
	"math"

	"github.com/weirstream/weir/internal/envelope"
)

// WriteHeld appends the held times, as a saved window has them. The votes on them are counted again after ReadHeld.
func (c *Clock) WriteHeld(w *envelope.Writer) {
	w.Count(int64(min(len(c.held), decisiveLead)))
	w.Count(int64(len(c.held)))
	for _, t := range c.held {
		w.Int(t)
	}
}

// ReadHeld is the reverse of WriteHeld.
func (c *Clock) ReadHeld(r *envelope.Reader) {
	r.Count("the vote", decisiveLead)
	for range r.Count("the held times", MostHeld) {
		c.Hold(r.Int("a time", Max))
	}
}

func (c *Clock) times() []*int64 {
	return []*int64{&c.Now, &c.Newest, &c.deferred.to, &c.losses.first, &c.wall.now, &c.wall.voting, &c.wall.vetoedSince, &c.wall.vetoedTime}
}

func (c *Clock) spans() []*int64 {
	return []*int64{&c.longest, &c.wall.lag, &c.disorder.behind.typical, &c.disorder.ahead.typical}
}

func (c *Clock) counts() []*int64 {
	return []*int64{&c.losses.lead, &c.wall.vetoed, &c.disorder.believed, &c.disorder.behind.count, &c.disorder.ahead.count}
}

// Save appends all that the clock knows, apart from its horizon and the held times. The owner has those, and gives them to Hold after Load.
func (c *Clock) Save(w *envelope.Writer) {
	w.Bool(c.Started)
	for _, n := range append(c.times(), c.spans()...) {
		w.Int(*n)
	}
	for _, n := range c.counts() {
		w.Count(*n)
	}
	w.Count(int64(c.deferred.after))
}

// Load is the reverse of Save.
func (c *Clock) Load(r *envelope.Reader) {
	c.Started = r.Bool("the clock")
	for _, n := range c.times() {
		*n = r.Int("a time", Max)
	}
	for _, n := range c.spans() {
		*n = r.Int("a span", 2*Max)
	}
	for _, n := range c.counts() {
		*n = r.Count("a count", math.MaxInt64/4)
	}
	c.deferred.after = int(r.Count("a count", MostHeld))
}
