package follow

import (
	"context"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/value"
)

// A Typer returns the rows of some records. It may reject some, and must then leave them out.
type Typer func(l *record.Layout, b *record.Batch) (*value.Batch, error)

// A Delivery is some records in order, or other news. It is valid only during the call that gets it.
type Delivery struct {
	input.Reading // since the last delivery; its Records are those in Rows
	// Rows is nil if there are none, and has no gaps. Its times are those of arrival if the records have none.
	Rows *value.Batch
	Idle bool // there is nothing more for now
}

// Relay reads every record in order, and delivers it as a row. It makes a Typer for each decoder.
func Relay(ctx context.Context, r *input.Reader, o Options, newTyper func() Typer, deliver func(Delivery) error) error {
	if err := r.Order(ctx, o.Follow || o.Resumable); err != nil {
		return err
	}
	m := NewMerge(r, o, func() Collector { return typingCollector(newTyper()) })
	if err := m.Run(ctx, &relay{merge: m, deliver: deliver}); err != nil {
		return err
	}
	return deliver(Delivery{Reading: input.Reading{Notes: m.Warnings(true)}})
}

type typingCollector Typer

func (typingCollector) NewBuffer() Buffer { return new(value.Buffer) }

func (read typingCollector) Collect(l *record.Layout, b *record.Batch, into Buffer) error {
	rows, err := read(l, b)
	if err == nil {
		into.(*value.Buffer).Append(rows)
	}
	return err
}

// A relay is the Sink that makes deliveries.
type relay struct {
	merge   *Merge
	deliver func(Delivery) error
	part    value.View
}

func (r *relay) Take(b *Batch, from, to int) error {
	rows := r.part.Of(b.Buffer.(*value.Buffer).Rows(), from, to)
	return r.deliver(Delivery{Reading: input.Reading{Records: int64(to - from)}, Rows: rows})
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
