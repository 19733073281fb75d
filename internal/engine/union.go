package engine

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/weirstream/weir/internal/datasketches"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
)

func mergeSaved(all, next saved) error {
	if _, ok := all.(*savedProfile); ok {
		return all.merge(next) // their columns may differ
	}
	about, err := all.about().merged(next.about())
	if err == nil {
		err = all.merge(next)
	}
	if err == nil {
		*all.about() = about
	}
	return err
}

// A union is the merge of the summaries read so far.
type union struct {
	job   *Merge
	all   saved
	kind  envelope.Kind
	notes []error
}

func (u *union) add(next saved, kind envelope.Kind) error {
	if u.all == nil {
		u.all, u.kind = next, kind
		return nil
	}
	if err := u.adapt(next); err != nil {
		return err
	}
	return mergeSaved(u.all, next)
}

func (u *union) addEnvelope(data []byte) error {
	e, err := envelope.Open(data, u.kind)
	if u.all == nil {
		e, err = envelope.Parse(data)
	}
	if err != nil {
		return err
	}
	next, err := u.job.load(e, data)
	if err != nil {
		return err
	}
	return u.add(next, e.Kind)
}

// read adds each of the summaries that lie end to end in a file.
func (u *union) read(ctx context.Context, f source.File, progress *Progress) error {
	in, err := f.Open(&progress.Read)
	if err != nil {
		return err
	}
	defer in.Close()
	if err := in.Unpack(ctx); err != nil {
		return err
	}
	ahead := &peeker{in: bufio.NewReader(in.Reader(ctx))}
	for first := true; first || len(ahead.peek(1)) > 0; first = false {
		err := u.readOne(f.Name(), ahead)
		switch {
		case ahead.err != nil:
			return ahead.err
		case errors.Is(err, envelope.ErrForeign) && first:
			return message.Errorf("%s is %w; make one with %s", f.Name(), err, option.Save)
		case errors.Is(err, envelope.ErrForeign):
			return message.Errorf("%s: %w", f.Name(), envelope.Damaged("other data follows its end"))
		case err != nil:
			return message.Errorf("%s: %w", f.Name(), err)
		}
	}
	return ahead.err
}

func (u *union) readOne(name string, ahead *peeker) error {
	head := ahead.peek(64)
	if datasketches.Is(head) {
		limit := max(u.job.budget(), DefaultMemory)
		sketch, size, err := datasketches.Read(ahead.peek, limit)
		if errors.Is(err, datasketches.ErrTooLarge) {
			return message.Errorf("%w for a %s of %s", err, option.Memory, report.Size(limit))
		} else if err != nil {
			return err
		}
		ahead.take(size)
		return u.addSketch(name, sketch)
	}
	size, err := envelope.Size(head)
	if err != nil {
		return err
	}
	return u.addEnvelope(ahead.take(size))
}

// A peeker buffers its input only as bytes arrive, whatever size is claimed.
type peeker struct {
	in     io.Reader
	buffer bytes.Buffer
	ended  bool
	err    error
}

// peek returns the next n bytes, or fewer at the end. They are valid until the next call.
func (l *peeker) peek(n int64) []byte {
	if need := n - int64(l.buffer.Len()); need > 0 && !l.ended {
		var got int64
		got, l.err = l.buffer.ReadFrom(io.LimitReader(l.in, need))
		l.ended = got < need || l.err != nil
	}
	return l.buffer.Bytes()[:min(n, int64(l.buffer.Len()))]
}

func (l *peeker) take(n int64) []byte { return l.buffer.Next(len(l.peek(n))) }
