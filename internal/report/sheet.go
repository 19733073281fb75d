package report

import (
	"bufio"
	"io"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/value"
)

// A Sheet prints the rows of a query as they come, so that it need not hold them.
// A table is aligned a block of rows at a time, and its columns only ever widen.
type Sheet struct {
	// Rows is how many there have been since the last End.
	Rows int64
	// Mangled means that JSON could not hold the bytes of some text.
	Mangled bool

	w     *bufio.Writer
	style Style
	names []string
	table *Table
	facts *Report // if they are known before the rows

	titles, after []string // of the cells that CSV adds to every row
	headed, begun bool
	line          cellWriter
	text          []byte

	columns []column
	widths  []int
	block   [][]string
}

const (
	nullLabel = "NULL"
	blockRows = 5000
)

// NewSheet returns a sheet for rows with the columns of r.
func NewSheet(out io.Writer, style Style, r *Report) *Sheet {
	return newSheet(bufio.NewWriterSize(out, 32<<10), style, r)
}

func newSheet(w *bufio.Writer, style Style, r *Report) *Sheet {
	s := &Sheet{w: w, style: style, names: r.Columns, table: r.Table, line: cellWriter{Style: style}, headed: style.Continued && style.delimited()}
	for i, t := range r.Table.Types {
		c := column{title: Visible(r.Columns[i]), kind: textual, nullable: true, whole: r.Table.Verbatim}
		if t.Numeric() || t == value.Interval {
			c.kind = numeric
		}
		s.columns, s.widths = append(s.columns, c), append(s.widths, width(c.title))
	}
	return s
}

func (s Style) delimited() bool { return s.Format == "csv" || s.Format == "tsv" }

// Add prints the first columns of some rows, each as many times as its weight.
func (s *Sheet) Add(b *value.Batch) error {
	columns := b.Columns[:len(s.names)]
	for _, i := range b.Rows {
		for range b.Weight(i) {
			switch s.begin(); {
			case s.style.Format == "json":
				s.addJSON(columns, i)
			case s.style.delimited():
				s.addCells(columns, i)
			default:
				s.addToBlock(columns, i)
			}
			s.Rows++
			if s.Rows%blockRows == 0 {
				if err := s.Flush(); err != nil {
					return err
				}
			}
		}
	}
	_, err := s.w.Write(nil)
	return err
}

func (s *Sheet) begin() {
	switch {
	case s.style.Format == "json" && !s.begun:
		b := append(s.text[:0], '{')
		if s.facts != nil {
			b = append(s.facts.appendFacts(b), ',')
		}
		put(s.w, append(appendList(append(b, `"columns":`...), s.names, appendJSONString), `,"rows":[`...))
	case s.style.delimited() && !s.headed:
		for _, name := range s.names {
			s.line.text(Value{Text: name})
		}
		s.line.plain(s.titles...)
		s.line.end(s.w)
		s.headed = true
	}
	s.begun = true
}

func (s *Sheet) addJSON(columns []*value.Vector, i int32) {
	b := s.text[:0]
	if s.Rows > 0 {
		b = append(b, ',')
	}
	s.text = appendList(b, columns, func(b []byte, v *value.Vector) []byte {
		switch {
		case v.Nulls[i]:
			return append(b, "null"...)
		case v.Type == value.Text:
			s.Mangled = s.Mangled || !utf8.Valid(v.Texts[i])
			return appendJSONString(b, value.String(v.Texts[i]))
		case v.Type.Numeric() || v.Type == value.Boolean:
			return v.At(i).Append(b, v.Type, nil)
		}
		return append(v.At(i).Append(append(b, '"'), v.Type, s.table.Zone), '"')
	})
	put(s.w, s.text)
}

func (s *Sheet) addCells(columns []*value.Vector, i int32) {
	for _, v := range columns {
		switch {
		case v.Nulls[i]:
			s.line.plain("")
		case v.Type == value.Text:
			s.line.text(Value{Text: value.String(v.Texts[i])})
		case v.Type == value.Interval && v.Nums[i] < 0:
			s.line.text(Value{Text: string(v.At(i).Append(nil, v.Type, nil))})
		default:
			s.line.line = v.At(i).Append(s.line.next(), v.Type, s.table.Zone)
		}
	}
	s.line.plain(s.after...)
	s.line.end(s.w)
}

func (s *Sheet) addToBlock(columns []*value.Vector, i int32) {
	cells := make([]string, len(columns))
	for c, v := range columns {
		switch text := string(v.At(i).Append(s.text[:0], v.Type, s.table.Zone)); {
		case v.Nulls[i]:
			cells[c] = nullLabel
		case v.Type != value.Text:
			cells[c] = text
		case s.table.Verbatim:
			cells[c] = Visible(text)
		case text == nullLabel:
			cells[c] = inQuotes(text)
		default:
			cells[c] = label(Value{Text: text})
		}
		s.widths[c] = max(s.widths[c], width(cells[c]))
	}
	s.block = append(s.block, cells)
}

func (s *Sheet) writeBlock() {
	widths := append([]int(nil), s.widths...)
	if s.style.terminal() && !s.table.Verbatim {
		fitWidths(s.columns, widths, s.style.Width)
	}
	if !s.headed {
		titles := make([]string, len(s.columns))
		for c, col := range s.columns {
			titles[c] = col.title
		}
		put(s.w, appendLine(s.text[:0], s.style, s.columns, widths, titles, true))
	}
	for _, cells := range s.block {
		s.text = appendLine(s.text[:0], s.style, s.columns, widths, cells, false)
		put(s.w, s.text)
	}
	s.headed, s.block = true, s.block[:0]
}

// Flush prints the rows that are waiting.
func (s *Sheet) Flush() error {
	if len(s.block) > 0 {
		s.writeBlock()
	}
	return s.w.Flush()
}

// End ends a report, whose facts are in r. More rows start another.
func (s *Sheet) End(r *Report) error {
	s.begin()
	if s.style.Format == "json" {
		b := append(s.text[:0], ']')
		if s.facts == nil {
			b = r.appendFacts(append(b, ','))
		}
		put(s.w, append(b, "}\n"...))
	}
	s.Rows, s.begun = 0, false
	return s.Flush()
}
