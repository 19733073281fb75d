// Package decimal reads and writes numbers exactly, as integers with a scale.
package decimal

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"unicode/utf8"
)

// MaxScale is the number of decimals that are kept.
const MaxScale = 9

// An Amount is Units × 10^-Scale, at the smallest scale that holds it.
type Amount struct {
	Units   int64
	Scale   int
	Rounded bool // it had more than MaxScale decimals
}

// A Mark says which character separates the decimals; the other one, like a
// space or an apostrophe, may group thousands.
type Mark uint8

const (
	// LikelyPoint reads 1.234 as a decimal, and finds a lone comma ambiguous.
	LikelyPoint Mark = iota
	// Point reads 1,234.5.
	Point
	// Comma reads 1.234,5.
	Comma
	// Unknown finds both 1.234 and 1,234 ambiguous.
	Unknown
)

// ParseMark reads the value of --decimal.
func ParseMark(text string) (Mark, error) {
	mark, ok := map[string]Mark{"point": Point, ".": Point, "comma": Comma, ",": Comma}[text]
	if !ok {
		return mark, errors.New("give point or comma")
	}
	return mark, nil
}

var (
	// ErrSyntax reports text that is not a number.
	ErrSyntax = errors.New("is not a number")
	// ErrRange reports a number that does not fit 64 bits.
	ErrRange = errors.New("does not fit in 64 bits")
	// ErrAmbiguous reports a number whose decimal mark cannot be told.
	ErrAmbiguous = errors.New("may have a decimal point or a decimal comma")
)

// Parse reads a number, which may have spaces and a currency sign around it.
func Parse(text []byte, mark Mark) (Amount, error) {
	if n, ok := Digits(text); ok {
		return Amount{Units: n}, nil
	}
	if a, ok := plainAmount(text); ok && mark.TakesPoint() {
		return a, nil
	} else if mark == Point || mark == Comma {
		return parse(text, mark)
	}
	asPoint, pointErr := parse(text, Point)
	if mark == LikelyPoint && bytes.IndexByte(text, ',') < 0 {
		return asPoint, pointErr
	}
	asComma, commaErr := parse(text, Comma)
	switch {
	case commaErr != nil:
		return asPoint, pointErr
	case pointErr != nil && mark == Unknown, asPoint == asComma && pointErr == nil:
		return asComma, nil
	}
	return Amount{}, ErrAmbiguous
}

// Digits reads up to 18 digits and nothing else: the common case, fast.
func Digits(text []byte) (n int64, ok bool) {
	for _, c := range text {
		if c -= '0'; c > 9 {
			return 0, false
		}
		n = n*10 + int64(c)
	}
	return n, len(text) > 0 && len(text) <= 18
}

// Evidence returns the mark that text must have, or Unknown.
func Evidence(text []byte) Mark {
	_, pointErr := parse(text, Point)
	switch _, commaErr := parse(text, Comma); {
	case pointErr == nil && commaErr != nil:
		return Point
	case pointErr != nil && commaErr == nil:
		return Comma
	}
	return Unknown
}

func isPadding(c rune) bool {
	switch c {
	case ' ', '\t', '\u00a0', '\u202f', '$', '€', '£', '¥':
		return true
	}
	return false
}

// IsBare reports whether text starts and ends with a digit, and so has no sign of any kind around it.
func IsBare(text []byte) bool { return len(text) > 0 && isDigit(text[0]) && isDigit(text[len(text)-1]) }

// Currency returns the currency sign of a number that Parse has read, or "" if it has none.
func Currency(text []byte) string {
	for _, c := range text {
		// Of the characters that a number can have, these bytes are in no other.
		switch {
		case c == '$':
			return "$"
		case c < utf8.RuneSelf:
		case c == "€"[1]:
			return "€"
		case c == "£"[1]:
			return "£"
		case c == "¥"[1]:
			return "¥"
		}
	}
	return ""
}

// trim removes the padding. It is bytes.Trim, which is several times slower for characters beyond ASCII.
func trim(text []byte) []byte {
	for len(text) > 0 && !isDigit(text[0]) {
		c, size := utf8.DecodeRune(text)
		if !isPadding(c) {
			break
		}
		text = text[size:]
	}
	for len(text) > 0 && !isDigit(text[len(text)-1]) {
		c, size := utf8.DecodeLastRune(text)
		if !isPadding(c) {
			break
		}
		text = text[:len(text)-size]
	}
	return text
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func parse(text []byte, mark Mark) (Amount, error) {
	point, group := byte('.'), byte(',')
	if mark == Comma {
		point, group = group, point
	}
	text, negative := trim(text), false
	if len(text) > 0 && !isDigit(text[0]) {
		for _, sign := range [...]string{"+", "-", "−"} {
			if rest, found := bytes.CutPrefix(text, []byte(sign)); found {
				text, negative = trim(rest), sign != "+"
				break
			}
		}
	}

	var buf [48]byte
	digits, rest, ok := wholePart(buf[:0], text, group)
	scale := 0
	if len(rest) > 0 && rest[0] == point {
		for rest = rest[1:]; len(rest) > 0 && isDigit(rest[0]); rest = rest[1:] {
			digits = append(digits, rest[0])
			scale++
		}
	}
	if len(rest) > 1 && rest[0]|0x20 == 'e' {
		exponent, err := strconv.ParseInt(string(rest[1:]), 10, 16)
		scale, rest, ok = scale-int(exponent), nil, ok && err == nil
	}
	if !ok || len(digits) == 0 || len(rest) > 0 {
		return Amount{}, ErrSyntax
	}
	a, err := fromDigits(digits, scale)
	if negative {
		a.Units = -a.Units
	}
	return a, err
}

// wholePart appends the digits before the decimal mark. If they are grouped,
// the last group must have three digits and the others three or, as in India, two.
func wholePart(digits, text []byte, group byte) (_, rest []byte, ok bool) {
	for groups := 0; ; groups++ {
		run := 0
		for ; run < len(text) && isDigit(text[run]); run++ {
			digits = append(digits, text[run])
		}
		text = text[run:]
		width := groupMark(text, group)
		switch {
		case width == 0:
			return digits, text, groups == 0 || run == 3
		case run == 0 || run > 3 || groups > 0 && run < 2 || digits[0] == '0':
			return digits, text, false
		}
		text = text[width:]
	}
}

// groupMark returns the length of the thousands separator that text starts with.
func groupMark(text []byte, group byte) int {
	switch {
	case len(text) == 0:
		return 0
	case text[0] == group || text[0] == ' ' || text[0] == '\'':
		return 1
	case text[0] >= 0x80:
		for _, mark := range [...]string{"\u00a0", "\u202f", "’"} {
			if bytes.HasPrefix(text, []byte(mark)) {
				return len(mark)
			}
		}
	}
	return 0
}

func fromDigits(digits []byte, scale int) (Amount, error) {
	var a Amount
	if extra := scale - MaxScale; extra > 0 {
		kept := max(0, len(digits)-extra)
		up := extra <= len(digits) && digits[kept] >= '5'
		a.Rounded = len(bytes.Trim(digits[kept:], "0")) > 0
		digits, scale = digits[:kept], MaxScale
		if up {
			digits = increment(digits)
		}
	}
	for ; len(digits) > 0 && digits[len(digits)-1] == '0'; scale-- {
		digits = digits[:len(digits)-1]
	}
	for _, c := range digits {
		if a.Units > (math.MaxInt64-int64(c-'0'))/10 {
			return a, ErrRange
		}
		a.Units = a.Units*10 + int64(c-'0')
	}
	if a.Units == 0 {
		return a, nil
	}
	for ; scale < 0; scale++ {
		if a.Units > math.MaxInt64/10 {
			return a, ErrRange
		}
		a.Units *= 10
	}
	a.Scale = scale
	return a, nil
}

func increment(digits []byte) []byte {
	for i := len(digits) - 1; i >= 0; i-- {
		digits[i]++
		if digits[i] <= '9' {
			return digits
		}
		digits[i] = '0'
	}
	digits = append(digits, '0')
	digits[0] = '1'
	return digits
}

// Round returns the amount with at most that many decimals.
func (a Amount) Round(scale int) Amount {
	if a.Scale <= scale {
		return a
	}
	factor := int64(math.Pow10(a.Scale - scale))
	rounded := Amount{Units: a.Units/factor + 2*(a.Units%factor)/factor, Scale: scale}
	for ; rounded.Scale > 0 && rounded.Units%10 == 0; rounded.Scale-- {
		rounded.Units /= 10
	}
	return rounded
}

// At returns the amount in units of 10^-scale, which must be no coarser than its own.
func (a Amount) At(scale int) (int64, error) {
	if scale == a.Scale {
		return a.Units, nil
	}
	factor := int64(math.Pow10(scale - a.Scale))
	if max(a.Units, -a.Units) > math.MaxInt64/factor {
		return 0, ErrRange
	}
	return a.Units * factor, nil
}

// Append appends units × 10^-scale with all of its decimals.
func Append(b []byte, units int64, scale int) []byte {
	if scale == 0 {
		return strconv.AppendInt(b, units, 10)
	}
	magnitude := uint64(units)
	if units < 0 {
		b, magnitude = append(b, '-'), -magnitude
	}
	one := uint64(math.Pow10(scale))
	b = strconv.AppendUint(b, magnitude/one, 10)
	// Adding one keeps the leading zeros, and its digit becomes the point.
	point := len(b)
	b = strconv.AppendUint(b, one+magnitude%one, 10)
	b[point] = '.'
	return b
}
