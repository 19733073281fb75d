package record

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// A cellDecoder decodes the rows of a table.
type cellDecoder struct {
	dialect
	wanted []numbered // number counts from 0 here
	width  int        // of the header, or 0 if there is none
	all    int        // how many columns it has, if that is meant to be every one
	header []byte     // its text
	layout *Layout
	cells  [][]byte

	suspect *suspects
	quoted  quotedCells
}

func (d *cellDecoder) decode(data []byte, marks []uint32, b *Batch) {
	if !d.decodeGrid(data, marks, b) {
		d.decodeRows(data, marks, b)
	}
}

// decodeRows reads any rows, a cell at a time.
func (d *cellDecoder) decodeRows(data []byte, marks []uint32, b *Batch) {
	d.eachRow(data, marks, b, func(start int, text []byte) {
		if d.width > 1 && bytes.Equal(text, d.header) {
			b.fault(start, Omitted, "it repeats the header")
			return
		}
		if d.width > 0 && len(d.cells) > d.width && !allBlank(d.cells[d.width:]) {
			b.fault(start, Kept, fmt.Sprintf("it has %d cells, and the header has %d", len(d.cells), d.width))
		} else if d.all > 0 && len(d.cells) > d.all && !allBlank(d.cells[d.all:]) {
			d.layout.noteStray([]byte(strconv.Itoa(len(d.cells))))
		} else if d.separator == '\t' && d.swallows(text) {
			b.fault(start, Kept, "a quoted cell runs over lines that look like rows of their own; is its quote a stray?")
		} else if d.isTotal(text) {
			d.layout.note(message.Errorf("the row %.60q looks like a total, and is counted; leave it out with %s", text, option.GrepV))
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
		if d.startsComment(data[start:]) {
			for data[marks[m]] != '\n' {
				m++
			}
			line := trimReturn(data[start:marks[m]])
			d.isComment(line, 1+bytes.Count(bytes.TrimRight(line, string(d.separator)), []byte{d.separator})) // for its warning
			m, start = m+1, int(marks[m])+1
			continue
		}
		var problem Fault
		if m, problem = d.row(data, marks, m, start, b); problem.Reason != nil {
			b.Faults = append(b.Faults, problem)
			if problem.Effect == Fatal {
				return
			}
		}
		end := int(marks[m-1])
		if text := trimReturn(data[start:end]); problem.Reason == nil && !d.empty(text) && (text[0] != '#' || !d.isComment(text, len(d.cells))) {
			use(start, text)
		}
		start = end + 1
	}
}

// isTotal recognises the row that reports end with.
func (d *cellDecoder) isTotal(text []byte) bool {
	if len(text) < len("total,1") || text[1]|0x20 != 'o' && text[1]|0x20 != 'r' || d.layout.noted() {
		return false
	}
	label, _, _ := bytes.Cut(text, []byte{d.separator})
	label = bytes.TrimRight(label, "s: ")
	return bytes.EqualFold(label, []byte("total")) || bytes.EqualFold(label, []byte("grand total"))
}

// swallows reports whether each line of a row of several has a whole row's separators.
func (d *cellDecoder) swallows(text []byte) bool {
	lines := bytes.Count(text, []byte{'\n'})
	return lines > 0 && len(d.cells) > 1 && bytes.Count(text, []byte{d.separator}) >= (lines+1)*(len(d.cells)-1)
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

// row puts the cells of the row at start, whose first mark is m, in d.cells and
// returns the first mark of the next row.
func (d *cellDecoder) row(data []byte, marks []uint32, m, start int, b *Batch) (int, Fault) {
	var problem Fault
	d.cells = d.cells[:0]
	for at := start; ; {
		closed, doubled := -1, false
		if d.padded && at > start && data[at] == ' ' {
			at++
		}
		if d.quotes && data[at] == '"' {
			if d.oneLine {
				if next, open := openToLineEnd(data, marks, m+1); open {
					return next, Fault{ErrUnclosed, Malformed, start}
				}
			}
			if m, doubled = closingQuote(data, marks, m+1); m == len(marks) {
				return m, Fault{ErrUnclosed, Fatal, start}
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
			cell = data[at+1 : closed]
			if doubled {
				cell = undouble(cell, b)
			}
		case d.separator != '\t' || bytes.ContainsAny(cell, "\t\n"):
			problem = Fault{errAfterQuote, Malformed, start}
			if lines := bytes.Count(data[start:end], []byte{'\n'}); lines > 0 {
				problem.Reason = message.Errorf("%w that runs over %d lines", problem.Reason, lines+1)
			}
		}
		d.cells = append(d.cells, cell)
		if last {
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

var errAfterQuote = errors.New("text follows the closing quote of a cell")
