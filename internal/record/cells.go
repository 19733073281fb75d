package record

import (
	"bytes"
	"fmt"

	"github.com/weirstream/weir/internal/source"
)

// A dialect is the syntax of a table, and its framing. It follows RFC 4180,
// except that a quote counts only at the start of a cell: 5" disk is plain text.
type dialect struct {
	separator byte
	quotes    bool // false for tab-separated text in which quotes mean nothing
}

// quoteRun describes the run of quotes that data has from start to end.
//
// A run of even length never changes whether the text is inside a quoted cell.
// An odd one at the start of a cell flips that. Any other odd run leaves the
// text outside, whatever came before: it either closes a cell or is plain text.
func (d dialect) quoteRun(data []byte, start, end int) (flips, closes bool) {
	odd := (end-start)%2 == 1
	atCell := start == 0 || data[start-1] == d.separator || data[start-1] == '\n'
	return odd && atCell, odd && !atCell
}

func (d dialect) first(data []byte) int {
	inside := false
	for at := 0; ; {
		newline := bytes.IndexByte(data[at:], '\n')
		if newline < 0 {
			return 0
		}
		end := at + newline
		for d.quotes {
			quote := bytes.IndexByte(data[at:end], '"')
			if quote < 0 {
				break
			}
			start := at + quote
			for at = start; data[at] == '"'; {
				at++
			}
			flips, closes := d.quoteRun(data, start, at)
			inside = inside != flips && !closes
		}
		if at = end + 1; !inside {
			return at
		}
	}
}

// whole works backwards, and only as far as the last run of quotes that closes,
// so that the step which workers take in turn is short even if all is quoted.
func (d dialect) whole(data []byte) int {
	end := byLine{}.whole(data)
	if !d.quotes {
		return end
	}
	firstQuote := bytes.IndexByte(data[:end], '"')
	for tries := 0; firstQuote >= 0 && end > firstQuote; tries++ {
		if tries == 8 { // going on could take quadratic time
			return d.wholeForwards(data)
		}
		// If the line's end is inside a cell, the nearest flip is what opened it.
		inside, opened := false, 0
		for at := end; at > firstQuote; {
			stop := bytes.LastIndexByte(data[:at], '"') + 1
			for at = stop; at > 0 && data[at-1] == '"'; {
				at--
			}
			flips, closes := d.quoteRun(data, at, stop)
			if closes {
				break
			}
			if flips {
				inside, opened = !inside, max(opened, at)
			}
		}
		if !inside {
			break
		}
		end = byLine{}.whole(data[:opened])
	}
	return end
}

func (d dialect) wholeForwards(data []byte) (end int) {
	for size := d.first(data); size > 0; size = d.first(data[end:]) {
		end += size
	}
	return end
}

// A cellDecoder decodes the rows of a table.
type cellDecoder struct {
	dialect
	wanted []numbered // number counts from 0 here
	width  int        // of the header, or 0 if there is none
	header []byte     // its text
	cells  [][]byte
}

func (d *cellDecoder) decode(data []byte, marks []uint32, b *Batch) {
	if d.decodeGrid(data, marks, b) {
		return
	}
	d.eachRow(data, marks, b, func(start int, text []byte) {
		if d.width > 1 && d.isHeader(text) {
			b.fault(start, Omitted, "it repeats the header")
			return
		}
		if d.width > 0 && len(d.cells) > d.width && !allBlank(d.cells[d.width:]) {
			b.fault(start, Kept, fmt.Sprintf("it has %d cells, and the header has %d", len(d.cells), d.width))
		}
		for _, w := range d.wanted {
			b.fields[w.field][b.Len] = nil
			if w.number < len(d.cells) {
				b.fields[w.field][b.Len] = d.cells[w.number]
			}
		}
		b.accept(start, start+len(text))
	})
}

// eachRow calls use, with d.cells filled, for each row that is sound and not empty.
func (d *cellDecoder) eachRow(data []byte, marks []uint32, b *Batch, use func(start int, text []byte)) {
	for m, start := 0, 0; start < len(data); {
		var problem Fault
		if m, problem = d.row(data, marks, m, start, b); problem.Reason != "" {
			if b.Faults = append(b.Faults, problem); problem.Effect == Fatal {
				return
			}
		}
		end := int(marks[m-1])
		if text := trimReturn(data[start:end]); problem.Reason == "" && !d.empty(text) {
			use(start, text)
		}
		start = end + 1
	}
}

// isHeader allows for the byte-order mark that a file brings along when files are joined.
func (d *cellDecoder) isHeader(text []byte) bool {
	return bytes.Equal(bytes.TrimPrefix(text, []byte(source.BOM)), d.header)
}

// empty reports whether the row just read has nothing in it. A lone "" is a value.
func (d *cellDecoder) empty(text []byte) bool {
	return allBlank(d.cells) && (len(d.cells) > 1 || blank(text))
}

func allBlank(cells [][]byte) bool {
	for _, cell := range cells {
		if !blank(cell) {
			return false
		}
	}
	return true
}

// decodeGrid is the way through the usual text, in which no cell is quoted and
// every row is as wide as the first. A cell is then found by arithmetic on the
// marks, and the cells that are not wanted cost nothing.
func (d *cellDecoder) decodeGrid(data []byte, marks []uint32, b *Batch) bool {
	rows := bytes.Count(data, []byte{'\n'})
	if rows == 0 || len(marks)%rows != 0 || d.quotes && bytes.IndexByte(data, '"') >= 0 {
		return false
	}
	width := len(marks) / rows
	if d.width > 0 && width != d.width {
		return false
	}
	spans, start := b.spans[:rows], uint32(0)
	for r := range spans {
		newline := marks[r*width+width-1]
		end := newline
		if end > start && data[end-1] == '\r' {
			end--
		}
		// Rows that may be empty, or a header again, need a closer look.
		c := data[start]
		if data[newline] != '\n' || (c <= ' ' || c == d.separator) && len(bytes.Trim(data[start:end], " \t\r"+string(rune(d.separator)))) == 0 ||
			(int(end-start) == len(d.header) || c == source.BOM[0]) && d.isHeader(data[start:end]) {
			return false
		}
		spans[r], start = span{start, end}, newline+1
	}
	for _, w := range d.wanted {
		column := b.fields[w.field][:rows]
		if w.number >= width {
			clear(column)
			continue
		}
		for r, m := 0, w.number; r < len(column); r, m = r+1, m+width {
			from := spans[r].start
			if w.number > 0 {
				from = marks[m-1] + 1
			}
			column[r] = data[from:min(marks[m], spans[r].end)]
		}
	}
	b.Len = rows
	return true
}

// row puts the cells of the row at start, whose first mark is m, in d.cells and
// returns the first mark of the next row.
func (d *cellDecoder) row(data []byte, marks []uint32, m, start int, b *Batch) (int, Fault) {
	var problem Fault
	d.cells = d.cells[:0]
	for at := start; ; {
		closed, doubled := -1, false
		if d.quotes && data[at] == '"' {
			if m, doubled = closingQuote(data, marks, m+1); m == len(marks) {
				return m, Fault{"a quoted cell is never closed", Fatal, start}
			}
			closed = int(marks[m])
		}
		for data[marks[m]] == '"' {
			m++
		}
		end := int(marks[m])
		m++
		cell, last := data[at:end], data[end] == '\n'
		if last {
			cell = trimReturn(cell)
		}
		switch {
		case closed < 0:
		case blank(data[closed+1 : end]):
			if cell = data[at+1 : closed]; doubled {
				cell = undouble(cell, b)
			}
		case d.separator != '\t' || bytes.ContainsAny(cell, "\t\n"):
			problem = Fault{"text follows the closing quote of a cell", Malformed, start}
			if lines := bytes.Count(data[start:end], []byte{'\n'}); lines > 0 {
				problem.Reason += fmt.Sprintf(" that runs over %d lines", lines+1)
			}
		}
		if d.cells = append(d.cells, cell); last {
			return m, problem
		}
		at = end + 1
	}
}

// closingQuote returns the mark that ends a quoted cell, or len(marks).
func closingQuote(data []byte, marks []uint32, m int) (_ int, doubled bool) {
	for ; m < len(marks); m++ {
		if at := marks[m]; data[at] == '"' {
			if data[at+1] != '"' {
				break
			}
			m, doubled = m+1, true
		}
	}
	return m, doubled
}

func undouble(cell []byte, b *Batch) []byte {
	from := len(b.scratch)
	for {
		quote := bytes.IndexByte(cell, '"')
		if quote < 0 {
			b.scratch = append(b.scratch, cell...)
			return b.rewritten(from)
		}
		b.scratch, cell = append(b.scratch, cell[:quote+1]...), cell[quote+2:]
	}
}
