package decimal

import "bytes"

// IsPointed reports whether text is written as programs write a fraction: it has one point, and
// otherwise only digits, signs and the letter of an exponent.
func IsPointed(text []byte) bool {
	return bytes.Count(text, []byte{'.'}) == 1 && len(bytes.TrimLeft(text, "0123456789.+-eE")) == 0
}

// TakesPoint reports whether the mark reads 1.234 as a fraction.
func (m Mark) TakesPoint() bool { return m == Point || m == LikelyPoint }
