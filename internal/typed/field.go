// Package typed gives types to the fields of records: it infers them from values,
// and reads batches of text as batches of rows. A value is never changed to make
// it fit without a warning.
package typed

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// Options say how values are spelled.
type Options struct {
	Mark                 decimal.Mark // the zero value is to detect it
	TimeFormat, Timezone string
	Nulls                []string // that stand for NULL, besides a missing field and a table's empty cell
}

// A field is the means to read one field of one input. Each learns what it needs
// from the start of the input when it first needs it.
type field struct {
	*Options
	layout *record.Layout
	index  int
	table  bool
	// stored is the type that a binary format gives the field, or Null if it is text or has none.
	stored value.Type
	warned []string // the topics of the notices given

	dictionary   *value.Dictionary // of the last batch that had one
	plainEntries bool              // each of its values can be Spelled

	mark   *decimal.Mark
	clocks []timestamp.Parser
	zone   *time.Location
	text   []byte // of the last time; logs repeat it for many records
	time   int64
}

func newField(o *Options, l *record.Layout, index int) field {
	f := field{Options: o, layout: l, index: index, table: l.Format == "csv" || l.Format == "tsv"}
	if l.Form.Binary && l.Types[index] != value.Text && !l.Computed[index] {
		f.stored = l.Types[index]
	}
	return f
}

func (f *field) null(text []byte) bool {
	return text == nil || len(text) == 0 && f.table || len(f.Nulls) > 0 && slices.Contains(f.Nulls, value.String(text))
}

// decimalMark returns the mark by which to read a value, which must not be a copy.
func (f *field) decimalMark(text []byte) decimal.Mark {
	if f.mark == nil {
		f.mark = new(f.Mark)
		if f.Mark == decimal.LikelyPoint && (f.table || f.layout.Types[f.index] == value.Text || !f.layout.Nested) {
			*f.mark = f.layout.Mark(f.index)
		}
	}
	if !f.mark.TakesPoint() && f.layout.OwnPoint(f.index, text) {
		return decimal.Point
	}
	return *f.mark
}

var errSpelling = errors.New("would lose its spelling")

// parse reads text that is not blank. If strict, it takes only what loses nothing
// by being a t: not 007, +5 or $1,200, and not more digits than a float holds.
func (f *field) parse(text []byte, t value.Type, strict bool) (v value.Value, err error) {
	if f.stored.Numeric() && t.Numeric() || f.stored == value.Interval && t == value.Interval {
		return parseStored(text, t)
	}
	switch t {
	case value.Boolean:
		v, err = expr.ParseBool(text)
		if strict && len(text) < len("true") {
			err = errSpelling
		}
	case value.Integer:
		if digits := bytes.TrimPrefix(text, []byte{'-'}); strict && (len(digits) == 0 || wholeDigits(digits) != len(digits) || leadingZero(digits)) {
			return v, errSpelling
		} else if n, ok := decimal.Digits(text); ok {
			return value.OfInt(n), nil
		}
		return expr.ParseInteger(text, f.decimalMark(text))
	case value.Float:
		if strict && !plainNumber(text, f.decimalMark(text)) {
			return v, errSpelling
		}
		if v, err = expr.ParseFloat(text, f.decimalMark(text)); strict && err == nil && math.Abs(v.Float()) >= 1<<53 &&
			!bytes.ContainsAny(text, "eE") && strconv.FormatFloat(v.Float(), 'f', -1, 64) != string(text) {
			err = errSpelling
		}
	case value.Interval:
		v.Num, err = expr.ParseInterval(text)
	default:
		if f.text != nil && bytes.Equal(text, f.text) {
			return value.OfInt(f.time), nil
		} else if strict && (plainNumber(text, decimal.Point) || t == value.Date && hasClock(text)) {
			return v, errSpelling
		}
		if v.Num, err = f.parseTime(text); err == nil && t == value.Date && !f.startsDay(v.Num) {
			err = errSpelling
		}
		if err == nil {
			f.text, f.time = append(f.text[:0], text...), v.Num
		}
	}
	return v, err
}

func wholeDigits(text []byte) (n int) {
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return n
}

func leadingZero(digits []byte) bool {
	return len(digits) > 1 && digits[0] == '0' && digits[1]-'0' <= 9
}

func hasClock(text []byte) bool { return bytes.IndexByte(text, ':') >= 0 }

// plainNumber reports whether text has only a minus, digits, a decimal mark and an exponent.
func plainNumber(text []byte, mark decimal.Mark) bool {
	text = bytes.TrimPrefix(text, []byte{'-'})
	rest := text[wholeDigits(text):]
	if len(rest) > 0 && (rest[0] == '.' && mark != decimal.Comma || rest[0] == ',' && (mark == decimal.Comma || mark == decimal.Unknown)) {
		rest = rest[1+wholeDigits(rest[1:]):]
	}
	if len(rest) > 1 && len(rest) < len(text) && rest[0]|0x20 == 'e' {
		rest = bytes.TrimLeft(rest[1:], "+-")
		rest = rest[wholeDigits(rest):]
	}
	return len(rest) == 0 && len(text) > 0 && !leadingZero(text)
}

func (f *field) parseTime(text []byte) (at int64, err error) {
	if f.clocks == nil {
		f.learnClocks()
	}
	err = timestamp.ErrSyntax
	for i := 0; i < len(f.clocks) && errors.Is(err, timestamp.ErrSyntax); i++ {
		at, err = f.clocks[i].Parse(text)
	}
	return at, err
}

// startsDay reports whether a time is the first moment of a day, so that it loses nothing as a date.
func (f *field) startsDay(at int64) bool {
	return time.UnixMicro(at-1).In(f.zone).Day() != time.UnixMicro(at).In(f.zone).Day()
}

// learnClocks falls back on detection, since --time-format may be meant for another column.
func (f *field) learnClocks() {
	f.zone, _ = timestamp.Zone(f.Timezone) // the options have been checked
	values := f.layout.Samples(func(b *record.Batch, i int) []byte { return b.Field(f.index)[i] })
	for _, format := range slices.Compact([]string{f.TimeFormat, ""}) {
		clock, _ := timestamp.NewParser(format, f.Timezone)
		clock.Learn(slices.DeleteFunc(slices.Clone(values), func(text []byte) bool {
			_, err := clock.Parse(text)
			return errors.Is(err, timestamp.ErrSyntax)
		}))
		f.clocks = append(f.clocks, clock)
	}
}
