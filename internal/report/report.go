// Package report prints answers: as a table, CSV, TSV or JSON.
package report

import (
	"bufio"
	"io"
	"math"
	"time"
)

// A Report is the answer to a job. Counts are in units of 10^-Scale.
type Report struct {
	Kind      Kind
	Total     int64
	Uncounted bool // the summary does not know its Total
	Scale     int
	MaxError  int64
	Skipped   int64
	Complete  bool
	Partial   bool    // the run was interrupted
	Delta     float64 // the probability that it is wrong, if that is not 0
	Weight    string  // the field that was summed, if any
	Unit      string  // of that field's values, if they have one
	Columns   []string
	Rows      Rows
	Profiles  []Profile // in place of Rows
	Sample    *Sample   // likewise
	Table     *Table    // likewise

	Window, Baseline *Span // nil if the report is about all records
	BaselineTotal    int64
	Late, Early      int64 // records that are out because they came too late, or are dated too far ahead
	HalfLife         time.Duration
	At               time.Time // that weights have decayed to

	Notes []error // warnings, which are not part of the output

	surveyed *survey
}

// A Kind says what the Key of a row is.
type Kind uint8

// The kinds.
const (
	Keys     Kind = iota // a value for each column
	Cube                 // the same, with some rolled up
	Sets                 // the items of a set
	Rules                // the items on the left of a rule
	Trend                // as for Keys
	Profiles             // there are no rows, but a profile of each column
	Records              // there are no rows, but a sample
	Relation             // there are no rows, but a table
)

// An Interval holds a true value that is not a count.
type Interval struct{ Lower, Upper float64 }

// Rows makes each row on demand, so that a long answer is held only once.
type Rows struct {
	Len int
	At  func(i int) Row
}

// A Row is a key with bounds on its count.
type Row struct {
	Key          []Value
	Lower, Upper int64
	Certain      bool

	Then             []Value // of a rule
	Confidence, Lift Interval
	Change           *Change // of a trend
}

// A Change compares a key's count with what its share of the baseline predicts.
type Change struct {
	Observed                     int64
	Expected, Ratio, Score       float64
	BaselineLower, BaselineUpper int64
}

// A Value is one field of a key.
type Value struct {
	Text    string // any bytes
	Missing bool
	Rolled  bool // in a cube, it stands for all values
}

// Formats lists the values of Style.Format, starting with the default.
var Formats = []string{"table", "csv", "tsv", "json"}

// A Style is how to print.
type Style struct {
	Format       string
	Width        int  // of the terminal, or 0 if the output is not one
	Color        bool // only on a terminal
	KeepFormulas bool // leave cells that a spreadsheet would run as they are
	Repeated     bool // there are several reports, so a table needs a heading
	Continued    bool // CSV and TSV have had their header
}

func (s Style) terminal() bool { return s.Width > 0 }

// Write prints the report.
func (r *Report) Write(out io.Writer, style Style) error {
	w := bufio.NewWriterSize(out, 32<<10)
	switch delimited := style.delimited(); {
	case r.Kind == Records:
		r.Sample.write(w, style)
	case r.Kind == Relation && r.Table.Streamed: // it is out already
	case r.Kind == Relation && (delimited || style.Format == "json"):
		r.writeRelation(w, style, math.MaxInt)
	case style.Format == "json":
		r.writeJSON(w)
	case r.Kind == Profiles && delimited:
		r.writeProfileCells(w, style)
	case delimited:
		r.writeDelimited(w, style)
	default:
		if style.Repeated && style.Continued {
			put(w, []byte("\n"))
		}
		if style.Repeated {
			put(w, []byte(r.Footer(style)+"\n"))
		}
		r.writeTable(w, style)
	}
	return w.Flush() // it holds the first error
}

// put writes to a writer whose errors are collected by Flush.
func put(w *bufio.Writer, b []byte) { _, _ = w.Write(b) }
