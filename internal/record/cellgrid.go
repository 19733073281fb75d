package record

import (
	"bytes"
	"math/bits"
	"slices"

	"github.com/weirstream/weir/internal/scan"
)

// decodeGrid is the way through the usual text, in which every row is as wide as the first and all
// quotes are as RFC 4180 has them. A cell is then found by arithmetic on the marks, and the cells
// that are not wanted cost nothing. It returns false for any other text.
func (d *cellDecoder) decodeGrid(data []byte, marks []uint32, b *Batch) bool {
	if d.padded || d.hasComment(data) {
		return false
	}
	width, hasQuotes := d.gridWidth(data, marks), false
	if width == 0 && d.quotes && bytes.IndexByte(data, '"') >= 0 {
		width, hasQuotes = d.quoted.findEnds(data, d.dialect), true
		marks = d.quoted.ends
	}
	if width == 0 || d.width > 0 && width != d.width || d.all > 0 && width > d.all || len(marks)/width > len(b.spans) {
		return false
	}
	rows := b.spans[:len(marks)/width]
	even, doubtful := findRows(data, marks, width, rows, d.suspects())
	if !even || doubtful && slices.ContainsFunc(rows, func(row span) bool { return d.unusual(data, row) }) {
		return false
	}
	b.Len, b.plain = len(rows), b.ascii && len(d.wanted) == len(b.fields)
	for _, w := range d.wanted {
		column := b.Field(w.field)
		if w.number >= width {
			clear(column)
			b.plain = false
			continue
		}
		cutColumn(column, data, marks, rows, w.number)
		if hasQuotes {
			d.quoted.unquote(column, b)
		}
	}
	return true
}

// gridWidth returns the width of the first row if there are as many separators as rows of that width would
// have, and otherwise 0. If each row then ends in a newline, no mark is left to be a quote or another newline.
func (d *cellDecoder) gridWidth(data []byte, marks []uint32) int {
	last := slices.IndexFunc(marks, func(at uint32) bool { return data[at] != d.separator })
	if last < 0 || data[marks[last]] != '\n' {
		return 0
	}
	width := last + 1
	if len(marks)%width != 0 || bytes.Count(data, []byte{d.separator}) != len(marks)/width*last {
		return 0
	}
	return width
}

// findRows fills in the rows. They are even if every widthth mark is a newline, and doubtful if some may be unusual.
// It is a function of its own so that all it needs stays in registers.
//
//go:noinline
func findRows(data []byte, marks []uint32, width int, rows []span, s *suspects) (even, doubtful bool) {
	start, m := uint32(0), width-1
	for r := range rows {
		newline := marks[m]
		if data[newline] != '\n' {
			return false, false
		}
		end := newline
		if end > start && data[end-1] == '\r' {
			end--
		}
		if c := data[start]; (end-start)<<8|uint32(c) == s.header || s.first[c] && (c != '"' || s.first[data[start+1]]) {
			doubtful = true
		}
		rows[r], start, m = span{start, end}, newline+1, m+width
	}
	return true, doubtful
}

// suspects tells quickly which rows may be unusual.
type suspects struct {
	first  [256]bool // the bytes that an empty row, a total or a comment can start with
	header uint32    // its length, and its first byte in the lowest eight bits
}

func (d *cellDecoder) suspects() *suspects {
	if d.suspect == nil {
		d.suspect = new(suspects)
		for _, c := range append([]byte(" \t\r\n\"#TtGg"), d.separator) {
			d.suspect.first[c] = true
		}
		if len(d.header) > 0 {
			d.suspect.header = uint32(len(d.header))<<8 | uint32(d.header[0])
		}
	}
	return d.suspect
}

// unusual reports whether a row may be empty, the header again, a total or a comment.
func (d *cellDecoder) unusual(data []byte, row span) bool {
	text := data[row.start:row.end]
	if len(text) > 0 && !d.suspect.first[text[0]] {
		return bytes.Equal(text, d.header)
	} else if len(text) > 0 && text[0] == '#' && d.comments.guessed && hashSpaced(text, d.separator) {
		return true
	}
	filled := slices.ContainsFunc(text, func(c byte) bool { return c != d.separator && c != '"' && !isSpace(c) })
	return !filled || bytes.Equal(text, d.header) || d.isTotal(text)
}

// cutColumn fills column with the cell of that number, from 0, of each row.
//
//go:noinline
func cutColumn(column [][]byte, data []byte, marks []uint32, rows []span, number int) {
	width := len(marks) / len(rows)
	rows = rows[:len(column)]
	switch number {
	case 0:
		for r, m := 0, 0; r < len(rows); r, m = r+1, m+width {
			column[r] = data[rows[r].start:min(marks[m], rows[r].end)]
		}
	case width - 1:
		for r, m := 0, number-1; r < len(rows); r, m = r+1, m+width {
			column[r] = data[marks[m]+1 : rows[r].end]
		}
	default:
		for r, m := 0, number; r < len(column); r, m = r+1, m+width {
			column[r] = data[marks[m-1]+1 : marks[m]]
		}
	}
}

// quotedCells finds the cells in text that has quotes.
type quotedCells struct {
	ends    []uint32 // the separators and newlines outside quotes
	doubled bool     // some cell has a doubled quote

	quotes, separators, newlines, returns []uint64
}

// findEnds fills in the ends and returns how many a row has on average, if that is a whole number.
// It returns 0 unless every quote opens a cell, closes one, or is doubled inside one.
func (q *quotedCells) findEnds(data []byte, d dialect) (width int) {
	q.quotes = scan.Masks(data, scan.Of('"'), q.quotes)
	q.separators = scan.Masks(data, scan.Of(d.separator), q.separators)
	q.newlines = scan.Masks(data, scan.Of('\n'), q.newlines)
	q.returns = scan.Masks(data, scan.Of('\r'), q.returns)

	// These masks are those of the previous 64 bytes when each step begins. The data starts as if after a cell.
	var inside, closing, closingReturns uint64
	ends := uint64(1 << 63)
	var misplaced, doubled, broken uint64
	rows := 0
	for i, quotes := range q.quotes {
		newlines := q.newlines[i]
		inside = scan.Quoted(quotes, inside)
		opening, afterClosing := quotes&inside, scan.After(quotes&^inside, closing)
		nowEnds, nowReturns := (q.separators[i]|newlines)&^inside, afterClosing&q.returns[i]
		misplaced |= opening&^(scan.After(nowEnds, ends)|afterClosing) | afterClosing&^(nowEnds|opening|nowReturns) |
			scan.After(nowReturns, closingReturns)&^newlines
		doubled, broken = doubled|opening&afterClosing, broken|newlines&inside
		rows += bits.OnesCount64(newlines &^ inside)
		closing, ends, closingReturns = quotes&^inside, nowEnds, nowReturns
		q.separators[i] = ends
	}
	// In these two dialects a cell of several lines is a fault, or may be one.
	if misplaced != 0 || inside>>63 != 0 || rows == 0 || broken != 0 && (d.oneLine || d.separator == '\t') {
		return 0
	}
	q.ends, q.doubled = scan.Offsets(q.separators, q.ends), doubled != 0
	if len(q.ends)%rows != 0 {
		return 0
	}
	return len(q.ends) / rows
}

// unquote takes the quotes off those cells that have them.
func (q *quotedCells) unquote(column [][]byte, b *Batch) {
	for i, cell := range column {
		if len(cell) > 0 && cell[0] == '"' {
			column[i] = cell[1 : len(cell)-1]
			if q.doubled && bytes.IndexByte(column[i], '"') >= 0 {
				column[i] = undouble(column[i], b)
			}
		}
	}
}
