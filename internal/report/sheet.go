package report

import (
	"bufio"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/timestamp"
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
	times         []*timestamp.Formatter // for each column of times

	columns []column
	widths  []int
	block   []byte // the cells of the rows of a table that wait to be aligned, one after another
	ends    []int  // of those cells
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
		s.columns, s.widths, s.times = append(s.columns, c), append(s.widths, width(c.title)), append(s.times, nil)
		if t.Temporal() {
			s.times[i] = timestamp.NewFormatter(r.Table.Zone)
		}
	}
	return s
}

func (s Style) delimited() bool { return s.Format == "csv" || s.Format == "tsv" }

// Add prints the first columns of some rows, each as many times as its weight.
func (s *Sheet) Add(b *value.Batch) error {
	columns, add := b.Columns[:len(s.names)], (*Sheet).addToBlock
	if s.style.Format == "json" {
		add = (*Sheet).addJSON
	} else if s.style.delimited() {
		add = (*Sheet).addCells
	}
	for _, i := range b.Rows {
		for range b.Weight(i) {
			if !s.begun {
				s.begin()
			}
			add(s, columns, i)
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
	b = append(b, '[')
	for c, v := range columns {
		switch {
		case v.Nulls[i]:
			b = append(b, "null"...)
		case v.Type == value.Text:
			start := len(b)
			b = appendJSONString(b, value.String(v.Texts[i]))
			// U+FFFD is longer than the byte that it replaces, and no character gets shorter.
			s.Mangled = s.Mangled || len(b)-start > len(v.Texts[i])+2 && !utf8.Valid(v.Texts[i])
		case v.Type.Numeric() || v.Type == value.Boolean:
			b = appendScalar(b, v, i, nil)
		default:
			b = append(appendScalar(append(b, '"'), v, i, s.times[c]), '"')
		}
		b = append(b, ',')
	}
	b[len(b)-1], s.text = ']', b
	put(s.w, b)
}

func (s *Sheet) addCells(columns []*value.Vector, i int32) {
	b, separator := s.text[:0], byte(',')
	if s.style.Format == "tsv" {
		separator = '\t'
	}
	for c, v := range columns {
		switch {
		case v.Nulls[i]:
		case v.Type == value.Text:
			b = s.style.appendCell(b, value.String(v.Texts[i]))
		case v.Type == value.Interval && v.Nums[i] < 0:
			b = s.style.appendCell(b, value.Span(v.Nums[i]))
		default:
			b = appendScalar(b, v, i, s.times[c])
		}
		b = append(b, separator)
	}
	for _, cell := range s.after {
		b = append(append(b, cell...), separator)
	}
	b[len(b)-1], s.text = '\n', b
	put(s.w, b)
}

func (s *Sheet) addToBlock(columns []*value.Vector, i int32) {
	b := s.block
	for c, v := range columns {
		start := len(b)
		switch {
		case v.Nulls[i]:
			b = append(b, nullLabel...)
		case v.Type != value.Text:
			b = appendScalar(b, v, i, s.times[c])
		case s.table.Verbatim:
			b = append(b, Visible(value.String(v.Texts[i]))...)
		case string(v.Texts[i]) == nullLabel:
			b = append(b, inQuotes(nullLabel)...)
		default:
			b = append(b, label(Value{Text: value.String(v.Texts[i])})...)
		}
		if cell := value.String(b[start:]); len(cell) > s.widths[c] || v.Type == value.Text && !plainASCII(cell) {
			s.widths[c] = max(s.widths[c], width(cell))
		}
		s.ends = append(s.ends, len(b))
	}
	s.block = b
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
		put(s.w, appendLine(s.text[:0], &s.style, s.columns, widths, titles, true))
	}
	cells, start := make([]string, len(s.columns)), 0
	for ends := range slices.Chunk(s.ends, len(cells)) {
		for c, end := range ends {
			cells[c], start = value.String(s.block[start:end]), end
		}
		s.text = appendLine(s.text[:0], &s.style, s.columns, widths, cells, false)
		put(s.w, s.text)
	}
	s.headed, s.block, s.ends = true, s.block[:0], s.ends[:0]
}

// Flush prints the rows that are waiting.
func (s *Sheet) Flush() error {
	if len(s.ends) > 0 {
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
