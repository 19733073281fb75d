package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/follow"
	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

// A sequence runs a job whose records must be taken in order: one with a window, with repeated
// reports or with a state file. It is the follow.Sink that feeds one state.
type sequence struct {
	*run
	summary *summary.Summary
	merge   *follow.Merge
	taken   int64 // the records of this run
	earlier int64 // those of the runs before, if it was resumed
	resumed bool

	live       bool // reports go by the clock, and no longer by the records' times
	announced  bool // the first report of a followed stream has gone out
	began      time.Time
	lastRecord time.Time
	ticker     *time.Ticker

	replay intervals // it times the reports of a replay, unless the state is a window, which makes its own

	checkpointAt time.Time     // zero if nothing has changed since the last checkpoint
	rest         time.Duration // the least time between checkpoints
}

func (r *run) inSequence(ctx context.Context, state summary.State) (*Result, error) {
	s := &sequence{run: r, summary: &summary.Summary{Spec: r.spec, State: state, Notes: r.notes(r.reader.Fields)}, began: time.Now(), lastRecord: time.Now()}
	s.unit.note(&s.summary.Notes)
	s.merge = follow.NewMerge(r.reader, follow.Options{
		Follow: r.Follow, Resumable: r.State != "", NeedTimes: (r.needsTime() || r.replays()) && r.State == "", Threads: r.Workers(),
	}, r.newCollector)
	s.replay = newIntervals(s.Every.Microseconds())
	if err := s.restore(ctx); err != nil {
		return nil, err
	}
	if w := s.steppedWindow(); w != nil {
		w.Set.Report = func(v pane.View) error { return s.emit(s.summary.ReportWindow(v)) }
	}
	s.ticker = time.NewTicker(cmp.Or(s.Every, time.Second))
	defer s.ticker.Stop()
	s.live = s.Follow
	if err := s.merge.Run(ctx, s); err != nil {
		return nil, err
	}
	return s.conclude(ctx.Err() != nil)
}

// tellClock tells the state's clock what is known of the next records apart from their times. First is the time of the first.
func (s *sequence) tellClock(timed bool, first int64) error {
	now := s.lastRecord.UnixMicro()
	switch c := s.clock(); {
	case c == nil:
	case !timed: // a time of arrival is never in doubt
		c.Advance(first)
	case s.live:
		defer c.Arrive(now)
		if c.Overdue(now, 0, false) == eventtime.Starting { // reports settle a copy, so no other vote need end
			return s.settle(eventtime.Starting)
		}
	}
	return nil
}

func (s *sequence) settle(u eventtime.Urgency) error {
	if c, ok := s.summary.State.(summary.Clocked); ok {
		return c.Settle(u)
	}
	return nil
}

// clock returns that of the state, or nil if it keeps no time.
func (s *sequence) clock() *eventtime.Clock {
	if c, ok := s.summary.State.(summary.Clocked); ok {
		return c.Clock()
	}
	return nil
}

// steppedWindow returns the state if it is a window that makes the reports of a replay itself, and otherwise nil.
func (s *sequence) steppedWindow() *summary.Window {
	if w, ok := s.summary.State.(*summary.Window); ok && w.Set.Step > 0 && s.replays() {
		return w
	}
	return nil
}

func (s *sequence) Wait(ctx context.Context, wake <-chan struct{}) error {
	select {
	case <-wake:
	case <-s.ticker.C:
		return s.tick()
	case <-s.checkpointDue():
		return s.checkpoint()
	case <-ctx.Done():
	}
	return nil
}

func (s *sequence) Done(b *follow.Batch) error {
	s.summary.Notes.Skipped += b.Skipped()
	s.planCheckpoint()
	switch {
	case b.Idle && s.Every > 0 && !s.live && s.State == "":
		return s.goLive()
	case b.Idle && s.Follow && s.merge.CaughtUp() && !s.announced:
		s.announced = true
		return s.tick()
	case !s.checkpointAt.IsZero() && time.Now().After(s.checkpointAt):
		return s.checkpoint()
	}
	return nil
}

func (s *sequence) Take(b *follow.Batch, from, to int) error {
	if s.taken == 0 && !s.resumed {
		skipped := s.summary.Notes.Skipped
		s.summary.Notes = s.notes(b.Columns)
		s.summary.Notes.Skipped = skipped
	}
	if err := b.Buffer.(*summary.Buffer).Conform(); err != nil {
		return err
	}
	s.unit.note(&s.summary.Notes)
	times := b.Times()
	s.lastRecord = time.Now()
	if err := s.tellClock(b.Timed, times[from]); err != nil {
		return err
	}
	if err := s.replayRows(b, from, to); err != nil {
		return err
	}
	if !s.live && s.Every > 0 && !b.File.Rereadable() && !b.File.IsTopic() && (!b.Timed || follow.KeepsUp(times[to-1], s.began)) {
		if err := s.goLive(); err != nil {
			return err
		}
	}
	select {
	case <-s.ticker.C:
		return s.tick()
	default:
		return nil
	}
}

// replayRows adds some rows, and makes the reports of a replay that fall among them.
func (s *sequence) replayRows(b *follow.Batch, from, to int) error {
	if !s.replays() || s.live || !b.Timed || s.steppedWindow() != nil {
		return s.addRows(b, from, to)
	}
	first := from
	for _, i := range s.replay.starts(b.Times()[from:to]) {
		if err := cmp.Or(s.addRows(b, from, first+i), s.emit(s.report(summary.Moment{}))); err != nil {
			return err
		}
		from = first + i
	}
	return s.addRows(b, from, to)
}

func (s *sequence) addRows(b *follow.Batch, from, to int) error {
	if from == to {
		return nil
	}
	s.taken += int64(to - from)
	s.reader.Progress.Records.Add(int64(to - from))
	return s.add(s.summary.State, b.Buffer.(*summary.Buffer).Rows(from, to))
}

// goLive ends a replay, after the reports that it still owes.
func (s *sequence) goLive() error {
	s.live = true
	return s.endReplay(false)
}

func (s *sequence) endReplay(ended bool) error {
	w := s.steppedWindow()
	if w == nil || w.Set.Report == nil {
		return nil
	}
	defer func() { w.Set.Report = nil }()
	if v, started := w.Set.View(ended, 0); started {
		return w.Set.ReportUpTo(v.End - 1)
	}
	return nil
}

// idle returns how long a live stream has had no records, in microseconds.
func (s *sequence) idle() int64 {
	if !s.live {
		return 0
	}
	return time.Since(s.lastRecord).Microseconds()
}

func (s *sequence) tick() error {
	if !s.live && (s.State == "" || s.Every == 0) {
		return nil
	}
	if err := s.checkpoint(); err != nil {
		return err
	}
	return s.emit(s.report(summary.Moment{Idle: s.idle()}))
}

func (s *sequence) report(m summary.Moment) (*report.Report, error) {
	r, err := s.summary.Report(m)
	if err == nil && s.Repeats() && r.Window == nil && !s.needsTime() {
		r.Window = &report.Span{End: s.earlier + s.taken, Counted: true}
	}
	return r, err
}

func (s *sequence) emit(r *report.Report, err error) error {
	if err != nil || s.reader.Progress.Interim == nil {
		return err
	}
	r.Notes = append(s.merge.Warnings(false), r.Notes...)
	return s.reader.Progress.Interim(r)
}

func (s *sequence) conclude(interrupted bool) (*Result, error) {
	if err := cmp.Or(s.checkpoint(), s.endReplay(!interrupted)); err != nil {
		return nil, err
	}
	if !interrupted {
		if err := s.settle(eventtime.Ended); err != nil {
			return nil, err
		}
	}
	s.summary.Notes.Partial = interrupted && !s.Follow
	m := summary.Moment{Ended: !interrupted}
	if interrupted {
		m.Idle = s.idle()
	}
	return &Result{s.summary, s.merge.Warnings(true), func() (*report.Report, error) { return s.report(m) }}, nil
}
