package record

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
)

// A oneHot is the columns of a table in which each cell says whether the basket has its column's item.
type oneHot struct {
	items         [][]byte // of each column; nil for one that is left out
	blankIsAbsent bool     // the first rows mark only what is present
	byName        bool     // a cell marks its item by repeating the name
	quantities    bool     // the user has been told that numbers above 1 occur
}

// A presence is what a cell of a one-hot table says.
type presence uint8

const (
	unmarked presence = iota // it is blank, or stands for a missing value
	absent
	present
	quantity // it is a number above 0, other than 1
	negative // it is a number under 0, as for goods that were returned
	notPresence
	presences
)

func presenceOf(cell []byte) presence {
	switch string(cell) {
	case "0", "False":
		return absent
	case "1", "True":
		return present
	}
	cell = bytes.TrimSpace(cell)
	var room [len("false")]byte
	if len(cell) <= len(room) {
		lower := room[:len(cell)]
		for i, c := range cell {
			lower[i] = c
			if c-'A' <= 'Z'-'A' {
				lower[i] |= 0x20
			}
		}
		switch string(lower) {
		case "", "?", "-", ".", "na", "n/a", "nan", "null", "none", "<na>", `\n`:
			return unmarked
		case "0", "0.0", "false", "f", "no", "n":
			return absent
		case "1", "1.0", "true", "t", "yes", "y", "x", "✓", "✔":
			return present
		}
	}
	switch n, err := strconv.ParseFloat(strings.Replace(string(cell), ",", ".", 1), 64); {
	case err != nil || math.IsInf(n, 0) || math.IsNaN(n):
		return localPresence(cell)
	case n == 0:
		return absent
	case n == 1:
		return present
	case n < 0:
		return negative
	}
	return quantity
}

// localPresence knows the words with which spreadsheets in other languages write TRUE and FALSE.
func localPresence(cell []byte) presence {
	switch strings.ToLower(string(cell)) {
	case "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar":
		return present
	case "falsch", "faux", "falso", "onwaar":
		return absent
	}
	return notPresence
}

// appendItems appends the items of a row, or says what is wrong with it. Items may end where cells start.
func (h *oneHot) appendItems(items, cells [][]byte, l *Layout) ([][]byte, Effect, error) {
	if len(cells) > len(h.items) && !allBlank(cells[len(h.items):]) || len(cells) < len(h.items) && !h.blankIsAbsent {
		return items, Malformed, message.Errorf("the table has %d columns, and it has %d", len(h.items), len(cells))
	}
	var fault error
	marked := false
	for c, cell := range cells[:min(len(cells), len(h.items))] {
		if h.items[c] == nil {
			continue
		}
		p := presenceOf(cell)
		if h.byName && bytes.Equal(bytes.TrimSpace(cell), h.items[c]) {
			p = present
		}
		switch {
		case p == present || p == quantity:
			items = append(items, h.items[c])
		case p == notPresence && fault == nil:
			fault = message.Errorf("%.60q does not say whether the basket has %.60q", cell, h.items[c])
		}
		if (p == quantity || p == negative) && !h.quantities && !l.noted() {
			l.note(errQuantities)
		}
		marked = marked || p != notPresence && p != unmarked
	}
	switch {
	case fault == nil:
		return items, Kept, nil
	case !marked && !h.byName && h.named(cells):
		return items, Fatal, errors.New("it looks like a header with other columns; give each table as an input of its own")
	}
	return items, Malformed, fault
}

var errQuantities = errors.New("some cells are numbers other than 0 and 1; a basket is taken to have the item if its number is above 0")

// named reports whether a row has the name of any item.
func (h *oneHot) named(cells [][]byte) bool {
	return slices.ContainsFunc(cells, func(cell []byte) bool {
		return slices.ContainsFunc(h.items, func(item []byte) bool { return item != nil && bytes.Equal(item, bytes.TrimSpace(cell)) })
	})
}

// A tally counts the cells that say each thing.
type tally [presences]int

func (t *tally) flags() int   { return t[absent] + t[present] }
func (t *tally) numbers() int { return t[quantity] + t[negative] }
func (t *tally) others() int  { return t.numbers() + t[notPresence] }

// binary reports whether a column is True and False or the like, but for a few faulty cells.
func (t *tally) binary() bool { return t.numbers() == 0 && t[notPresence] <= t.flags()/4 }

// counted reports whether a column is quantities, of which some are 0 or 1.
func (t *tally) counted() bool { return t[notPresence] == 0 && t.flags()+t[unmarked] > 0 }

// A oneHotSample is the first rows of what may be a one-hot table, without any header.
type oneHotSample struct {
	rows    [][]string
	columns []tally
	marks   map[string]bool // the spellings of present, in lower case
	// repeats means that a row has a flag twice, and gaps that it has one after a blank. Lists of items have neither.
	repeats, gaps bool
}

func newOneHotSample(rows [][]string, width int) *oneHotSample {
	h := &oneHotSample{rows: rows, columns: make([]tally, width), marks: map[string]bool{}}
	for _, row := range rows {
		var own tally
		var last [presences]string
		for c, cell := range row[:min(len(row), width)] {
			p := presenceOf([]byte(cell))
			if p == present && cell != last[p] {
				h.marks[strings.ToLower(cell)] = true
			}
			if p == present || p == absent {
				h.repeats, h.gaps = h.repeats || cell == last[p], h.gaps || own[unmarked] > 0
			}
			own[p]++
			h.columns[c][p]++
			last[p] = cell
		}
	}
	return h
}

// distinct reports whether no two rows have the same value in a column.
func (h *oneHotSample) distinct(column int) bool {
	seen := map[string]bool{}
	for _, row := range h.rows {
		if column < len(row) {
			seen[row[column]] = true
		}
	}
	return len(seen) == len(h.rows)
}

// countsUp reports whether a column numbers the rows, from 0 or 1.
func (h *oneHotSample) countsUp(column int) bool {
	first, _ := number(h.rows[0][column])
	for i, row := range h.rows {
		if n, ok := number(row[column]); !ok || n != first+i {
			return false
		}
	}
	return first <= 1
}

// choose returns which columns are items, and the names of the others that are not plainly ids.
func (h *oneHotSample) choose(names []string) (items []bool, doubtful []string) {
	for c, t := range h.columns {
		id, item := isIDName(names[c]), false
		switch {
		case names[c] == "":
		case t.binary(): // the ids of one row or two may be 0 and 1
			item = !id || c > 0 || !h.distinct(c) || !startsWithDigit(h.rows[0][c])
		case t.counted() && !id: // an index has a 0 or a 1 too
			item = c > 0 || !h.distinct(c) || len(h.rows) <= 3 && !h.countsUp(c)
		}
		items = append(items, item)
		if !item && !id && t.flags()+t.others() > 0 {
			doubtful = append(doubtful, names[c])
		}
	}
	return items, doubtful
}

// fits reports whether the chosen columns make a one-hot table, and counts their cells.
func (h *oneHotSample) fits(items []bool, doubtful int) (all tally, ok bool) {
	binary, counted := 0, 0
	for c, t := range h.columns {
		if !items[c] {
			continue
		}
		for p, n := range t {
			all[p] += n
		}
		if !t.binary() {
			counted++
		} else if t.flags() > 0 {
			binary++
		}
	}
	// Letters may be the items of a small example, so one of them must be the only mark, in several rows.
	for mark := range h.marks {
		if len(mark) == 1 && mark != "1" && (len(h.marks) > 1 || len(h.rows) == 1) && !h.repeats {
			return all, false
		}
	}
	// Quantities must be sparse, or this could be any table of numbers. Lists of numbers are too, but have their blanks last.
	nothing := all[absent]
	if h.gaps {
		nothing += all[unmarked]
	}
	switch {
	case binary+counted < 2 && (!h.marks["true"] || len(items) != 2) || binary+counted < doubtful:
		return all, false
	case counted > 0 && (2*binary < binary+counted+doubtful || all[absent] == 0) && nothing < all.numbers():
		return all, false
	}
	return all, h.repeats || h.gaps || counted == 0 && all[present] > 0 && all[absent] > 0
}

// findOneHot returns the one-hot table that starts with some rows, or nil.
func findOneHot(name string, q *query, rows []gridRow) (*itemTable, error) {
	if !hasFlags(rows[min(1, len(rows)-1):]) {
		return nil, nil
	}
	header := trimmed(rows[0].cells)
	var body [][]string
	for _, row := range rows[1:] {
		if cells := trimmed(row.cells); !slices.Equal(cells, header) && !isOtherHeader(cells, header) {
			body = append(body, cells)
		}
	}
	if isFlagRow(header) {
		return headlessOneHot(name, q, append(body, header))
	}
	t := &itemTable{header: header, end: rows[0].end}
	wider := 0
	for _, row := range body {
		if len(row) == len(header)+1 && row[len(header)] != "" {
			wider++
		}
	}
	if 2*wider > len(body) { // R has no name for the column of row names
		header = slices.Concat([]string{""}, header)
	}
	if !t.readOneHot(name, header, body) {
		return nil, nil
	} else if q.NoHeader {
		return nil, misuse.Errorf("%s looks like a table with a column for each item, whose names are in its header: leave out %s, or give %s if each line is a list of items",
			name, option.NoHeader, option.Format.Is("lines"))
	}
	return t, nil
}

func tallyOf(rows []gridRow) (t tally) {
	for _, row := range rows {
		for _, cell := range row.cells {
			t[presenceOf([]byte(cell))]++
		}
	}
	return t
}

// hasFlags quickly rules out most lists, by their first rows.
func hasFlags(rows []gridRow) bool {
	t := tallyOf(rows[:min(len(rows), 8)])
	return 3*(t.flags()+t[unmarked]) >= t.others()
}

// flagsNote returns a warning if lists that are not taken for a one-hot table are mostly its flags all the same.
func flagsNote(s *sample, q *query, rows []gridRow) []error {
	if q.Format == "lines" || !hasFlags(rows[min(1, len(rows)):]) {
		return nil
	}
	if t := tallyOf(rows); t[absent] == 0 || t[present] == 0 || t.flags() <= max(t.others(), len(rows)) {
		return nil
	}
	return []error{message.Errorf("%s: values such as True and False or 1 and 0 are counted as items, since it is not a table with one header and a column for each item; see %s and %s",
		s.name, option.Separator, option.Key)}
}

// isOtherHeader reports whether a row is only names, of which most are in the header.
func isOtherHeader(cells, header []string) bool {
	t := tallyOf([]gridRow{{cells: cells}})
	if t.flags()+t.numbers() > 0 || t[notPresence] < 2 {
		return false
	}
	names, shared := slices.Sorted(slices.Values(header)), 0
	for _, cell := range cells {
		if _, found := slices.BinarySearch(names, cell); found {
			shared++
		}
	}
	return 2*shared > len(cells)
}

// isFlagRow reports whether a row is only flags, after any id, and has one of them twice or both kinds in full.
func isFlagRow(cells []string) bool {
	h := newOneHotSample([][]string{cells}, len(cells))
	if slices.ContainsFunc(h.columns[min(1, len(cells)):], func(t tally) bool { return t.others() > 0 }) {
		return false
	}
	return h.repeats || h.marks["true"] || h.marks["1"] && slices.Contains(cells, "0") && h.columns[0].others() == 0
}

// headlessOneHot names each item by the number of its column, if the user has said that there is no header.
func headlessOneHot(name string, q *query, rows [][]string) (*itemTable, error) {
	t, names := new(itemTable), make([]string, len(rows[len(rows)-1]))
	for c := range names {
		names[c] = strconv.Itoa(c + 1)
	}
	h := newOneHotSample(rows, len(names))
	if !h.repeats && !h.marks["true"] || !t.readOneHot(name, names, rows) {
		return nil, nil
	} else if !q.NoHeader {
		return nil, misuse.Errorf("%s looks like a table with a column for each item, but has no header: give %s to call the items by the numbers of their columns, or %s if each line is a list of items",
			name, option.NoHeader, option.Format.Is("lines"))
	}
	return t, nil
}

// readOneHot makes t a one-hot table if some rows, in columns of those names, fit that.
func (t *itemTable) readOneHot(input string, names []string, rows [][]string) bool {
	if len(rows) == 0 {
		return false
	}
	h := newOneHotSample(rows, len(names))
	items, doubtful := h.choose(names)
	all, ok := h.fits(items, len(doubtful))
	full := 0
	for _, row := range rows {
		if len(row) == len(names) || len(row) > len(names) && filled(row[len(names):]) == 0 || len(row) < len(names) && all[absent] == 0 && h.gaps {
			full++
		}
	}
	// A header of numbers may be a list of them, so it needs the best evidence.
	if !ok || 4*full < 3*len(rows) || !h.repeats && !h.marks["true"] && !slices.ContainsFunc(names, func(name string) bool { return name != "" && !startsWithDigit(name) }) {
		return false
	}
	t.oneHot = &oneHot{items: make([][]byte, len(names)), blankIsAbsent: all[absent] == 0, quantities: all.numbers() > 0}
	for c, name := range names {
		if items[c] {
			t.oneHot.items[c] = []byte(name)
		}
	}
	t.noteLeftOut(input, doubtful, "are not True and False or the like")
	if t.oneHot.quantities {
		t.notes = append(t.notes, message.Errorf("%s: %w", input, errQuantities))
	}
	return true
}
