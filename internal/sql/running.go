package sql

import (
	"errors"
	"fmt"
	"time"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/exec"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A Running is a query that is receiving rows, with the counts that its reports give.
type Running struct {
	Flow     *exec.Flow
	Timeline *exec.Timeline
	// Reading is what has been read so far, with the warnings that no report has had.
	input.Reading
	Slides int64 // how many slides have been reported

	query  *plan.Query
	slide  *report.Table
	warned bool // whether it has warned of late records
}

// Heading returns an empty report with the columns of a query.
func Heading(q *plan.Query) *report.Report {
	return &report.Report{Kind: report.Relation, Columns: q.Names,
		Table: &report.Table{Types: plan.Types(q.Root.Out[:len(q.Names)]), Zone: q.Env.Zone, Timed: q.Clock == plan.Timed}}
}

// NewRunning makes the flow of a plan. Unless the plan keeps its result, the rows go to rows as they are made.
// If the plan goes by slide, they go to slid instead, as a report for each slide.
func NewRunning(q *plan.Query, rows exec.Emit, slid func(*report.Report) error) (r *Running, err error) {
	r = &Running{query: q}
	out := exec.Output{Rows: rows}
	if q.BySlide {
		r.slide = Heading(q).Table
		out.Rows = func(b *value.Batch) error { return r.slide.Add(b) }
		out.Slid = func() error {
			rep, _ := r.Report(false) // it has no rows to work out
			r.Slides++
			return slid(rep)
		}
	}
	if r.Flow, err = exec.NewFlow(q, out); err != nil {
		return nil, err
	}
	r.Timeline = exec.NewTimeline(r.Flow)
	return r, nil
}

// Count adds to what has been read.
func (r *Running) Count(more input.Reading) {
	r.Records, r.Skipped, r.Notes = r.Records+more.Records, r.Skipped+more.Skipped, append(r.Notes, more.Notes...)
}

// Report returns the facts as they stand, and the rows if the query keeps them.
func (r *Running) Report(last bool) (*report.Report, error) {
	rep := Heading(r.query)
	if r.query.Keeps {
		if err := r.Flow.Snapshot(rep.Table.Add); err != nil {
			return nil, err
		}
	}
	if r.query.BySlide {
		rep.Table, r.slide = r.slide, rep.Table
	}
	f, records := r.Timeline.Facts(), r.Records
	if !last {
		records -= f.Waiting
	}
	rep.Total = records
	if f.Counted {
		rep.Total, rep.Scale, rep.Weight = f.Total, f.Scale, f.Summed
	} else if f.Window != nil {
		rep.Total = f.InWindow
	}
	rep.Skipped, rep.MaxError, rep.Complete, rep.Delta = r.Skipped+f.Skipped, f.MaxError, !f.Incomplete && f.Late == 0, f.Delta
	rep.Window, rep.Baseline, rep.BaselineTotal, rep.Late, rep.Early = f.Window, f.Baseline, f.BaselineTotal, f.Late, f.Early
	if rep.Window == nil && (r.query.Keeps || r.query.BySlide) {
		rep.Window = &report.Span{End: records, Counted: true} // so that reports can be told apart
	}
	rep.Table.Estimated, rep.Table.Derived = f.Estimates > 0, r.query.Derived && (f.Estimates > 0 || f.Incomplete)
	rep.Notes, r.Notes = r.Notes, nil
	if last {
		rep.Notes = append(rep.Notes, f.Notes...)
	}
	if warning := f.Unconfirmed.Warning(); warning != nil && last {
		rep.Notes = append(rep.Notes, warning)
	}
	if last && f.Early > 0 && r.query.BySlide { // its reports may have no footer to say so
		rep.Notes = append(rep.Notes, ErrEarly)
	}
	if f.Late+f.Delayed > 0 && (last || !r.warned && !r.query.BySlide) {
		rep.Notes, r.warned = append(rep.Notes, lateNote(f)), true
	}
	return rep, nil
}

func lateNote(f *exec.Facts) error {
	note := report.Plural(f.Late, "record") + " came too late, and missed the result"
	if f.Late == 0 {
		note = report.Plural(f.Delayed, "record") + " came late, and missed some results"
	} else if f.Delayed > 0 {
		note += fmt.Sprintf(" (%d more missed a part of it)", f.Delayed)
	}
	if f.Disorder == 0 {
		return message.Errorf("%s; a heartbeat had moved time on, so give a longer %s or some %s", note, option.Heartbeat, option.Slack)
	}
	slack := report.Duration((time.Duration(min(f.Disorder, 1<<52))*time.Microsecond + time.Second - 1).Truncate(time.Second))
	return message.Errorf("%s; times are up to %s out of order, so give %s or declare a SLACK", note, slack, option.Slack.Is(slack))
}

// ErrEarly is the warning about records that wait for their time.
var ErrEarly = errors.New("some records are dated too far ahead of the others, and are left out until time reaches them; check the senders' clocks and time zones")
