package engine

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/source"
)

// A confluence reads the inputs of a job in order: a feed for each, merged by
// time, and followed as they grow and rotate.
type confluence struct {
	*run
	Timing
	newGatherer func() gatherer
	mustTime    bool // a finished file with no times is an error

	waiting, active []*feed // the first are sorted, and not yet opened
	wake            chan struct{}
	readers         sync.WaitGroup
	ledger          ledger

	files   []*fileReading // of the feeds that have ended
	faults  faults
	pending []error // warnings
}

// A taker is what a confluence flows into.
type taker interface {
	// receive sees a parcel before its events are put in order.
	receive(p *parcel)
	take(f *feed, from, to int) error
	// settled hears of a parcel whose events have all been taken.
	settled(p *parcel) error
	// wait returns when wake or ctx does, or sooner.
	wait(ctx context.Context, wake <-chan struct{}) error
}

// lookahead is how many records are looked at to place a feed, so that a stray date cannot hold it back.
const lookahead = 8

func newConfluence(r *run, t Timing, newGatherer func() gatherer) *confluence {
	c := &confluence{run: r, Timing: t, newGatherer: newGatherer, wake: make(chan struct{}, 1)}
	for _, f := range r.files {
		rotated := slices.ContainsFunc(r.files, func(other source.File) bool { return !f.IsTopic() && rotatedFrom(f.Path, other.Path) })
		c.waiting = append(c.waiting, &feed{file: f, rotated: rotated, growth: c.growthOf(rotated)})
	}
	return c
}

// arrange puts the feeds in the order of their first records.
func (c *confluence) arrange(ctx context.Context) error {
	for i, f := range c.waiting {
		f.first = math.MinInt64 + int64(i)
		if len(c.waiting) > 1 && c.input.Timed && f.file.Path != source.Stdin && f.file.Ready() {
			first, timed, err := c.firstTime(ctx, f.file)
			if err != nil {
				return err
			} else if timed {
				f.first = first
			}
		}
	}
	slices.SortStableFunc(c.waiting, func(a, b *feed) int {
		return cmp.Or(cmp.Compare(a.first, b.first), cmp.Compare(a.file.Path, b.file.Path))
	})
	return nil
}

// growthOf does not follow a rotated log beside its original, whose records it will come to hold.
func (c *confluence) growthOf(rotated bool) source.Growth {
	switch {
	case c.Follow && !rotated:
		return source.Followed
	case c.State != "":
		return source.Paused
	}
	return source.Finished
}

// flow hands every event to t, until the inputs or ctx end.
func (c *confluence) flow(ctx context.Context, t taker) error {
	ctx, stop := context.WithCancel(ctx)
	defer c.readers.Wait()
	defer stop()
	for ctx.Err() == nil {
		blocked, err := c.collect(ctx, t)
		if err != nil {
			return err
		}
		next, limit := c.earliest()
		switch {
		case !blocked && len(c.waiting) > 0 && (next == nil || c.waiting[0].first <= next.key(next.next)):
			c.start(ctx, c.waiting[0])
			c.waiting = c.waiting[1:]
		case len(c.active) == 0:
			return nil
		case !blocked && next != nil:
			from := next.next
			for next.next++; next.next < next.parcel.len() && (limit == math.MaxInt64 || next.key(next.next) <= limit); {
				next.next++
			}
			err = t.take(next, from, next.next)
		default:
			err = t.wait(ctx, c.wake)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *confluence) start(ctx context.Context, f *feed) {
	f.parcels, f.mark = make(chan *parcel, 1), f.resume
	c.active = append(c.active, f)
	r := newFeedReader(c, f)
	c.readers.Go(func() { r.read(ctx) })
}

// collect gives each feed a parcel with events if it has one, and reports
// whether some feed must be heard from before any can go on.
func (c *confluence) collect(ctx context.Context, t taker) (blocked bool, err error) {
	for i := 0; i < len(c.active); i++ {
		f := c.active[i]
		for more := true; more && err == nil && (f.parcel == nil || f.next == f.parcel.len()); {
			if p := f.parcel; p != nil {
				if f.parcel, err = nil, c.settle(ctx, t, f, p); p.end != nil {
					c.active, i = slices.Delete(c.active, i, i+1), i-1
					break
				}
			}
			select {
			case f.parcel = <-f.parcels:
				f.next, f.idle = 0, f.idle || f.parcel.idle
				f.parcel.stamp()
				t.receive(f.parcel)
			default:
				more, blocked = false, blocked || !f.idle
			}
		}
	}
	return blocked, err
}

// settle deals with a parcel whose events have all been taken.
func (c *confluence) settle(ctx context.Context, t taker, f *feed, p *parcel) error {
	f.faults.merge(&p.faults)
	c.faults.merge(&p.faults)
	c.pending = append(c.pending, p.notes...)
	if p.mark.Offset > f.mark.Offset || p.len() > 0 {
		c.ledger.dirty()
	}
	if p.mark.Offset > 0 {
		f.mark = p.mark
	}
	if p.end != nil {
		if p.end.err != nil {
			return p.end.err
		}
		p.end.faults, c.pending = f.faults, append(c.pending, p.end.notes...)
		if c.files = append(c.files, p.end); !p.truncated {
			c.ledger.close(f)
		}
	}
	if p.truncated {
		if err := c.recover(ctx, f.mark); err != nil {
			return err
		}
	}
	if p.successor || p.truncated {
		c.succeed(ctx, f)
	}
	if p.idle && f.faults.mostlyBad() && f.faults.skipped() >= 10 && !c.ledger.resumed {
		return misuse.Errorf("%s: most records cannot be read; the first is %w", f.file.Name(), f.faults.first[0])
	}
	return t.settled(p)
}

// succeed follows the file that now has the name of f.
func (c *confluence) succeed(ctx context.Context, f *feed) {
	next := &feed{file: f.file, growth: f.growth}
	f.growth = source.Finished
	c.start(ctx, next)
}

func (c *confluence) caughtUp() bool {
	return len(c.waiting) == 0 && !slices.ContainsFunc(c.active, func(f *feed) bool { return !f.idle })
}

// key orders the feeds at event i.
func (f *feed) key(i int) int64 {
	times := f.parcel.times
	if !f.parcel.timed {
		return f.first
	}
	if i == len(times)-1 && i > 0 {
		i--
	}
	return slices.Min(times[i:min(i+lookahead, len(times))])
}

// earliest returns the feed whose turn it is, and the key at which that ends.
func (c *confluence) earliest() (next *feed, limit int64) {
	if limit = math.MaxInt64; len(c.waiting) > 0 {
		limit = c.waiting[0].first
	}
	for _, f := range c.active {
		switch {
		case f.parcel == nil || f.next == f.parcel.len():
		case next == nil:
			next = f
		case f.key(f.next) < next.key(next.next):
			next, limit = f, min(limit, next.key(next.next))
		default:
			limit = min(limit, f.key(f.next))
		}
	}
	return next, limit
}

// news returns the warnings that have not been given yet.
func (c *confluence) news(last bool) []error {
	notes := c.pending
	c.pending = nil
	for _, note := range c.faults.notes(last) {
		given := len(c.ledger.said)
		c.ledger.said = message.AddOnce(c.ledger.said, note)
		notes = append(notes, c.ledger.said[given:]...)
	}
	return notes
}

// judge makes it an error that finished inputs were mostly bad. A little new
// input that is all bad must not stop a job that has been running well.
func (c *confluence) judge(interrupted bool) error {
	if c.ledger.resumed || c.Follow {
		return nil
	}
	for _, f := range c.files {
		f.judge()
	}
	_, err := combine(c.files, interrupted)
	return err
}
