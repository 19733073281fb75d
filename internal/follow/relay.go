package follow

import (
	"context"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/record"
)

// A Packer calls add for each record that it accepts, with the record as one string of bytes.
type Packer func(l *record.Layout, b *record.Batch, add func(record int, packed []byte)) error

// A Delivery is some records in order, or other news. It is valid only during the call that gets it.
type Delivery struct {
	input.Reading // since the last delivery; its Records are those in Rows
	Rows          [][]byte
	Times         []int64 // of arrival, if the records have none
	Idle          bool    // there is nothing more for now
}

// Relay reads every record in order, packs it, and delivers it.
func Relay(ctx context.Context, r *input.Reader, o Options, newPacker func() Packer, deliver func(Delivery) error) error {
	if err := r.Order(ctx, o.Follow || o.Resumable); err != nil {
		return err
	}
	m := NewMerge(r, o, func() Collector { return packingCollector(newPacker()) })
	if err := m.Run(ctx, &relay{m, deliver}); err != nil {
		return err
	}
	return deliver(Delivery{Reading: input.Reading{Notes: m.Warnings(true)}})
}

type packedRows struct {
	rows  [][]byte
	times []int64
	text  []byte // that rows point into
}

func (p *packedRows) Times() []int64 { return p.times }
func (p *packedRows) Reset()         { p.rows, p.times, p.text = p.rows[:0], p.times[:0], p.text[:0] }

type packingCollector Packer

func (packingCollector) NewBuffer() Buffer { return new(packedRows) }

func (pack packingCollector) Collect(l *record.Layout, b *record.Batch, into Buffer) error {
	p := into.(*packedRows)
	return pack(l, b, func(i int, packed []byte) {
		p.text = append(p.text, packed...)
		p.rows, p.times = append(p.rows, p.text[len(p.text)-len(packed):]), append(p.times, b.Time(i))
	})
}

// A relay is the Sink that makes deliveries.
type relay struct {
	merge   *Merge
	deliver func(Delivery) error
}

func (r *relay) Take(b *Batch, from, to int) error {
	p := b.Buffer.(*packedRows)
	return r.deliver(Delivery{Reading: input.Reading{Records: int64(to - from)}, Rows: p.rows[from:to], Times: p.times[from:to]})
}

func (r *relay) Done(b *Batch) error {
	d := Delivery{Reading: input.Reading{Skipped: b.Skipped(), Notes: r.merge.Warnings(false)}, Idle: b.Idle && r.merge.CaughtUp()}
	if d.Skipped == 0 && d.Notes == nil && !d.Idle {
		return nil
	}
	return r.deliver(d)
}

func (*relay) Wait(ctx context.Context, wake <-chan struct{}) error {
	select {
	case <-wake:
	case <-ctx.Done():
	}
	return nil
}
