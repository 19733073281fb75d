package profile

import (
	"bytes"
	"errors"
	"math"
	"strconv"

	"github.com/weirstream/weir/internal/decimal"
)

// errIdentifier reports digits that would not survive as a number: they have a
// leading zero, or are more than a float64 holds.
var errIdentifier = errors.New("is an identifier")

// largest keeps the squares of deviations finite.
const largest = 1e140

func isInteger(v []byte) bool {
	for _, c := range v {
		if c-'0' > 9 {
			return false
		}
	}
	return len(v) > 0
}

func parseNumber(v []byte, mark decimal.Mark) (float64, error) {
	if n, ok := decimal.Digits(v); ok && (v[0] != '0' || len(v) == 1) && n <= 1<<53 {
		return float64(n), nil
	}
	if mark == decimal.Point || mark == decimal.LikelyPoint {
		if x, ok := decimal.PlainFloat(v); ok {
			return x, nil
		}
	}
	v = bytes.TrimSpace(v)
	unsigned := v
	if len(v) > 0 && (v[0] == '-' || v[0] == '+') {
		unsigned = v[1:]
	}
	if n, fits := decimal.Digits(unsigned); isInteger(unsigned) && (!fits || n > 1<<53 || unsigned[0] == '0' && len(unsigned) > 1) {
		return 0, errIdentifier
	}
	if (mark == decimal.Point || mark == decimal.LikelyPoint) && isPlain(unsigned) {
		if x, err := strconv.ParseFloat(string(v), 64); err == nil && math.Abs(x) <= largest {
			return x, nil
		}
		return 0, decimal.ErrRange
	}
	if isAddress(v) {
		return 0, decimal.ErrSyntax
	}
	amount, err := decimal.Parse(v, mark)
	if err == nil && amount.Rounded {
		return rereadFine(v, mark)
	}
	return float64(amount.Units) / math.Pow10(amount.Scale), err
}

// isAddress keeps 192.168.100.200 from being read as thousands between points.
func isAddress(v []byte) bool {
	parts := 0
	for part := range bytes.SplitSeq(v, []byte{'.'}) {
		if n, ok := decimal.Digits(part); !ok || n > 255 || len(part) > 1 && part[0] == '0' {
			return false
		}
		parts++
	}
	return parts == 4
}

// rereadFine reads a number that has more decimals than an Amount keeps.
func rereadFine(v []byte, mark decimal.Mark) (float64, error) {
	if mark == decimal.Comma || mark == decimal.Unknown {
		v = bytes.Replace(v, []byte{','}, []byte{'.'}, 1)
	}
	x, err := strconv.ParseFloat(string(v), 64)
	if err != nil {
		return 0, decimal.ErrSyntax
	}
	return x, nil
}

// isPlain reports whether v is digits with at most a point and an exponent. It
// spares ParseFloat, whose errors are costly, the addresses and words.
func isPlain(v []byte) bool {
	points, digits := 0, 0
	for i, c := range v {
		switch {
		case c-'0' <= 9:
			digits++
		case c == '.':
			points++
		case c|0x20 == 'e' && i+1 < len(v):
			exponent := v[i+1:]
			if exponent[0] == '-' || exponent[0] == '+' {
				exponent = exponent[1:]
			}
			return digits > 0 && points <= 1 && isInteger(exponent)
		default:
			return false
		}
	}
	return digits > 0 && points <= 1
}
