package record

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// numberedColumns says which columns hold items, in a table whose header numbers the places in a basket.
// Any cells beyond the last column are like it.
type numberedColumns []bool

func (n numberedColumns) holdsItem(column int) bool { return n[min(column, len(n)-1)] }

// appendItems appends the items of a row. Items may end where cells start.
func (n numberedColumns) appendItems(items, cells [][]byte, l *Layout) [][]byte {
	start := len(items)
	for c, cell := range cells {
		if n.holdsItem(c) {
			items = append(items, cell)
		}
	}
	return items[:start+len(withoutPadding(items[start:], l))]
}

// withoutPadding drops the marks of missing values with which R, pandas and databases fill up a short row.
func withoutPadding(cells [][]byte, l *Layout) [][]byte {
	for ; len(cells) > 0; cells = cells[:len(cells)-1] {
		switch last := bytes.TrimSpace(cells[len(cells)-1]); string(last) {
		case "":
		case "NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "None", "NULL", "null", `\N`:
			if !l.noted() {
				l.note(message.Errorf("%q at the end of a row is taken as no item", string(last)))
			}
		default:
			return cells
		}
	}
	return cells
}

// cutNumber splits a name such as "Item 2" into its prefix, in lower case, and its number.
func cutNumber(name string) (prefix string, n int, ok bool) {
	prefix = strings.TrimRight(name, "0123456789")
	n, err := strconv.Atoi(name[len(prefix):])
	return strings.ToLower(prefix), n, err == nil
}

// placeWords are those with which a numbered name is far likelier to be a column than an item.
var placeWords = []string{"item", "items", "product", "article", "column", "col", "field", "unnamed"}

// numberedNames finds the names that have the prefix of the last numbered one. It returns nil unless
// they count up from 0 or 1. Sure means that the prefix is one of the placeWords, and otherwise the names must come last, in order.
func numberedNames(names []string) (columns numberedColumns, prefix string, sure bool) {
	for _, name := range names {
		if p, _, ok := cutNumber(name); ok {
			prefix = p
		}
	}
	var numbers []int
	for _, name := range names {
		p, n, ok := cutNumber(name)
		columns = append(columns, ok && p == prefix)
		if ok && p == prefix {
			numbers = append(numbers, n)
		}
	}
	others := len(names) - len(numbers)
	if sure = slices.Contains(placeWords, strings.Trim(prefix, " _-.#:")); sure {
		slices.Sort(numbers)
	} else if others > len(numbers) || slices.Contains(columns[others:], false) {
		return nil, "", false
	}
	for i, n := range numbers {
		if n != numbers[0]+i {
			return nil, "", false
		}
	}
	if len(numbers) < 2 || numbers[0] > 1 {
		return nil, "", false
	}
	return columns, prefix, sure
}

// findNumberedHeader recognises a header such as Item1,Item2 or V1,V2.
func findNumberedHeader(name string, rows []gridRow) *itemTable {
	t := &itemTable{header: trimmed(rows[0].cells), end: rows[0].end}
	names := t.header
	for len(names) > 0 && names[len(names)-1] == "" {
		names = names[:len(names)-1]
	}
	columns, prefix, sure := numberedNames(names)
	if columns == nil || len(rows) == 1 && !sure {
		return nil
	}
	for _, row := range rows[1:] {
		cells := trimmed(row.cells)
		if sure && slices.Equal(cells, t.header) && !slices.Equal(rows[1].cells, rows[0].cells) {
			continue // files were joined
		}
		// The items themselves may have such names. They then come again below, or their rows are not as wide as the first.
		for c, cell := range cells {
			if p, _, ok := cutNumber(cell); ok && p == prefix && columns.holdsItem(c) {
				return nil
			}
		}
		if !sure && (len(cells) > len(t.header) || prefix == "" && len(cells) < len(t.header)) {
			return nil
		}
	}
	t.numbered, t.doubtful = columns, !sure || len(rows) == 1
	if t.doubtful {
		t.notes = append(t.notes, message.Errorf("%s: the first line is taken as a header; give %s if it is a basket", name, option.NoHeader))
	}
	var others []string
	for c, column := range names {
		if !columns[c] && !isIDName(column) {
			others = append(others, column)
		}
	}
	t.noteLeftOut(name, others, "are not numbered like the rest")
	return t
}
