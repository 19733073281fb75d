package record

import (
	"bytes"
	"io"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/source"
)

// takingLists returns a binary format that also gives a List, if its columns are a one-hot table.
func (f format) takingLists() format {
	own := f
	f.plan = func(s *sample, q *query) (*Layout, error) {
		if l := own.planOneHot(s, q); l != nil {
			return l, nil
		}
		return own.plan(s, q)
	}
	return f
}

// planOneHot returns the layout of a List from a format whose fields have names, or nil if those are not a one-hot table.
func (f format) planOneHot(s *sample, q *query) *Layout {
	if !slices.Equal(q.fields, []string{List}) || f.magic != nil && s.section == nil {
		return nil
	}
	names, rows := f.firstRows(s)
	t := new(itemTable)
	if !t.readOneHot(s.name, names, rows) {
		return nil
	}
	// Records with a list, or with a few flags among other fields, are something else.
	items := len(slices.DeleteFunc(slices.Clone(t.oneHot.items), func(item []byte) bool { return item == nil }))
	if 3*items < 2*len(names) || slices.ContainsFunc(rows[0], func(cell string) bool { return strings.HasPrefix(cell, "[") }) {
		return nil
	}
	all := q.with(names)
	all.all = len(names)
	l, err := f.plan(s, all)
	if err != nil {
		return nil
	}
	l.Columns, l.Types, l.Decimals, l.Places, l.Unseen, l.oneHot = []string{"item"}, nil, nil, nil, nil, true
	newFields := l.newDecoder
	l.newDecoder = func() decoder { return fieldsAsLists(newFields(), len(names)) }
	t.apply(l)
	return l
}

// firstRows returns the names of all the fields, and their values in the first records. It returns nothing if they cannot be read.
func (f format) firstRows(s *sample) (names []string, rows [][]string) {
	quiet := *s
	quiet.advance = func(int64) {}
	l, err := f.layout(&quiet, &query{fields: []string{All}})
	if err != nil {
		return nil, nil
	}
	if l.source != nil {
		head := make([]byte, max(source.HeadSize, 64*len(l.Fields)))
		n, _ := io.ReadFull(l.lines(io.NewSectionReader(s.section, 0, s.section.Size())), head) // reading it all will report any damage
		l.head = head[:n]
	}
	l.Peek(func(b *Batch) {
		for i := 0; i < b.Len && len(rows) < sampleLines; i++ {
			row := make([]string, len(l.Fields))
			for field := range row {
				row[field] = string(b.Field(field)[i])
			}
			rows = append(rows, row)
		}
	})
	return l.Fields, rows
}

// fieldsAsLists returns a decoder that makes a list of the fields that another gives for each line.
func fieldsAsLists(decode decoder, width int) decoder {
	var own Batch
	return func(data []byte, marks []uint32, b *Batch) {
		own.reset(width, bytes.Count(data, []byte{'\n'})+1)
		own.data, own.ascii = b.data, b.ascii
		decode(data, marks, &own)
		b.Faults = append(b.Faults, own.Faults...)
		for i, span := range own.spans[:own.Len] {
			for _, column := range own.fields {
				b.items = append(b.items, column[i])
			}
			b.acceptList(int(span.start), int(span.end))
		}
	}
}
