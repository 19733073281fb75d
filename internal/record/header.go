package record

import (
	"bytes"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// header returns the index of the header row, or -1, and what to tell the user.
func (g *grid) header(s *sample, q *query) (row int, note error) {
	if g.rowNames == likelyRowNames {
		return 0, message.Errorf("%s: its header has one cell too few, so the first column is taken as the names of the rows, as R writes them; if the last has no name instead, choose columns by number", s.name)
	} else if q.headed && len(g.rows) > 0 || g.rowNames == sureRowNames {
		return 0, nil
	}
	if row, found := g.namedRow(q); found {
		return row, nil
	}
	if q.NoHeader || len(g.rows) == 0 || !q.wantsFields() && !q.Verbatim {
		return -1, nil
	}
	row = g.firstFull()
	byName := slices.ContainsFunc(q.fields, func(f string) bool { return isName(f) && f != All })
	matched := slices.IndexFunc(q.fields, func(f string) bool { return f != Whole && positions(f, g.rows[row].cells) != nil })
	line := 1 + bytes.Count(s.data[:g.rows[row].start], []byte{'\n'})
	switch v := g.judge(row); {
	case !byName && (v == surelyData || v == likelyData && (matched < 0 || allValues(g.rows[row].cells))):
		return -1, message.Errorf("%s: line %d looks like data, so it is counted and not taken as a header", s.name, line)
	case !byName && v != likelyHeader && matched >= 0:
		return row, message.Errorf("%s: line %d is taken as the header, and %s as the name of its column %d; give %s if it is data",
			s.name, line, q.fields[matched], positions(q.fields[matched], g.rows[row].cells)[0]+1, option.NoHeader)
	case !byName && v != likelyHeader || row > 0:
		return row, message.Errorf("%s: line %d is taken as the header; give %s if it is data", s.name, line, option.NoHeader)
	}
	return row, nil
}

// allValues reports whether cells are all numbers, and not just those of the columns.
func allValues(cells []string) bool {
	sorted := slices.Sorted(slices.Values(cells))
	return !slices.ContainsFunc(cells, func(cell string) bool { return !startsWithDigit(cell) }) &&
		(len(slices.Compact(sorted)) < len(cells) || slices.ContainsFunc(cells, func(cell string) bool {
			n, ok := number(cell)
			return !ok || n > len(cells) && (n < 1900 || n > 2100)
		}))
}

// namedRow returns the first row that has all the columns asked for by name.
func (g *grid) namedRow(q *query) (int, bool) {
	const titleRows = 30
	names := slices.DeleteFunc(slices.Clone(q.fields), func(f string) bool { return !isName(f) || f == All })
	if len(names) == 0 || q.NoHeader {
		return 0, false
	}
	// A title can be the name of a column, so a row of full width is preferred.
	first, found := g.firstFull(), -1
	for i, row := range g.rows[:min(len(g.rows), titleRows)] {
		if !slices.ContainsFunc(names, func(name string) bool { return positions(name, row.cells) == nil }) &&
			(found < 0 || i == first || g.judge(i) == likelyHeader && g.judge(found) != likelyHeader) {
			found = i
		}
	}
	// Further down, a match is more likely a value, unless the rows above are unlike it.
	if found > first && len(g.rows[found].cells) == len(g.rows[first].cells) && filled(g.rows[found].cells) <= filled(g.rows[first].cells) &&
		g.judge(found) != likelyHeader && g.rows[found].start == g.rows[found-1].end && !strings.HasPrefix(g.rows[found-1].cells[0], "#") {
		return 0, false
	}
	return found, found >= 0
}

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if strings.TrimSpace(cell) != "" {
			n++
		}
	}
	return n
}

// firstFull returns the first row that is not a title: one that fills about as
// many cells as the rows usually do. In a ragged table every row counts.
func (g *grid) firstFull() int {
	if g.rowNames != noRowNames {
		return 0
	}
	return g.full
}

func (g *grid) findFull() int {
	if 2*g.agree < len(g.rows) {
		return 0
	}
	counts := make([]int, 0, len(g.rows))
	for _, row := range g.rows {
		counts = append(counts, filled(row.cells))
	}
	if len(counts) == 0 {
		return 0
	}
	usual := slices.Sorted(slices.Values(counts))[len(counts)/2]
	first := max(0, slices.IndexFunc(counts, func(n int) bool { return 2*n > usual }))
	if next := first + 1; next < len(g.rows) && len(g.rows[first].cells) < g.width && len(g.rows[next].cells) == g.width && g.judge(next) == likelyHeader {
		return next
	}
	return first
}

// A verdict is what a row looks like beside those below it.
type verdict int

const (
	surelyData verdict = iota // a cell comes again in its column
	likelyData                // it has a number
	noTelling
	likelyHeader // it has a word above a column of numbers
)

func (g *grid) judge(i int) verdict {
	first, v := g.rows[i].cells, noTelling
	for column, cell := range first {
		numbers, values := 0, 0
		for _, row := range g.rows[i+1:] {
			if column >= len(row.cells) || strings.TrimSpace(row.cells[column]) == "" {
				continue
			}
			if row.cells[column] == cell {
				v = surelyData
			}
			// Files that were joined repeat their header, which must not hide the numbers.
			if !slices.Equal(row.cells, first) {
				values++
				if startsWithDigit(row.cells[column]) {
					numbers++
				}
			}
		}
		if startsWithDigit(cell) {
			v = min(v, likelyData)
		} else if strings.TrimSpace(cell) != "" && values > 0 && numbers == values {
			return likelyHeader
		}
	}
	return v
}

func startsWithDigit(cell string) bool {
	cell = strings.TrimLeft(cell, " +-.$€£")
	return cell != "" && cell[0]-'0' <= 9
}
