package aggregate

import (
	"math"
	"math/big"

	"github.com/weirstream/weir/internal/envelope"
)

// A total is a sum of floats with no rounding at all, so it does not depend on
// their order, and taking one back leaves no trace.
//
// It is Shewchuk's expansion: floats whose bits do not overlap, of which there
// are seldom more than three. What could overflow one is kept apart.
type total struct {
	parts []float64
	vast  *big.Rat
}

func (t *total) add(x float64) {
	kept := t.parts[:0]
	for _, y := range t.parts {
		if math.Abs(x) < math.Abs(y) {
			x, y = y, x
		}
		sum := x + y
		if lost := y - (sum - x); lost != 0 {
			kept = append(kept, lost)
		}
		x = sum
	}
	t.parts = kept
	if x != 0 {
		t.parts = append(kept, x)
	}
}

// addProduct adds x times y times weight.
func (t *total) addProduct(x, y float64, weight int64) {
	high := float64(x * y) // the conversion keeps it from being fused with an addition
	switch size := math.Abs(high); {
	case size == 0 && (x == 0 || y == 0):
	case size > 1e250 || size < 1e-250 || max(weight, -weight) > 1<<53:
		product := new(big.Rat).SetFloat64(x)
		t.addVast(product.Mul(product.Mul(product, new(big.Rat).SetFloat64(y)), big.NewRat(weight, 1)))
	default:
		for _, part := range [...]float64{high, math.FMA(x, y, -high)} {
			if weighted := float64(part * float64(weight)); weighted != 0 {
				t.add(weighted)
				if weight != 1 {
					t.add(math.FMA(part, float64(weight), -weighted))
				}
			}
		}
	}
}

func (t *total) addVast(x *big.Rat) {
	if t.vast == nil {
		t.vast = new(big.Rat)
	}
	t.vast.Add(t.vast, x)
}

func (t *total) merge(other *total) {
	for _, x := range other.parts {
		t.add(x)
	}
	if other.vast != nil {
		t.addVast(other.vast)
	}
}

func (t *total) rat() *big.Rat {
	sum := new(big.Rat)
	if t.vast != nil {
		sum.Set(t.vast)
	}
	for _, x := range t.parts {
		sum.Add(sum, new(big.Rat).SetFloat64(x))
	}
	return sum
}

// addWide adds an integer, in three pieces that each fit a float.
func (t *total) addWide(w wide) {
	const piece = 1<<43 - 1
	t.add(float64(w.low & piece))
	t.add(float64((w.low>>43|w.high<<21)&piece) * 0x1p43)
	t.add(float64(int64(w.high)>>22) * 0x1p86)
}

// addScaled adds another total times a factor.
func (t *total) addScaled(other *total, factor float64) {
	for _, x := range other.parts {
		t.addProduct(x, factor, 1)
	}
	if other.vast != nil {
		product := new(big.Rat).SetFloat64(factor)
		t.addVast(product.Mul(product, other.vast))
	}
}

func (t *total) reset() { t.parts, t.vast = t.parts[:0], nil }

// estimate returns the sum of the parts, to within a few units in the last place.
func (t *total) estimate() (sum float64) {
	for _, x := range t.parts {
		sum += x
	}
	return sum
}

// quotient returns the float nearest to t/d, for a whole number d from 1 to 2^53. It changes t.
// In the rare case that it cannot be sure of the rounding, it is not ok, and the caller must use rationals.
func (t *total) quotient(d float64) (q float64, ok bool) {
	if t.vast != nil || len(t.parts) == 0 {
		return 0, t.vast == nil
	}
	q = t.estimate() / d
	if size := math.Abs(q); size < 1e-200 || size > 1e200 {
		return 0, false
	}
	// The exact remainder gives the correction, which is added with one rounding.
	t.addProduct(q, -d, 1)
	if len(t.parts) == 0 {
		return q, true
	}
	top := t.parts[len(t.parts)-1]
	if len(t.parts) == 1 && math.Abs(top) > 1e-230 && math.FMA(top/d, d, -top) == 0 {
		return q + top/d, true
	}
	// The parts do not overlap, so the estimate is off by far less than this.
	remainder, doubt := t.estimate(), math.Abs(top)*0x1p-40
	low, high := q+(remainder-doubt)/d, q+(remainder+doubt)/d
	return low, low == high
}

func (t *total) save(w *envelope.Writer) {
	w.Count(int64(len(t.parts)))
	for _, x := range t.parts {
		w.Float(x)
	}
	w.Bool(t.vast != nil)
	if t.vast != nil {
		w.Bool(t.vast.Sign() < 0)
		w.String(string(t.vast.Num().Bytes()))
		w.Count(int64(t.vast.Denom().BitLen() - 1))
	}
}

func (t *total) load(r *envelope.Reader) {
	for range r.Len("the parts of a sum", 8) {
		if x := r.Float(); math.Abs(x) < 1e290 {
			t.add(x)
		} else {
			r.Fail("a sum is not a number")
		}
	}
	if r.Bool("a sum") {
		negative, n := r.Bool("a sign"), new(big.Int).SetBytes(r.Bytes("a sum"))
		if negative {
			n.Neg(n)
		}
		t.vast = new(big.Rat).SetFrac(n, new(big.Int).Lsh(big.NewInt(1), uint(r.Count("an exponent", 2200))))
	}
}
