package record

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/scan"
)

// An alignedTable is a table whose columns are lined up with spaces under a header, as kubectl, docker, ps and df print it.
// Both names and cells may have spaces, and cells may be empty, so the columns are learned from the rows of the sample.
type alignedTable struct {
	header []word
	end    int      // of the header line, in the sample
	names  []string // of the columns
	starts []int    // of the columns, in characters
	simple bool     // no cell is empty, and only those of the last column have spaces
	lined  bool     // the rows really are lined up, and not only split by spaces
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

// alignedTableOf tries the first lines as the header, since there may be a title. It returns nil if none fits the rows below it.
func alignedTableOf(s *sample) *alignedTable {
	const titleLines = 3
	var lines [][]byte
	var ends []int
	for end := 0; end < len(s.data) && len(lines) < sampleLines; {
		line, _, _ := bytes.Cut(s.data[end:], []byte{'\n'})
		end = min(end+len(line)+1, len(s.data))
		if !isRule(line) {
			lines, ends = append(lines, trimReturn(line)), append(ends, end)
		}
	}
	for i := range min(titleLines, len(lines)) {
		if t := (&alignedTable{header: appendWords(nil, lines[i]), end: ends[i]}); (i == 0 || i+1 < len(lines)) && t.learn(lines[i], lines[i+1:]) && (i == 0 || t.lined) {
			return t
		}
	}
	return nil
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
	lined, split, simple := 0, 0, 0
	for _, row := range rows {
		cells := t.byPlace(nil, row)
		last := len(t.starts) - 1
		lined, split = lined+count(cells != nil), split+count(len(row) == len(t.starts))
		simple += count(len(row) > last && (cells == nil || !slices.ContainsFunc(cells[:last], func(c span) bool { return c.end-c.start != 1 })))
	}
	t.simple, t.lined = simple == len(rows), 2*lined >= len(rows) && bytes.Contains(slices.Concat(header, bytes.Join(lines, nil)), []byte("  "))
	return len(t.names) > 1 && (t.lined && (t.simple || 5*lined >= 4*len(rows)) || split == len(rows) && rows != nil)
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
	t.names, t.starts = []string{string(header[first.start:first.end])}, []int{0}
	if rows.share(func(w word) bool { return w.from == 0 && w.to < first.from }) == 100 && !t.wordEach(rows) {
		start := 0 // R and pandas print the names of the rows under no heading
		for _, row := range rows {
			start = max(start, row[0].to+1)
		}
		t.names, t.starts = []string{"1", t.names[0]}, []int{0, start}
	}
	for i, h := range t.header[1:] {
		if name, before := string(header[h.start:h.end]), t.header[i]; t.oneName(before, h, rows) {
			t.names[len(t.names)-1] += " " + name
		} else {
			t.names, t.starts = append(t.names, name), append(t.starts, columnStart(before, h, rows))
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
	aligned, short := max(rows.startWith(b), rows.endWith(b)), slices.ContainsFunc(rows, func(row []word) bool { return len(row) < len(t.header) })
	return spanned || aligned < 25 || aligned <= 50 && short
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

func fitsAligned(s *sample, _ *query) bool { return spacedAndQuoted(s) || alignedTableOf(s) != nil }

// spacedAndQuoted reports whether the header is like "a" "b", which is the default of R's write.table.
func spacedAndQuoted(s *sample) bool {
	return len(s.lines) > 0 && s.lines[0][0] == '"' && bytes.Contains(s.lines[0], []byte(`" "`)) && bytes.HasSuffix(s.lines[0], []byte{'"'})
}

func bySpaces(q *query) *query {
	spaced := *q
	spaced.Separator = " "
	return &spaced
}

func alignedNames(s *sample, q *query) []string {
	if spacedAndQuoted(s) {
		return tableNames(s, bySpaces(q))
	} else if t := alignedTableOf(s); t != nil {
		return t.names
	}
	return nil
}

func planAligned(s *sample, q *query) (*Layout, error) {
	t := alignedTableOf(s)
	switch {
	case spacedAndQuoted(s):
		return planTable(s, bySpaces(q))
	case len(s.lines) == 0:
		return planLines(s, q)
	case t == nil:
		return nil, message.Errorf("%s does not have a header with rows lined up under it; try %s", s.name, option.Separator)
	}
	header := s.data[byLine{}.whole(s.data[:t.end-1]):t.end]
	l := &Layout{framing: byLine{}, marks: scan.Of('\n'), skip: t.end, Form: Form{Header: string(terminated(header))}}
	if !t.lined {
		l.Notes = []error{message.Errorf("%s is taken as a table split by spaces, with the header %.60q", s.name, bytes.TrimSpace(header))}
	}
	var wanted []numbered
	for i, field := range q.fields {
		column, err := findColumn(s, &grid{rows: make([]gridRow, 1)}, field, t.names)
		if err != nil {
			return nil, err
		} else if column < 0 {
			l.awk, l.Columns = append(l.awk, numbered{i, 0}), append(l.Columns, numberedName(0))
		} else {
			wanted, l.Columns = append(wanted, numbered{i, column}), append(l.Columns, t.names[column])
		}
	}
	l.newDecoder = func() decoder {
		return byLines((&alignedDecoder{alignedTable: t, header: header, wanted: wanted}).line)
	}
	return l, nil
}

type alignedDecoder struct {
	*alignedTable
	header []byte
	wanted []numbered // number counts from 0 here
	words  []word
	room   []span
}

func (d *alignedDecoder) line(line []byte, b *Batch) string {
	if d.words = appendWords(d.words[:0], line); d.repeats(d.header, line, d.words) || isRule(line) {
		return ignored
	} else if first := d.words[0]; string(line[first.start:first.end]) == d.names[0] && !bytes.ContainsAny(line, "0123456789") && strings.ToUpper(string(line)) == string(line) {
		return "it is the header of another table"
	}
	d.room = slices.Grow(d.room, len(d.starts)+len(d.words))
	cells := d.cells(d.room, d.words)
	if cells == nil {
		return "its cells are not lined up under the header"
	}
	for _, w := range d.wanted {
		if c := cells[w.number]; c.end > c.start {
			b.fields[w.field][b.Len] = line[d.words[c.start].start:d.words[c.end-1].end]
		}
	}
	return ""
}
