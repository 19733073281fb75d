package record

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// An itemTable is lists of items that are laid out as a table with a basket on each row. Either the
// cells are the items, under a header such as Item1,Item2, or it is one-hot: the header has the items.
type itemTable struct {
	header    []string // trimmed; nil if there is none, or if a basket may be just like it
	end       int      // of the header, in the sample; 0 if there is none
	separator byte     // between cells, if there is just one
	doubtful  bool     // the header could be a basket
	notes     []error

	// One of these is set.
	numbered numberedColumns
	oneHot   *oneHot
}

// readItemTable adapts a layout of lists if its first rows are an itemTable. The separator is 0 if it is not one character.
func readItemTable(s *sample, q *query, l *Layout, rows []gridRow, separator byte) (found bool, _ error) {
	t, err := findItemTable(s, q, rows)
	if t != nil {
		t.separator = separator
		t.apply(l)
	}
	return t != nil, err
}

// findItemTable returns the table that the first rows of some lists are, or nil if they are only lists.
func findItemTable(s *sample, q *query, rows []gridRow) (*itemTable, error) {
	if len(rows) == 0 || q.Format == "lines" {
		return nil, nil
	}
	t, err := itemTableAt(s.name, q, rows)
	if t != nil || err != nil || q.NoHeader {
		return t, err
	}
	// A title fills one cell. So does a basket of one item, so the table below must be beyond doubt.
	title := slices.IndexFunc(rows, func(row gridRow) bool { return filled(row.cells) > 1 })
	if title <= 0 {
		return nil, nil
	}
	if t, _ = itemTableAt(s.name, q, rows[title:]); t == nil || t.doubtful {
		return nil, nil
	}
	t.notes = append(t.notes, message.Errorf("%s: line %d is taken as the header; give %s if it and those above are baskets",
		s.name, 1+bytes.Count(s.data[:rows[title].start], []byte{'\n'}), option.Format.Is("lines")))
	return t, nil
}

// itemTableAt returns the table that starts with the first of some rows, or nil.
func itemTableAt(name string, q *query, rows []gridRow) (*itemTable, error) {
	if t, err := findOneHot(name, q, rows); t != nil || err != nil || q.NoHeader {
		return t, err
	}
	if t := findRepeatedNames(name, rows); t != nil {
		return t, nil
	}
	return findNumberedHeader(name, rows), nil
}

func trimmed(cells []string) []string {
	cells = slices.Clone(cells)
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}

// isIDName reports whether a column's name is one that an index or the id of a basket usually has.
func isIDName(name string) bool {
	lower := strings.ToLower(name)
	for _, suffix := range []string{"id", "number", "no", "nr"} {
		if stem, found := strings.CutSuffix(lower, suffix); found {
			// A word such as "liquid" is not an id, but customer_id and CustomerID are.
			return stem == "" || strings.TrimRight(stem, " _-.") != stem || slices.Contains(idWords, stem) || slices.Contains(idWords, lower) ||
				strings.HasSuffix(name, "Id") || strings.HasSuffix(name, "ID") && name != strings.ToUpper(name)
		}
	}
	return lower == "" || lower == "#" || lower == "unnamed: 0" || lower == "__index_level_0__" || slices.Contains(idWords, lower)
}

var idWords = []string{"index", "idx", "row", "tid", "txn", "transaction", "order", "invoice", "basket", "receipt", "session", "customer", "member", "user"}

func (t *itemTable) noteLeftOut(input string, columns []string, why string) {
	if len(columns) > 0 {
		t.notes = append(t.notes, message.Errorf("%s: columns that %s are not taken as items: %.200s", input, why, strings.Join(columns, ", ")))
	}
}

// apply makes a layout, whose lists are the cells of each row, give the items of each instead.
func (t *itemTable) apply(l *Layout) {
	l.Notes = append(l.Notes, t.notes...)
	if t.end > 0 {
		l.skip = t.end
	}
	newCells := l.newDecoder
	l.newDecoder = func() decoder {
		decodeCells := newCells()
		return func(data []byte, marks []uint32, b *Batch) {
			decodeCells(data, marks, b)
			t.keepItems(l, b)
			if t.oneHot != nil && t.oneHot.blankIsAbsent && t.separator != 0 && !l.noted() && t.hasBlankRow(data) {
				l.note(errors.New("rows whose cells are all blank are left out, and not counted as empty baskets"))
			}
		}
	}
}

// keepItems replaces the cells of each row in a batch by its items, and drops the rows that are not baskets.
func (t *itemTable) keepItems(l *Layout, b *Batch) {
	items, start, kept := b.items[:0], 0, 0
	for i, end := range b.listEnds {
		cells, before := b.items[start:end], len(items)
		start = end
		problem := Fault{offset: int(b.spans[i].start)}
		switch {
		case t.isHeader(cells):
			problem.Reason, problem.Effect = errors.New("it repeats the header"), Omitted
		case t.oneHot == nil:
			items = t.numbered.appendItems(items, cells, l)
		default:
			items, problem.Effect, problem.Reason = t.oneHot.appendItems(items, cells, l)
		}
		if problem.Reason != nil {
			b.Faults, items = append(b.Faults, problem), items[:before]
			continue
		}
		b.spans[kept], b.listEnds[kept] = b.spans[i], len(items)
		kept++
	}
	b.items, b.listEnds, b.Len = items, b.listEnds[:kept], kept
}

func (t *itemTable) isHeader(cells [][]byte) bool {
	return t.header != nil && slices.EqualFunc(cells, t.header, func(cell []byte, name string) bool { return string(bytes.TrimSpace(cell)) == name })
}

func (t *itemTable) hasBlankRow(data []byte) bool {
	for line := range bytes.Lines(data) {
		if line[0] == t.separator && !slices.ContainsFunc(line, func(c byte) bool { return c != t.separator && c > ' ' }) {
			return true
		}
	}
	return false
}
