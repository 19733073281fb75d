package distinct

import (
	"fmt"
	"math"
	"math/bits"
)

// A sketch of precision p has 2^p registers. The low p bits of a hash pick one,
// and it keeps the highest rank seen: one more than the leading zeros of the
// other bits. Taking the two from opposite ends means that nearly every rank
// is the same at a lower precision, which is what makes folding cheap.

// minPrecision is where the error of the estimator is close to its limiting law.
const minPrecision = 8

func maxRank(precision int) uint8 { return uint8(65 - precision) }

func place(hash uint64, precision int) (index int, rank uint8) {
	mask := uint64(1)<<precision - 1
	return int(hash & mask), uint8(bits.LeadingZeros64(hash|mask) + 1)
}

// witness returns a hash that has the given place. At any lower precision it
// lands where every hash with that place would.
func witness(index int, rank uint8, precision int) uint64 {
	if rank == maxRank(precision) {
		return uint64(index)
	}
	return 1<<(64-rank) | uint64(index)
}

// spread returns the range of truth over estimate, to z deviations. That ratio
// is a mean of skewed terms, one a register, so it is treated as a gamma
// variable, through the cube root of Wilson and Hilferty.
func spread(precision int, z float64) (low, high float64) {
	m := math.Ldexp(1, precision)
	s := (1.04 + 1/m) / math.Sqrt(m)
	at := func(z float64) float64 {
		root := 1 - s*s/9 + z*s/3
		return (1 + s*s) * root * root * root
	}
	return min(at(-z), 1), at(z)
}

// precisionFor returns the lowest precision that has the accuracy.
func precisionFor(epsilon, delta float64, most int) (int, error) {
	z := deviations(delta)
	for p := minPrecision; p <= most; p++ {
		if low, high := spread(p, z); max(1/low, high) <= 1+epsilon {
			return p, nil
		}
	}
	return 0, fmt.Errorf("epsilon %v with delta %v needs more than %d registers: raise either", epsilon, delta, 1<<most)
}

// A histogram counts the registers that hold each rank.
type histogram [64]int

// estimate is Ertl's improved estimator. It corrects the harmonic mean for
// empty and full registers analytically, so one formula serves the whole range.
func (c *histogram) estimate(precision int, delta float64) Estimate {
	m, top := math.Ldexp(1, precision), int(maxRank(precision))
	used := m - float64(c[0])
	if used == 0 {
		return Estimate{}
	}
	sum := m * tau(1-float64(c[top])/m)
	for rank := top - 1; rank >= 1; rank-- {
		sum = (sum + float64(c[rank])) / 2
	}
	sum += m * sigma(float64(c[0])/m)
	value := m * m / (2 * math.Ln2 * sum)
	// That is unbiased only in the limit. With m registers it is high by a share
	// 1/2m while they are empty and (3 ln 2 - 1)/m once all are used, and a
	// straight line serves in between.
	value /= 1 + (0.5+(3*math.Ln2-1.5)*used/m)/m
	value = min(max(value, used), 0x1p64)

	// Among few keys the error is a whole number of shared registers, whose
	// Poisson tail is longer than a smooth law's by Bernstein's term.
	collisions := math.Log(2/delta) / 3
	low, high := spread(precision, deviations(delta))
	return Estimate{Value: value, Lower: max(value*low, used), Upper: value*high + collisions}
}

// sigma is x + Σ x^(2^k) 2^(k-1) over k >= 1, for x under 1.
func sigma(x float64) float64 {
	sum := x
	for weight := 1.0; x > 0; weight *= 2 {
		x *= x
		sum += x * weight
	}
	return sum
}

// tau is (1 - x - Σ (1 - x^(2^-k))² 2^-k) / 3 over k >= 1.
func tau(x float64) float64 {
	if x == 0 || x == 1 {
		return 0
	}
	sum := 1 - x
	for weight := 0.5; weight > 0x1p-60; weight /= 2 {
		x = math.Sqrt(x)
		sum -= (1 - x) * (1 - x) * weight
	}
	return sum / 3
}
