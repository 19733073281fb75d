package decimal

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"
)

// The units that all durations and all sizes are converted to. They are fixed, so that
// amounts can be added up whichever of them was read first.
const (
	Milliseconds = "ms"
	Bytes        = "B"
)

// A conversion multiplies by factor × 10^power, and gives an amount in unit.
type conversion struct {
	unit   string
	factor uint64
	power  int
}

// longestUnit is in bytes.
const longestUnit = 16

// conversionOf returns the zero conversion for a unit that it does not know. A lone m may be
// minutes, metres or thousandths, and a lone K, M or G a power of 1,000 or of 1,024.
func conversionOf(unit []byte, minutes bool) conversion {
	var buf [longestUnit]byte
	lower := append(buf[:0], unit...)
	for i, c := range lower {
		if c-'A' < 26 && (len(unit) > 1 || c == 'B') {
			lower[i] |= 0x20
		}
	}
	switch string(lower) {
	case "ns", "nsec", "nanosecond", "nanoseconds":
		return conversion{Milliseconds, 1, -6}
	case "us", "µs", "μs", "usec", "microsecond", "microseconds":
		return conversion{Milliseconds, 1, -3}
	case "ms", "msec", "msecs", "millis", "millisecond", "milliseconds":
		return conversion{Milliseconds, 1, 0}
	case "s", "sec", "secs", "second", "seconds":
		return conversion{Milliseconds, 1, 3}
	case "m", "min", "mins", "minute", "minutes":
		if minutes || len(unit) > 1 {
			return conversion{Milliseconds, 6, 4}
		}
	case "h", "hr", "hrs", "hour", "hours":
		return conversion{Milliseconds, 36, 5}
	case "d", "day", "days":
		return conversion{Milliseconds, 864, 5}
	case "b", "byte", "bytes":
		return conversion{Bytes, 1, 0}
	}
	// Mb is megabits, but those who write mb mean megabytes.
	if step := 1 + bytes.IndexByte([]byte("kmgtp"), lower[0]); step > 0 && (unit[len(unit)-1] != 'b' || unit[0] == lower[0]) {
		switch string(lower[1:]) {
		case "b":
			return conversion{Bytes, 1, 3 * step}
		case "ib":
			return conversion{Bytes, 1 << (10 * step), 0}
		case "i":
			if unit[0] != lower[0] { // Kubernetes writes Mi, and mi is miles
				return conversion{Bytes, 1 << (10 * step), 0}
			}
		}
	}
	return conversion{}
}

func (c conversion) apply(a Amount) (Amount, error) {
	high, low := bits.Mul64(uint64(max(a.Units, -a.Units)), c.factor)
	var buf [48]byte
	digits := strconv.AppendUint(buf[:0], low, 10)
	if high > 0 { // a product that is too long may still fit once its last zeros are gone
		const split = 1e19
		upper, lower := bits.Div64(high, low, split)
		digits = strconv.AppendUint(buf[:0], upper, 10)
		rest := strconv.FormatUint(lower, 10)
		digits = append(append(digits, "0000000000000000000"[len(rest):]...), rest...)
	}
	converted, err := fromDigits(digits, a.Scale-c.power)
	if a.Units < 0 {
		converted.Units = -converted.Units
	}
	converted.Rounded = converted.Rounded || a.Rounded
	return converted, err
}

// unitByte returns how many bytes the first character of text has, if it can be part of a unit, and otherwise 0.
func unitByte(text []byte) int {
	switch c := text[0]; {
	case c|0x20-'a' < 26 || c == '%':
		return 1
	case c >= 0x80 && (bytes.HasPrefix(text, []byte("µ")) || bytes.HasPrefix(text, []byte("μ"))):
		return len("µ")
	}
	return 0
}

// CutUnit splits text around its first unit, which is empty if there is none.
func CutUnit(text []byte) (number, unit, rest []byte) {
	start := 0
	for ; start < len(text); start++ {
		exponent := text[start]|0x20 == 'e' && start+1 < len(text) && (isDigit(text[start+1]) || text[start+1] == '+' || text[start+1] == '-')
		if unitByte(text[start:]) > 0 && !exponent {
			break
		}
	}
	end := start
	for end < len(text) {
		size := unitByte(text[end:])
		if size == 0 && text[end] != '/' {
			break
		}
		end += max(size, 1)
	}
	return text[:start], text[start:end], bytes.TrimSpace(text[end:])
}

// ParseUnit reads a number that may have a unit, or a duration of several parts such as 1m30s. It returns durations
// in Milliseconds, sizes in Bytes, and any other amount as it is written. Minutes says whether a lone m is those.
func ParseUnit(text []byte, mark Mark, minutes bool) (a Amount, unit string, err error) {
	number, written, rest := CutUnit(text)
	if a, err = Parse(number, mark); err != nil || len(written) == 0 {
		return a, "", err
	} else if len(written) > longestUnit {
		return a, "", ErrSyntax
	}
	c := conversionOf(written, minutes || len(rest) > 0)
	switch {
	case len(rest) > 0 && c.unit != Milliseconds:
		return a, "", ErrSyntax
	case c.unit == "":
		return a, string(written), nil
	}
	negative := a.Units < 0 || a.Units == 0 && bytes.ContainsAny(number, "-−")
	for a, err = c.apply(a); err == nil && len(rest) > 0; {
		number, written, rest = CutUnit(rest)
		if len(written) == 0 || len(written) > longestUnit || len(number) == 0 || !isDigit(number[0]) {
			return a, "", ErrSyntax
		}
		if c = conversionOf(written, true); c.unit != Milliseconds {
			return a, "", ErrSyntax
		}
		a, err = a.addPart(number, mark, c, negative)
	}
	return a, c.unit, err
}

// addPart adds a later part of a duration, which has the sign of the first.
func (a Amount) addPart(number []byte, mark Mark, c conversion, negative bool) (Amount, error) {
	part, err := Parse(number, mark)
	if err == nil {
		part, err = c.apply(part)
	}
	if err != nil {
		return a, err
	}
	scale := max(a.Scale, part.Scale)
	x, xErr := a.At(scale)
	y, yErr := part.At(scale)
	if x = max(x, -x); xErr != nil || yErr != nil || x > math.MaxInt64-y {
		return a, ErrRange
	}
	sum := Amount{Units: x + y, Scale: scale, Rounded: a.Rounded || part.Rounded}
	for ; sum.Scale > 0 && sum.Units%10 == 0; sum.Scale-- {
		sum.Units /= 10
	}
	if negative {
		sum.Units = -sum.Units
	}
	return sum, nil
}
