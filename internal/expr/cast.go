package expr

import (
	"bytes"
	"errors"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

type convert func(c *call, v value.Value) (value.Value, error)

var (
	errRounds  = errors.New("would have to be rounded")
	errNotBool = errors.New("is not true or false")
)

// converter returns nil if there is no such cast.
func converter(from, to value.Type, exact bool) convert {
	switch {
	case from == to || from == value.Null || from == value.Date && to == value.Timestamp || from == value.Boolean && to == value.Integer:
		return func(_ *call, v value.Value) (value.Value, error) { return v, nil }
	case to == value.Text:
		return func(c *call, v value.Value) (value.Value, error) {
			return c.keep(v.Append(c.room(), from, c.Zone)), nil
		}
	case from == value.Text:
		return func(c *call, v value.Value) (value.Value, error) { return c.parse(bytes.TrimSpace(v.Text), to, exact) }
	case to == value.Float && (from == value.Integer || from == value.Boolean):
		return func(_ *call, v value.Value) (value.Value, error) { return value.OfFloat(float64(v.Num)), nil }
	case to == value.Integer && from == value.Float:
		return func(_ *call, v value.Value) (value.Value, error) { return rounded(v.Float()) }
	case to == value.Boolean && from.Numeric():
		return func(_ *call, v value.Value) (value.Value, error) { return value.OfBool(v.Num != 0), nil }
	case to == value.Date && from == value.Timestamp:
		return func(c *call, v value.Value) (value.Value, error) { return c.day(v.Num) }
	case to.Temporal() && from.Numeric():
		return func(c *call, v value.Value) (value.Value, error) {
			c.text = v.Append(c.text[:0], from, nil)
			return c.parse(c.text, to, false)
		}
	}
	return nil
}

func rounded(f float64) (value.Value, error) {
	if f = math.Round(f); f >= 1<<63 || f < -1<<63 {
		return value.None, decimal.ErrRange
	}
	return value.OfInt(int64(f)), nil
}

// roundedText goes by the digits, since a float has too few of them for a large integer.
func roundedText(plain string) (value.Value, error) {
	f, err := strconv.ParseFloat(plain, 64)
	if err != nil {
		return value.None, decimal.ErrRange
	} else if len(plain) > 100 || math.Abs(f) < 0.25 { // exactness would be slow, or idle
		return rounded(f)
	}
	exact, _ := new(big.Rat).SetString(plain)
	n, err := strconv.ParseInt(exact.FloatString(0), 10, 64)
	if err != nil {
		return value.None, decimal.ErrRange
	}
	return value.OfInt(n), nil
}

func (m *machine) day(micros int64) (value.Value, error) {
	if start := m.truncate("day", micros); start >= value.FirstTime {
		return value.OfInt(start), nil
	}
	return value.None, errors.New("is not within the years 1 to 9999")
}

func (c *call) parse(text []byte, t value.Type, exact bool) (value.Value, error) {
	switch t {
	case value.Boolean:
		return ParseBool(text)
	case value.Integer:
		if n, ok := decimal.PlainInteger(text); ok {
			return value.OfInt(n), nil
		} else if x, ok := decimal.PlainFloat(text); ok && !exact && len(text) <= 15 && c.Mark.TakesPoint() {
			return rounded(x) // with so few digits, it is a half only if the text is
		}
		v, err := ParseInteger(text, c.Mark)
		if !exact && (errors.Is(err, errRounds) || errors.Is(err, decimal.ErrRange)) {
			return roundedText(plainNumber(text, c.Mark))
		}
		return v, err
	case value.Float:
		return ParseFloat(text, c.Mark)
	case value.Interval:
		micros, err := ParseInterval(text)
		return value.OfInt(micros), err
	}
	at, err := int64(0), timestamp.ErrSyntax
	if c.parsers == nil {
		c.parsers = slices.Clone(c.clocks)
	}
	for i := 0; i < len(c.parsers) && errors.Is(err, timestamp.ErrSyntax); i++ {
		at, err = c.parsers[i].Parse(text)
	}
	if t == value.Date && err == nil {
		if day, err := c.day(at); day.Num == at || !exact {
			return day, err
		}
		err = errRounds
	}
	return value.OfInt(at), err
}

// ParseBool reads true or false in any usual spelling.
func ParseBool(text []byte) (value.Value, error) {
	var room [len("false")]byte
	if len(text) > len(room) {
		return value.None, errNotBool
	}
	lower := append(room[:0], text...)
	flipLetters(lower, 'A')
	switch string(lower) {
	case "true", "t", "yes", "y", "1":
		return value.OfBool(true), nil
	case "false", "f", "no", "n", "0":
		return value.OfBool(false), nil
	}
	return value.None, errNotBool
}

// ParseInterval reads a span of time such as 1h30m, as microseconds.
func ParseInterval(text []byte) (int64, error) {
	micros, err := syntax.ParseInterval(string(text))
	if err != nil {
		return 0, errors.New("is not a span of time")
	}
	return micros, nil
}

// ParseInteger reads a whole number, which may have thousands marks and a currency sign.
func ParseInteger(text []byte, mark decimal.Mark) (value.Value, error) {
	a, err := decimal.Parse(text, mark)
	if errors.Is(err, decimal.ErrRange) {
		if n, parseErr := strconv.ParseInt(value.String(text), 10, 64); parseErr == nil {
			return value.OfInt(n), nil // the least, which has no opposite
		}
	} else if err == nil && (a.Scale > 0 || a.Rounded) {
		err = errRounds
	}
	return value.OfInt(a.Units), err
}

// ParseFloat is ParseInteger for any number.
func ParseFloat(text []byte, mark decimal.Mark) (value.Value, error) {
	if x, ok := decimal.PlainFloat(text); ok && mark.TakesPoint() {
		return value.OfFloat(x), nil
	}
	a, err := decimal.Parse(text, mark)
	switch {
	case err == nil && !a.Rounded && max(a.Units, -a.Units) <= 1<<53:
		return value.OfFloat(float64(a.Units) / math.Pow10(a.Scale)), nil // both are exact, so this rounds once
	case err != nil && !errors.Is(err, decimal.ErrRange):
		return value.None, err
	}
	f, err := strconv.ParseFloat(plainNumber(text, mark), 64)
	if err != nil {
		return value.None, decimal.ErrRange
	}
	return value.OfFloat(f), nil
}

// plainNumber spells a number as strconv reads them.
func plainNumber(text []byte, mark decimal.Mark) string {
	point := '.'
	if mark == decimal.Comma || mark != decimal.Point && decimal.Evidence(text) == decimal.Comma {
		point = ','
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == point:
			return '.'
		case r == '−':
			return '-'
		case strings.ContainsRune("0123456789+-eE", r):
			return r
		}
		return -1
	}, value.String(text))
}

func castRow(e *Expr) row {
	from := e.Args[0].Type
	convert := converter(from, e.Type, e.Op == "exact" || e.Op == "read")
	return func(c *call, a []value.Value) value.Value {
		v, err := convert(c, a[0])
		switch {
		case err == nil:
			return v
		case e.Op == "try_cast":
			return value.None
		case errors.Is(err, decimal.ErrAmbiguous):
			return c.fail("%.50s %w: say which with %s or %s", literal(a[0], from), err, option.Decimal.Is("point"), option.Decimal.Is("comma"))
		}
		return c.fail("%.50s %w, so it cannot be %s; TRY_CAST makes such a value NULL", literal(a[0], from), err, e.Type)
	}
}
