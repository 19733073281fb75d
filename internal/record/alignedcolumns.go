package record

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"
)

// An alignedTable is a table whose columns are lined up with spaces under a header, as kubectl, docker, ps and df print it.
// Both names and cells may have spaces, and cells may be empty, so the columns are learned from the rows of the sample.
type alignedTable struct {
	header   []word
	end      int      // of the header line, in the sample
	names    []string // of the columns
	starts   []int    // of the columns, in characters
	heads    []word   // the names as they stand in the header
	doubtful []int    // the columns whose cells line up with neither end of their name
	simple   bool     // no cell is empty, and only those of the last column have spaces
	lined    bool     // the rows really are lined up, and not only split by spaces
}

// mostAligned is how many words the header of an aligned table may have.
const mostAligned = 200

// A word is a run of characters other than white space.
type word struct {
	start, end int // in bytes
	from, to   int // in characters
}

func appendWords(words []word, line []byte) []word {
	for at, character := 0, 0; at < len(line); {
		w := word{start: at, from: character}
		for ; at < len(line) && !isSpace(line[at]); at++ {
			character += count(utf8.RuneStart(line[at]))
		}
		w.end, w.to = at, character
		if at > w.start {
			words = append(words, w)
		}
		at, character = at+1, character+1
	}
	return words
}

// alignedTableOf tries the first lines as the header, since there may be a title. It prefers one that has
// the fields named, and returns nil if none fits the rows below it.
func alignedTableOf(s *sample, q *query) (first *alignedTable) {
	const titleLines, namedLines = 3, 12
	var lines [][]byte
	var ends []int
	for end := 0; end < len(s.data) && len(lines) < sampleLines; {
		line, _, _ := bytes.Cut(s.data[end:], []byte{'\n'})
		end = min(end+len(line)+1, len(s.data))
		if !isRule(line) {
			lines, ends = append(lines, trimReturn(line)), append(ends, end)
		}
	}
	names := slices.DeleteFunc(slices.Concat(q.fields, q.Mentioned), func(name string) bool { return !isName(name) })
	for i, line := range lines[:min(namedLines, len(lines))] {
		mentioned := slices.ContainsFunc(names, func(name string) bool { return bytes.Contains(bytes.ToLower(line), []byte(strings.ToLower(name))) })
		if !mentioned && (first != nil || i >= titleLines) || i > 0 && i+1 == len(lines) {
			continue
		}
		t := &alignedTable{header: appendWords(nil, line), end: ends[i]}
		if !t.learn(line, lines[i+1:]) || i > 0 && !t.lined {
			continue
		} else if slices.ContainsFunc(names, func(name string) bool { return positions(name, t.names) != nil }) && (first == nil || !first.lined || first.doubtful != nil || len(t.names) > len(first.names)) {
			return t
		} else if first == nil && i < titleLines {
			first = t
		}
	}
	return first
}

// isRule reports whether a line is blank, or only underlines a header.
func isRule(line []byte) bool {
	return blank(line) || len(bytes.Trim(line, "-= \r")) == 0 && (bytes.Contains(line, []byte("---")) || bytes.Contains(line, []byte("===")))
}

func (t *alignedTable) learn(header []byte, lines [][]byte) bool {
	numbers := 0
	for _, w := range t.header {
		numbers += count(isDigit(header[w.start]))
	}
	if len(t.header) < 2 || len(t.header) > mostAligned || 3*numbers > len(t.header) || isDigit(header[t.header[0].start]) {
		return false
	}
	var rows [][]word
	for _, line := range lines {
		if rows = append(rows, appendWords(nil, line)); t.repeats(header, line, rows[len(rows)-1]) {
			rows = rows[:len(rows)-1]
		}
	}
	t.findColumns(header, rows)
	lined, split, either, simple := 0, 0, 0, 0
	for _, row := range rows {
		cells := t.byPlace(nil, row)
		last := len(t.starts) - 1
		lined, split = lined+count(cells != nil), split+count(len(row) == len(t.starts))
		either += count(cells != nil || len(row) == len(t.starts))
		simple += count(len(row) > last && (cells == nil || !slices.ContainsFunc(cells[:last], func(c span) bool { return c.end-c.start != 1 })))
	}
	t.simple, t.lined = simple == len(rows), 2*lined >= len(rows) && bytes.Contains(slices.Concat(header, bytes.Join(lines, nil)), []byte("  "))
	t.findDoubts(rows)
	return len(t.names) > 1 && (t.lined && (t.simple || 5*either >= 4*len(rows)) || split == len(rows) && rows != nil)
}

// repeats reports whether a line has the words of the header.
func (t *alignedTable) repeats(header, line []byte, words []word) bool {
	return slices.EqualFunc(t.header, words, func(a, b word) bool { return bytes.Equal(header[a.start:a.end], line[b.start:b.end]) })
}

// alignedRows are the words of the sample's rows.
type alignedRows [][]word

// share returns the percentage of the rows, rounded up, that have a word which passes the test.
func (rows alignedRows) share(test func(word) bool) (n int) {
	for _, row := range rows {
		n += count(slices.ContainsFunc(row, test))
	}
	return (100*n + len(rows) - 1) / max(len(rows), 1)
}

func (rows alignedRows) startWith(h word) int {
	return rows.share(func(w word) bool { return w.from == h.from })
}
func (rows alignedRows) endWith(h word) int {
	return rows.share(func(w word) bool { return w.to == h.to })
}

// crossing is the share of the rows in which no cell can start at a place, since a word runs up to it or across it.
func (rows alignedRows) crossing(at int) int {
	return rows.share(func(w word) bool { return w.from < at && w.to >= at })
}

// findColumns joins the words of the header that are one name, and decides where each column starts.
func (t *alignedTable) findColumns(header []byte, rows alignedRows) {
	first := t.header[0]
	t.heads, t.starts = []word{first}, []int{0}
	if rows.share(func(w word) bool { return w.from == 0 && w.to < first.from }) == 100 && !t.wordEach(rows) {
		// R and pandas print the names of the rows under no heading.
		t.heads, t.starts = []word{{}, first}, []int{0, columnStart(word{}, first, rows)}
	}
	for i, h := range t.header[1:] {
		last := &t.heads[len(t.heads)-1]
		if t.oneName(t.header[i], h, rows) {
			last.end, last.to = h.end, h.to
		} else {
			t.heads, t.starts = append(t.heads, h), append(t.starts, columnStart(t.header[i], h, rows))
		}
	}
	for _, h := range t.heads {
		t.names = append(t.names, cmp.Or(string(header[h.start:h.end]), "1"))
	}
}

// findDoubts looks for columns that may have been cut in the wrong place.
func (t *alignedTable) findDoubts(rows alignedRows) {
	astray := make([]int, len(t.heads))
	for _, row := range rows {
		for column, c := range t.byPlace(nil, row) {
			h := t.heads[column]
			astray[column] += count(c.end > c.start && row[c.start].from != h.from && max(row[c.end-1].to-h.to, h.to-row[c.end-1].to) > 1)
		}
	}
	for column, n := range astray {
		if 4*n > len(rows) && !t.simple {
			t.doubtful = append(t.doubtful, column)
		}
	}
}

// wordEach reports whether all rows have a word for each word of the header.
func (t *alignedTable) wordEach(rows alignedRows) bool {
	return !slices.ContainsFunc(rows, func(row []word) bool { return len(row) != len(t.header) })
}

// oneName reports whether two words of the header are one name, as "Mounted on" is. The second then has no cells of its own.
func (t *alignedTable) oneName(a, b word, rows alignedRows) bool {
	if b.from != a.to+1 {
		return false
	}
	spanned := rows.share(func(w word) bool { return w.from == a.from && w.to > a.to }) >= 50
	if t.wordEach(rows) {
		return spanned && wideGaps(t.header)
	}
	own := rows.share(func(w word) bool { return w.from >= a.to && w.from < b.to && w.to > b.from })
	short := slices.ContainsFunc(rows, func(row []word) bool { return len(row) < len(t.header) })
	return spanned || own < 25 || own <= 50 && short
}

// columnStart returns where the column under h starts: at h itself, or further left if its cells do.
func columnStart(before, h word, rows alignedRows) int {
	start := h.from
	if rows.startWith(h) == 100 {
		return start
	} else if rows.endWith(before) >= 50 && rows.crossing(before.to+1) <= rows.crossing(start) {
		return before.to + 1
	}
	const widest = 200 // of the gaps that are searched
	for at, least := h.from, rows.crossing(start); at > max(before.to, h.from-widest) && least > 0; at-- {
		if crossing := rows.crossing(at); crossing < least {
			start, least = at, crossing
		}
	}
	return start
}

// wideGaps reports whether most words have several spaces between them.
func wideGaps(words []word) bool {
	wide := 0
	for i, w := range words[1:] {
		wide += count(w.from > words[i].to+1)
	}
	return 2*wide >= len(words)
}

// byPlace appends the words of each cell, as a span of their numbers. It returns nil if a word lies across the start of a column.
func (t *alignedTable) byPlace(cells []span, words []word) []span {
	next := 0
	for column := range t.starts {
		first := next
		for ; next < len(words) && (column+1 == len(t.starts) || words[next].from < t.starts[column+1]); next++ {
			if column+1 < len(t.starts) && words[next].to > t.starts[column+1] {
				return nil
			}
		}
		cells = append(cells, span{uint32(first), uint32(next)})
	}
	return cells
}

// byGaps is byPlace for a row whose cells have moved, as they do when one is too long. They must be at least that far apart.
func (t *alignedTable) byGaps(cells []span, words []word, gap int) []span {
	for i, w := range words {
		if i == 0 || w.from-words[i-1].to >= gap && (gap > 1 || len(cells) < len(t.starts)) {
			cells = append(cells, span{start: uint32(i)})
		}
		cells[len(cells)-1].end = uint32(i + 1)
	}
	if len(cells) != len(t.starts) {
		return nil
	}
	return cells
}

func (t *alignedTable) cells(cells []span, words []word) []span {
	placed, spaced := t.byPlace(cells, words), []span(nil)
	if placed != nil && t.lined && !slices.ContainsFunc(placed, func(c span) bool { return c.start == c.end }) {
		return placed
	}
	if spaced = t.byGaps(cells, words, 2); spaced == nil && (t.simple || len(words) == len(t.starts) && placed == nil) {
		spaced = t.byGaps(cells, words, 1)
	}
	if spaced != nil || !t.lined {
		return spaced
	}
	return t.byPlace(cells, words) // again, since the others have used its room
}
