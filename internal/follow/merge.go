package follow

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
)

// A Merge reads the inputs of a job, and interleaves their records by time.
type Merge struct {
	// Moved is set whenever a bookmark changes. The caller clears it.
	Moved bool

	reader       *input.Reader
	options      Options
	newCollector func() Collector

	names      [][]string // the logNames of each named file
	waiting    []*file    // not yet opened, in the order of their first records
	active     []*file
	closed     []Bookmark         // of the files that are not being read
	censuses   map[string]*census // by the absolute path of each log
	resumed    bool
	wake       chan struct{}
	goroutines sync.WaitGroup

	ended   []*input.FileReading
	faults  input.Faults
	pending []error // the warnings that have not been given yet
	given   []error // the warnings about bad records that have
}

// A file is one input as the Merge sees it. Its goroutine hands over a batch at a time.
type file struct {
	source.File
	growth source.Growth
	// original is the path of the log that it is a rotated copy of, if any.
	original   string
	past       *past       // not nil if it may go on from text that was read before
	resume     Bookmark    // where to start; the zero value is the beginning
	first      int64       // the time of its first records, or its place among the inputs
	batches    chan *Batch // it has room for one from each decoder
	spare      chan *Batch
	looksAhead bool // its next batch never takes long, and is needed to place the last records of the present one

	batch  *Batch  // the one being taken
	ahead  *Batch  // the one after it, if that has been looked at
	next   int     // the first of its records that has not been
	keys   []int64 // of its records; empty until one is needed
	idle   bool    // it has nothing for now, so the others need not wait for it
	mark   Bookmark
	faults input.Faults
}

// NewMerge returns a merge that has read nothing. It makes collectors for each file that it opens.
func NewMerge(r *input.Reader, o Options, newCollector func() Collector) *Merge {
	m := &Merge{reader: r, options: o, newCollector: newCollector, censuses: map[string]*census{}, wake: make(chan struct{}, 1)}
	r.Progress.Pass.Store(1)
	for i := 0; i < len(r.Files) && (o.Follow || o.Resumable); i++ {
		m.names = append(m.names, logNames(r.Files[i].Path))
	}
	for _, f := range r.Files {
		original := m.originalOf(f)
		m.waiting = append(m.waiting, &file{File: f, original: original, growth: m.growthOf(original != "")})
	}
	return m
}

// growthOf says how a file is to be read. A rotated log is not followed beside its original,
// because it will come to hold the same records.
func (m *Merge) growthOf(rotated bool) source.Growth {
	switch {
	case m.options.Follow && !rotated:
		return source.Followed
	case m.options.Resumable:
		return source.Paused
	}
	return source.Finished
}

// sortFiles puts the files in the order of their first records.
func (m *Merge) sortFiles(ctx context.Context) error {
	for i, f := range m.waiting {
		f.first = math.MinInt64 + int64(i)
		if len(m.waiting) == 1 || !m.reader.Input.Timed || f.Path == source.Stdin || !f.Ready() {
			continue
		}
		times, timed, err := m.reader.FirstTimes(ctx, f.Mended(f.resume.Lost))
		switch {
		case err != nil:
			return err
		case len(times) > 0:
			f.first = slices.Min(times[:min(len(times), lookahead)])
		case timed:
			f.first = math.MinInt64
		}
	}
	slices.SortStableFunc(m.waiting, func(a, b *file) int {
		return cmp.Or(cmp.Compare(a.first, b.first), cmp.Compare(a.Path, b.Path))
	})
	return nil
}

// Run hands every record to a sink, until the inputs or ctx end.
func (m *Merge) Run(ctx context.Context, sink Sink) error {
	if m.options.Resumable || m.options.Follow {
		m.recall(ctx)
	}
	if err := m.sortFiles(ctx); err != nil {
		return err
	}
	if err := m.interleave(ctx, sink); err != nil {
		return err
	}
	m.pending = append(m.pending, input.Differences(m.ended, ctx.Err() != nil || m.resumed)...)
	// A little new input that is all bad must not stop a job that has been running well.
	if m.resumed || m.options.Follow {
		return nil
	}
	for _, f := range m.ended {
		f.Judge()
	}
	_, err := input.Combine(m.ended, ctx.Err() != nil)
	return err
}

func (m *Merge) interleave(ctx context.Context, sink Sink) error {
	ctx, stop := context.WithCancel(ctx)
	defer m.goroutines.Wait()
	defer stop()
	for ctx.Err() == nil {
		blocked, err := m.refill(ctx, sink)
		if err != nil {
			return err
		}
		next, limit := m.earliest()
		switch {
		case !blocked && len(m.waiting) > 0 && (next == nil || m.waiting[0].first <= next.key(next.next)):
			m.start(ctx, m.waiting[0])
			m.waiting = m.waiting[1:]
		case len(m.active) == 0:
			return nil
		case !blocked && next != nil:
			from := next.next
			next.advance(limit)
			err = sink.Take(next.batch, from, next.next)
		default:
			err = sink.Wait(ctx, m.wake)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *Merge) start(ctx context.Context, f *file) {
	// Files that overlap in time are already decoded beside one another. But a file is started just
	// before the one that it follows ends.
	decoders := 1
	if len(m.active) < 2 {
		decoders = min(max(1, m.options.Threads), mostDecoders)
	}
	// Beside those in the channel, one batch is being filled, one is being taken and one is looked ahead at.
	f.batches, f.spare, f.mark = make(chan *Batch, decoders), make(chan *Batch, decoders+3), f.resume
	f.looksAhead = len(m.reader.Files) > 1 && f.growth != source.Followed && f.Rereadable()
	m.active = append(m.active, f)
	r := newFileReader(m, f)
	m.goroutines.Go(func() { r.read(ctx) })
}

// refill gives each file a batch with records if it has one ready, and reports
// whether some file must be heard from before any can go on.
func (m *Merge) refill(ctx context.Context, sink Sink) (blocked bool, err error) {
	for i := 0; i < len(m.active); i++ {
		f := m.active[i]
		for more := true; more && err == nil && !f.hasRecords(); {
			if b := f.batch; b != nil {
				f.batch = nil
				err = m.finishBatch(ctx, sink, f, b)
				if b.end != nil {
					m.active, i = slices.Delete(m.active, i, i+1), i-1
					break
				}
				f.spare <- b
			}
			more = f.receive(ctx)
			blocked = blocked || !more && !f.idle
		}
	}
	return blocked, err
}

// receive takes the file's next batch, and reports whether it had one ready.
func (f *file) receive(ctx context.Context) bool {
	f.batch, f.ahead = f.ahead, nil
	if f.batch == nil {
		select {
		case f.batch = <-f.batches:
		default:
			return false
		}
	}
	f.batch.await()
	f.next, f.keys, f.idle = 0, f.keys[:0], f.idle || f.batch.Idle
	f.batch.stamp()
	if f.looksAhead && f.batch.end == nil && f.batch.Timed {
		select {
		case f.ahead = <-f.batches:
			f.ahead.await()
		case <-ctx.Done():
		}
	}
	return true
}

// finishBatch deals with a batch whose records have all been taken.
func (m *Merge) finishBatch(ctx context.Context, sink Sink, f *file, b *Batch) error {
	f.File = b.File // its name may have come to stand for another file before it was opened
	f.faults.Merge(&b.faults)
	m.faults.Merge(&b.faults)
	m.pending = append(m.pending, b.notes...)
	m.Moved = m.Moved || b.mark.Offset > f.mark.Offset || b.Len() > 0
	if b.mark.Offset > 0 {
		f.mark = b.mark
	}
	if b.end != nil {
		if b.end.Err != nil {
			return b.end.Err
		}
		b.end.Faults = f.faults
		m.ended, m.pending = append(m.ended, b.end), append(m.pending, b.end.Notes...)
		if !b.truncated {
			m.close(f)
		}
	}
	if b.truncated {
		if err := m.readRotatedCopies(ctx, f); err != nil {
			return err
		}
	}
	if b.changed {
		m.readUnreadCopies(ctx, pastOf(f.Path, m.marks()))
	}
	if b.replaced || b.truncated {
		successor := &file{File: f.File, growth: f.growth, resume: Bookmark{Order: f.mark.Order}, past: pastOf(f.Path, m.marks(), f.mark)}
		f.growth = source.Finished
		m.start(ctx, successor)
	}
	if b.Idle && !m.resumed {
		if err := f.faults.Unreadable(f.Name()); err != nil {
			return err
		}
	}
	return sink.Done(b)
}

// CaughtUp reports whether every file has been read as far as it goes for now.
func (m *Merge) CaughtUp() bool {
	return len(m.waiting) == 0 && !slices.ContainsFunc(m.active, func(f *file) bool { return !f.idle })
}

func (f *file) hasRecords() bool { return f.batch != nil && f.next < f.batch.Len() }

// advance passes the next record, and as many more as have a key of at most limit.
func (f *file) advance(limit int64) {
	if limit == math.MaxInt64 {
		f.next = f.batch.Len()
		return
	}
	for f.next++; f.hasRecords() && f.key(f.next) <= limit; {
		f.next++
	}
}

// key returns the time by which record i of the file's batch is ordered among those of other files.
func (f *file) key(i int) int64 {
	if !f.batch.Timed {
		return f.first
	}
	if len(f.keys) == 0 {
		f.keys = f.orderKeys()
	}
	return f.keys[i]
}

// earliest returns the file whose turn it is, and the key at which its turn ends.
func (m *Merge) earliest() (next *file, limit int64) {
	limit = math.MaxInt64
	if len(m.waiting) > 0 {
		limit = m.waiting[0].first
	}
	for _, f := range m.active {
		switch {
		case !f.hasRecords():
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

// Warnings returns those that have not been returned yet. If last is true, they include the totals of bad records.
func (m *Merge) Warnings(last bool) []error {
	warnings, before := m.pending, len(m.given)
	m.pending = nil
	for _, note := range m.faults.Notes(last) {
		m.given = message.AddOnce(m.given, note)
	}
	return append(warnings, m.given[before:]...)
}
