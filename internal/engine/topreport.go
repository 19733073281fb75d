package engine

import (
	"cmp"
	"errors"
	"strings"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/report"
)

// TopRows is how many keys are shown when nothing says otherwise.
const TopRows = 10

// savedItems is a summary of frequent items.
type savedItems struct {
	summary *freq.Summary
	notes

	// These are for a keeper.
	empty func(scale int) (*freq.Summary, error)
	check func(*freq.Summary) error
	spare float64 // the share of its total that compacting may add to the error
	pane  bool    // its window has the notes
	size  int64   // when it was last compacted
}

func (s *savedItems) marshal() ([]byte, error) { return s.summary.MarshalBinary() }

func (s *savedItems) add(e *events, from, to int) error {
	if e.scale > s.summary.Scale() {
		finer, err := s.empty(e.scale)
		if err = cmp.Or(err, s.summary.Merge(finer)); err != nil {
			return err
		}
	}
	weights, err := e.weightsAt(from, to, s.summary.Scale())
	if err == nil {
		_, err = s.summary.AddBatch(e.items[from:to], weights)
	}
	return err
}

func (s *savedItems) merge(other saved) error {
	o := other.(*savedItems)
	if plain := s; !o.pane && (s.Columns == nil) != (o.Columns == nil) {
		if o.Columns == nil {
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

func (s *savedItems) report(a ask) (*report.Report, error) {
	if s.check != nil {
		if err := s.check(s.summary); err != nil {
			return nil, err
		}
	}
	want := a.At(s.summary.Total(), s.summary.Scale())
	return s.keyReport(s.summary.Total(), s.summary.Scale(), s.summary.MaxError(), s.summary.TopAbove(want.Limit, want.Threshold)), nil
}

func (n *notes) keyReport(total int64, scale int, maxError int64, answer freq.Report) *report.Report {
	r := n.newReport(total, scale, maxError)
	if r.Complete, r.Delta, r.Columns, r.Rows = answer.Complete, answer.Delta, n.Columns, itemRows(answer.Rows, n.split); n.Columns == nil {
		r.Columns = []string{"key"}
	}
	return r
}

// split returns the fields of a key. One that a program saved is plain bytes.
func (n *notes) split(key string) []report.Value {
	if n.Columns == nil {
		return []report.Value{{Text: key}}
	}
	return SplitKey(key, len(n.Columns))
}

// itemRows presents rows of a summary whose keys split makes sense of.
func itemRows(rows []freq.Row, split func(key string) []report.Value) report.Rows {
	return report.Rows{Len: len(rows), At: func(i int) report.Row {
		return report.Row{Key: split(rows[i].Key), Lower: rows[i].Lower, Upper: rows[i].Upper, Certain: rows[i].Certain}
	}}
}
