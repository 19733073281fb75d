// Package engine runs the job of a command: it feeds records to a summary of any kind, and makes
// the reports. A job without time flags reads on all cores and merges the workers' states. One with
// them reads in order, and may keep a window, report repeatedly and save checkpoints.
package engine

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

// A Job is a summary to be made of some input.
type Job struct {
	Kind *summary.Kind `json:"-"`
	Args summary.Args
	input.Input
	summary.Resources
	Timing
	Exact   bool
	Portion summary.Portion // of a cluster job, if the input is one part of that
}

// A run is a job whose arguments have been bound.
type run struct {
	Job
	spec   summary.Spec
	traits *summary.Traits
	reader *input.Reader
	// fields is how many fields the kind's parameters name, or 1 for the whole line if they name none.
	fields int
	unit   weightUnit
	// gathering says what to do about a basket whose rows are apart.
	gathering basket.Options

	mu    sync.Mutex
	first *summary.Header // of the first input that has anything in it
}

// Bind checks the job's arguments and flags together. It reads no input.
func (j *Job) Bind() (summary.Spec, error) {
	if j.Kind.Takes == summary.Baskets {
		baskets := summary.BasketsOf(j.Args)
		if err := baskets.Check(); err != nil {
			return nil, err
		}
	}
	spec, err := j.Kind.Bind(j.Args, summary.Setting{
		Resources: j.Resources, Exact: j.Exact, Portion: j.Portion, Window: j.Window, Last: j.Last, HalfLife: j.HalfLife, Once: j.once(),
	})
	return spec, cmp.Or(err, j.check(&j.Input, j.Exact))
}

// Run does the job. If ctx ends first, the result is partial.
func (j *Job) Run(ctx context.Context, progress *input.Progress) (_ *Result, err error) {
	r := &run{Job: *j}
	r.Window = cmp.Or(r.Window, r.Kind.Window)
	if r.spec, err = r.Bind(); err != nil {
		return nil, err
	}
	r.traits = r.spec.Describe()
	r.Verbatim = r.Kind.Takes == summary.Records
	r.Timed = r.wantsTimes(&r.Input)
	if r.reader, err = input.NewReader(r.Input, r.chooseFields(), progress); err != nil {
		return nil, err
	}
	if r.Exact {
		if err := r.reader.Rereadable(); err != nil {
			return nil, err
		}
	}
	if r.Plain() && r.spansRows() {
		return r.wholeBaskets(ctx)
	} else if r.Plain() {
		return r.whole(ctx)
	}
	return r.timed(ctx)
}

// chooseFields returns the fields to read: those of the kind's parameters, and then any weight.
func (r *run) chooseFields() (fields []string) {
	for _, p := range r.Kind.FieldParams() {
		fields = append(fields, r.Args[p.Name]...)
	}
	switch {
	case r.Kind.Takes == summary.Baskets:
		baskets := summary.BasketsOf(r.Args)
		fields = baskets.Fields()
	case len(fields) == 0 && r.Kind.Takes == summary.Columns:
		fields = []string{record.All}
	case len(fields) == 0:
		fields = []string{record.Whole}
	}
	r.fields = len(fields)
	return append(fields, r.Args[option.Weight]...)
}

// workers returns how many states may be fed at once.
func (r *run) workers() int {
	if r.traits.Serial || r.traits.NoMerge != nil || r.Kind.Takes == summary.Baskets {
		return 1
	}
	return cmp.Or(r.traits.Workers, r.Workers())
}

// add gives a batch to a state, and holds one that has no fixed size to the budget.
func (r *run) add(s summary.State, b *summary.Batch) error {
	if err := s.Add(b); err != nil {
		return err
	}
	if r.traits.Grows && s.Bytes() > r.Budget() {
		return misuse.Errorf("the summary has outgrown %s: give more %s, or ask for fewer columns or rows", report.Size(r.Budget()), option.Memory)
	}
	return nil
}

// A Result is a summary of the input, and the means to answer from it.
type Result struct {
	Summary *summary.Summary
	// Warnings are those from reading the input. The report has them too.
	Warnings []error

	answer func() (*report.Report, error)
}

// NewResult returns the result that answers from a summary to which no more records will come.
func NewResult(s *summary.Summary, warnings []error) *Result {
	return &Result{s, warnings, func() (*report.Report, error) { return s.Report(summary.Moment{Ended: true}) }}
}

// Report returns the answer. It may take further passes over the input, and
// may fail though the summary is sound.
func (r *Result) Report() (*report.Report, error) {
	rep, err := r.answer()
	if err != nil {
		return nil, err
	}
	rep.Notes = slices.Concat(r.Warnings, rep.Notes)
	return rep, nil
}
