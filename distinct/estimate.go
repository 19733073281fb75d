package distinct

import (
	"errors"
	"math"
)

var errNil = errors.New("cannot combine with a nil sketch")

// An Estimate is a count of distinct keys. The true count is from Lower to
// Upper with probability 1-δ. All three are equal while the count is exact.
type Estimate struct {
	Value, Lower, Upper float64
}

func exactly(n int) Estimate { return Estimate{float64(n), float64(n), float64(n)} }

// boundary returns the point between two positive numbers at which holds turns
// false, erring towards outside. It halves the ratio, not the difference, since
// the two may be many powers of ten apart.
func boundary(inside, outside float64, holds func(float64) bool) float64 {
	for range 50 {
		if middle := math.Sqrt(inside * outside); holds(middle) {
			inside = middle
		} else {
			outside = middle
		}
	}
	return outside
}

// deviations returns the z that a standard normal variable exceeds in size with
// probability delta. math.Erfcinv computes 1-delta, and so loses a small delta.
func deviations(delta float64) float64 {
	return boundary(1e-3, 12, func(z float64) bool { return math.Erfc(z/math.Sqrt2) > delta })
}

// fromSample estimates the size of a set of which kept keys were seen, each
// with probability theta.
//
// The interval holds every size under which kept is in neither δ/2 tail of the
// binomial distribution. By the inequality of Zubkov and Serov, a tail is no
// larger than the normal tail at the root of the deviance, taken one count
// nearer the mean. That is nearly tight, and is true even when nothing was kept.
func fromSample(kept int, theta, delta float64) Estimate {
	k, z := float64(kept), deviations(delta)
	plausible := func(x float64) func(float64) bool {
		return func(n float64) bool {
			half := x * math.Log(x/(n*theta))
			if n > x {
				half += (n - x) * (math.Log1p(-x/n) - math.Log1p(-theta))
			}
			return 2*half <= z*z
		}
	}
	e := Estimate{Value: k / theta, Lower: k}
	if kept > 1 {
		e.Lower = max(k, boundary((k-1)/theta, k-1, plausible(k-1)))
	}
	e.Upper = boundary((k+1)/theta, 2*(k+1+z*z)/theta, plausible(k+1))
	return e
}
