package moment

import (
	"math/bits"

	"github.com/weirstream/weir/internal/splitmix"
)

// The hashes are part of the file format.

// prime is 2⁶¹-1, modulo which a shift and an add do for a division.
const prime = 1<<61 - 1

// A cubic is the hash of one row, as coefficients from the constant up. With
// random coefficients its values at any four points are independent, which is
// what the bound on the variance needs.
type cubic [4]uint64

// newCubics draws the coefficients from SplitMix64.
func newCubics(seed uint64, n int) []cubic {
	cubics := make([]cubic, n)
	for i := range 4 * n {
		seed += 0x9e3779b97f4a7c15
		cubics[i/4][i%4] = reduce(0, splitmix.Mix(seed))
	}
	return cubics
}

// reduce returns a number under 2¹²⁴ modulo the prime.
func reduce(high, low uint64) uint64 {
	x := (high<<3 | low>>61) + low&prime
	x = x>>61 + x&prime
	return min(x, x-prime) // the difference wraps unless x is too large
}

// powers returns x, x² and x³ for a fingerprint. The rows share them, and their
// products then do not wait for each other as they would under Horner's rule.
func powers(fingerprint uint64) (x, x2, x3 uint64) {
	x = reduce(0, fingerprint)
	x2 = reduce(bits.Mul64(x, x))
	return x, x2, reduce(bits.Mul64(x2, x))
}

func (c *cubic) at(x, x2, x3 uint64) uint64 {
	h1, l1 := bits.Mul64(c[1], x)
	h2, l2 := bits.Mul64(c[2], x2)
	h3, l3 := bits.Mul64(c[3], x3)
	low, carry := bits.Add64(l1, l2, 0)
	high := h1 + h2 + carry
	low, carry = bits.Add64(low, l3, 0)
	high += h3 + carry
	low, carry = bits.Add64(low, c[0], 0)
	return reduce(high+carry, low)
}
