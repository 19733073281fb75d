package input

import (
	"context"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// A Table is the input of a query, which must know the columns before it can say which fields to read.
type Table struct {
	reader *Reader
	first  surveyed
	follow bool
}

// OpenTable looks at the first input that has anything in it. It waits for a record from a pipe. If patient is
// true, it also waits for one from a file that is to be followed.
func OpenTable(ctx context.Context, in Input, follow, patient bool, progress *Progress) (*Table, error) {
	for told := false; ; told = true {
		r, err := NewReader(in, nil, progress)
		if err != nil {
			return nil, err
		}
		t := &Table{reader: r, follow: follow}
		f := r.Files[max(0, slices.IndexFunc(r.Files, func(f source.File) bool { return f.Size() > 0 || !f.Rereadable() }))]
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
		t.Close()
		if !told && progress.Warn != nil {
			progress.Warn(message.Errorf("waiting for the first record of %s, to learn its columns", f.Name()))
		}
		Sleep(ctx, source.PollInterval)
	}
}

// await reads more of a pipe into the sample for as long as data is ready, for up to a second.
func (t *Table) await(ctx context.Context) error {
	for began := time.Now(); ctx.Err() == nil; {
		open, grew, err := t.first.survey.Extend(ctx)
		if err != nil || !open || (!grew || time.Since(began) > Quiet) && t.hasRecord() {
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
	if t.first.In.Rereadable() || t.reader.held.Load() != nil {
		t.first.In.Close()
	}
}

// Plan returns the layout of the first input for some fields.
func (t *Table) Plan(fields ...string) (*record.Layout, error) {
	return t.first.survey.Plan(t.reader.Input.Spec, fields, nil)
}

// TimeFields returns the fields that give the time of a record in the first
// input: those named, or else those detected, if any.
func (t *Table) TimeFields(named []string) ([]string, error) {
	return timeFields(t.reader.Input, named, func(spec record.Spec) (*record.Layout, error) {
		return t.first.survey.Plan(spec, []string{record.All}, nil)
	})
}

func timeFields(in Input, named []string, planAll func(record.Spec) (*record.Layout, error)) ([]string, error) {
	in.Timed, in.Time = true, named
	l, err := planAll(in.Spec)
	if err != nil {
		return nil, err
	}
	if timed, err := new(timeReader).use(l, &in); !timed {
		return nil, err
	}
	return l.Fields[len(l.Fields)-l.Times:], nil
}

// Finished reports whether all the inputs are files that can be read again.
func (t *Table) Finished() bool { return !t.follow && t.reader.Rereadable() == nil }

// Sampled reports whether Plan has seen every record.
func (t *Table) Sampled() bool {
	return len(t.reader.Files) == 1 && !t.follow && t.first.survey.Whole()
}

// Size returns the bytes in those of the inputs that are files.
func (t *Table) Size() (size int64) {
	for _, f := range t.reader.Files {
		size += f.Size()
	}
	return size
}

// Scan reads some fields of every record, with a worker for each consumer. With one, it reads them in order.
func (t *Table) Scan(ctx context.Context, fields []string, consumers []Consumer) (Reading, error) {
	r := t.reader
	r.Fields, r.Input.Timed = fields, false
	r.Progress.Size.Store(0)
	if t.Finished() {
		r.Progress.Size.Store(t.Size())
	}
	read, err := r.Pass(ctx, consumers)
	if err != nil {
		return Reading{}, err
	}
	return *read, nil
}

// Reader returns the reader of some fields of the table. If time names fields, it reads the times from those.
func (t *Table) Reader(fields, time []string) *Reader {
	r := t.reader
	r.Fields, r.Input.Time, r.Input.Timed = fields, time, time != nil
	return r
}

// Followed reports whether the inputs are to be read as they grow.
func (t *Table) Followed() bool { return t.follow }
