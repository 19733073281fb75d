package report

import (
	"bufio"
	"io"
	"slices"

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
	own           *Draft
	text          []byte

	columns []column
	widths  []int
	block   []byte // the cells of the rows of a table that wait to be aligned, one after another
	cells   []cell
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
	s := &Sheet{w: w, style: style, names: r.Columns, table: r.Table, headed: style.Continued && style.delimited()}
	for i, t := range r.Table.Types {
		c := column{title: Visible(r.Columns[i]), kind: textual, nullable: true, whole: r.Table.Verbatim}
		if t.Numeric() || t == value.Interval {
			c.kind = numeric
		}
		s.columns, s.widths = append(s.columns, c), append(s.widths, width(c.title))
	}
	s.own = s.NewDraft(func() error { return s.Print(s.own) })
	return s
}

func (s Style) delimited() bool { return s.Format == "csv" || s.Format == "tsv" }

// Add prints the first columns of some rows, each as many times as its weight.
func (s *Sheet) Add(b *value.Batch) error {
	if err := s.own.Add(b); err != nil {
		return err
	}
	return s.Print(s.own)
}

// Print prints the rows of a draft, and empties it.
func (s *Sheet) Print(d *Draft) error {
	if d.rows == 0 {
		return nil
	}
	defer d.reset()
	s.begin()
	s.Mangled = s.Mangled || d.mangled
	text, cells := d.text, d.cells
	if s.style.Format == "json" && s.Rows == 0 {
		text = text[1:] // the comma
	}
	if len(cells) == 0 {
		put(s.w, text)
	}
	for left := d.rows; left > 0; {
		rows := min(left, blockRows-s.Rows%blockRows)
		if len(cells) > 0 {
			size := int(rows) * len(s.columns)
			text, cells = s.addToBlock(text, cells[:size]), cells[size:]
		}
		s.Rows, left = s.Rows+rows, left-rows
		if s.Rows%blockRows == 0 {
			if err := s.Flush(); err != nil {
				return err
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
		line := cellWriter{Style: s.style}
		for _, name := range s.names {
			line.text(Value{Text: name})
		}
		line.plain(s.titles...)
		line.end(s.w)
		s.headed = true
	}
	s.begun = true
}

// addToBlock takes some rows of cells from the start of text, and returns the rest of that.
func (s *Sheet) addToBlock(text []byte, cells []cell) []byte {
	size := 0
	for row := range slices.Chunk(cells, len(s.columns)) {
		for c, cell := range row {
			size, s.widths[c] = size+int(cell.size), max(s.widths[c], int(cell.width))
		}
	}
	s.block, s.cells = append(s.block, text[:size]...), append(s.cells, cells...)
	return text[size:]
}

func (s *Sheet) writeBlock() {
	widths := append([]int(nil), s.widths...)
	if s.style.terminal() && !s.table.Verbatim {
		fitWidths(s.columns, widths, s.style.Width)
	}
	row, known := make([]string, len(s.columns)), make([]int, len(s.columns))
	if !s.headed {
		for c, col := range s.columns {
			row[c] = col.title
		}
		put(s.w, appendLine(s.text[:0], &s.style, s.columns, widths, row, nil, true))
	}
	text := value.String(s.block)
	for cells := range slices.Chunk(s.cells, len(row)) {
		for c, cell := range cells {
			row[c], known[c], text = text[:cell.size], int(cell.width), text[cell.size:]
		}
		s.text = appendLine(s.text[:0], &s.style, s.columns, widths, row, known, false)
		put(s.w, s.text)
	}
	s.headed, s.block, s.cells = true, s.block[:0], s.cells[:0]
}

// Flush prints the rows that are waiting.
func (s *Sheet) Flush() error {
	if len(s.cells) > 0 {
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
