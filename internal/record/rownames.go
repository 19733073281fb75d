package record

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// rowNames says whether a table's header was given a cell for its first column.
type rowNames uint8

const (
	noRowNames rowNames = iota
	likelyRowNames
	sureRowNames
)

// withRowNames returns the grid with a header that is as wide as its rows, if they have names.
func (g *grid) withRowNames(s *sample) *grid {
	found, quoted := g.hasRowNames(s)
	if !found {
		return g
	}
	named := *g
	named.rows, named.agree, named.rowNames = slices.Clone(g.rows), len(g.rows), likelyRowNames+rowNames(count(quoted))
	named.rows[0].cells = slices.Concat([]string{""}, g.rows[0].cells)
	return &named
}

// hasRowNames reports whether the table is as R's write.table leaves it: each row starts with a name
// of its own, for which the header has no cell. Quoted is whether it also has R's quotes, which settle it.
func (g *grid) hasRowNames(s *sample) (found, quoted bool) {
	if len(g.rows) < 2 || g.width < 2 || len(g.rows[0].cells) != g.width-1 || g.agree != len(g.rows)-1 {
		return false, false
	}
	header, rows := g.rows[0], g.rows[1:]
	seen, counting, numeric, trailing := map[string]bool{}, true, true, true
	for i, row := range rows {
		if row.cells[0] == "" || seen[row.cells[0]] {
			return false, false
		}
		seen[row.cells[0]], counting, trailing = true, counting && row.cells[0] == strconv.Itoa(i+1), trailing && row.cells[g.width-1] == ""
		numeric = numeric && !slices.ContainsFunc(row.cells[1:], func(cell string) bool { return !startsWithDigit(cell) && cell != "NA" })
	}
	startsQuoted := func(row gridRow) bool { return bytes.HasPrefix(s.data[row.start:], []byte{'"'}) }
	quoted = startsQuoted(header) && startsQuoted(rows[0])
	switch first := strings.ToLower(header.cells[0]); {
	case trailing || !counting && (g.width == 2 || g.judge(1) == likelyHeader): // the last two are a title above a header
		return false, false
	case !quoted && (startsWithDigit(first) || strings.HasSuffix(first, "id") || slices.Contains([]string{"n", "no", "index", "row", "#"}, first)):
		return false, false
	}
	return quoted || counting || numeric && g.separator == '\t', quoted
}
