package input

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// An Opened is an input that is ready to be read.
type Opened struct {
	In          *source.Input
	Layout      *record.Layout
	expressions *expressions   // nil if the job has no expressions
	Cursor      *source.Cursor // if it is read in order
	survey      *record.Survey
	finite      bool // it is a plain file in a binary format
}

// A surveyed is an input whose start has been looked at.
type surveyed struct {
	In     *source.Input
	survey *record.Survey // nil for an archive
}

// survey opens a file. If growth is not nil, it gives what has come instead of waiting for full blocks.
func (r *Reader) survey(ctx context.Context, f source.File, growth *source.Growth, progress *atomic.Int64) (s surveyed, err error) {
	if held := r.held.Load(); held != nil && held.In.Path == f.Path && r.held.CompareAndSwap(held, nil) {
		return *held, nil
	}
	if s.In, err = f.Open(progress); err != nil {
		return s, err
	}
	if growth != nil {
		s.In.Live(*growth)
	}
	wanted := r.Fields
	if r.where != nil || r.Input.Tabular {
		wanted = []string{record.All}
	}
	if s.survey, err = record.NewSurvey(ctx, s.In, r.Input.Spec, wanted); errors.Is(err, record.ErrArchive) {
		return s, nil
	} else if err != nil {
		s.In.Close()
	}
	return s, err
}

// prepare plans the reader's fields for an input that is not an archive.
func (r *Reader) prepare(ctx context.Context, s surveyed) (o *Opened, err error) {
	o = &Opened{In: s.In, survey: s.survey, finite: s.survey.Seekable()}
	if o.Layout, o.expressions, err = r.plan(ctx, s); err != nil {
		return nil, err
	}
	o.Layout.Input, o.Layout.Notes = s.In.Name(), slices.Concat(s.In.Notes(), o.Layout.Notes)
	return o, nil
}

// begin readies an input to be read in chunks.
func (r *Reader) begin(ctx context.Context, o *Opened) error {
	o.survey.Begin(ctx, o.Layout)
	if p := r.Input.Part; p != nil && !o.In.IsMember() {
		return o.In.Narrow(p.From, p.To, o.Layout.Resync)
	}
	return nil
}

// Open readies an input to be read in order.
func (r *Reader) Open(ctx context.Context, f source.File, growth source.Growth) (*Opened, error) {
	s, err := r.survey(ctx, f, &growth, &r.Progress.Read)
	if err == nil && s.survey == nil {
		s, err = r.onlyMember(ctx, s)
	}
	if err != nil {
		return nil, err
	}
	o, err := r.prepare(ctx, s)
	if err == nil {
		err = r.begin(ctx, o)
	}
	if err != nil {
		s.In.Close()
		return nil, err
	}
	o.Cursor = o.In.Cursor(o.Layout.Cut)
	o.Cursor.Flush = o.Layout.Flush
	return o, nil
}

// Sleep waits for a time, or until ctx ends.
func Sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// Quiet is how long a pipe must be silent to count as live.
const Quiet = time.Second
