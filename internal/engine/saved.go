package engine

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/report"
)

// A Result is a summary of the input, and the means to answer from it.
type Result struct {
	summary     saved // nil if the job cannot be saved
	answer      func() (*report.Report, error)
	notes       []error
	interrupted bool
}

// Report returns the answer. It may take further passes over the input, and
// may fail though the summary is sound.
func (r *Result) Report() (*report.Report, error) {
	rep, err := r.answer()
	if err != nil {
		return nil, err
	}
	rep.Notes, rep.Partial = slices.Concat(r.notes, rep.Notes), rep.Partial || r.interrupted
	return rep, nil
}

// Notes returns the warnings from reading the input.
func (r *Result) Notes() []error {
	if r.summary.about().Partial {
		return append(slices.Clone(r.notes), errors.New("the summary is partial: the run was interrupted")) // the Spark driver looks for these words
	}
	return r.notes
}

// Interrupt marks the result as partial.
func (r *Result) Interrupt() {
	if r.interrupted = true; r.summary != nil {
		r.summary.about().Partial = true
	}
}

// Summary returns the saved form of the summary.
func (r *Result) Summary() ([]byte, error) {
	if r.summary.about().Question != nil {
		r.notes = append(r.notes, errors.New("the saved summary includes the latest baskets as they were read; share it as you would the input"))
	}
	return encode(r.summary, r.summary.about())
}

func encode(s saved, about *notes) ([]byte, error) {
	data, err := s.marshal()
	if err != nil || about.Columns == nil {
		return data, err
	}
	e, err := envelope.Parse(data)
	if err == nil {
		e.Notes, err = json.Marshal(about)
	}
	return e.Append(nil), err
}

// A saved is a summary of any kind, with what is known of its input.
type saved interface {
	about() *notes
	marshal() ([]byte, error)
	// merge takes a summary of the same kind.
	merge(other saved) error
	report(ask) (*report.Report, error)
}

// An ask is a question to a summary of any kind.
type ask struct {
	Query
	SetQuery
	Falling bool
	ended   bool  // no more records will come
	idle    int64 // microseconds since the last one, on a live stream
}

// notes is what the command stores beside a summary. Its JSON is part of the
// file format. A summary that a program saved through the library has none.
type notes struct {
	Columns  []string  `json:"columns"`
	Weight   string    `json:"weight,omitempty"`
	Skipped  int64     `json:"skipped,omitempty"`
	Partial  bool      `json:"partial,omitempty"`
	Question *question `json:"question,omitempty"`
	State    *state    `json:"state,omitempty"`

	sketch bool // it is made of DataSketches sketches alone
}

// save returns the notes on a pass whose first fields were the key, and whose
// last, if there is one more, was the weight.
func (r *reading) save(keyFields int) notes {
	n := notes{Columns: r.columns[:keyFields], Skipped: r.skipped, Partial: r.partial}
	if len(r.columns) > keyFields {
		n.Weight = r.columns[keyFields]
	}
	return n
}

func readNotes(data []byte) (notes, error) {
	var n notes
	if len(data) > 0 && (json.Unmarshal(data, &n) != nil || len(n.Columns) == 0 || n.Skipped < 0 || n.Question != nil && !n.Question.valid()) {
		return n, envelope.Damaged("its notes cannot be read")
	}
	return n, nil
}

func (n *notes) about() *notes { return n }

func (n *notes) newReport(total int64, scale int, maxError int64) *report.Report {
	return &report.Report{Total: total, Scale: scale, MaxError: maxError, Skipped: n.Skipped, Partial: n.Partial, Weight: n.Weight}
}

func (n *notes) cube() bool { return n.Question != nil && n.Question.Answer == AnswerCube }

func (n *notes) describe() string {
	if n.sketch {
		return "the single values of a DataSketches sketch"
	}
	if n.Columns == nil {
		return "the keys of a program"
	}
	text := fmt.Sprintf("%q", strings.Join(n.Columns, ","))
	if n.cube() {
		text = "a cube of " + text
	}
	if n.Weight != "" {
		text += fmt.Sprintf(" weighted by %q", n.Weight)
	}
	return text
}

// merged returns the notes for the union, if the two count the same thing.
func (n *notes) merged(other *notes) (notes, error) {
	union := *n
	switch {
	case n.Columns == nil && len(other.Columns) <= 1 && !other.cube():
		union = *other
	case other.Columns == nil && len(n.Columns) == 1 && !n.cube():
	case !slices.EqualFunc(n.Columns, other.Columns, strings.EqualFold) || !strings.EqualFold(n.Weight, other.Weight) || n.cube() != other.cube():
		return union, message.Errorf("it counts %s, but the summaries before it count %s", other.describe(), n.describe())
	}
	union.sketch = n.sketch && other.sketch
	if union.Skipped, union.Partial = n.Skipped+other.Skipped, n.Partial || other.Partial; union.Skipped < 0 {
		return union, freq.ErrOverflow
	}
	return union, nil
}
