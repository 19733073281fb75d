package engine

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/summary"
)

// Merge is the job of answering from saved summaries of one kind.
type Merge struct {
	Kinds []*summary.Kind
	Args  summary.Args
	Paths []string
	summary.Resources
}

// Run does the job. If ctx ends first, the result is partial.
func (j *Merge) Run(ctx context.Context, progress *input.Progress) (*Result, error) {
	r, err := input.NewReader(input.Input{Paths: j.Paths}, nil, progress)
	if err != nil {
		return nil, err
	}
	m := &merger{Union: summary.Union{Kinds: j.Kinds, Args: j.Args, Setting: summary.Setting{Resources: j.Resources}}}
	partial := false
	for _, f := range r.Files {
		err := m.read(ctx, f, progress)
		if partial = ctx.Err() != nil && !m.Empty(); partial {
			break
		} else if err != nil {
			return nil, err
		}
	}
	s, err := m.Summary()
	if err != nil {
		return nil, err
	}
	s.Notes.Partial = s.Notes.Partial || partial
	return NewResult(s, m.Warnings), nil
}

type merger struct{ summary.Union }

func (m *merger) readOne(name string, ahead *peeker) error {
	size, warnings, err := m.AddForeign(name, ahead.peek)
	if err != nil || size > 0 {
		ahead.take(size)
		m.Warnings = append(m.Warnings, warnings...)
		return err
	}
	if size, err = envelope.Size(ahead.peek(64)); err != nil {
		return err
	}
	return m.Add(ahead.take(size))
}

// read adds each of the summaries that lie end to end in a file.
func (m *merger) read(ctx context.Context, f source.File, progress *input.Progress) error {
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
		err := m.readOne(f.Name(), ahead)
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
