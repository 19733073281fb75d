package record

import (
	"bytes"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/scan"
)

func fitsAligned(s *sample, q *query) bool { return spacedAndQuoted(s) || alignedTableOf(s, q) != nil }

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
	} else if t := alignedTableOf(s, q); t != nil {
		return t.names
	}
	return nil
}

func planAligned(s *sample, q *query) (*Layout, error) {
	t := alignedTableOf(s, q)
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
	if slices.ContainsFunc(wanted, func(w numbered) bool {
		return slices.ContainsFunc(t.doubtful, func(c int) bool { return max(c-w.number, w.number-c) <= 1 })
	}) {
		l.Notes = append(l.Notes, message.Errorf("%s: some cells are not lined up with their names, so they may be in the wrong one of the columns %q; without names, fields are numbered as in awk", s.name, t.names))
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
	if bytes.HasPrefix(line, []byte("..")) && len(bytes.Trim(line, ". ")) == 0 || line[0] == '[' && bytes.HasSuffix(line, []byte(" columns]")) {
		return "it shows that pandas has left out rows or columns"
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
