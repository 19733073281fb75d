package engine

import (
	"errors"
	"reflect"
	"strings"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
)

// TopRows is how many keys are shown when nothing says otherwise.
const TopRows = 10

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
	r := s.notes.report(s.summary.Total(), s.summary.Scale(), s.summary.MaxError())
	r.Complete, r.Delta, r.Columns, r.Rows = answer.Complete, answer.Delta, columns, itemRows(answer.Rows, split)
	return r
}

func (s *savedItems) answer(j *Merge) (*report.Report, error) {
	if !reflect.ValueOf(j.SetQuery).IsZero() {
		return nil, record.Usagef("these summaries are from weir top, so the flags for sets and rules do not apply")
	}
	q := j.Query
	if !j.LimitGiven && q.Support == "" && q.MinCount == "" {
		q.Limit = TopRows
	}
	return s.report(q), nil
}

// itemRows presents rows of a summary whose keys split makes sense of.
func itemRows(rows []freq.Row, split func(key string) []report.Value) report.Rows {
	return report.Rows{Len: len(rows), At: func(i int) report.Row {
		return report.Row{Key: split(rows[i].Key), Lower: rows[i].Lower, Upper: rows[i].Upper, Certain: rows[i].Certain}
	}}
}
