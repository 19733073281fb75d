package engine

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
)

// An operator takes the records of one worker.
type operator interface {
	// consume may reject records of the batch, and must then leave them out.
	consume(l *record.Layout, b *record.Batch) error
}

// A reading is what a pass learned apart from what its operators hold.
type reading struct {
	columns []string
	records int64
	skipped int64
	partial bool
	notes   []error
}

// A worker is the state of one goroutine.
type worker struct {
	operator
	reader  record.Reader
	refiner *refiner
	timer   timer
	faults  faults       // of the present input
	seen    map[int]bool // the doubted fields that it has met a value for
}

func newWorker(op operator) *worker { return &worker{operator: op, seen: map[int]bool{}} }

// A team is workers that read inputs together, one input after another.
type team struct {
	crew    *source.Crew
	workers []*worker
}

func newTeam(workers []*worker) *team { return &team{source.NewCrew(len(workers)), workers} }

// A fileReading is what came of one input.
type fileReading struct {
	name    string
	format  string
	advice  func() error
	columns []string
	notes   []error
	unseen  map[int]error // the fields that no record had
	faults  faults
	err     error
}

// pass reads every input once, with a worker for each operator. With one, it
// reads them in order.
func pass[O operator](ctx context.Context, r *run, operators []O) (*reading, error) {
	r.progress.Pass.Add(1)
	r.progress.Read.Store(0)
	workers := make([]*worker, len(operators))
	for i, op := range operators {
		workers[i] = newWorker(op)
	}
	files := make([]*fileReading, len(r.files))
	var failed atomic.Bool
	read := func(t *team, which []int) {
		for _, i := range which {
			if failed.Load() || ctx.Err() != nil && i > 0 {
				return
			}
			if files[i] = t.read(ctx, r, r.files[i]); files[i].err != nil {
				failed.Store(true)
			}
		}
	}
	plain, shares := r.deal(len(workers))
	var wg sync.WaitGroup
	for i, share := range shares {
		wg.Go(func() { read(newTeam(workers[i*len(workers)/len(shares):(i+1)*len(workers)/len(shares)]), share) })
	}
	wg.Wait()
	read(newTeam(workers), plain)
	all, err := combine(slices.DeleteFunc(files, func(f *fileReading) bool { return f == nil }), ctx.Err() != nil)
	if p := r.input.part; p != nil && all != nil {
		p.records, p.doubt, err = all.records+all.skipped+files[0].faults.passedOver, err, nil
	}
	return all, err
}

// deal splits the inputs. Unpacking a file is work for one core, so compressed
// files are shared out by size among as many teams as can be. The rest are for
// all workers together.
func (r *run) deal(workers int) (plain []int, shares [][]int) {
	var packed []int
	for i, f := range r.files {
		if workers > 1 && len(r.files) > 1 && f.Compressed() {
			packed = append(packed, i)
		} else {
			plain = append(plain, i)
		}
	}
	slices.SortStableFunc(packed, func(a, b int) int { return cmp.Compare(r.files[b].Size(), r.files[a].Size()) })
	shares = make([][]int, min(workers, len(packed)))
	loads := make([]int64, len(shares))
	for _, i := range packed {
		lightest := slices.Index(loads, slices.Min(loads))
		shares[lightest], loads[lightest] = append(shares[lightest], i), loads[lightest]+r.files[i].Size()
	}
	return plain, shares
}

func (t *team) read(ctx context.Context, r *run, f source.File) *fileReading {
	o, err := r.inspect(ctx, f, nil)
	if err != nil {
		return &fileReading{err: err}
	}
	defer o.in.Close()
	crew, workers := t.crew, len(t.workers)
	if r.admit != nil {
		if workers, err = r.admit(f.Name(), o.layout); err != nil {
			return &fileReading{err: err}
		}
	}
	if workers < len(t.workers) {
		crew = source.NewCrew(workers)
	}
	err = crew.Read(ctx, o.in, o.layout.Cut, func(i int, c source.Chunk) error { return t.workers[i].take(o, c, &r.input) })
	if err != nil {
		return &fileReading{err: err}
	}
	reading := conclude(o.in, o.layout, t.workers)
	if p := r.input.part; p == nil || p.From == 0 { // a bad stretch says nothing of a file's format
		reading.judge()
	}
	return reading
}

// take decodes a chunk and feeds it to the operator.
func (w *worker) take(o *opening, c source.Chunk, in *Input) error {
	l := o.layout
	if o.refinement != nil && (w.refiner == nil || w.refiner.refinement != o.refinement) {
		w.refiner = o.refinement.refiner()
	}
	timed, err := w.timer.use(l, in)
	if err != nil {
		return err
	}
	return w.reader.Read(l, c, func(b *record.Batch) error {
		for field := range l.Unseen {
			w.seen[field] = w.seen[field] || slices.ContainsFunc(b.Field(field), func(v []byte) bool { return v != nil })
		}
		if o.refinement != nil {
			passedOver, err := w.refiner.apply(l, b)
			if w.faults.passedOver += int64(passedOver); err != nil {
				return err
			}
		}
		if timed {
			w.timer.fill(b)
		}
		decoded := len(b.Faults)
		if err := w.consume(l, b); err != nil {
			return err
		}
		return w.faults.add(o.in.Name(), b, decoded, in.Strict)
	})
}

// unseenNote warns of a field that no record has had so far, or is nil.
func (w *worker) unseenNote(l *record.Layout) error {
	for _, field := range slices.Sorted(maps.Keys(l.Unseen)) {
		if !w.seen[field] {
			return message.Errorf("so far, %w", l.Unseen[field])
		}
	}
	return nil
}

// conclude collects what the workers learned of an input, and readies them for the next.
func conclude(in *source.Input, l *record.Layout, workers []*worker) *fileReading {
	f := &fileReading{name: in.Name(), format: l.Format, advice: l.Advice, columns: l.Columns[:len(l.Columns)-l.Times], notes: l.Notes, unseen: maps.Clone(l.Unseen)}
	maps.DeleteFunc(f.unseen, func(field int, _ error) bool { return field >= len(f.columns) && field < len(l.Columns) }) // the timer speaks for those
	for _, w := range workers {
		f.faults.merge(&w.faults)
		maps.DeleteFunc(f.unseen, func(field int, _ error) bool { return w.seen[field] })
		w.faults = faults{}
		clear(w.seen)
	}
	f.faults.sort()
	if note := l.LateNote(); note != nil {
		f.notes = append(f.notes, message.Errorf("%s: %w", in.Name(), note))
	}
	f.notes = append(f.notes, in.News()...)
	if n := in.Undecoded(); n > 0 {
		f.notes = append(f.notes, message.Errorf("%s: %s could not be decoded, and stand as U+FFFD; check %s", in.Name(), report.Plural(n, "character"), option.Encoding))
	}
	return f
}

// combine sums up the inputs, in the order in which they were named. An error that
// is about all of them together comes with the reading.
func combine(files []*fileReading, partial bool) (*reading, error) {
	r := &reading{partial: partial}
	var all faults
	for _, f := range files {
		if f.err != nil {
			return nil, f.err
		}
		if all.records == 0 && (f.faults.records > 0 || r.columns == nil) {
			r.columns = f.columns
		}
		all.merge(&f.faults)
		r.notes = append(r.notes, f.notes...)
	}
	used := slices.DeleteFunc(slices.Clone(files), func(f *fileReading) bool { return f.faults.good()+f.faults.skipped() == 0 })
	lacking := map[int]int{} // how many of those lack each field
	for _, f := range used {
		for field := range f.unseen {
			lacking[field]++
		}
	}
	for _, f := range used {
		for _, field := range slices.Sorted(maps.Keys(f.unseen)) {
			if lacking[field] < len(used) && !partial {
				r.notes = append(r.notes, message.Errorf("taken as missing: %w", f.unseen[field]))
			}
		}
	}
	if more := int64(len(r.notes) - 2*shownFaults); more > 0 {
		r.notes = append(r.notes[:2*shownFaults], errors.New(report.Plural(more, "more such warning")))
	}
	r.records, r.skipped, r.notes = all.records, all.skipped(), append(r.notes, all.notes(true)...)
	if partial || len(used) == 0 {
		return r, nil
	}
	for _, field := range slices.Sorted(maps.Keys(used[0].unseen)) {
		if lacking[field] == len(used) {
			return r, used[0].unseen[field]
		}
	}
	if all.good() == 0 {
		return r, message.Errorf("every record was skipped; the first is %w", all.first[0])
	}
	return r, nil
}
