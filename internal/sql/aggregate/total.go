package aggregate

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/weirstream/weir/internal/envelope"
)

// A wide is an integer of 128 bits.
type wide struct{ high, low uint64 }

func (w *wide) add(other wide) {
	var carry uint64
	w.low, carry = bits.Add64(w.low, other.low, 0)
	w.high += other.high + carry
}

func (w *wide) addProduct(x, y int64) {
	high, low := bits.Mul64(uint64(x), uint64(y))
	w.add(wide{high - uint64(x>>63&y) - uint64(y>>63&x), low})
}

func (w wide) int64() (n int64, fits bool) { return int64(w.low), int64(w.high) == int64(w.low)>>63 }

func (w wide) big() *big.Int {
	n := big.NewInt(int64(w.high))
	return n.Add(n.Lsh(n, 64), new(big.Int).SetUint64(w.low))
}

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
