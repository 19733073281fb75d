package aggregate

import (
	"math"
	"math/big"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// A sum is sum or avg. It rounds once, at the end. A float that names a short
// decimal is added as that decimal, so 0.1 and 0.2 make 0.3, as they do on paper.
type sum struct {
	call  *Call
	n     int64
	units wide // of a Float, billionths
	rest  *total
}

const billion = 1e9

func newSum(c *Call) State { return &sum{call: c} }

func (s *sum) Add(v value.Value, weight int64) (grown int) {
	s.n += weight
	if s.call.Arg.Type != value.Float {
		s.units.addProduct(v.Num, weight)
		return 0
	}
	x, scale := v.Float(), billion
	for math.Abs(x)*scale >= 1e15 && scale > 1 {
		scale /= 10
	}
	if units := math.RoundToEven(x * scale); units/scale == x && math.Abs(units) < 1e15 {
		each := int64(billion / scale)
		if weight < -1<<32 || weight > 1<<32 {
			product := big.NewInt(int64(units))
			return s.addBillionths(product.Mul(product.Mul(product, big.NewInt(each)), big.NewInt(weight)))
		}
		s.units.addProduct(int64(units), weight*each)
		return s.spill()
	}
	grown = s.widen()
	s.rest.addProduct(x, 1, weight)
	return grown
}

// addBillionths adds more than units may have room for.
func (s *sum) addBillionths(n *big.Int) (grown int) {
	whole, fraction := n.QuoRem(n, big.NewInt(billion), new(big.Int))
	grown = s.widen()
	s.rest.addVast(new(big.Rat).SetInt(whole))
	s.units.addProduct(fraction.Int64(), 1)
	return grown
}

// spill empties the units of a Float well before they could overflow. Those of an Integer cannot.
func (s *sum) spill() (grown int) {
	if high := int64(s.units.high); -1<<60 < high && high < 1<<60 || s.call.Arg.Type != value.Float {
		return 0
	}
	all := s.units.big()
	s.units = wide{}
	return s.addBillionths(all)
}

func (s *sum) widen() (grown int) {
	if s.rest != nil {
		return 0
	}
	s.rest = new(total)
	return s.Bytes()
}

func (s *sum) Bytes() int {
	if s.rest == nil {
		return 0
	}
	return 64
}

func (s *sum) Merge(other State) (grown int) {
	o := other.(*sum)
	s.n += o.n
	s.units.add(o.units)
	if o.rest != nil {
		grown = s.widen()
		s.rest.merge(o.rest)
	}
	return grown + s.spill()
}

func (s *sum) Result(out []value.Value) ([]value.Value, error) {
	units, fits := s.units.int64()
	divisor := 1.0
	if s.call.Arg.Type == value.Float {
		divisor = billion
	}
	if s.call.Name == "avg" {
		divisor *= float64(s.n)
	}
	switch {
	case s.n == 0:
		return append(out, value.None), nil
	case s.call.Type != value.Float && s.call.Name == "avg":
		return append(out, value.OfInt(s.units.big().Quo(s.units.big(), big.NewInt(s.n)).Int64())), nil
	case s.call.Type != value.Float && !fits:
		return out, s.call.Errorf("the sum does not fit in 64 bits; CAST its argument to FLOAT")
	case s.call.Type != value.Float:
		return append(out, value.OfInt(units)), nil
	case fits && s.rest == nil && max(units, -units) < 1<<53 && divisor < 1<<53:
		return append(out, value.OfFloat(float64(units)/divisor)), nil
	}
	exact := new(big.Rat).SetInt(s.units.big())
	if s.call.Arg.Type == value.Float {
		exact.Quo(exact, big.NewRat(billion, 1))
	}
	if s.rest != nil {
		exact.Add(exact, s.rest.rat())
	}
	if s.call.Name == "avg" {
		exact.Quo(exact, big.NewRat(s.n, 1))
	}
	f, _ := exact.Float64()
	return s.call.appendFloat(out, f)
}

func (c *Call) appendFloat(out []value.Value, f float64) ([]value.Value, error) {
	if math.IsInf(f, 0) || math.IsNaN(f) {
		return out, c.Errorf("the result is too large for a FLOAT")
	}
	return append(out, value.OfFloat(f)), nil
}

func (s *sum) Save(w *envelope.Writer) {
	w.Count(s.n)
	w.Word(s.units.high)
	w.Word(s.units.low)
	w.Bool(s.rest != nil)
	if s.rest != nil {
		s.rest.save(w)
	}
}

func (s *sum) Load(r *envelope.Reader) (grown int) {
	s.n, s.units = r.Count("a count", math.MaxInt64), (wide{r.Word(), r.Word()})
	if r.Bool("a sum") {
		grown = s.widen()
		s.rest.load(r)
	}
	return grown
}

// A spread is a variance or a standard deviation. Its sums are exact, so nothing cancels.
type spread struct {
	call         *Call
	n            int64
	sum, squares total
}

func newSpread(c *Call) State { return &spread{call: c} }

func (s *spread) Add(v value.Value, weight int64) int {
	s.n += weight
	s.sum.addProduct(v.Float(), 1, weight)
	s.squares.addProduct(v.Float(), v.Float(), weight)
	return 0
}

func (*spread) Bytes() int { return 0 }

func (s *spread) Merge(other State) int {
	o := other.(*spread)
	s.n += o.n
	s.sum.merge(&o.sum)
	s.squares.merge(&o.squares)
	return 0
}

func (s *spread) Result(out []value.Value) ([]value.Value, error) {
	degrees := s.n
	if s.call.Name == "var_samp" || s.call.Name == "stddev_samp" {
		degrees--
	}
	if degrees <= 0 {
		return append(out, value.None), nil
	}
	mean, squares := s.sum.rat(), s.squares.rat()
	squares.Sub(squares, mean.Quo(mean.Mul(mean, mean), big.NewRat(s.n, 1)))
	f, _ := squares.Quo(squares, big.NewRat(degrees, 1)).Float64()
	if s.call.Name == "stddev_samp" || s.call.Name == "stddev_pop" {
		if f = math.Sqrt(f); squares.Sign() > 0 && (f < 1e-150 || f > 1e150) { // only its square is out of range
			root := new(big.Float).SetPrec(128).SetRat(squares)
			f, _ = root.Sqrt(root).Float64()
		}
	}
	return s.call.appendFloat(out, f)
}

func (s *spread) Save(w *envelope.Writer) {
	w.Count(s.n)
	s.sum.save(w)
	s.squares.save(w)
}

func (s *spread) Load(r *envelope.Reader) int {
	s.n = r.Count("a count", math.MaxInt64)
	s.sum.load(r)
	s.squares.load(r)
	return 0
}
