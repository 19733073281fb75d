package report

import (
	"bufio"
	"slices"
	"strings"
)

// A column is one column of an aligned table.
type column struct {
	title    string
	kind     columnKind
	color    string
	nullable bool
	whole    bool // it is laid out for reading, so it is padded however long
	wraps    bool // it holds lists, which go on to more lines rather than lose items
}

type columnKind uint8

const (
	numeric columnKind = iota // aligned right
	textual                   // aligned left, and shortened if the terminal is narrow
	picture                   // left out if the terminal is narrow
)

const (
	bold   = "1"
	faint  = "2"
	yellow = "33"
	cyan   = "36"

	gap = "  "
	// mostPadding keeps one very long key from pushing the next column out of sight.
	mostPadding = 80
	leastText   = 12
)

// writeGrid prints an aligned table. It asks for each row's cells twice.
func writeGrid(w *bufio.Writer, style Style, columns []column, rows int, cells func(i int) []string) {
	titles, widths := make([]string, len(columns)), make([]int, len(columns))
	for c, col := range columns {
		titles[c], widths[c] = col.title, width(col.title)
	}
	for i := range rows {
		for c, cell := range cells(i) {
			widths[c] = max(widths[c], width(cell))
		}
	}
	if style.terminal() {
		fitWidths(columns, widths, style.Width)
	}
	var line []byte
	for i := -1; i < rows; i++ {
		row := titles
		if i >= 0 {
			row = cells(i)
		}
		for more := true; more; {
			var rest []string
			more = false
			if style.terminal() {
				rest, more = wrap(columns, widths, row)
			}
			line = appendLine(line[:0], &style, columns, widths, row, nil, i < 0)
			put(w, line)
			row = rest
		}
	}
}

// wrap cuts the lists of a row to their widths, and returns the row for the next line if there is one.
func wrap(columns []column, widths []int, row []string) (rest []string, more bool) {
	for c, col := range columns {
		if !col.wraps || width(row[c]) <= widths[c] {
			continue
		}
		end := strings.Index(row[c], ", ")
		for next := end; next >= 0 && width(row[c][:next+1]) <= widths[c]; {
			end, next = next, strings.Index(row[c][next+1:], ", ")
			if next >= 0 {
				next += end + 1
			}
		}
		if end >= 0 {
			if rest == nil {
				rest = make([]string, len(row))
			}
			row[c], rest[c] = row[c][:end+1], row[c][end+2:]
		}
	}
	return rest, rest != nil
}

// appendLine appends a row of a table. The widths of its cells are in known, unless that is nil.
func appendLine(line []byte, style *Style, columns []column, widths []int, row []string, known []int, header bool) []byte {
	owed := 0 // spaces, written only if something follows them
	for c, cell := range row {
		if widths[c] == 0 {
			continue
		}
		col, size := &columns[c], 0
		if known != nil {
			size = known[c]
		} else {
			size = width(cell)
		}
		if style.Width == 0 && col.kind == textual && !col.whole {
			widths[c] = min(widths[c], mostPadding)
		} else if style.Width > 0 && size > widths[c] {
			cell = shorten(cell, widths[c])
			size = width(cell)
		}
		padding := max(0, widths[c]-size)
		if col.kind == numeric {
			owed, padding = owed+padding, 0
		}
		if cell != "" {
			if style.Color {
				cell = style.paint(col.colorOf(cell, header), cell)
			}
			line, owed = append(appendSpaces(line, owed), cell...), 0
		}
		owed += padding + len(gap)
	}
	return append(line, '\n')
}

func appendSpaces(line []byte, n int) []byte {
	end := len(line) + n
	for len(line) < end {
		line = append(line, "                "...)
	}
	return line[:end]
}

func (col *column) colorOf(cell string, header bool) string {
	if header {
		return bold
	} else if col.kind == textual && (cell == missingLabel || cell == rolledLabel) || col.nullable && cell == nullLabel {
		return faint
	}
	return col.color
}

func (s Style) paint(color, text string) string {
	if !s.Color || color == "" {
		return text
	}
	return "\x1b[" + color + "m" + text + "\x1b[0m"
}

// fitWidths narrows the widest text until the table fits. The pictures go if
// the text would otherwise get too little.
func fitWidths(columns []column, widths []int, limit int) {
	total := -len(gap)
	for _, w := range widths {
		if w > 0 {
			total += w + len(gap)
		}
	}
	narrow := func(least int) {
		for total > limit {
			widest := -1
			for c, col := range columns {
				if col.kind == textual && widths[c] > least && (widest < 0 || widths[c] > widths[widest]) {
					widest = c
				}
			}
			if widest < 0 {
				return
			}
			step := max(1, widths[widest]-limit)
			step = min(step, widths[widest]-least, total-limit)
			widths[widest], total = widths[widest]-step, total-step
		}
	}
	natural, before := append([]int(nil), widths...), total
	narrow(3 * leastText)
	if total <= limit {
		return
	}
	copy(widths, natural)
	total = before
	if c := slices.IndexFunc(columns, func(col column) bool { return col.kind == picture }); c >= 0 {
		columns = slices.Clone(columns)
		widths[c], columns[c].kind = 0, numeric
		fitWidths(columns, widths, limit)
		return
	}
	narrow(leastText)
}

// bar draws a share of size columns, in eighths of a column.
func bar(share float64, size int) string {
	if !(share > 0) {
		return ""
	}
	eighths := max(1, int(min(share, 1)*float64(8*size)+0.5))
	return strings.Repeat("█", eighths/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
}
