package record

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/value"
)

func parquetFormat() format {
	return format{name: "parquet", magic: isParquet, plan: planParquet, names: parquetNames}
}

// isParquet allows for a table whose first column is called PAR1. In Parquet a
// Thrift field header follows.
func isParquet(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PAR1")) && len(head) > 4 && head[4] < ' ' && !isBreak(head[4])
}

// parquet reads the footer once, however many layouts are planned.
func (s *sample) parquet() (_ *parquetFile, err error) {
	if s.footer == nil {
		s.footer, err = openParquet(s.section)
	}
	return s.footer, err
}

func parquetNames(s *sample, _ *query) []string {
	if s.section == nil {
		return nil
	}
	file, err := s.parquet()
	if err != nil {
		return nil // Planning reports it.
	}
	return titlesOf(file.leaves)
}

func planParquet(s *sample, q *query) (*Layout, error) {
	if s.section == nil {
		return nil, misuse.Errorf("%s is Parquet, whose index is at its end, so it must be a plain file and not a pipe or an archive", s.name)
	}
	file, err := s.parquet()
	if err != nil {
		return nil, message.Errorf("%s: cannot read it as Parquet: %w", s.name, err)
	}
	// A group has no number, and is a column only if it is named.
	nodes := slices.Concat(file.leaves, slices.DeleteFunc(slices.Clone(file.groups), func(n *parquetNode) bool { return positions(n.title, q.fields) == nil }))
	columns, wanted, err := namedCells(s, q, "column", titlesOf(nodes))
	if err != nil {
		return nil, err
	}
	// Only the columns wanted are read, unless a filter must see the whole row.
	var read []*parquetNode
	if q.filtered() {
		read = slices.Clone(file.leaves)
	}
	for i, w := range wanted {
		if !slices.Contains(read, nodes[w.number]) {
			read = append(read, nodes[w.number])
		}
		wanted[i].number = slices.Index(read, nodes[w.number])
	}
	l := columnLayout(&parquetTable{file: file, nodes: read, advance: s.advance}, columns, len(read), wanted)
	l.Nested = true
	l.Types, l.Decimals, l.Places = map[int]value.Type{}, map[int]bool{}, map[int]int{}
	for _, w := range wanted {
		column := newParquetColumn(read[w.number])
		l.Types[w.field], l.Decimals[w.field] = file.typeOf(column)
		if column.kind == parquetLeaf {
			l.Places[w.field] = column.cursors[0].places
		}
	}
	for _, n := range file.leaves {
		if n.double != "" && slices.Contains(columns, n.double) {
			l.Notes = append(l.Notes, message.Errorf("%s has more than one column %q; that name stands for the first, and column %d is %q", s.name, n.double, n.chunk+1, n.title))
		}
	}
	return l, nil
}

// typeOf returns the type of a column in SQL, and whether its numbers may have more digits than that holds.
func (f *parquetFile) typeOf(column *parquetField) (_ value.Type, exact bool) {
	if column.kind != parquetLeaf {
		return value.Text, false
	}
	c := column.cursors[0]
	if c.exact && c.sql == value.Integer {
		for i := range f.RowGroups {
			bounds := &f.RowGroups[i].Columns[c.chunk].MetaData.Statistics
			if c.overflows(bounds.MinValue) || c.overflows(bounds.MaxValue) {
				return value.Float, true
			}
		}
	}
	return c.sql, c.exact
}

// overflows reports whether a bound from the statistics is known to be beyond the integers of SQL.
func (c *parquetCursor) overflows(bound []byte) bool {
	if len(bound) < 8 {
		return false
	}
	_, err := strconv.ParseInt(string(c.format(nil, bound)), 10, 64)
	return err != nil
}
