package report

import (
	"bufio"
	"fmt"
	"time"

	"github.com/weirstream/weir/internal/value"
)

// A Table is the result of a query.
type Table struct {
	Types []value.Type
	Zone  *time.Location
	Len   int64

	Streamed  bool // its rows have gone to a Sheet, and are not kept
	Timed     bool // records may have been late
	Estimated bool // some value is only within its bounds
	Derived   bool // some value rests on estimates, and has no bounds
	Verbatim  bool // its text is laid out for reading, and is not data

	rows    []string
	weights []int64
	scratch []byte
}

// Add keeps the first columns of some rows.
func (t *Table) Add(b *value.Batch) error {
	for _, i := range b.Rows {
		t.scratch = value.EncodeRow(t.scratch[:0], b.Columns[:len(t.Types)], i)
		t.rows, t.weights, t.Len = append(t.rows, string(t.scratch)), append(t.weights, b.Weight(i)), t.Len+b.Weight(i)
	}
	return nil
}

// writeRelation prints the first rows. Its errors are left in w.
func (r *Report) writeRelation(w *bufio.Writer, style Style, rows int) {
	s := newSheet(w, style, r)
	s.facts = r
	if style.Repeated {
		s.titles, s.after = r.timeCells(true)
		s.after = append(s.after, make([]string, len(s.titles)-len(s.after))...)
	}
	t := r.Table
	out := value.NewBuilder(t.Types, s.Add)
	for i, left := 0, int64(rows); i < len(t.rows) && left > 0; i++ {
		out.Add(t.rows[i], 0, min(t.weights[i], left))
		left -= t.weights[i]
	}
	_, _ = out.Flush(), s.End(r)
}

func (r *Report) relationGuarantee() string {
	text := Plural(r.Table.Len, "row")
	switch {
	case r.Late > 0 && !r.Table.Derived && !r.Table.Estimated:
		return text + ", without what came late"
	case r.Table.Derived:
		text += "; values rest on estimates, and may be off"
	case r.Delta > 0:
		text += fmt.Sprintf("; true values are within the bounds, with failure probability %.2g", r.Delta)
	case r.Table.Estimated:
		text += "; true values are within the bounds"
	case r.Complete:
		text += ", exact"
	default:
		text += "; values are exact"
	}
	if !r.Complete {
		return text + "; rows may be missing"
	} else if r.Table.Estimated && r.Delta == 0 {
		return text + " and no row is missing"
	}
	return text
}
