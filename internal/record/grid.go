package record

import (
	"bytes"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/scan"
)

// A grid is the first rows of a sample as one dialect reads them.
type grid struct {
	dialect
	rows      []gridRow // those that are not empty
	skip      int       // the length of a sep= line
	from      int       // where the rows start
	hashed    []gridRow // the lines that are comments whatever their cells
	rowNames  rowNames
	width     int // the commonest number of cells
	agree     int // rows of that width
	malformed int
	full      int // the result of firstFull
}

type gridRow struct {
	cells      []string
	start, end int // in the sample, with the line ending
}

func (d dialect) marks() scan.Set {
	if d.quotes {
		return scan.Of(d.separator, '\n', '"')
	}
	return scan.Of(d.separator, '\n')
}

type gridKey struct {
	dialect
	skip, from     int
	legacy, headed bool
}

func readGrid(s *sample, d dialect, skip int) *grid { return readGridFrom(s, d, skip, skip, false) }

// readGridFrom reads the rows from a place on. If headed is true, the line there is no comment.
// It remembers its answers, since detection asks for each many times.
func readGridFrom(s *sample, d dialect, skip, from int, headed bool) *grid {
	key := gridKey{d, skip, from, s.legacy, headed}
	if s.grids[key] == nil {
		s.grids[key] = newGrid(s, key)
	}
	return s.grids[key]
}

func newGrid(s *sample, key gridKey) *grid {
	d := key.dialect
	g := &grid{dialect: d, skip: key.skip, from: key.from, rows: make([]gridRow, 0, len(s.lines))}
	data, cells, widths := terminated(s.data), cellDecoder{dialect: d}, map[int]int{}
	var b Batch
	var marks []uint32
	var texts cellTexts
	start := g.readPlainRows(s, data)
	widths[g.width] = g.agree
	for start < len(data) && len(g.rows) < sampleLines {
		size := d.first(data[start:])
		if size == 0 {
			if s.all || len(data)-start > len(data)/2 {
				g.malformed++
			}
			break
		}
		text := data[start : start+size]
		marks = scan.Find(text, d.marks(), marks)
		line, kept := trimReturn(text[:size-1]), key.headed && start == g.from
		if !kept && d.startsComment(text) {
			g.hashed = append(g.hashed, gridRow{strings.Split(string(line), string(d.separator)), start, min(start+size, len(s.data))})
		} else if _, problem := cells.row(text, marks, 0, 0, &b); problem.Reason != nil {
			g.malformed++
		} else if !cells.empty(line) && (kept || !cells.isComment(line, len(cells.cells))) {
			row := gridRow{texts.of(cells.cells, s.legacy && !utf8.Valid(line)), start, min(start+size, len(s.data))}
			g.rows = append(g.rows, row)
			width := len(row.cells)
			widths[width]++
			if widths[width] > g.agree || widths[width] == g.agree && width > g.width {
				g.width, g.agree = width, widths[width]
			}
		}
		start += size
	}
	g.full = g.findFull()
	if d.separator == '\t' && d.quotes && g.malformed > 0 {
		d.quotes = false
		return readGridFrom(s, d, g.skip, g.from, key.headed)
	}
	if !d.padded && d.separator != '\t' && g.width > 1 && g.spaced() {
		d.padded = true
		return readGridFrom(s, d, g.skip, g.from, key.headed)
	}
	return g
}

var spareMarks = sync.Pool{New: func() any { return new([]uint32) }}

// readPlainRows reads rows for as long as they are of one width, and have no quote, no sign of a comment and nothing
// to recode. It returns where it stopped. Most tables are all such rows, and a run may look at thousands of tables.
func (g *grid) readPlainRows(s *sample, data []byte) int {
	end := g.from
	for range sampleLines {
		end += byLine{}.first(data[end:])
	}
	data = data[g.from:end]
	if g.padded || g.comments.prefix != "#" && g.comments.prefix != "" || bytes.IndexByte(data, '"') >= 0 || s.legacy && !utf8.Valid(data) {
		return g.from
	}
	room := spareMarks.Get().(*[]uint32)
	defer spareMarks.Put(room)
	text, marks := string(data), scan.Find(data, scan.Of(g.separator, '\n'), (*room)[:0])
	*room = marks
	cells, start, cell, first := make([]string, len(marks)), 0, 0, 0
	for m, mark := range marks {
		cells[m], cell = text[cell:mark], int(mark)+1
		if text[mark] != '\n' {
			continue
		}
		cells[m] = strings.TrimSuffix(cells[m], "\r")
		row := cells[first : m+1 : m+1]
		if c := text[start]; c == '#' || c == g.separator || isBreak(c) || g.agree > 0 && len(row) != g.width {
			break
		}
		g.rows = append(g.rows, gridRow{row, g.from + start, min(g.from+cell, len(s.data))})
		g.width, g.agree, start, first = len(row), g.agree+1, cell, m+1
	}
	for i := 0; len(g.rows) > 0 && i < g.width; i++ {
		cells[i] = strings.Clone(cells[i]) // A header's names outlive the grid, and must not hold all its text.
	}
	return g.from + start
}

// cellTexts makes the strings of many rows with few allocations, since every input has its own grids.
type cellTexts struct {
	text  strings.Builder
	spare []string
}

func (t *cellTexts) of(cells [][]byte, recode bool) []string {
	const textAtOnce, cellsAtOnce = 4 << 10, 256
	if len(t.spare) < len(cells) {
		t.spare = make([]string, max(len(cells), cellsAtOnce))
	}
	row := t.spare[:len(cells):len(cells)]
	t.spare = t.spare[len(cells):]
	for i, cell := range cells {
		if recode {
			cell = appendRecoded(nil, cell)
		}
		if t.text.Cap()-t.text.Len() < len(cell) {
			size := min(max(4*t.text.Cap(), 64), textAtOnce) // little at first, since a header's names outlive the grid
			t.text.Reset()
			t.text.Grow(max(len(cell), size))
		}
		t.text.Write(cell)
		row[i] = t.text.String()[t.text.Len()-len(cell):]
	}
	return row
}

// spaced reports whether the first full row has a space after every separator, as in "a, b, c".
func (g *grid) spaced() bool {
	row := g.rows[g.firstFull()]
	return len(row.cells) > 1 && !slices.ContainsFunc(row.cells[1:], func(cell string) bool { return !strings.HasPrefix(cell, " ") })
}
