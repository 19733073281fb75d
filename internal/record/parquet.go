package record

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/value"
)

// isParquet allows for a table whose first column is called PAR1. In Parquet a
// Thrift field header follows.
func isParquet(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PAR1")) && len(head) > 4 && head[4] < ' ' && !isBreak(head[4])
}

func parquetNames(s *sample, _ *query) (names []string) {
	if s.section != nil {
		_, leaves, _ := openParquet(s.section) // planning reports the error
		for _, leaf := range leaves {
			if leaf.MaxRepetitionLevel() <= 1 {
				names = append(names, leaf.name)
			}
		}
	}
	return names
}

func planParquet(s *sample, q *query) (l *Layout, err error) {
	if s.section == nil {
		return nil, misuse.Errorf("%s is Parquet, whose index is at its end, so it must be a plain file and not a pipe or an archive", s.name)
	}
	file, leaves, err := openParquet(s.section)
	if err != nil {
		return nil, message.Errorf("%s: cannot read it as Parquet: %w", s.name, err)
	}
	names, types := make([]string, len(leaves)), make([]value.Type, len(leaves))
	for i, leaf := range leaves {
		names[i], types[i] = leaf.name, parquetType(leaf.Column)
	}
	columns, wanted, err := namedCells(s, q, "column", names)
	if err != nil {
		return nil, err
	}
	typed := typesOf(wanted, types)
	// Only the columns wanted are read, unless a filter must see the whole row.
	t := &parquetTable{groups: file.RowGroups(), rows: file.NumRows(), advance: s.advance, size: s.section.Size()}
	if q.filtered() {
		t.columns = slices.DeleteFunc(slices.Clone(leaves), func(c *parquetColumn) bool { return c.MaxRepetitionLevel() > 1 })
	}
	for i, w := range wanted {
		leaf := leaves[w.number]
		if leaf.MaxRepetitionLevel() > 1 {
			return nil, misuse.Errorf("%s: the column %q is a list of lists, which cannot be read", s.name, leaf.name)
		}
		if !slices.Contains(t.columns, leaf) {
			t.columns = append(t.columns, leaf)
		}
		wanted[i].number = slices.Index(t.columns, leaf)
	}
	l = cellLayout(columns, len(t.columns), wanted)
	l.Types, l.Nested, l.convert = typed, true, func(io.Reader) io.Reader { return &lineSource{next: t.next} }
	return l, nil
}

// A parquetColumn is a leaf of the schema, and a cursor over its values.
type parquetColumn struct {
	*parquet.Column
	name   string
	format func([]byte, parquet.Value) []byte
	// listLevel is the definition level from which a list has an element.
	listLevel int

	pages  parquet.Pages
	page   parquet.Page
	reader parquet.ValueReader
	buffer [256]parquet.Value
	values []parquet.Value
}

func openParquet(r *io.SectionReader) (file *parquet.File, leaves []*parquetColumn, err error) {
	defer recoverDamage(&err)
	if file, err = parquet.OpenFile(r, r.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)); err != nil {
		return nil, nil, err
	}
	// The two levels that a list is wrapped in have names that nobody chose.
	var walk func(c *parquet.Column, path []string, listLevel, hidden int)
	walk = func(c *parquet.Column, path []string, listLevel, hidden int) {
		if hidden == 0 {
			path = append(slices.Clip(path), c.Name())
		}
		hidden = max(0, hidden-1)
		if c.Repeated() {
			listLevel = c.MaxDefinitionLevel()
		}
		if c.Leaf() {
			leaves = append(leaves, &parquetColumn{Column: c, name: strings.Join(path, "."), format: parquetFormat(c.Type()), listLevel: listLevel})
		} else if inner := c.Columns(); len(inner) == 1 && inner[0].Repeated() && (inner[0].Name() == "list" || inner[0].Name() == "bag") {
			hidden = 2
		}
		for _, child := range c.Columns() {
			walk(child, path, listLevel, hidden)
		}
	}
	for _, c := range file.Root().Columns() {
		walk(c, nil, 0, 0)
	}
	return file, leaves, nil
}

// peek returns the next value, or io.EOF at the end of the row group.
func (c *parquetColumn) peek() (*parquet.Value, error) {
	for len(c.values) == 0 {
		if c.reader == nil {
			var err error
			parquet.Release(c.page)
			if c.page, err = c.pages.ReadPage(); err != nil {
				return nil, err
			}
			c.reader = c.page.Values()
		}
		n, err := c.reader.ReadValues(c.buffer[:])
		c.values = c.buffer[:n]
		if errors.Is(err, io.EOF) || n == 0 && err == nil {
			c.reader = nil
		} else if err != nil {
			return nil, err
		}
	}
	return &c.values[0], nil
}

// appendRow appends the column's value in the next row; a list becomes a JSON array.
func (c *parquetColumn) appendRow(cell []byte) (_ []byte, present bool, err error) {
	v, err := c.peek()
	if err != nil {
		return cell, false, err
	}
	c.values = c.values[1:]
	if c.listLevel == 0 {
		if v.IsNull() {
			return cell, false, nil
		}
		return c.format(cell, *v), true, nil
	}
	if level := v.DefinitionLevel(); level < c.listLevel {
		return append(cell, "[]"...), level == c.listLevel-1, nil
	}
	for mark := byte('['); len(cell) < source.MaxRecord; mark = ',' {
		cell = appendElement(append(cell, mark), *v, c.format)
		if v, err = c.peek(); errors.Is(err, io.EOF) || err == nil && v.RepetitionLevel() == 0 {
			return append(cell, ']'), true, nil
		} else if err != nil {
			return cell, false, err
		}
		c.values = c.values[1:]
	}
	return cell, false, errors.New("a list is longer than a record may be")
}

// A parquetTable turns rows into lines of cells.
type parquetTable struct {
	groups  []parquet.RowGroup
	columns []*parquetColumn
	left    int64 // rows in the present group
	cell    []byte

	advance    func(bytes int64) // reports progress
	size, rows int64
}

func (t *parquetTable) next(text []byte) ([]byte, error) {
	for t.left <= 0 {
		for _, c := range t.columns {
			if c.pages != nil {
				_ = c.pages.Close() // it was only read
			}
			c.pages, c.reader, c.values = nil, nil, nil
			if len(t.groups) > 0 {
				c.pages = t.groups[0].ColumnChunks()[c.Index()].Pages()
			}
		}
		if len(t.groups) == 0 {
			return text, io.EOF
		}
		t.left, t.groups = t.groups[0].NumRows(), t.groups[1:]
	}
	before := t.left
	for ; t.left > 0 && len(text) < 32<<10; t.left-- {
		start := len(text)
		for _, c := range t.columns {
			cell, present, err := c.appendRow(t.cell[:0])
			if errors.Is(err, io.EOF) {
				err = errors.New("it has fewer values than there are rows")
			}
			switch t.cell = cell; {
			case err != nil:
				return text[:start], message.Errorf("cannot read the column %q: %w", c.name, err)
			case present:
				text = appendCell(text, cell)
			default:
				text = append(text, missingCell...)
			}
		}
		text = append(text, '\n')
	}
	t.advance(int64(float64(t.size) * float64(before-t.left) / float64(max(t.rows, 1))))
	return text, nil
}
