package input

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// A Table is the input of a query, which must know the columns before it can say which fields to read.
type Table struct {
	reader   *Reader
	first    planner
	close    func() // releases the first input, and any archive that it is in
	follow   bool
	finished bool // it is settled here, since reading an archive changes the list of files
	whole    bool // it is named as a folder or an archive
}

// OpenTable looks at the first input that has anything in it. It waits for a record from a pipe. If patient is
// true, it also waits for one from a file that is to be followed.
func OpenTable(ctx context.Context, in Input, follow, patient bool, progress *Progress) (*Table, error) {
	for told := false; ; told = true {
		r, err := NewReader(in, nil, progress)
		if err != nil {
			return nil, err
		}
		t := &Table{reader: r, follow: follow, whole: slices.ContainsFunc(in.Paths, source.IsFolder)}
		if err := t.openFirst(ctx); err != nil {
			return nil, err
		}
		t.finished = !follow && r.Rereadable() == nil
		f := t.first.In.File
		if r.held.Load() != nil {
			return t, t.await(ctx)
		} else if !follow || !patient || f.Path == source.Stdin || f.IsMember() || f.Ready() && t.hasRecord() || ctx.Err() != nil {
			return t, nil
		}
		t.Close()
		if !told && progress.Warn != nil {
			progress.Warn(message.Errorf("waiting for the first record of %s, to learn its columns", f.Name()))
		}
		Sleep(ctx, source.PollInterval)
	}
}

func (t *Table) openFirst(ctx context.Context) error {
	r := t.reader
	i := max(0, slices.IndexFunc(r.Files, func(f source.File) bool { return f.Size() > 0 || !f.Rereadable() }))
	if f := r.Files[i]; !f.Rereadable() {
		growth := source.Finished
		if f.IsTopic() && t.follow {
			growth = source.Followed
		}
		s, err := r.survey(ctx, f, &growth, &r.Progress.Read)
		if err != nil {
			return err
		} else if s.survey != nil {
			t.first, t.close = r.planner(ctx, s), s.In.Close
			r.held.Store(&s)
			return nil
		}
		// A query may read its input several times, so an archive on a pipe is kept.
		members, err := r.keepMembers(ctx, s.In)
		if err != nil {
			return err
		}
		r.Files = slices.Replace(r.Files, i, i+1, members...)
		return t.openFirst(ctx)
	}
	next, stop := iter.Pull2(r.surveys(ctx, r.Files[i], &r.Progress.Read))
	for s, err, more := next(); more && (err != nil || s.survey != nil || s.In.IsMember()); s, err, more = next() {
		if err != nil {
			stop()
			return err
		} else if s.survey != nil {
			t.first, t.close, t.whole = r.planner(ctx, s), stop, t.whole || s.In.IsMember()
			if !s.In.IsMember() || t.hasRecord() {
				return nil
			}
		}
	}
	stop()
	if t.close == nil {
		return cmp.Or(ctx.Err(), message.Errorf("the archive %s has no files to read", r.Files[i].Name()))
	}
	return nil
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
	if t.first.In.Rereadable() || t.first.In.IsMember() || t.reader.held.Load() != nil {
		t.close()
	}
}

// Plan returns the layout of the first input for some fields.
func (t *Table) Plan(fields ...string) (*record.Layout, error) {
	return t.first.planOwn(t.reader.Input.Spec, fields, nil)
}

// FindHeader looks for a header that has a column which the first input seemed to lack, and reports whether
// there is one. If so, the layouts that were planned before are no longer valid.
func (t *Table) FindHeader(column string) bool {
	spec := t.reader.Input.Spec
	if _, err := t.Plan(column); !lacksField(err) || t.first.In.IsTopic() {
		return false
	}
	spec.Needed = append(slices.Clip(spec.Needed), column)
	if l, err := t.first.survey.Plan(spec, spec.Needed, nil); err != nil || l.Form.Header == "" {
		return false
	}
	t.reader.Input.Spec, t.reader.censuses.byField = spec, nil
	return true
}

// Several reports whether there may be other inputs than the first.
func (t *Table) Several() bool { return t.first.several() }

// Whole reports whether the table is named as a folder or an archive, and not as a list or a glob of files.
func (t *Table) Whole() bool { return t.whole }

// Layouts yields the layout of all the columns of each input, with its file. The layout is nil
// for one that cannot be looked at before it is read. It is valid until the next is asked for.
func (t *Table) Layouts() iter.Seq2[*record.Layout, source.File] {
	return func(yield func(*record.Layout, source.File) bool) {
		for s := range t.reader.preview(t.first.ctx) {
			var l *record.Layout
			var f source.File
			if s.survey != nil {
				l, _ = s.survey.Plan(t.reader.Input.Spec, []string{record.All}, nil) // reading it will give any error
				f = s.In.File
			}
			if !yield(l, f) {
				return
			}
		}
	}
}

// Warn adds a warning to those that reading the table gives.
func (t *Table) Warn(note error) { t.reader.Files[0].AddNotes(note) }

// TimeFields returns the fields that give the time of a record in the first
// input: those named, or else those detected, if any.
func (t *Table) TimeFields(named []string) ([]string, error) {
	return timeFields(t.reader.Input, named, func(spec record.Spec) (*record.Layout, error) {
		return t.first.planOwn(spec, []string{record.All}, nil)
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
func (t *Table) Finished() bool { return t.finished }

// Sampled reports whether Plan has seen every record.
func (t *Table) Sampled() bool {
	return !t.Several() && !t.follow && t.first.survey.Whole()
}

// Size returns the bytes in those of the inputs that are files.
func (t *Table) Size() (size int64) {
	for _, f := range t.reader.Files {
		size += f.Size()
	}
	return size
}

// Scan reads some fields of every record, with a worker for each consumer. With one, it reads them in order.
// If the pruner is not nil, the consumers must expect the batches that it excludes.
func (t *Table) Scan(ctx context.Context, fields []string, pruner record.Pruner, consumers []Consumer) (Reading, error) {
	r := t.reader
	r.Fields, r.Input.Timed, r.pruner = fields, false, pruner
	r.Progress.Size.Store(0)
	if t.Finished() {
		r.Progress.Size.Store(t.Size())
	}
	read, err := r.Pass(ctx, consumers)
	return *read, err
}

// ScanInSequence is Scan for consumers whose results must stay in the order of the records.
func (t *Table) ScanInSequence(ctx context.Context, fields []string, pruner record.Pruner, consumers []Consumer, s *Sequence) (Reading, error) {
	t.reader.sequence = s
	defer func() { t.reader.sequence = nil }()
	return t.Scan(ctx, fields, pruner, consumers)
}

// Reader returns the reader of some fields of the table. If time names fields, it reads the times from those.
func (t *Table) Reader(fields, time []string) *Reader {
	r := t.reader
	r.Fields, r.Input.Time, r.Input.Timed = fields, time, time != nil
	return r
}

// Followed reports whether the inputs are to be read as they grow.
func (t *Table) Followed() bool { return t.follow }
