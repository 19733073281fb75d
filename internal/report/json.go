package report

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"slices"
	"strconv"
	"unicode"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/decimal"
)

// writeJSON prints one object on one line, a row at a time.
func (r *Report) writeJSON(w *bufio.Writer) {
	b := appendList(append(r.appendFacts([]byte("{")), `,"columns":`...), r.Columns, appendJSONString)
	if r.Kind == Profiles {
		put(w, append(appendList(append(b, `,"rows":`...), r.Profiles, appendProfile), "}\n"...))
		return
	}
	put(w, append(b, `,"rows":[`...))
	for i := range r.Rows.Len {
		b = b[:0]
		if i > 0 {
			b = append(b, ',')
		}
		row := r.Rows.At(i)
		b = r.appendKey(append(b, '{'), row)
		b = r.appendCount(append(b, `,"lower":`...), row.Lower)
		b = r.appendCount(append(b, `,"upper":`...), row.Upper)
		if r.Kind == Rules {
			b = row.Lift.appendJSON(append(row.Confidence.appendJSON(append(b, `,"confidence":`...)), `,"lift":`...))
		}
		if c := row.Change; c != nil {
			b = fmt.Appendf(b, `,"observed":%d,"expected":%g,"ratio":%g,"score":%g,"baseline":{"lower":%d,"upper":%d}`,
				c.Observed, c.Expected, c.Ratio, c.Score, c.BaselineLower, c.BaselineUpper)
		}
		b = append(strconv.AppendBool(append(b, `,"certain":`...), row.Certain), '}')
		put(w, b)
	}
	put(w, []byte("]}\n"))
}

// appendFacts appends the members that are about the rows as a whole.
func (r *Report) appendFacts(b []byte) []byte {
	if !r.Uncounted {
		b = append(r.appendCount(append(b, `"n":`...), r.Total), ',')
	}
	b = strconv.AppendInt(append(b, `"skipped":`...), r.Skipped, 10)
	b = r.appendCount(append(b, `,"max_error":`...), r.MaxError)
	b = strconv.AppendBool(append(b, `,"complete":`...), r.Complete)
	if r.Delta > 0 {
		b = strconv.AppendFloat(append(b, `,"delta":`...), r.Delta, 'g', 12, 64) // a sum of chances has noise after that
	}
	if r.Unit != "" {
		b = appendJSONString(append(b, `,"unit":`...), r.Unit)
	}
	if r.Partial {
		b = append(b, `,"partial":true`...)
	}
	return r.appendTimes(b)
}

func (r *Report) appendKey(b []byte, row Row) []byte {
	switch r.Kind {
	case Sets:
		return appendValues(b, "items", row.Key)
	case Rules:
		return appendValues(append(appendValues(b, "if", row.Key), ','), "then", row.Then)
	case Cube:
		b = append(appendList(append(b, `"by":`...), r.By(row), appendJSONString), ',')
		row.Key = slices.DeleteFunc(row.Key, func(v Value) bool { return v.Rolled })
	}
	return appendValues(b, "key", row.Key)
}

// By returns the columns that a row of a cube has not rolled up.
func (r *Report) By(row Row) (names []string) {
	for i, v := range row.Key {
		if !v.Rolled {
			names = append(names, r.Columns[i])
		}
	}
	return names
}

func (i Interval) appendJSON(b []byte) []byte {
	b = strconv.AppendFloat(append(b, `{"lower":`...), i.Lower, 'g', -1, 64)
	return append(strconv.AppendFloat(append(b, `,"upper":`...), i.Upper, 'g', -1, 64), '}')
}

// appendCount appends a count with no zeros at the end of its decimals.
func (r *Report) appendCount(b []byte, count int64) []byte {
	scale := r.Scale
	for ; scale > 0 && count%10 == 0; scale-- {
		count /= 10
	}
	return decimal.Append(b, count, scale)
}

func appendList[T any](b []byte, list []T, add func([]byte, T) []byte) []byte {
	b = append(b, '[')
	for i, element := range list {
		if i > 0 {
			b = append(b, ',')
		}
		b = add(b, element)
	}
	return append(b, ']')
}

// appendValues appends a member that lists values, and a second that holds
// their exact bytes if JSON cannot.
func appendValues(b []byte, name string, values []Value) []byte {
	member := func(suffix string, spell func(string) string) {
		b = append(append(append(append(b, '"'), name...), suffix...), `":`...)
		b = appendList(b, values, func(b []byte, v Value) []byte {
			if v.Missing {
				return append(b, "null"...)
			}
			return appendJSONString(b, spell(v.Text))
		})
	}
	member("", func(text string) string { return text })
	if slices.ContainsFunc(values, func(v Value) bool { return !utf8.ValidString(v.Text) }) {
		b = append(b, ',')
		member("_base64", func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) })
	}
	return b
}

// appendJSONString appends text as a JSON string that is also safe on a terminal. A
// byte that is not UTF-8 becomes U+FFFD.
func appendJSONString(b []byte, text string) []byte {
	b = append(b, '"')
	if plainWithout(text, '"', '\\', 0) {
		return append(append(b, text...), '"')
	}
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r >= ' ' && r < 0x7f:
			b = append(b, byte(r))
		case r == '\n':
			b = append(b, `\n`...)
		case r == '\t':
			b = append(b, `\t`...)
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == '\u2028' || r == '\u2029':
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}
