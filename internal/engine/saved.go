package engine

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/report"
)

// A Result is the answer to a job, and the summary that it came from.
type Result struct {
	Report  *report.Report
	summary saved
}

// Interrupt marks the result as partial.
func (r *Result) Interrupt() { r.Report.Partial, r.summary.about().Partial = true, true }

// Summary returns the saved form of the summary.
func (r *Result) Summary() ([]byte, error) {
	data, err := r.summary.marshal()
	if err != nil || r.summary.about().Columns == nil {
		return data, err
	}
	e, err := envelope.Parse(data)
	if err == nil {
		e.Notes, err = json.Marshal(r.summary.about())
	}
	return e.Append(nil), err
}

// A saved is a summary of any kind, with what is known of its input.
type saved interface {
	about() *notes
	marshal() ([]byte, error)
	// merge takes a summary of the same kind.
	merge(other saved) error
}

// notes is what the command stores beside a summary. Its JSON is part of the
// file format. A summary that a program saved through the library has none.
type notes struct {
	Columns []string `json:"columns"`
	Weight  string   `json:"weight,omitempty"`
	Skipped int64    `json:"skipped,omitempty"`
	Partial bool     `json:"partial,omitempty"`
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
	if len(data) > 0 && (json.Unmarshal(data, &n) != nil || len(n.Columns) == 0 || n.Skipped < 0) {
		return n, envelope.Damaged("its notes cannot be read")
	}
	return n, nil
}

func (n *notes) describe() string {
	text := fmt.Sprintf("%q", strings.Join(n.Columns, ","))
	if n.Weight != "" {
		text += fmt.Sprintf(" weighted by %q", n.Weight)
	}
	return text
}

// merged returns the notes for the union, if the two count the same thing.
func (n *notes) merged(other *notes) (notes, error) {
	union := *n
	switch {
	case n.Columns == nil && len(other.Columns) <= 1:
		union = *other
	case other.Columns == nil && len(n.Columns) == 1:
	case !slices.EqualFunc(n.Columns, other.Columns, strings.EqualFold) || !strings.EqualFold(n.Weight, other.Weight):
		return union, fmt.Errorf("it counts %s, but the summaries before it count %s", other.describe(), n.describe())
	}
	if union.Skipped, union.Partial = n.Skipped+other.Skipped, n.Partial || other.Partial; union.Skipped < 0 {
		return union, freq.ErrOverflow
	}
	return union, nil
}

// savedItems is a summary of frequent items.
type savedItems struct {
	summary *freq.Summary
	notes   notes
}

func (s *savedItems) about() *notes            { return &s.notes }
func (s *savedItems) marshal() ([]byte, error) { return s.summary.MarshalBinary() }

func (s *savedItems) merge(other saved) error {
	o := other.(*savedItems)
	if plain := s; (s.notes.Columns == nil) != (o.notes.Columns == nil) {
		if o.notes.Columns == nil {
			plain = o
		}
		for row := range plain.summary.All() {
			if strings.HasPrefix(row.Key, "\xff") {
				return errors.New("a summary of binary keys from the library cannot be merged with one from the command")
			}
		}
	}
	return s.summary.Merge(o.summary)
}

func (s *savedItems) report(q Query) *report.Report {
	want := q.at(s.summary.Total(), s.summary.Scale())
	answer := s.summary.TopAbove(want.Limit, want.Threshold)
	columns, split := s.notes.Columns, func(key string) []report.Value { return splitKey(key, len(s.notes.Columns)) }
	if columns == nil {
		columns, split = []string{"key"}, func(key string) []report.Value { return []report.Value{{Text: key}} }
	}
	return &report.Report{
		Total: s.summary.Total(), Scale: s.summary.Scale(), MaxError: s.summary.MaxError(),
		Complete: answer.Complete, Delta: answer.Delta,
		Skipped: s.notes.Skipped, Partial: s.notes.Partial, Weight: s.notes.Weight,
		Columns: columns, Rows: itemRows(answer.Rows, split),
	}
}
