package decimal

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"unsafe"
)

// LeadingDigits reads the digits that text starts with, and returns how many there are.
// It returns a size of 0 if they do not fit 64 bits, or are more than 19.
func LeadingDigits(text []byte) (n int64, size int) {
	units, size := addDigits(0, text)
	if size > mostDigits || units > math.MaxInt64 {
		return 0, 0
	}
	return int64(units), size
}

// mostDigits is how many digits always fit 64 bits without a sign.
const mostDigits = 19

// addDigits puts the digits that text starts with after those of n, and returns how many there are. The result may overflow.
//
// It takes eight bytes at a time, and so may read the spare capacity of text. A loop over the digits
// would end at a place that the processor cannot foresee.
func addDigits(n uint64, text []byte) (_ uint64, size int) {
	const zeros, high = 0x3030303030303030, 0x8080808080808080
	for cap(text)-size >= 8 {
		word := binary.LittleEndian.Uint64(text[size:size+8]) ^ zeros
		count := min(bits.TrailingZeros64((word|(word+0x7676767676767676))&high)/8, len(text)-size)
		word <<= 64 - 8*uint(count)
		word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
		word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
		n, size = n*powers[count]+word*(10000<<32+1)>>32, size+count
		if count < 8 {
			return n, size
		}
	}
	for ; size < len(text) && isDigit(text[size]); size++ {
		n = 10*n + uint64(text[size]-'0')
	}
	return n, size
}

var powers = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19}

// cutPlain reads the start of a number as programs write it: perhaps a minus, and digits with no needless zero.
func cutPlain(text []byte) (units uint64, digits int, rest []byte, ok bool) {
	if len(text) > 0 && text[0] == '-' {
		text = text[1:]
	}
	units, digits = addDigits(0, text)
	return units, digits, text[digits:], digits == 1 || digits > 1 && digits <= mostDigits && text[0] != '0'
}

// PlainInteger reads an integer as programs write it, such as -12. It returns false for any other spelling.
func PlainInteger(text []byte) (n int64, ok bool) {
	units, _, rest, ok := cutPlain(text)
	if ok && text[0] == '-' {
		return -int64(units), len(rest) == 0 && units <= math.MaxInt64
	}
	return int64(units), ok && len(rest) == 0 && units <= math.MaxInt64
}

// plainDecimal reads all of a number such as -12 or 0.25, but for its sign. The units may overflow.
func plainDecimal(text []byte) (units uint64, digits, scale int, ok bool) {
	units, digits, rest, ok := cutPlain(text)
	if len(rest) < 2 || rest[0] != '.' {
		return units, digits, 0, ok && len(rest) == 0
	}
	units, scale = addDigits(units, rest[1:])
	return units, digits, scale, ok && scale == len(rest)-1
}

// plainAmount is a short cut for parse with a decimal point.
func plainAmount(text []byte) (_ Amount, ok bool) {
	units, digits, scale, ok := plainDecimal(text)
	if !ok || scale > MaxScale || digits+scale >= mostDigits {
		return Amount{}, false
	}
	for ; scale > 0 && units%10 == 0; scale-- {
		units /= 10
	}
	if text[0] == '-' {
		units = -units
	}
	return Amount{Units: int64(units), Scale: scale}, true
}

// IsPlainFloat reports whether PlainFloat reads text.
func IsPlainFloat(text []byte) bool {
	_, digits, _, ok := plainDecimal(text)
	return ok && digits <= 15
}

// PlainFloat returns the float nearest to a number such as -12 or 0.25. It returns false for
// any other spelling, and for more than 15 digits before the point.
func PlainFloat(text []byte) (x float64, ok bool) {
	units, digits, scale, ok := plainDecimal(text)
	switch {
	case !ok || digits > 15:
		return 0, false
	case digits+scale > mostDigits || units > 1<<53:
		x, err := strconv.ParseFloat(unsafe.String(&text[0], len(text)), 64)
		return x, err == nil
	}
	x = float64(int64(units)) / float64(powers[scale]) // both are exact, so this rounds once
	if text[0] == '-' {
		x = -x
	}
	return x, true
}
