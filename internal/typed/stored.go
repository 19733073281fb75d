package typed

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/value"
)

// A binary format states the types of its columns, and they are kept. A value
// that SQL's type cannot hold is rounded or taken as NULL, with a warning.

// readStored reads a field without parsing its text, and reports whether it could. Values that lose
// something go by their text until the warning about that has been given.
func (f *field) readStored(out *value.Vector, reading Reading, b *record.Batch) bool {
	out.Dictionary, out.Indices = nil, nil
	if !f.layout.Form.Binary || f.Nulls != nil || reading.Type.Temporal() && f.TimeFormat != "" {
		return false
	} else if reading.Type == value.Text {
		return f.readIndexed(out, b)
	}
	out.Spelled = nil
	switch b.Numbers(f.index, out, f.Timezone != "") {
	case record.Exact:
		return true
	case record.NonFinite:
		return reading.Misfit == expr.Tried || slices.Contains(f.warned, "non-finite")
	case record.Nanoseconds:
		return slices.Contains(f.warned, "nanoseconds")
	case record.Rounded:
		return !f.warnsOfRounding(reading) || slices.Contains(f.warned, "rounded")
	}
	return false
}

// warnsOfRounding reports whether digits that a float cannot hold call for a warning. A query
// that itself makes a float of an integer needs none.
func (f *field) warnsOfRounding(reading Reading) bool {
	return f.stored == value.Integer && reading.Strict || f.stored == value.Float && f.layout.Decimals[f.index]
}

// readIndexed reads text that is stored as the entries of a dictionary, and reports whether it is.
func (f *field) readIndexed(out *value.Vector, b *record.Batch) bool {
	if out.Dictionary, out.Indices = b.Indices(f.index); out.Dictionary == nil {
		return false
	}
	entries := out.Dictionary.Texts
	if f.dictionary != out.Dictionary {
		f.dictionary, f.plainEntries = out.Dictionary, plainTexts(entries[:len(entries)-1])
	}
	out.Texts, out.Spelled, out.Nulls = b.Field(f.index), nil, bulk.Resize(out.Nulls, b.Len)
	if b.MayLack(f.index) {
		for i, text := range out.Texts {
			out.Nulls[i] = text == nil
		}
		return true
	}
	clear(out.Nulls)
	if f.plainEntries {
		out.Spelled = out.Texts
	}
	return true
}

// nonFinite reports whether text is NaN or an infinity, in a format that has such numbers.
func (f *field) nonFinite(text []byte) bool {
	switch string(text) {
	case "NaN", "Infinity", "-Infinity", "+Inf", "-Inf":
		return f.layout.Nested
	}
	return false
}

// monthDays is the length of a month in a span of time, as DuckDB and PostgreSQL compare them.
const monthDays = 30

// parseStored reads a number or a span as package record writes those of a binary format, which no option changes.
func parseStored(text []byte, t value.Type) (value.Value, error) {
	switch t {
	case value.Integer:
		return expr.ParseInteger(text, decimal.Point)
	case value.Float:
		x, err := strconv.ParseFloat(value.String(text), 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return value.None, decimal.ErrRange
		}
		return value.OfFloat(x), nil
	}
	if months, rest, found := bytes.Cut(text, []byte("mo")); found {
		n, _ := decimal.Digits(months)
		text = append(append(strconv.AppendInt(nil, n*monthDays, 10), 'd'), rest...)
	}
	micros, err := expr.ParseInterval(text)
	return value.OfInt(micros), err
}

// storedType returns the type of a stored number or span, and Null for any other value.
func (f *field) storedType(text []byte) value.Type {
	switch f.stored {
	case value.Integer:
		if _, err := parseStored(text, value.Integer); errors.Is(err, decimal.ErrRange) {
			return value.Float
		}
		return value.Integer
	case value.Float, value.Interval:
		return f.stored
	}
	return value.Null
}

// checkStored warns if v is not exactly the value that record i has.
func (f *field) checkStored(b *record.Batch, i int, v value.Value, reading Reading) {
	// A float holds any 15 digits.
	switch text := b.Field(f.index)[i]; {
	case reading.Type == value.Interval && bytes.Contains(text, []byte("mo")):
		f.notice(b, i, "months", "has months, which are taken as 30 days each; CAST(%s AS TEXT) keeps them")
	case reading.Type == value.Timestamp:
		f.checkFraction(b, i)
	case reading.Type != value.Float || len(text) <= 15 || slices.Contains(f.warned, "rounded"):
	case f.warnsOfRounding(reading):
		if bytes.IndexByte(text, '.') >= 0 {
			text = bytes.TrimSuffix(bytes.TrimRight(text, "0"), []byte{'.'})
		}
		var room [48]byte
		if !bytes.Equal(strconv.AppendFloat(room[:0], v.Float(), 'f', -1, 64), text) {
			f.notice(b, i, "rounded", "has more digits than a FLOAT holds, so such values are rounded; CAST(%s AS TEXT) keeps every digit")
		}
	}
}

// outOfRange deals with a value that is beyond the type of its column, once that type can no longer change.
func (f *field) outOfRange(b *record.Batch, i int) {
	if f.stored == value.Integer {
		b.Reject(i, record.Fatal, message.Errorf("%s is too large for an INTEGER; use CAST(%s AS FLOAT), or TEXT to keep every digit", f.subject(b.Field(f.index)[i]), f.reference()))
	} else {
		f.notice(b, i, "range", "is beyond the range of its type, so such values are taken as NULL; CAST(%s AS TEXT) keeps them")
	}
}
