package engine

import (
	"context"

	"github.com/weirstream/weir/internal/record"
)

// A Packer appends each record that it accepts to a Delivery, as one string of bytes.
type Packer func(l *record.Layout, b *record.Batch, add func(record int, packed []byte)) error

// A Delivery is some records in order, or other news. It is valid only during the call that gets it.
type Delivery struct {
	Reading // since the last one; its Records are those in Rows
	Rows    [][]byte
	Times   []int64 // of arrival, if the records have none
	Idle    bool    // there is nothing more for now
}

// Relay reads some fields of every record in order, and follows the inputs if
// they are to be. If time names fields, several files are merged by it.
func (t *Table) Relay(ctx context.Context, fields, time []string, newPacker func() Packer, deliver func(Delivery) error) error {
	r := t.run
	r.fields, r.input.Time, r.input.Timed = fields, time, time != nil
	r.progress.Pass.Store(1)
	c := newConfluence(r, Timing{Follow: t.follow}, func() gatherer { return &packingGatherer{pack: newPacker()} })
	if err := c.arrange(ctx); err != nil {
		return err
	}
	if err := c.flow(ctx, &relay{c, deliver}); err != nil {
		return err
	}
	if err := c.judge(ctx.Err() != nil); err != nil {
		return err
	}
	return deliver(Delivery{Reading: Reading{Notes: c.news(true)}})
}

type packingGatherer struct {
	pack Packer
	out  *events
}

func (g *packingGatherer) into(e *events) { g.out = e }

func (g *packingGatherer) consume(l *record.Layout, b *record.Batch) error {
	return g.pack(l, b, func(i int, packed []byte) {
		e := g.out
		e.text = append(e.text, packed...)
		e.items, e.times = append(e.items, e.text[len(e.text)-len(packed):]), append(e.times, timeOf(b, i))
	})
}

// A relay is the taker that makes deliveries.
type relay struct {
	*confluence
	deliver func(Delivery) error
}

func (*relay) receive(*parcel) {}

func (r *relay) take(f *feed, from, to int) error {
	return r.deliver(Delivery{Reading: Reading{Records: int64(to - from)}, Rows: f.parcel.items[from:to], Times: f.parcel.times[from:to]})
}

func (r *relay) settled(p *parcel) error {
	d := Delivery{Reading: Reading{Skipped: p.faults.skipped(), Notes: r.news(false)}, Idle: p.idle && r.caughtUp()}
	if d.Skipped == 0 && d.Notes == nil && !d.Idle {
		return nil
	}
	return r.deliver(d)
}

func (*relay) wait(ctx context.Context, wake <-chan struct{}) error {
	select {
	case <-wake:
	case <-ctx.Done():
	}
	return nil
}
