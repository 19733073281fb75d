package report

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
)

// writeDelimited prints CSV or TSV with a header.
func (r *Report) writeDelimited(w *bufio.Writer, style Style) {
	line := cellWriter{Style: style}
	for _, name := range r.Columns {
		line.text(Value{Text: name})
	}
	if r.Kind == Cube {
		line.plain("by")
	}
	line.plain("lower", "upper")
	if r.Kind == Rules {
		line.plain("confidence_lower", "confidence_upper", "lift_lower", "lift_upper")
	}
	if r.Kind == Trend {
		line.plain("observed", "expected", "ratio", "score")
	}
	names, when := r.timeCells(style.Repeated)
	line.plain(append([]string{"certain"}, names...)...)
	if style.Continued {
		line.cells = 0
	} else {
		line.end(w)
	}
	r.eachRow(func(row Row) {
		for _, v := range r.keyCells(row) {
			line.text(v)
		}
		line.count(row.Lower, r.Scale)
		line.count(row.Upper, r.Scale)
		if r.Kind == Rules {
			for _, x := range [...]float64{row.Confidence.Lower, row.Confidence.Upper, row.Lift.Lower, row.Lift.Upper} {
				line.plain(strconv.FormatFloat(x, 'g', -1, 64))
			}
		}
		if c := row.Change; c != nil {
			line.plain(fmt.Sprint(c.Observed), fmt.Sprint(c.Expected), fmt.Sprint(c.Ratio), fmt.Sprint(c.Score))
		}
		line.plain(strconv.FormatBool(row.Certain))
		line.plain(when...)
		line.end(w)
	})
}

func (r *Report) keyCells(row Row) []Value {
	switch r.Kind {
	case Sets:
		return []Value{listCell(row.Key)}
	case Rules:
		return []Value{listCell(row.Key), listCell(row.Then)}
	case Cube:
		var by []Value
		for _, name := range r.By(row) {
			by = append(by, Value{Text: name})
		}
		return append(row.Key, listCell(by))
	}
	return row.Key
}

// List returns items as one line of CSV.
func List(items []Value) string { return listCell(items).Text }

func listCell(items []Value) Value {
	size := 0
	for _, item := range items {
		size += len(item.Text) + 1
	}
	var list strings.Builder
	list.Grow(size)
	for i, item := range items {
		if i > 0 {
			list.WriteByte(',')
		}
		list.WriteString(Quoted(item.Text))
	}
	return Value{Text: list.String()}
}

// Quoted returns text as a cell of CSV.
func Quoted(text string) string {
	if text == "" || strings.ContainsAny(text, ",\"\r\n") {
		return string(appendQuoted(nil, text))
	}
	return text
}

func appendQuoted(b []byte, text string) []byte {
	b = append(b, '"')
	for i := strings.IndexByte(text, '"'); i >= 0; i = strings.IndexByte(text, '"') {
		b, text = append(append(b, text[:i+1]...), '"'), text[i+1:]
	}
	return append(append(b, text...), '"')
}

// A cellWriter builds a line of CSV or TSV.
type cellWriter struct {
	Style
	line  []byte
	cells int
}

func (c *cellWriter) next() []byte {
	switch c.cells++; {
	case c.cells == 1:
		return c.line[:0]
	case c.Format == "tsv":
		return append(c.line, '\t')
	}
	return append(c.line, ',')
}

func (c *cellWriter) end(w *bufio.Writer) {
	c.line, c.cells = append(c.line, '\n'), 0
	put(w, c.line)
}

// plain adds cells that are not the user's text.
func (c *cellWriter) plain(cells ...string) {
	for _, cell := range cells {
		c.line = append(c.next(), cell...)
	}
}

func (c *cellWriter) count(units int64, scale int) { c.line = decimal.Append(c.next(), units, scale) }

// text adds a cell of the user's text. A missing value is an empty cell, and
// the empty string is "".
func (c *cellWriter) text(v Value) {
	switch {
	case v.Rolled:
		c.plain(rolledLabel)
	case v.Missing:
		c.plain("")
	default:
		c.line = c.appendCell(c.next(), v.Text)
	}
}

// appendCell appends some of the user's text as a cell of CSV or TSV.
func (s *Style) appendCell(b []byte, text string) []byte {
	if ordinary(text) {
		return append(b, text...)
	}
	if !s.KeepFormulas && formula(text) {
		text = "'" + text
	}
	if s.terminal() {
		text = Visible(text)
	}
	special := ",;\"\t\r\n" // some spreadsheets split CSV on semicolons and tabs as well
	if s.Format == "tsv" {
		special = special[2:]
	}
	for i := range len(special) {
		if text == "" || strings.IndexByte(text, special[i]) >= 0 {
			return appendQuoted(b, text)
		}
	}
	return append(b, text...)
}

// ordinary reports whether text can be a cell as it is, in any style. It is a quick test, and misses some.
func ordinary(text string) bool {
	return text != "" && text[0] >= '.' && text[0] != '=' && text[0] != '@' && plainWithout(text, '"', ',', ';')
}

// formula reports whether a spreadsheet might run text. Quotes that already
// lead it are passed over, so that the one added can always be taken off again.
func formula(text string) bool {
	text = strings.TrimLeft(text, "' ")
	if text == "" || text == "-" || !strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return false
	}
	_, err := strconv.ParseFloat(text, 64)
	return err != nil || strings.ContainsAny(text, "xXnN")
}
