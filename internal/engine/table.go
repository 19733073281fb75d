package engine

import (
	"context"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// A Table is the inputs of a job that has operators of its own, and that must
// know their columns before it can say which it wants.
type Table struct {
	run    *run
	first  surveyed
	follow bool
}

// A Reading is what came of reading a table.
type Reading struct {
	Records, Skipped int64
	Notes            []error
}

// OpenTable looks at the first input that has anything in it. It waits for a
// record from a pipe and, if patient, from a file that is to be followed.
func OpenTable(ctx context.Context, in Input, follow, patient bool, progress *Progress) (*Table, error) {
	for told := false; ; told = true {
		r, err := newRun(in, nil, progress)
		if err != nil {
			return nil, err
		}
		t := &Table{run: r, follow: follow}
		f := r.files[max(0, slices.IndexFunc(r.files, func(f source.File) bool { return f.Size() > 0 || !f.Rereadable() }))]
		var growth *source.Growth
		if f.IsTopic() && follow {
			growth = new(source.Followed)
		} else if !f.Rereadable() {
			growth = new(source.Finished)
		}
		if t.first, err = r.survey(ctx, f, growth); err != nil {
			return nil, err
		}
		if growth != nil {
			r.held.Store(&t.first)
			return t, t.await(ctx)
		} else if !follow || !patient || f.Path == source.Stdin || f.Ready() && t.hasRecord() || ctx.Err() != nil {
			return t, nil
		}
		if t.Close(); !told && progress.Warn != nil {
			progress.Warn(message.Errorf("waiting for the first record of %s, to learn its columns", f.Name()))
		}
		sleep(ctx, source.PollInterval)
	}
}

// await lets the sample of a pipe grow for as long as it does so at once, for up to a second.
func (t *Table) await(ctx context.Context) error {
	for began := time.Now(); ctx.Err() == nil; {
		open, grew, err := t.first.survey.Extend(ctx)
		if err != nil || !open || (!grew || time.Since(began) > quiet) && t.hasRecord() {
			return err
		}
	}
	return nil
}

func (t *Table) hasRecord() bool {
	l, err := t.Plan(record.All)
	found := err != nil || l.Form.Binary
	if err == nil {
		l.Peek(func(b *record.Batch) { found = found || b.Len > 0 })
	}
	return found
}

// Close releases what OpenTable opened, unless it has been read since.
func (t *Table) Close() {
	if t.first.in.Rereadable() || t.run.held.Load() != nil {
		t.first.in.Close()
	}
}

// Plan returns the layout of the first input for some fields.
func (t *Table) Plan(fields ...string) (*record.Layout, error) {
	return t.first.survey.Plan(t.run.input.Spec, fields, nil)
}

// TimeFields returns the fields that give the time of a record in the first
// input: those named, or else those detected, if any.
func (t *Table) TimeFields(named []string) ([]string, error) {
	return timeFields(t.run.input, named, func(spec record.Spec) (*record.Layout, error) {
		return t.first.survey.Plan(spec, []string{record.All}, nil)
	})
}

func timeFields(in Input, named []string, planAll func(record.Spec) (*record.Layout, error)) ([]string, error) {
	in.Timed, in.Time = true, named
	l, err := planAll(in.Spec)
	if err != nil {
		return nil, err
	}
	if timed, err := new(timer).use(l, &in); !timed {
		return nil, err
	}
	return l.Fields[len(l.Fields)-l.Times:], nil
}

// Finished reports whether all the inputs are files that can be read again.
func (t *Table) Finished() bool { return !t.follow && t.run.rereadable() == nil }

// Sampled reports whether Plan has seen every record.
func (t *Table) Sampled() bool { return len(t.run.files) == 1 && !t.follow && t.first.survey.Whole() }

// Size returns the bytes in those of the inputs that are files.
func (t *Table) Size() (size int64) {
	for _, f := range t.run.files {
		size += f.Size()
	}
	return size
}

// A Consumer takes the records of one worker. It may reject some, and must then leave them out.
type Consumer func(l *record.Layout, b *record.Batch) error

func (c Consumer) consume(l *record.Layout, b *record.Batch) error { return c(l, b) }

// Scan reads some fields of every record, with a worker for each consumer. With one, it reads them in order.
func (t *Table) Scan(ctx context.Context, fields []string, consumers []Consumer) (Reading, error) {
	r := t.run
	r.fields, r.input.Timed = fields, false
	if r.progress.Size.Store(0); t.Finished() {
		r.progress.Size.Store(t.Size())
	}
	read, err := pass(ctx, r, consumers)
	if err != nil {
		return Reading{}, err
	}
	return Reading{read.records, read.skipped, read.notes}, nil
}
