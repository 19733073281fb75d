package record

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
)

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
