package record

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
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
	for start := g.from; start < len(data) && len(g.rows) < sampleLines; {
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

// sepLine reads the first line with which Excel marks a separator.
func sepLine(data []byte) (separator byte, size int) {
	size = byLine{}.first(data)
	line := bytes.Trim(data[:size], "\"\r\n")
	if len(line) == len("sep=,") && bytes.EqualFold(line[:4], []byte("sep=")) {
		return line[4], size
	}
	return 0, 0
}

// ParseSeparator reads the value of --separator.
func ParseSeparator(text string) (byte, error) {
	if named, ok := map[string]byte{`\t`: '\t', "tab": '\t', "space": ' ', "comma": ','}[text]; ok {
		return named, nil
	}
	if len(text) != 1 || text[0] >= 0x80 || strings.ContainsAny(text, "\"\r\n") {
		return 0, misuse.Errorf("a separator is one ASCII character other than a quote, or \"tab\"")
	}
	return text[0], nil
}

// bestGrid tries the separators that the input may have.
func bestGrid(s *sample, q *query) (*grid, error) {
	candidates := []byte{'\t', ',', ';', '|'}
	declared, skip := sepLine(s.data)
	switch {
	case q.Separator != "":
		given, err := ParseSeparator(q.Separator)
		if err != nil {
			return nil, err
		}
		candidates = []byte{given}
	case skip > 0:
		candidates = []byte{declared}
	case q.Format == "tsv":
		candidates = candidates[:1]
	case s.extension() != "tsv":
		candidates = []byte{',', '\t', ';', '|'} // the first wins if none is present
	}
	var best *grid
	var bestScore []int
	for _, separator := range candidates {
		if best != nil && bestScore[0] == 1 && bytes.IndexByte(s.data, separator) < 0 {
			continue // it cannot do better
		}
		g := gridWithoutComments(s, q, dialect{separator: separator, quotes: true, oneLine: q.messages}, skip)
		// The separator that finds the named columns is right. After that, the
		// one that splits the most rows alike, and then the one that is less
		// likely to be part of the data.
		score := []int{0, 0, 0}
		if _, found := g.namedRow(q); found {
			score[0] = 1
		}
		if g.width > 1 {
			score[1], score[2] = g.agree, strings.IndexByte("|,;\t", separator)+1
		}
		if slices.Compare(score, bestScore) > 0 {
			best, bestScore = g, score
		}
	}
	if !q.NoHeader {
		best = best.withRowNames(s)
	}
	return best, nil
}

func fitsTable(s *sample, q *query) bool {
	g, err := bestGrid(s, q)
	if err != nil || len(g.rows) == 0 {
		return false
	}
	_, named := g.namedRow(q)
	if !named && q.Comment == "" && s.extension() != "csv" && s.extension() != "tsv" && g.comments.commented && (len(g.rows) < 2 || g.judge(g.firstFull()) != likelyHeader) {
		g = readGrid(s, dialect{separator: g.separator, quotes: true, oneLine: q.messages}, g.skip) // it may be plain text, in which those lines are data
		if len(g.rows) == 0 {
			return false
		}
	}
	regular := g.width > 1 && 10*g.agree >= 7*(len(g.rows)+g.malformed)
	split := 0
	for _, row := range g.rows {
		split += count(len(row.cells) > 1)
	}
	ragged := 10*split >= 7*(len(g.rows)+g.malformed) && len(g.rows[0].cells) > 1 && !strings.Contains(strings.Join(g.rows[0].cells, ""), " ")
	switch {
	case named || g.skip > 0 || s.extension() == "csv" || s.extension() == "tsv":
		return true
	case !regular && !ragged || s.mostly(isAccess):
		return false
	case slices.ContainsFunc(q.fields, isName) && !q.readsLines() || g.separator == '\t' || q.NoHeader:
		return true
	}
	// Many logs have a comma on each line. They have spaces too, and no header.
	first := g.rows[g.firstFull()]
	return !slices.ContainsFunc(first.cells, func(cell string) bool { return strings.Contains(strings.TrimSpace(cell), " ") }) ||
		!slices.ContainsFunc(first.cells, startsWithDigit) && g.judge(g.firstFull()) == likelyHeader ||
		g.width > 3 && g.agree == len(g.rows) && g.agree > 1
}

// tableNames gives a column's number where its name would not do.
func tableNames(s *sample, q *query) []string {
	if q = q.with(q.fields, q.extra); q.Tabular {
		q = q.naming()
	}
	g, err := bestGrid(s, q)
	if err != nil {
		return nil
	}
	var names []string
	for _, row := range g.rows {
		names = make([]string, max(len(names), len(row.cells)))
	}
	if row, _ := g.header(s, q.with(q.fields, []string{All})); row >= 0 {
		names = slices.Clone(g.rows[row].cells)
	}
	header := slices.Clone(names)
	for i, name := range header {
		if strings.TrimSpace(name) == "" || name == Whole || len(positions(name, header)) > 1 {
			names[i] = strconv.Itoa(i + 1)
		}
	}
	return names
}

func planTable(s *sample, q *query) (*Layout, error) {
	asked := q
	if q.Tabular {
		asked = q.naming()
	}
	g, err := bestGrid(s, asked)
	if err != nil {
		return nil, err
	}
	l := &Layout{Format: "csv", framing: g.dialect, marks: g.marks(), skip: g.from}
	switch g.separator {
	case '\t':
		l.Format = "tsv"
	case ';':
		l.mark = decimal.Unknown // semicolons are what spreadsheets use beside decimal commas
	}
	d := cellDecoder{dialect: g.dialect, layout: l, all: q.all}
	var names []string
	row, note := g.header(s, q.naming())
	if row >= 0 {
		header := g.rows[row]
		names, l.skip = header.cells, header.end
		d.width, d.header = len(names), bytes.Clone(trimEnding(s.data[header.start:header.end]))
		if q.recodes(s) {
			d.header = appendRecoded(nil, d.header)
		}
		ending := s.data[header.start:header.end]
		l.Form.Header = string(s.data[:g.skip]) + string(d.header) + cmp.Or(string(ending[len(trimEnding(ending)):]), "\n")
	}
	if note != nil {
		l.Notes = []error{note}
	}
	for i, field := range q.fields {
		column, err := findColumn(s, g, field, names)
		if i < q.all && !q.Timed && field != Whole {
			column, err = i, nil
		}
		switch {
		case err != nil:
			return nil, err
		case column < 0:
			l.awk, l.Columns = append(l.awk, numbered{i, 0}), append(l.Columns, numberedName(0))
			continue
		case column < len(names) && strings.TrimSpace(names[column]) != "":
			field = names[column]
		}
		d.wanted, l.Columns = append(d.wanted, numbered{i, column}), append(l.Columns, strings.TrimSpace(field))
	}
	l.newDecoder = func() decoder { d := d; return d.decode }
	return l, nil
}

// findColumn returns the column that field means, from 0, or -1 for the whole row.
func findColumn(s *sample, g *grid, field string, names []string) (int, error) {
	n, isNumber := number(field)
	switch found := positions(field, names); {
	case field == Whole:
		return -1, nil
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, misuse.Errorf("%s has two columns named %q; choose one by its number, %d or %d", s.name, field, found[0]+1, found[1]+1)
	case isNumber && (names == nil || n <= max(len(names), g.width)):
		return n - 1, nil
	case len(g.rows) == 0 && g.malformed > 0:
		return 0, message.Errorf("%s: cannot read the header, because its quotes do not pair up", s.name)
	case len(g.rows) == 0:
		return 0, nil // there is nothing to count
	case names == nil:
		return 0, noField(field, "%s has no header, so %q means nothing; choose a column by its number", s.name, field)
	}
	return 0, noSuchField(s.name, "column", field, names)
}
