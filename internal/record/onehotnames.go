package record

import (
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// findRepeatedNames recognises a one-hot table whose cells mark an item by repeating its name. The header
// then looks like a basket of all the items, and only the gaps in the other rows tell it from lists.
func findRepeatedNames(input string, rows []gridRow) *itemTable {
	header := trimmed(rows[0].cells)
	marked, other := make([]bool, len(header)), make([]bool, len(header))
	var body [][]string
	for _, row := range rows[1:] {
		cells := trimmed(row.cells)
		if len(cells) > len(header) && filled(cells[len(header):]) > 0 {
			return nil
		}
		cells = cells[:min(len(cells), len(header))]
		body = append(body, cells)
		for c, cell := range cells {
			if presenceOf([]byte(cell)) != unmarked {
				marked[c], other[c] = marked[c] || cell == header[c], other[c] || cell != header[c]
			}
		}
	}
	h := &oneHot{items: make([][]byte, len(header)), blankIsAbsent: true, byName: true}
	var doubtful []string
	seen := 0
	for c, name := range header {
		switch {
		case other[c] && marked[c], name != "" && presenceOf([]byte(name)) == unmarked:
			return nil
		case other[c] && !isIDName(name):
			doubtful = append(doubtful, name)
		case !other[c] && name != "":
			h.items[c] = []byte(name)
		}
		if marked[c] {
			seen++
		}
	}
	if seen < 2 || seen <= len(doubtful) || !slices.ContainsFunc(body, h.hasGap) {
		return nil
	}
	t := &itemTable{end: rows[0].end, oneHot: h, doubtful: true}
	if slices.Contains(other, true) { // otherwise a row that is like the header is a basket of every item
		t.header = header
	}
	t.notes = []error{message.Errorf("%s: the first line is taken as a header, since each item keeps to the column that has its name; give %s if it is a basket", input, option.NoHeader)}
	t.noteLeftOut(input, doubtful, "do not repeat their names")
	return t
}

// hasGap reports whether a row names an item after a column in which it has none.
func (h *oneHot) hasGap(cells []string) bool {
	lacks := false
	for c, cell := range cells {
		switch {
		case h.items[c] == nil:
		case cell != string(h.items[c]):
			lacks = true
		case lacks:
			return true
		}
	}
	return false
}
