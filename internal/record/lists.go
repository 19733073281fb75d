package record

import (
	"bytes"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/scan"
)

// List is the field of an input whose records are lists of items. A batch then
// gives them through its List method.
const List = "\x00list"

// ListSplitBy is List for items that are split by some text. If that is empty, it is detected.
func ListSplitBy(separator string) string { return List + separator }

func isList(field string) bool { return strings.HasPrefix(field, List) }

// withPlainList returns the query with List in place of a field from ListSplitBy.
func (q *query) withPlainList() *query {
	if len(q.fields) == 0 || !isList(q.fields[0]) {
		return q
	}
	plain := *q
	plain.fields, plain.itemSeparator = slices.Concat([]string{List}, q.fields[1:]), q.fields[0][len(List):]
	return &plain
}

// List returns the items of record i, which may have spaces around them.
func (b *Batch) List(i int) [][]byte {
	if i == 0 {
		return b.items[:b.listEnds[0]]
	}
	return b.items[b.listEnds[i-1]:b.listEnds[i]]
}

func (b *Batch) keepLists(places []int) {
	items, start, last := b.items[:0], 0, -1
	for to, from := range places {
		if from > last+1 {
			start = b.listEnds[from-1]
		}
		end := b.listEnds[from]
		items = append(items, b.items[start:end]...)
		b.listEnds[to], start, last = len(items), end, from
	}
	b.items, b.listEnds = items, b.listEnds[:len(places)]
}

func (b *Batch) acceptList(start, end int) {
	b.listEnds = append(b.listEnds, len(b.items))
	b.accept(start, end)
}

func isArray(line []byte) bool {
	_, ok := new(Arrays).Append(nil, line, new(Batch))
	return ok
}

// planLists reads lists split by white space or a separator, or JSON arrays.
func planLists(s *sample, q *query) (*Layout, error) {
	l := &Layout{Format: "words", Columns: []string{"item"}, framing: byLine{}, marks: spaces}
	l.newDecoder = func() decoder { return decodeWordLists }
	for i, field := range q.fields[1:] {
		n, isNumber := number(field)
		if !isNumber {
			return nil, noField(field, "%s is read as lists of items, which have no field %q: choose fields with %s, or with %s and %s", s.name, field, option.Key, option.Basket, option.Item)
		}
		l.awk, l.Columns = append(l.awk, numbered{i + 1, n}), append(l.Columns, numberedName(n))
	}
	guess := q.auto() && q.Separator == ""
	switch {
	case q.Separator != "" && q.itemSeparator != "":
		return nil, misuse.Errorf("with both %s and %s, name the column of items with %s", option.Separator, option.ItemSeparator, option.Item)
	case guess && fitsJSON(s, q) || q.Format == "jsonl" && !s.mostly(isArray) && len(s.lines) > 0:
		if l := (format{name: "jsonl", plan: planJSON, names: jsonLeaves}).planOneHot(s, q); l != nil {
			l.Format = "jsonl"
			return l, nil
		}
		return nil, misuse.Errorf("%s holds JSON objects: name the array with %s, or fields with %s%s", s.name, option.Item.Is("FIELD"), option.Key, misuse.Suggest("", "fields", s.jsonShape(q).names))
	case guess && s.mostly(isArray) || q.Format == "jsonl":
		l.Format, l.marks = "jsonl", scan.Of('\n')
		l.newDecoder = func() decoder { return byLines(new(Arrays).line) }
		return l, nil
	case q.Format == "words" && q.itemSeparator == "":
		return l, nil
	case !guess && q.Separator == "" && q.Format != "csv" && q.Format != "tsv" && q.Format != "lines" || guess && s.mostly(isAccess):
		return nil, misuse.Errorf("%s has fields, not lists of items: choose some with %s, or with %s and %s", s.name, option.Key, option.Basket, option.Item)
	case q.itemSeparator != "":
		return l, planSplitLists(s, q, l)
	}
	separator, skip, err := listSeparator(s, q, l)
	switch {
	case err != nil:
		return nil, err
	case separator == ' ':
		return l, planWordLists(s, q, l)
	}
	return l, planCellLists(s, q, l, listGrid(s, q, dialect{separator: separator, quotes: true, padded: true}, skip))
}

// planWordLists reads lists split by white space.
func planWordLists(s *sample, q *query, l *Layout) error {
	if bytes.HasPrefix(s.data, []byte{'"'}) { // as R writes a table
		g := readGrid(s, dialect{separator: ' ', quotes: true}, 0)
		if t, err := findItemTable(s, q, g.rows); t != nil || err != nil {
			return planCellLists(s, q, l, g)
		}
	}
	rows := splitLines(s, strings.Fields)
	if found, err := readItemTable(s, q, l, rows, 0); found || err != nil {
		return err
	}
	l.Notes = append(l.Notes, flagsNote(s, q, rows)...)
	if q.auto() && q.Separator == "" && !bytes.Contains(s.data, []byte{','}) {
		l.newDecoder = func() decoder {
			return func(data []byte, marks []uint32, b *Batch) {
				decodeWordLists(data, marks, b)
				if bytes.IndexByte(data, ',') >= 0 {
					l.note(message.Errorf("items are taken to be split by spaces, but some have commas; give %s if those split them", option.Separator.Is(",")))
				}
			}
		}
	}
	return nil
}

// planCellLists reads lists that are the rows of a grid.
func planCellLists(s *sample, q *query, l *Layout, g *grid) error {
	l.Format, l.framing, l.marks, l.skip = "csv", g.dialect, g.marks(), g.skip
	l.newDecoder = func() decoder { return (&cellDecoder{dialect: g.dialect, layout: l}).decodeLists }
	if found, err := readItemTable(s, q, l, g.rows, g.separator); found || err != nil {
		return err
	}
	l.Notes = append(l.Notes, flagsNote(s, q, g.rows)...)
	if g.headed() {
		l.Notes = append(l.Notes, message.Errorf("%s looks like a table with a header, but each line is taken as a basket; see %s, %s and %s", s.name, option.Key, option.Basket, option.Item))
	}
	if cell, separator := g.joinedCell(); cell != "" && q.itemSeparator == "" {
		l.Notes = append(l.Notes, message.Errorf("%s: %.60q is counted as one item; if it is several, give %s, and %s if it is a column of a table",
			s.name, cell, option.ItemSeparator.Is(separator), option.Item))
	}
	return nil
}

// headed reports whether the rows look like those of a table with a header.
func (g *grid) headed() bool {
	return len(g.rows) > 2 && g.agree == len(g.rows) && g.judge(0) == likelyHeader
}

// joinedCell returns a cell that looks like several items, and their separator, if a tenth of the rows have one.
func (g *grid) joinedCell() (cell, separator string) {
	for _, separator := range []string{"|", ";"} {
		var joined []string
		for _, row := range g.rows {
			if i := slices.IndexFunc(row.cells, func(cell string) bool { return strings.Contains(cell, separator) }); i >= 0 {
				joined = append(joined, row.cells[i])
			}
		}
		if len(joined) > 0 && 10*len(joined) >= len(g.rows) {
			return joined[0], separator
		}
	}
	return "", ""
}

// planSplitLists reads lines whose items are split by the query's itemSeparator.
func planSplitLists(s *sample, q *query, l *Layout) error {
	for _, between := range []byte(",\t;") {
		g := readGrid(s, dialect{separator: between, quotes: true}, 0)
		if g.width < 2 || g.agree < max(2, len(g.rows)) || strings.IndexByte(q.itemSeparator, between) >= 0 || q.Format == "lines" {
			continue
		}
		return misuse.Errorf("%s looks like a table: name its column of items with %s, or give %s if each line is only items", s.name, option.Item, option.Format.Is("lines"))
	}
	if separator, err := ParseSeparator(q.itemSeparator); err == nil && len(q.itemSeparator) == 1 {
		return planCellLists(s, q, l, readGrid(s, dialect{separator: separator, quotes: true, padded: separator != ' '}, 0))
	}
	separator := []byte(q.itemSeparator)
	l.Format, l.marks = "lines", scan.Of('\n')
	l.newDecoder = func() decoder {
		return byLines(func(line []byte, b *Batch) (fault string) {
			b.items = slices.AppendSeq(b.items, bytes.SplitSeq(line, separator))
			b.listEnds = append(b.listEnds, len(b.items))
			return ""
		})
	}
	_, err := readItemTable(s, q, l, splitLines(s, func(line string) []string { return strings.Split(line, q.itemSeparator) }), 0)
	return err
}

// splitLines returns the first lines of a sample that are not blank, as rows.
func splitLines(s *sample, split func(line string) []string) (rows []gridRow) {
	start := 0
	for line := range bytes.Lines(s.data) {
		if !blank(bytes.TrimSpace(line)) {
			rows = append(rows, gridRow{cells: split(string(trimEnding(line))), start: start, end: start + len(line)})
		}
		start += len(line)
		if len(rows) == sampleLines {
			break
		}
	}
	return rows
}

// listSeparator returns the character between items, with a space for any white space.
func listSeparator(s *sample, q *query, l *Layout) (separator byte, skip int, err error) {
	declared, skip := sepLine(s.data)
	switch {
	case q.Separator != "":
		separator, err = ParseSeparator(q.Separator)
		return separator, skip, err
	case skip > 0:
		return declared, skip, nil
	case q.Format == "tsv":
		return '\t', 0, nil
	}
	separator, most := ' ', 0
	if q.Format == "csv" || s.extension() == "csv" {
		separator = ','
	}
	fallback := separator
	for _, candidate := range []byte("\t;,|") {
		lines := 0
		for _, line := range s.lines {
			if bytes.IndexByte(line, candidate) >= 0 {
				lines++
			}
		}
		// A stray tab is just white space.
		if lines > most && (candidate != '\t' || 2*lines >= len(s.lines) || s.extension() == "tsv") {
			separator, most = candidate, lines
		}
	}
	// Many baskets have one item, so a separator need not be on most lines.
	if 20*most < len(s.lines) {
		separator = fallback
	}
	if most > 0 && 2*most < len(s.lines) && fallback == ' ' {
		l.Notes = append(l.Notes, message.Errorf("%s: items are taken to be split by %q; give %s if that is wrong", s.name, separator, option.Separator))
	}
	return separator, 0, nil
}

func decodeWordLists(data []byte, marks []uint32, b *Batch) {
	items := slices.Grow(b.items, len(marks))[:len(marks)]
	lineStart, start, n, before := 0, 0, 0, 0
	for _, mark := range marks {
		end := int(mark)
		c := data[end]
		if c != ' ' && !isBreak(c) {
			continue
		}
		if end > start {
			items[n] = data[start:end]
			n++
		}
		start = end + 1
		if c == '\n' {
			if n > before {
				b.items = items[:n]
				b.acceptList(lineStart, end)
			}
			lineStart, before = start, n
		}
	}
}

func (d *cellDecoder) decodeLists(data []byte, marks []uint32, b *Batch) {
	d.eachRow(data, marks, b, func(start int, text []byte) {
		b.items = append(b.items, d.cells...)
		b.acceptList(start, start+len(text))
	})
}
