package engine

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// A feed is one input of a confluence. Its goroutine reads and decodes, and hands
// over a parcel at a time.
type feed struct {
	file    source.File
	growth  source.Growth
	rotated bool     // it is what a named file became
	resume  bookmark // where to start; the zero value is the beginning
	first   int64    // the time of its first records, or its place among the inputs

	parcels chan *parcel

	// These belong to the confluence.
	parcel *parcel // the one being taken
	next   int     // in its events
	idle   bool    // it has nothing for now, so the others need not wait for it
	mark   bookmark
	faults faults
}

// A parcel is the events of a chunk, and what else has happened to the feed.
type parcel struct {
	events
	timed   bool
	faults  faults
	mark    bookmark // after the events
	columns []string
	notes   []error

	idle      bool
	successor bool         // another file has taken the feed's name
	truncated bool         // the feed ends, and its name starts again
	end       *fileReading // not nil in the last parcel
}

// stamp gives the records their time of arrival if they have no other.
func (p *parcel) stamp() {
	for i, now := 0, time.Now().UnixMicro(); i < p.len() && !p.timed; i++ {
		p.times[i] = now
	}
}

// retirement is how long a renamed file is still watched. Its writer may not have heard yet.
const retirement = 30 * time.Second

// firstTime returns the earliest time of the first records of a regular file, so that a stray does not count.
func (r *run) firstTime(ctx context.Context, f source.File) (t int64, timed bool, err error) {
	o, err := r.open(ctx, f, source.Finished)
	if err != nil {
		return 0, false, err
	}
	defer o.in.Close()
	var clock timer
	if timed, err = clock.use(o.layout, &r.input); !timed {
		return 0, false, err
	}
	chunk, _ := o.cursor.Next(ctx) // the feed will meet any error again
	var times []int64
	_ = new(record.Reader).Read(o.layout, chunk, func(b *record.Batch) error {
		clock.fill(b)
		times = append(times, b.Times...)
		return nil
	})
	if len(times) == 0 {
		return math.MinInt64, true, nil
	}
	return slices.Min(times[:min(len(times), lookahead)]), true, nil
}

// A feedReader is the goroutine of a feed.
type feedReader struct {
	*feed
	*confluence
	*opening // once it is open
	// These hide the feed's, which the confluence may change.
	file     source.File
	growth   source.Growth
	worker   *worker
	gatherer gatherer
	// One parcel is being filled, one is in the channel and one is being taken.
	buffers [3]parcel
	sent    int
	timed   bool
	told    bool // of a field that no record has
}

func newFeedReader(c *confluence, f *feed) *feedReader {
	g := c.newGatherer()
	return &feedReader{feed: f, confluence: c, file: f.file, growth: f.growth, gatherer: g, worker: newWorker(g)}
}

func (r *feedReader) read(ctx context.Context) {
	if err := r.work(ctx); err != nil && ctx.Err() == nil {
		p := r.fresh()
		p.end = &fileReading{err: err}
		r.send(ctx, p)
	}
}

func (r *feedReader) fresh() *parcel {
	p := &r.buffers[r.sent%len(r.buffers)]
	p.reset()
	*p = parcel{events: p.events, timed: r.timed}
	r.gatherer.into(&p.events)
	return p
}

func (r *feedReader) send(ctx context.Context, p *parcel) {
	if r.opening != nil && (p.end == nil || p.end.err == nil) {
		p.columns = r.layout.Columns[:len(r.layout.Columns)-r.layout.Times]
		p.mark = newBookmark(r.file, r.cursor.Position(), r.gatherer)
	}
	select {
	case r.parcels <- p:
		r.sent++
		select {
		case r.wake <- struct{}{}:
		default:
		}
	case <-ctx.Done():
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// await waits until a followed file has enough in it to tell its format.
func (r *feedReader) await(ctx context.Context) (ready bool) {
	for told := false; r.growth != source.Finished && r.file.Path != source.Stdin && r.file.Rereadable(); told = true {
		if f, err := source.Stat(r.file.Path); err == nil && (r.resume.Offset == 0 || f.ID() == r.file.ID()) {
			r.file = f
		}
		if r.file.Ready() {
			break
		}
		p := r.fresh()
		if r.growth != source.Followed || ctx.Err() != nil {
			p.end = new(fileReading)
			r.send(ctx, p)
			return false
		}
		if p.idle = true; !told {
			r.send(ctx, p)
		}
		sleep(ctx, source.PollInterval)
	}
	return true
}

// openInput waits for the first record, which tells the format. A followed topic
// may have none for a long time, and must not hold up the other inputs.
func (r *feedReader) openInput(ctx context.Context) (o *opening, err error) {
	if !r.file.IsTopic() || r.growth != source.Followed {
		return r.open(ctx, r.file, r.growth)
	}
	opened := make(chan struct{})
	go func() {
		defer close(opened)
		o, err = r.open(ctx, r.file, r.growth)
	}()
	for {
		select {
		case <-opened:
			return o, err
		case <-time.After(quiet):
			if notes := r.file.News(); r.file.Reached() && (r.sent == 0 || notes != nil) {
				p := r.fresh()
				p.idle, p.notes = true, notes
				r.send(ctx, p)
			}
		}
	}
}

func (r *feedReader) work(ctx context.Context) (err error) {
	if !r.await(ctx) {
		return nil
	}
	if r.opening, err = r.openInput(ctx); err != nil {
		return err
	}
	defer r.in.Close()
	if r.timed, err = r.worker.timer.use(r.layout, &r.input); err != nil {
		return err
	}
	if !r.timed && r.input.Timed && r.file.Size() > 0 && !r.Follow && r.mustTime {
		return noTime(r.file.Name())
	}
	if r.resume.Offset > 0 {
		found, err := r.cursor.Seek(ctx, r.resume.Position)
		if err == nil && !found {
			err = errors.New(r.file.Name() + " changed just as it was being opened; run again")
		}
		if err != nil {
			return err
		}
		r.resume.reopen(r.gatherer)
	}
	return r.loop(ctx)
}

func (r *feedReader) loop(ctx context.Context) error {
	notes, idle, retired, busy := r.layout.Notes, false, false, time.Now()
	for ctx.Err() == nil {
		chunk, err := r.cursor.Next(ctx)
		p, news := r.fresh(), r.file.News()
		notes = append(slices.Clip(notes), news...)
		switch {
		case len(chunk.Data) > 0:
			if err := r.worker.take(r.opening, chunk, &r.input); err != nil {
				return err
			}
			p.faults, r.worker.faults, idle, busy = r.worker.faults, faults{}, false, time.Now()
		case errors.Is(err, io.EOF) || errors.Is(err, source.ErrTruncated):
			p.truncated = errors.Is(err, source.ErrTruncated) && !retired
			p.notes = notes
			return r.finish(ctx, p, retired)
		case err != nil:
			return err
		case !retired && r.growth == source.Followed && r.in.Replaced():
			// What was written just before the rename comes before the new file.
			retired, busy = true, time.Now()
			if chunk, _ = r.cursor.Next(ctx); len(chunk.Data) > 0 {
				if err := r.worker.take(r.opening, chunk, &r.input); err != nil {
					return err
				}
				p.faults, r.worker.faults = r.worker.faults, faults{}
			}
			p.successor = true
		case news != nil: // it is sent with no records
		case r.file.IsTopic() && r.growth != source.Followed: // it is slow, and not live
			continue
		case !idle && (r.file.Rereadable() && r.growth == source.Followed || time.Since(busy) >= quiet):
			p.idle, idle = true, true
			if r.worker.unseenNote(r.layout) != nil && r.sent > 0 && !r.told {
				notes, r.told = append(notes, r.worker.unseenNote(r.layout)), true
			}
		default:
			if retired && time.Since(busy) > retirement {
				r.in.Finish()
			}
			if r.file.Rereadable() {
				sleep(ctx, source.PollInterval)
			}
			continue
		}
		p.notes, notes = notes, nil
		r.send(ctx, p)
	}
	return nil
}

// quiet is how long a pipe must be silent to count as live.
const quiet = time.Second

// finish sends the last parcel.
func (r *feedReader) finish(ctx context.Context, p *parcel, retired bool) error {
	resumable := r.State != "" && r.file.Rereadable() && r.growth != source.Finished && !retired && !p.truncated
	if baskets, ok := r.gatherer.(*basketGatherer); ok {
		notes, err := baskets.finish(resumable)
		if p.notes = append(p.notes, notes...); err != nil {
			return err
		}
	}
	if resumable && r.cursor.Unfinished() {
		p.notes = append(p.notes, message.Errorf("%s: its last line has no newline yet, so it is left for the next run", r.file.Name()))
	}
	p.end = conclude(r.in, r.layout, []*worker{r.worker})
	p.end.notes = p.end.notes[len(r.layout.Notes):]
	r.send(ctx, p)
	return nil
}
