package sql

import (
	"context"
	"errors"
	"slices"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/exec"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/typed"
)

// An attempt is one execution of a plan. A query needs another if its guessed types turn out to be wrong.
type attempt struct {
	*Query
	*Running
	gate  *gate
	style report.Style
	sheet *report.Sheet // nil if the result is reports that are printed whole
	rows  int64         // the rows that earlier reports have printed
}

var errEnough = errors.New("no more input is needed")

func (q *Query) attempt(ctx context.Context, g *gate, style report.Style, notes []error) (_ *report.Report, err error) {
	a := &attempt{Query: q, gate: g, style: style}
	var rows exec.Emit
	if !q.Repeats() {
		a.sheet = report.NewSheet(g, style, Heading(q.plan))
		rows = a.sheet.Add
	}
	if a.Running, err = NewRunning(q.plan, rows, a.interim); err == nil {
		a.Notes, err = notes, a.Flow.Start()
	}
	if err != nil {
		return nil, err
	}
	var streams []int
	for _, source := range a.Flow.Order() {
		read, err := a.stage(ctx, source)
		if err != nil {
			return nil, err
		} else if !read {
			streams = append(streams, source)
		}
	}
	if err := a.followStreams(ctx, streams); err != nil {
		return nil, err
	}
	if err := a.Timeline.End(); err != nil {
		return nil, err
	}
	return a.conclude(ctx.Err() != nil && !q.Follow && !a.Flow.Enough())
}

func newReader(s *plan.Source) *typed.Reader { return typed.NewReader(s.Spelling(), s.Readings) }

func (a *attempt) reader(source int) *typed.Reader {
	s := a.plan.Sources[source]
	r := newReader(s)
	if unverified(s) {
		r.Tentative = func() bool { return !a.gate.open.Load() }
	}
	return r
}

// stage reads a source to its end, on all cores if it can, unless its rows have to be taken as they come.
func (a *attempt) stage(ctx context.Context, source int) (read bool, _ error) {
	s := a.plan.Sources[source]
	if !s.Static && (a.options.Repeats || a.Timeline.Clocked(source)) {
		return false, nil
	}
	if s.Schema.Finished() {
		a.Flow.Postpone(source)
	}
	read, err := a.scan(ctx, source)
	records, skipped, notes := a.Records, a.Skipped, a.Notes
	for err == nil && a.Flow.Reopen(source) {
		_, err = a.scan(ctx, source)
		a.Records, a.Skipped, a.Notes = records, skipped, notes // The first reading has counted them.
	}
	return read, err
}

// scan makes one reading of a source.
func (a *attempt) scan(ctx context.Context, source int) (read bool, _ error) {
	s := a.plan.Sources[source]
	workers, err := a.Flow.Fork(source, a.Workers())
	if err != nil || workers == nil && !s.Static && !s.Schema.Finished() {
		return false, err
	}
	if workers == nil && s.Schema.Finished() {
		if p := a.newPrinters(source); p != nil {
			return true, a.print(ctx, source, p)
		}
	}
	var records int64 // if there is just one consumer
	consumers := make([]input.Consumer, max(1, len(workers)))
	for i := range consumers {
		reader := a.reader(source)
		consumers[i] = func(l *record.Layout, b *record.Batch) error {
			rows, err := reader.Read(l, b)
			if err != nil {
				return err
			} else if workers != nil && b.Excluded() {
				return nil
			} else if workers != nil {
				return workers[i].Push(rows)
			} else if a.Flow.Enough() {
				return errEnough
			}
			records += int64(len(rows.Rows))
			if b.Excluded() {
				return nil
			}
			return a.Flow.Push(source, rows)
		}
	}
	reading, err := s.Schema.(*files).table.Scan(ctx, s.Fields, typed.Pruner(s.Spelling(), s.Readings, a.Flow.Condition(source)), consumers)
	if errors.Is(err, errEnough) {
		reading.Records, err = records, nil
	} else if err == nil {
		a.gate.confirm(s)
	}
	for i := 0; i < len(workers) && err == nil; i++ {
		err = workers[i].Flush()
	}
	a.Count(reading)
	if err != nil {
		return false, placed(s, err)
	}
	return true, a.Flow.End(source)
}

func (a *attempt) interim(r *report.Report) error {
	if a.progress.Interim == nil {
		return nil
	}
	return a.progress.Interim(r)
}

// report gives the result as it stands, or ends the rows so far as a report of their own.
func (a *attempt) report() error {
	if a.plan.BySlide && !a.plan.Keeps {
		return nil
	}
	r, err := a.Report(false)
	if err != nil {
		return err
	} else if a.sheet == nil {
		return a.interim(r)
	}
	a.warn(r.Notes)
	a.rows += a.sheet.Rows
	return a.sheet.End(r)
}

func (a *attempt) warn(notes []error) {
	for i := 0; i < len(notes) && a.progress.Warn != nil; i++ {
		a.progress.Warn(notes[i])
	}
}

func (a *attempt) conclude(partial bool) (*report.Report, error) {
	r, err := a.Report(true)
	if err != nil {
		return nil, err
	}
	r.Partial = partial
	if a.sheet == nil {
		r.Table.Streamed = !a.plan.Keeps && a.Slides > 0
		return r, nil
	}
	r.Table.Streamed, r.Table.Len = true, a.rows+a.sheet.Rows
	if a.sheet.Mangled {
		r.Notes = append(slices.Clip(r.Notes), errors.New("some text is not UTF-8, which JSON cannot hold, and has U+FFFD in it; hex(x) or -o csv gives its bytes"))
	}
	return r, a.sheet.End(r)
}
