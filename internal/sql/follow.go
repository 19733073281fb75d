package sql

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/weirstream/weir/internal/follow"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/sql/plan"
)

// A stream is a source that is read as it comes, by a goroutine of its own.
type stream struct {
	*plan.Source
	index   int
	taken   chan struct{}
	pending *streamEvent
	ended   bool
	idle    bool
	last    time.Time // when it last had rows
}

// A streamEvent is a delivery from a stream, or its end. A delivery is valid until the stream is told that it
// has been taken.
type streamEvent struct {
	follow.Delivery
	from  *stream
	ended bool
	err   error
}

// A streamLoop takes the rows of several streams in turn. It is the only part of a query that reads the wall
// clock.
type streamLoop struct {
	*attempt
	streams []*stream
	began   time.Time
	// live means that input is coming as it happens, so reports are timed by the wall clock and not by the
	// records.
	live             bool
	announced        bool
	ticked, reportAt time.Time
}

func (a *attempt) followStreams(ctx context.Context, sources []int) error {
	var readers sync.WaitGroup
	reading, stop := context.WithCancel(ctx)
	defer readers.Wait()
	defer stop()
	f, inbox := &streamLoop{attempt: a, began: time.Now(), ticked: time.Now()}, make(chan *streamEvent, 2*len(sources))
	if a.options.Replay > 0 {
		a.Timeline.Every, a.Timeline.Report = a.Every.Microseconds(), a.report
	}
	if a.Follow {
		f.goLive()
	}
	quit := make(chan struct{})
	defer close(quit)
	for _, index := range sources {
		s := &stream{Source: a.plan.Sources[index], index: index, taken: make(chan struct{}, 1), last: f.began}
		f.streams = append(f.streams, s)
		readers.Go(func() { inbox <- &streamEvent{from: s, ended: true, err: f.read(reading, s, inbox, quit)} })
	}
	beat := source.PollInterval
	if a.Every > 0 {
		beat = min(beat, a.Every)
	}
	ticker := time.NewTicker(beat)
	defer ticker.Stop()
	for !a.Flow.Enough() && slices.ContainsFunc(f.streams, func(s *stream) bool { return !s.ended }) {
		var err error
		if time.Since(f.ticked) >= beat {
			err = f.tick()
		} else if s := f.next(ctx); s != nil {
			err = f.take(s)
		} else {
			select {
			case n := <-inbox:
				n.from.pending = n
			case <-ticker.C:
				err = f.tick()
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *streamLoop) read(ctx context.Context, s *stream, inbox chan<- *streamEvent, quit <-chan struct{}) error {
	newTyper := func() follow.Typer { return f.reader(s.index).Read }
	return relay(ctx, s.Source, f.Workers(), newTyper, func(d follow.Delivery) error {
		inbox <- &streamEvent{Delivery: d, from: s}
		select {
		case <-s.taken:
			return nil
		case <-quit:
			return errEnough
		}
	})
}

// next returns the stream to take an event from, or nil. It waits for the stream that is furthest behind,
// unless that is idle, so that the rows of the others do not pile up.
func (f *streamLoop) next(ctx context.Context) (next *stream) {
	for _, s := range f.streams {
		awaited := f.Timeline.Clocked(s.index) && ctx.Err() == nil && (s.Schema.Finished() || !s.idle)
		if !s.ended && (s.pending != nil || awaited) && (next == nil || f.Timeline.Watermark(s.index) < f.Timeline.Watermark(next.index)) {
			next = s
		}
	}
	if next == nil || next.pending == nil {
		return nil
	}
	return next
}

func (f *streamLoop) take(s *stream) error {
	n := s.pending
	s.pending = nil
	if n.ended {
		s.ended = true
		if n.err != nil {
			return placed(s.Source, n.err)
		}
		return f.Timeline.Close(s.index)
	}
	defer func() { s.taken <- struct{}{} }()
	s.idle = s.idle || n.Idle
	if n.Rows != nil {
		s.idle, s.last = false, time.Now()
	}
	if !f.live && !s.Schema.Finished() && (n.Idle || s.TimeFields == nil && f.Every > 0 || n.Rows != nil && follow.KeepsUp(n.Rows.Times[n.Rows.Len-1], f.began)) {
		f.goLive()
	}
	f.Count(n.Reading)
	f.progress.Records.Add(n.Records)
	if f.live && n.Rows != nil && !s.Schema.Finished() {
		f.Timeline.Arrive(s.index, s.last)
	}
	if err := f.Timeline.Offer(s.index, n.Rows); err != nil {
		return err
	}
	if f.Follow && f.plan.Keeps && !f.announced && !slices.ContainsFunc(f.streams, func(s *stream) bool { return !s.idle && !s.ended }) {
		f.announced, f.reportAt = true, time.Now()
		return f.tick()
	}
	return nil
}

func (f *streamLoop) goLive() {
	f.live, f.Timeline.Every, f.reportAt = true, 0, time.Now().Add(f.Every)
	f.Flow.CloseBuckets()
}

// tick sends the heartbeats and makes the reports that are due by the wall clock.
func (f *streamLoop) tick() error {
	f.ticked = time.Now()
	if !slices.ContainsFunc(f.streams, func(s *stream) bool { return !s.Schema.Finished() }) {
		return nil
	}
	for _, s := range f.streams {
		var quiet time.Duration
		if s.idle {
			quiet = time.Since(s.last)
		}
		if f.live && !s.ended && !s.Schema.Finished() && (f.options.Repeats || f.plan.Continuous || f.plan.Buckets) {
			if err := f.Timeline.Pause(s.index, f.ticked, quiet); err != nil {
				return err
			}
		}
	}
	switch {
	case f.live && f.Every > 0 && !f.ticked.Before(f.reportAt):
		for !f.reportAt.After(f.ticked) {
			f.reportAt = f.reportAt.Add(f.Every)
		}
		return f.report()
	case f.sheet == nil:
		return nil
	case f.live && f.Every == 0 && (f.sheet.Rows > 0 || f.Notes != nil && f.style.Format != "json"):
		return f.report()
	}
	return f.sheet.Flush()
}

// relay reads the rows of a source in order.
func relay(ctx context.Context, s *plan.Source, threads int, newTyper func() follow.Typer, deliver func(follow.Delivery) error) error {
	table := s.Schema.(*files).table
	return follow.Relay(ctx, table.Reader(s.Fields, s.TimeFields), follow.Options{Follow: table.Followed(), Threads: threads}, newTyper, deliver)
}
