package standing

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// An execution is a running plan, with its latest output.
type execution struct {
	*sql.Running
	plan *plan.Query
	output
	Missed int64 // records that its streams accepted while it could not be loaded
	Early  int64 // records that a release with format 1 of the store dropped for being in the future
	Lost   bool  // messages of a topic may have been missed
	row    []byte
}

// An output is the latest part of a result that the flow does not keep. Its JSON is part of the store's
// format.
type output struct {
	Slide   []byte    `json:"slide,omitempty"` // the last report, of a query that makes one at each slide
	Rows    []tailRow `json:"rows,omitempty"`  // the last rows, of any other
	Dropped bool      `json:"dropped,omitempty"`

	count, size int64
}

type tailRow struct {
	Row    []byte `json:"row"`
	Weight int64  `json:"weight"`
}

// The result of a query that gives a stream is its latest rows, up to these limits.
const (
	tailRows  = 1000
	tailBytes = 4 << 20
)

func newExecution(p *plan.Query) (r *execution, err error) {
	r = &execution{plan: p}
	r.Running, err = sql.NewRunning(p, r.keep, func(slide *report.Report) (err error) {
		r.addMissed(slide)
		r.Slide, err = render(slide)
		return err
	})
	if err == nil {
		r.Flow.CloseBuckets()
		r.Timeline.Standing = true
	}
	return r, err
}

func (r *execution) keep(b *value.Batch) error {
	rows := b.Rows
	if len(rows) > tailRows {
		rows, r.Dropped = rows[len(rows)-tailRows:], true
	}
	for _, i := range rows {
		r.row = value.EncodeRow(r.row[:0], b.Columns[:len(r.plan.Names)], i)
		r.add(tailRow{bytes.Clone(r.row), b.Weight(i)})
	}
	return nil
}

func (o *output) add(t tailRow) {
	if t.Weight > tailRows {
		t.Weight, o.Dropped = tailRows, true
	}
	o.Rows, o.count, o.size = append(o.Rows, t), o.count+t.Weight, o.size+int64(len(t.Row))
	for len(o.Rows) > 1 && (o.count > tailRows || o.size > tailBytes) {
		o.count, o.size, o.Dropped = o.count-o.Rows[0].Weight, o.size-int64(len(o.Rows[0].Row)), true
		o.Rows = o.Rows[1:]
	}
}

// A snapshot is all the state of an execution. Later changes to the execution leave it as it is.
type snapshot struct {
	Output  output `json:"output"`
	Records int64  `json:"records"`
	Skipped int64  `json:"skipped"`
	Early   int64  `json:"early,omitempty"`
	Missed  int64  `json:"missed,omitempty"`
	Lost    bool   `json:"lost,omitempty"`
	flow    []byte
}

func (r *execution) snapshot() (s snapshot, err error) {
	s = snapshot{Output: r.output, Records: r.Records, Skipped: r.Skipped, Early: r.Early, Missed: r.Missed, Lost: r.Lost}
	s.Output.Rows = slices.Clip(s.Output.Rows)
	s.flow, err = r.Timeline.MarshalBinary()
	return s, err
}

// resume returns an execution that carries on from a snapshot.
func resume(p *plan.Query, s snapshot) (*execution, error) {
	r, err := newExecution(p)
	if err != nil {
		return nil, err
	}
	r.Records, r.Skipped, r.Early, r.Slide, r.Dropped = s.Records, s.Skipped, s.Early, s.Output.Slide, s.Output.Dropped
	r.Missed, r.Lost = s.Missed, s.Lost
	for _, t := range s.Output.Rows {
		r.add(t)
	}
	return r, r.Timeline.UnmarshalBinary(s.flow)
}

// answer returns the result as it stands, and the warnings that go with it.
func (r *execution) answer() (json []byte, notes []error, _ error) {
	rep, err := r.Report(true)
	if err != nil {
		return nil, nil, err
	}
	r.addMissed(rep)
	facts := r.Timeline.Facts()
	if reach := r.plan.Reach; reach > 0 && facts.Disorder > reach && facts.Late+facts.Delayed == 0 {
		behind := report.Duration((time.Duration(min(facts.Disorder, 1<<52)) * time.Microsecond).Round(time.Second))
		rep.Notes = append(rep.Notes, message.Errorf("some records came after the window had passed their time, by up to %s; check the senders' clocks", behind))
	}
	if rep.Early > 0 && !r.plan.BySlide { // a query that goes by slide has the warning already
		rep.Notes = append(rep.Notes, sql.ErrEarly)
	}
	if r.Slide != nil {
		return r.Slide, rep.Notes, nil
	}
	rows := value.NewBuilder(rep.Table.Types, rep.Table.Add)
	for _, t := range r.Rows {
		rows.Add(value.String(t.Row), 0, t.Weight)
	}
	if err := rows.Flush(); err != nil {
		return nil, nil, err
	}
	if facts.Window == nil {
		rep.Window = nil // it is about all the records
	}
	rep.Complete = rep.Complete && !r.Dropped
	json, err = render(rep)
	return json, rep.Notes, err
}

var errLost = errors.New("messages of a topic were deleted or replaced, and the result may lack some; delete the query and send it again to start afresh")

// addMissed makes a report count the records that never reached the flow.
func (r *execution) addMissed(rep *report.Report) {
	rep.Early += r.Early
	if r.Lost {
		rep.Complete = false
		rep.Notes = append(rep.Notes, errLost)
	}
	if r.Missed > 0 {
		rep.Skipped, rep.Complete = rep.Skipped+r.Missed, false
		rep.Notes = append(rep.Notes, message.Errorf("%s came while the query's state could not be loaded, and the result lacks them", report.Plural(r.Missed, "record")))
	}
}

// mostRows limits a result, since a join can repeat a row far more often than the result could be held in
// memory.
const mostRows = 1_000_000

func render(r *report.Report) ([]byte, error) {
	if r.Table.Len > mostRows {
		return nil, errTooLong
	}
	var text bytes.Buffer
	err := r.Write(&text, report.Style{Format: "json"})
	return text.Bytes(), err
}
