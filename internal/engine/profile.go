package engine

import (
	"context"
	"slices"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/profile"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
)

// ProfileValues is how many top values a column shows when nothing says otherwise.
const ProfileValues = 3

// Profile is the job of describing columns.
type Profile struct {
	Input
	Key   []string // none is all
	Limit int      // of top values; 0 is all
	Resources
}

// Run does the job. If ctx ends first, the result is partial.
func (j *Profile) Run(ctx context.Context, progress *Progress) (*Result, error) {
	fields := j.Key
	if len(fields) == 0 {
		fields = []string{record.All}
	}
	r, err := newRun(j.Input, fields, progress)
	if err != nil {
		return nil, err
	}
	r.admit = j.workersFor
	workers := make([]*profiler, j.Workers())
	for i := range workers {
		workers[i] = &profiler{job: j}
	}
	reading, err := pass(ctx, r, workers)
	if err != nil {
		return nil, err
	}
	all := &savedProfile{table: new(profile.Table), notes: notes{Skipped: reading.skipped, Partial: reading.partial}}
	for _, w := range workers {
		if err := all.table.Merge(&w.table); err != nil {
			return nil, err
		}
		w.table, w.columns = profile.Table{}, nil
	}
	if len(j.Key) == 0 && reading.records == 0 && slices.Equal(reading.columns, []string{"line"}) {
		reading.columns = nil // there was not even a header
	}
	all.table.Order(reading.columns)
	all.name()
	return &Result{summary: all, notes: reading.notes, answer: func() (*report.Report, error) { return all.report(ask{Query: Query{Limit: j.Limit}}) }}, nil
}

// workersFor leaves workers idle if the memory cannot hold every column for each.
func (j *Profile) workersFor(name string, l *record.Layout) (int, error) {
	need := int64(len(l.Columns)) * profile.LeastColumn
	if need > j.budget() {
		return 0, misuse.Errorf("the %d columns of %s need %s %s; give that, or choose some with %s", len(l.Columns), name, option.Memory, report.Size((need+1<<20-1)&^(1<<20-1)), option.Key)
	}
	return int(min(int64(j.Workers()), j.budget()/need)), nil
}

// A profiler is the operator that feeds a profile.
type profiler struct {
	job     *Profile
	table   profile.Table
	layout  *record.Layout
	columns []*profile.Column
	marks   []decimal.Mark
}

func (w *profiler) consume(l *record.Layout, b *record.Batch) error {
	if w.layout != l {
		workers, err := w.job.workersFor("the input", l)
		if err != nil {
			return err
		}
		w.layout, w.columns, w.marks = l, w.table.Find(l.Columns, w.job.budget()/int64(workers*len(l.Columns))), w.marks[:0]
		if need := int64(len(w.table.Columns)) * profile.LeastColumn; need > w.job.budget() {
			return misuse.Errorf("the inputs have %d columns between them, which need over %s: give more %s, or choose some with %s", len(w.table.Columns), report.Size(need), option.Memory, option.Key)
		}
		for field := range l.Columns {
			if w.marks = append(w.marks, w.job.Decimal); w.job.Decimal == decimal.LikelyPoint {
				w.marks[field] = l.Mark(field)
			}
		}
	}
	w.table.Records += int64(b.Len)
	for field, c := range w.columns {
		if err := c.Add(b.Field(field), w.marks[field]); err != nil {
			return err
		}
	}
	return nil
}

// savedProfile is a profile of columns.
type savedProfile struct {
	table *profile.Table
	notes
}

func (s *savedProfile) name() {
	s.Columns = nil
	for _, c := range s.table.Columns {
		s.Columns = append(s.Columns, c.Name)
	}
}

func (s *savedProfile) marshal() ([]byte, error) { return s.table.MarshalBinary() }

func (s *savedProfile) merge(other saved) error {
	o := other.(*savedProfile)
	s.Skipped, s.Partial = s.Skipped+min(o.Skipped, 1<<63-1-s.Skipped), s.Partial || o.Partial
	defer s.name()
	return s.table.Merge(o.table)
}

func (s *savedProfile) report(a ask) (*report.Report, error) {
	r := s.newReport(s.table.Records, 0, 0)
	r.Kind, r.Complete = report.Profiles, true
	estimated := 0
	for _, c := range s.table.Columns {
		p := s.table.Describe(c, a.Limit)
		r.Columns, r.Profiles, r.MaxError, r.Complete = append(r.Columns, c.Name), append(r.Profiles, p), max(r.MaxError, p.MaxError), r.Complete && p.Complete
		if p.Estimated() {
			estimated++
		}
		if p.Ambiguous && len(r.Notes) < shownFaults {
			r.Notes = append(r.Notes, message.Errorf("some values of %.40q may have a decimal point or a decimal comma, and are taken as text: say which with %s or %s", c.Name, option.Decimal.Is("point"), option.Decimal.Is("comma")))
		}
	}
	r.Delta = min(1, float64(estimated)/(1/profile.Delta))
	return r, nil
}
