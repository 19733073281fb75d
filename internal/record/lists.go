package record

import (
	"bytes"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/scan"
)

// List is the field of an input whose records are lists of items, with no
// header. A batch then gives them through its List method.
const List = "\x00list"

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
	case guess && fitsJSON(s, q) || q.Format == "jsonl" && !s.mostly(isArray) && len(s.lines) > 0:
		return nil, misuse.Errorf("%s holds JSON objects: name the array with %s, or fields with %s%s", s.name, option.Item.Is("FIELD"), option.Key, misuse.Suggest("", "fields", s.jsonShape(q).names))
	case guess && s.mostly(isArray) || q.Format == "jsonl":
		l.Format, l.marks = "jsonl", scan.Of('\n')
		l.newDecoder = func() decoder { return byLines(new(Arrays).line) }
		return l, nil
	case q.Format == "words":
		return l, nil
	case !guess && q.Separator == "" && q.Format != "csv" && q.Format != "tsv" && q.Format != "lines" || guess && s.mostly(isAccess):
		return nil, misuse.Errorf("%s has fields, not lists of items: choose some with %s, or with %s and %s", s.name, option.Key, option.Basket, option.Item)
	}
	separator, skip, err := listSeparator(s, q, l)
	if separator == ' ' && guess && !bytes.Contains(s.data, []byte{','}) {
		l.newDecoder = func() decoder {
			return func(data []byte, marks []uint32, b *Batch) {
				decodeWordLists(data, marks, b)
				if bytes.IndexByte(data, ',') >= 0 {
					l.note(message.Errorf("items are taken to be split by spaces, but some have commas; give %s if those split them", option.Separator.Is(",")))
				}
			}
		}
	}
	if err != nil || separator == ' ' {
		return l, err
	}
	g := readGrid(s, dialect{separator: separator, quotes: true, padded: true}, skip)
	if len(g.rows) > 2 && g.agree == len(g.rows) && g.judge(0) == likelyHeader {
		l.Notes = append(l.Notes, message.Errorf("%s looks like a table with a header, but each line is taken as a basket; see %s, %s and %s", s.name, option.Key, option.Basket, option.Item))
	}
	l.Format, l.framing, l.marks, l.skip = "csv", g.dialect, g.marks(), skip
	l.newDecoder = func() decoder { return (&cellDecoder{dialect: g.dialect}).decodeLists }
	return l, nil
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
