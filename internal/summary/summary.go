package summary

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/value"
)

// A Summary is a state with all that it takes to answer from it and to save it.
type Summary struct {
	Spec  Spec
	State State // one that Spec made, or a *Window of those
	Notes Notes
}

// Notes are what is saved beside a state. Their JSON is part of the file format. A summary that
// a program saved through the library has none.
type Notes struct {
	Columns []string `json:"columns"`
	Weight  string   `json:"weight,omitempty"`
	// Unit is that of the weights, if they are not plain numbers. AnyUnit means that all were a plain 0, if there were any.
	Unit    string `json:"unit,omitempty"`
	AnyUnit bool   `json:"any_unit,omitempty"`
	// Currency is the sign that the weights have, if any of them has one.
	Currency string `json:"currency,omitempty"`
	// Respelled lists the columns whose values SQL has written in its own way, such as 2.8 for 2.80.
	Respelled []string `json:"respelled,omitempty"`
	Skipped   int64    `json:"skipped,omitempty"`
	Partial   bool     `json:"partial,omitempty"`
	// Question is that of the Traits. Kind and Args take its place for a kind that has no Open.
	Question json.RawMessage `json:"question,omitempty"`
	Kind     string          `json:"kind,omitempty"`
	Args     Args            `json:"args,omitempty"`
	// State is what --state needs in order to resume reading.
	State json.RawMessage `json:"state,omitempty"`
}

// NewNotes returns the notes for a summary of an input. The kind is nil for the state of an Exporter.
func NewNotes(k *Kind, args Args, spec Spec, h *Header) Notes {
	n := Notes{Columns: h.Names(), Weight: h.Weight.Name, Question: spec.Describe().Question}
	for _, c := range h.Columns {
		if h.Typed && (c.Type == value.Float || c.Type == value.Timestamp || c.Type == value.Date) {
			n.Respelled = append(n.Respelled, c.Name)
		}
	}
	if k != nil && k.Takes == Records { // the cells of a record are not what the summary is about
		n.Columns = nil
		for _, p := range k.FieldParams() {
			n.Columns = append(n.Columns, args[p.Name]...)
		}
	}
	if len(n.Columns) == 0 {
		n.Columns = []string{"line"} // notes are told from none by their columns
	}
	if k != nil && k.Open == nil {
		n.Kind, n.Args = k.Name, args
	}
	return n
}

// ParseNotes reads the notes of an envelope.
func ParseNotes(e envelope.Envelope) (n Notes, _ error) {
	if len(e.Notes) > 0 && (json.Unmarshal(e.Notes, &n) != nil || len(n.Columns) == 0 || n.Skipped < 0) {
		return n, ErrNotes
	}
	return n, nil
}

// ErrNotes reports notes that cannot be right.
var ErrNotes = envelope.Damaged("its notes cannot be read")

// Header returns what the notes say of the input. All its columns are text.
func (n *Notes) Header() *Header {
	if n.Columns == nil {
		return &Header{Columns: []Column{{Name: "key", Type: value.Text}}, Raw: true}
	}
	h := &Header{Weight: Column{Name: n.Weight, Type: value.Float}}
	for _, name := range n.Columns {
		h.Columns = append(h.Columns, Column{Name: name, Type: value.Text})
	}
	return h
}

// MarshalBinary returns the envelope of the state, with the notes in it.
func (s *Summary) MarshalBinary() ([]byte, error) {
	data, err := s.State.MarshalBinary()
	if err != nil || s.Notes.Columns == nil {
		return data, err
	}
	e, err := envelope.Parse(data)
	if err == nil {
		e.Notes, err = json.Marshal(s.Notes)
	}
	return e.Append(nil), err
}

// Report returns the answer as a command prints it.
func (s *Summary) Report(m Moment) (*report.Report, error) {
	w, windowed := s.State.(*Window)
	if !windowed {
		return s.report([]State{s.State}, m)
	}
	if w.Counted() {
		m.Idle = 0
	}
	v, started := w.Set.View(m.Ended, m.Idle)
	r, err := s.ReportWindow(v)
	if err == nil && !started && !w.Counted() {
		r.Window, r.Baseline = nil, nil
	}
	return r, err
}

// ReportWindow is Report for one view of a summary whose State is a *Window.
func (s *Summary) ReportWindow(v pane.View) (*report.Report, error) {
	w := s.State.(*Window)
	states, err := w.States(v)
	if err != nil {
		return nil, err
	}
	r, err := s.report(states, Moment{})
	if err != nil {
		return nil, err
	}
	r.Window, r.Late, r.Early = &report.Span{Start: v.Start, End: v.End, Counted: w.Counted()}, v.Late, v.Early
	if v.Incomplete {
		r.Complete = false
		r.Notes = append(r.Notes, errors.New("there was no room for some records that came far ahead of their time, so the counts may lack them; sort the input by time"))
	}
	if warning := v.Unconfirmed.Warning(); warning != nil {
		r.Notes = append(r.Notes, warning)
	}
	if w.Counted() {
		r.Window.Start = max(0, v.Start)
	}
	if w.Set.Baseline > 0 {
		r.Baseline = &report.Span{Start: v.BaselineStart, End: v.Start}
	}
	return r, nil
}

func (s *Summary) report(states []State, m Moment) (*report.Report, error) {
	v := View{States: states, Header: s.Notes.Header(), Moment: m}
	if r, ok := s.Spec.(Reporter); ok {
		return s.annotate(r.Report(v))
	}
	return s.annotate(relation(s.Spec, v))
}

// Recount is Report for a summary whose Spec is a Recounter.
func (s *Summary) Recount(ctx context.Context, again Rereader) (*report.Report, error) {
	v := View{States: []State{s.State}, Header: s.Notes.Header(), Moment: Moment{Ended: true}}
	return s.annotate(s.Spec.(Recounter).Recount(ctx, v, again))
}

// annotate adds to a report what the notes say of the input.
func (s *Summary) annotate(r *report.Report, err error) (*report.Report, error) {
	if err != nil {
		return nil, err
	}
	r.Skipped, r.Partial, r.Unit = s.Notes.Skipped, s.Notes.Partial, s.Notes.Unit
	return r, nil
}

// relation returns the rows of a spec's Answer as a report.
func relation(spec Spec, v View) (*report.Report, error) {
	columns := spec.Columns(v.Header)
	table := &report.Table{Types: Types(columns), Zone: time.UTC}
	out := value.NewBuilder(table.Types, table.Add)
	var f Facts
	if err := spec.Answer(v, out, &f); err != nil {
		return nil, err
	}
	err := out.Flush()
	table.Estimated = f.Estimates > 0
	return &report.Report{
		Kind: report.Relation, Table: table, Columns: (&Header{Columns: columns}).Names(), Notes: f.Notes,
		Total: f.Total, Uncounted: !f.Counted, Scale: f.Scale, Weight: f.Summed, BaselineTotal: f.BaselineTotal,
		MaxError: f.MaxError, Delta: f.Delta, Complete: !f.Incomplete,
	}, err
}
