package engine

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
)

// A timedPlan is what a job gives a sequence.
type timedPlan struct {
	Timing
	ask         ask
	keeper      keeper
	load        func(data []byte) (keeper, error)
	newGatherer func() gatherer
	// describe returns the notes for input with those columns.
	describe func(columns []string) notes
	// identity is what must be the same for a saved state to be resumed.
	identity string
}

// A sequence runs a job whose records must be taken in order: one with a window,
// with repeated reports or with a state. It merges its feeds by time into one
// keeper, and owns the clock.
type sequence struct {
	*run
	Timing
	plan timedPlan

	waiting, active []*feed // the first are sorted, and not yet opened
	wake            chan struct{}
	readers         sync.WaitGroup
	ledger          ledger

	files   []*fileReading // of the feeds that have ended
	faults  faults
	pending []string
	taken   int64 // events

	live      bool // reports go by the clock, and no longer by the records' times
	began     time.Time
	lastEvent time.Time
	ticker    *time.Ticker
	replay    pane.Clock // for a keeper that cannot replay itself
	interval  int64      // the one that replay was last in
}

// lookahead is how many records are looked at to place a feed, so that a stray date cannot hold it back.
const lookahead = 8

func (r *run) inSequence(ctx context.Context, plan timedPlan) (*Result, error) {
	s := &sequence{run: r, Timing: plan.Timing, plan: plan, wake: make(chan struct{}, 1), began: time.Now(), lastEvent: time.Now()}
	r.progress.Pass.Store(1)
	s.replay.Geometry, s.interval = pane.Counted(max(60, 60*s.Every.Microseconds())), math.MinInt64
	*s.plan.keeper.about() = plan.describe(r.fields)
	if err := s.arrange(ctx); err != nil {
		return nil, err
	}
	if p, ok := s.plan.keeper.(*savedPanes); ok && p.set.Step > 0 {
		p.set.Report = func(v pane.View) error { return s.emit(p.reportOf(v, s.plan.ask)) }
	}
	s.ticker = time.NewTicker(cmp.Or(s.Every, time.Second))
	defer s.ticker.Stop()
	s.live = s.Follow

	reading, stop := context.WithCancel(ctx)
	err := s.loop(reading)
	stop()
	if s.readers.Wait(); err != nil {
		return nil, err
	}
	return s.conclude(ctx.Err() != nil)
}

// arrange makes the feeds, and puts them in the order of their first records.
func (s *sequence) arrange(ctx context.Context) error {
	for _, f := range s.run.files {
		rotated := slices.ContainsFunc(s.run.files, func(other source.File) bool { return rotatedFrom(f.Path, other.Path) })
		s.waiting = append(s.waiting, &feed{file: f, rotated: rotated, growth: s.growthOf(rotated)})
	}
	if err := s.restore(ctx); err != nil {
		return err
	}
	for i, f := range s.waiting {
		f.first = math.MinInt64 + int64(i)
		if len(s.waiting) > 1 && s.input.Timed && f.file.Path != source.Stdin && f.file.Ready() {
			first, timed, err := s.firstTime(ctx, f.file)
			if err != nil {
				return err
			} else if timed {
				f.first = first
			}
		}
	}
	slices.SortStableFunc(s.waiting, func(a, b *feed) int {
		return cmp.Or(cmp.Compare(a.first, b.first), cmp.Compare(a.file.Path, b.file.Path))
	})
	return nil
}

// growthOf does not follow a rotated log beside its original, whose records it will come to hold.
func (s *sequence) growthOf(rotated bool) source.Growth {
	switch {
	case s.Follow && !rotated:
		return source.Followed
	case s.State != "":
		return source.Paused
	}
	return source.Finished
}

func (s *sequence) loop(ctx context.Context) error {
	for ctx.Err() == nil {
		blocked, err := s.collect(ctx)
		if err != nil {
			return err
		}
		next, limit := s.earliest()
		switch {
		case !blocked && len(s.waiting) > 0 && (next == nil || s.waiting[0].first <= next.key(next.next)):
			s.start(ctx, s.waiting[0])
			s.waiting = s.waiting[1:]
			continue
		case len(s.active) == 0:
			return nil
		case !blocked && next != nil:
			err = s.take(next, limit)
			select {
			case <-s.ticker.C:
				err = cmp.Or(err, s.tick())
			default:
			}
		default:
			select {
			case <-s.wake:
			case <-s.ticker.C:
				err = s.tick()
			case <-s.ledger.due():
				err = s.checkpoint()
			case <-ctx.Done():
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *sequence) start(ctx context.Context, f *feed) {
	f.parcels, f.mark = make(chan *parcel, 1), f.resume
	s.active = append(s.active, f)
	r := newFeedReader(s, f)
	s.readers.Go(func() { r.read(ctx) })
}

// collect gives each feed a parcel with events if it has one, and reports
// whether some feed must be heard from before any can go on.
func (s *sequence) collect(ctx context.Context) (blocked bool, err error) {
	for i := 0; i < len(s.active); i++ {
		f := s.active[i]
		for more := true; more && err == nil && (f.parcel == nil || f.next == f.parcel.len()); {
			if p := f.parcel; p != nil {
				if f.parcel, err = nil, s.settle(ctx, f, p); p.end != nil {
					s.active, i = slices.Delete(s.active, i, i+1), i-1
					break
				}
			}
			select {
			case f.parcel = <-f.parcels:
				f.next, f.idle = 0, f.idle || f.parcel.idle
				s.receive(f.parcel)
			default:
				more, blocked = false, blocked || !f.idle
			}
		}
	}
	return blocked, err
}

// receive gives a parcel's records their time of arrival if they have no other.
func (s *sequence) receive(p *parcel) {
	if about := s.plan.keeper.about(); p.len() > 0 && s.taken == 0 && !s.ledger.resumed {
		*about = s.plan.describe(p.columns)
	}
	if !p.timed {
		for i, now := 0, time.Now().UnixMicro(); i < p.len(); i++ {
			p.times[i] = now
		}
	}
}

// settle deals with a parcel whose events have all been taken.
func (s *sequence) settle(ctx context.Context, f *feed, p *parcel) error {
	f.faults.merge(&p.faults)
	s.faults.merge(&p.faults)
	s.plan.keeper.about().Skipped += p.faults.skipped()
	s.pending = append(s.pending, p.notes...)
	if p.mark.Offset > f.mark.Offset || p.len() > 0 {
		s.ledger.dirty()
	}
	if p.mark.Offset > 0 {
		f.mark = p.mark
	}
	if p.end != nil {
		if p.end.err != nil {
			return p.end.err
		}
		p.end.faults, s.pending = f.faults, append(s.pending, p.end.notes...)
		if s.files = append(s.files, p.end); !p.truncated {
			s.ledger.close(f)
		}
	}
	switch {
	case p.successor:
		s.succeed(ctx, f)
	case p.truncated:
		if err := s.recover(ctx, f.mark); err != nil {
			return err
		}
		s.succeed(ctx, f)
	case p.idle && s.Every > 0 && !s.live && s.State == "":
		return s.goLive()
	case p.idle && s.Follow && s.caughtUp() && !s.ledger.announced:
		s.ledger.announced = true
		return s.tick()
	}
	if p.idle && f.faults.mostlyBad() && f.faults.skipped() >= 10 && !s.ledger.resumed {
		return record.Usagef("%s: most records cannot be read; the first is %w", f.file.Name(), f.faults.first[0])
	}
	if !s.ledger.dueAt.IsZero() && time.Now().After(s.ledger.dueAt) {
		return s.checkpoint()
	}
	return nil
}

// succeed follows the file that now has the name of f.
func (s *sequence) succeed(ctx context.Context, f *feed) {
	next := &feed{file: f.file, growth: f.growth}
	f.growth = source.Finished
	s.start(ctx, next)
}

func (s *sequence) caughtUp() bool {
	return len(s.waiting) == 0 && !slices.ContainsFunc(s.active, func(f *feed) bool { return !f.idle })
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
func (s *sequence) earliest() (next *feed, limit int64) {
	if limit = math.MaxInt64; len(s.waiting) > 0 {
		limit = s.waiting[0].first
	}
	for _, f := range s.active {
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

// take gives the keeper the events of f up to limit, and at least one.
func (s *sequence) take(f *feed, limit int64) error {
	p, from, to := f.parcel, f.next, f.next+1
	for to < p.len() && (limit == math.MaxInt64 || f.key(to) <= limit) {
		to++
	}
	idle := time.Since(s.lastEvent).Microseconds()
	if !p.timed {
		idle = always
	}
	if k, ok := s.plan.keeper.(clocked); ok && (s.live || !p.timed || s.ledger.resumed) {
		if err := k.trust(p.times[from], idle); err != nil {
			return err
		}
	}
	f.next, s.lastEvent = to, time.Now()
	if err := s.add(p, from, to); err != nil {
		return err
	}
	// A pipe with no times, or whose times keep up with the clock, is live.
	keepsUp := time.Since(time.UnixMicro(p.times[to-1])).Abs() < time.Minute && time.Since(s.began) > quiet
	if !s.live && s.Every > 0 && !f.file.Rereadable() && (!p.timed || keepsUp) {
		return s.goLive()
	}
	return nil
}

// add also makes the reports of a replay, for a keeper that does not.
func (s *sequence) add(p *parcel, from, to int) error {
	panes, sliding := s.plan.keeper.(*savedPanes)
	for i := from; i < to && s.replays() && !s.live && p.timed && (!sliding || panes.set.Step == 0); i++ {
		s.replay.Observe(p.times[i])
		every := s.Every.Microseconds()
		now := s.replay.Settled(false).Now
		if interval := (now - (now%every+every)%every) / every; interval > s.interval || s.taken < lookahead && interval < s.interval {
			due := interval > s.interval && s.interval != math.MinInt64
			if s.interval = interval; due {
				if err := cmp.Or(s.addRun(p, from, i), s.emit(s.report(0))); err != nil {
					return err
				}
				from = i
			}
		}
	}
	return s.addRun(p, from, to)
}

func (s *sequence) addRun(p *parcel, from, to int) error {
	if from == to {
		return nil
	}
	s.taken += int64(to - from)
	s.progress.Records.Add(int64(to - from))
	return s.plan.keeper.add(&p.events, from, to)
}

// goLive ends a replay, after the reports that it still owes.
func (s *sequence) goLive() error {
	s.live = true
	return s.flushReplay(false)
}

func (s *sequence) flushReplay(ended bool) error {
	p, ok := s.plan.keeper.(*savedPanes)
	if !ok || p.set.Report == nil {
		return nil
	}
	defer func() { p.set.Report = nil }()
	if v, started := p.set.View(ended, 0); started {
		return p.set.ReportUpTo(v.End - 1)
	}
	return nil
}

// idle is how long a live stream has had no records, in microseconds.
func (s *sequence) idle() int64 {
	if !s.live {
		return 0
	}
	return time.Since(s.lastEvent).Microseconds()
}

func (s *sequence) tick() error {
	if !s.live && (s.State == "" || s.Every == 0) {
		return nil
	}
	if err := s.checkpoint(); err != nil {
		return err
	}
	return s.emit(s.report(s.idle()))
}

func (s *sequence) report(idle int64) (*report.Report, error) {
	a := s.plan.ask
	a.idle = idle
	return s.reportFor(a)
}

func (s *sequence) reportFor(a ask) (*report.Report, error) {
	r, err := s.plan.keeper.report(a)
	if err == nil && s.Repeats() && r.Window == nil && !s.needsTime() {
		r.Window = &report.Span{End: s.ledger.records + s.taken, Counted: true}
	}
	return r, err
}

func (s *sequence) emit(r *report.Report, err error) error {
	if err != nil || s.progress.Interim == nil {
		return err
	}
	r.Notes = append(s.news(false), r.Notes...)
	return s.progress.Interim(r)
}

// news returns the warnings that have not been given yet.
func (s *sequence) news(last bool) []string {
	notes := s.pending
	s.pending = nil
	for _, note := range s.faults.notes(last) {
		if !slices.Contains(s.ledger.said, note) {
			notes, s.ledger.said = append(notes, note), append(s.ledger.said, note)
		}
	}
	return notes
}

func (s *sequence) conclude(interrupted bool) (*Result, error) {
	// A little new input that is all bad must not stop a job that has been running well.
	if !s.ledger.resumed && !s.Follow {
		for _, f := range s.files {
			f.judge()
		}
		if _, err := combine(s.files, len(s.fields), interrupted); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(s.checkpoint(), s.flushReplay(!interrupted)); err != nil {
		return nil, err
	}
	s.plan.keeper.about().Partial = interrupted && !s.Follow
	a := s.plan.ask
	if a.ended = !interrupted; interrupted {
		a.idle = s.idle()
	}
	return &Result{summary: s.plan.keeper, notes: s.news(true), answer: func() (*report.Report, error) { return s.reportFor(a) }}, nil
}
