package aggregate

import (
	"math"
	"math/big"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// sums is the column of sum or avg. It rounds once, at the end. A float that names a short
// decimal is added as that decimal, so 0.1 and 0.2 make 0.3, as they do on paper.
type sums struct {
	call *Call
	all  []sum
	rest *totals // of the other floats; nil until there is one

	whole, part total // scratch space
}

type sum struct {
	n     int64
	units wide // of a Float, billionths
}

const billion = 1e9

func newSums(c *Call) Column { return &sums{call: c} }

func (s *sums) view() Column { return &sums{call: s.call, all: s.all, rest: s.rest} }

func (s *sums) fetch(ids []int32) {
	fetch(s.all, ids)
	if s.rest != nil {
		fetch(s.rest.cascades, ids)
	}
}

func (s *sums) Grow(groups int) {
	s.all = bulk.Extend(s.all, groups)
	if s.rest != nil {
		s.rest.grow(groups)
	}
}

func (s *sums) Clear(id int32) {
	s.all[id] = sum{}
	if s.rest != nil {
		s.rest.clear(id)
	}
}

func (s *sums) Bytes() int64 {
	if s.rest == nil {
		return 24 * int64(cap(s.all))
	}
	return 24*int64(cap(s.all)) + s.rest.bytes()
}

func (s *sums) widen() *totals {
	if s.rest == nil {
		s.rest = new(totals)
		s.rest.grow(len(s.all))
	}
	return s.rest
}

func (s *sums) Add(v *Values) {
	all, nums := s.all, v.Nums[:len(v.Groups)]
	switch {
	case s.call.Arg.Type == value.Float && v.Weights == nil && len(all) <= fewGroups:
		s.addFewFloats(v)
	case s.call.Arg.Type == value.Float:
		Fetch(s, v.Groups)
		for j, id := range v.Groups {
			s.addFloat(id, value.OfInt(nums[j]).Float(), v.weight(j))
		}
	case v.Weights != nil:
		for j, id := range v.Groups {
			all[id].n += v.Weights[j]
			all[id].units.addProduct(nums[j], v.Weights[j])
		}
	case v.Few(len(all)) && s.addFew(v):
	case v.Same:
		// The halves of a batch's values cannot overflow, so they need no carries.
		var high, low int64
		for _, num := range nums {
			high, low = high+num>>32, low+int64(uint32(num))
		}
		one := &all[v.Groups[0]]
		one.n += int64(len(nums))
		one.units.addProduct(high, 1<<32)
		one.units.addInt(low)
	default:
		for j, id := range v.Groups {
			one := &all[id]
			one.n++
			one.units.addInt(nums[j])
		}
	}
}

func (s *sums) addFloat(id int32, x float64, weight int64) {
	one := &s.all[id]
	one.n += weight
	scale, each := billion, int64(1)
	for math.Abs(x)*scale >= 1e15 && scale > 1 {
		scale, each = scale/10, each*10
	}
	switch units := math.RoundToEven(x * scale); {
	case units/scale != x || math.Abs(units) >= 1e15:
		s.widen().addProduct(id, x, 1, weight)
	case weight < -1<<32 || weight > 1<<32:
		product := big.NewInt(int64(units))
		s.addBillionths(id, product.Mul(product.Mul(product, big.NewInt(each)), big.NewInt(weight)))
	default:
		one.units.addProduct(int64(units), weight*each)
		if one.nearlyFull() {
			s.spill(id)
		}
	}
}

// addBillionths adds more than units may have room for.
func (s *sums) addBillionths(id int32, n *big.Int) {
	whole, fraction := n.QuoRem(n, big.NewInt(billion), new(big.Int))
	s.widen().excessOf(id).addVast(new(big.Rat).SetInt(whole))
	s.all[id].units.addInt(fraction.Int64())
}

// nearlyFull reports whether the units of a Float should spill, well before they could overflow.
// Those of an Integer cannot.
func (s *sum) nearlyFull() bool { return int64(s.units.high) <= -1<<60 || int64(s.units.high) >= 1<<60 }

func (s *sums) spill(id int32) {
	units := s.all[id].units.big()
	s.all[id].units = wide{}
	s.addBillionths(id, units)
}

func (s *sums) Merge(other Column, m *Mapping) {
	o := other.(*sums)
	for from, add := range o.all {
		id := m.To[from]
		if id < 0 {
			continue
		}
		one := &s.all[id]
		one.n += add.n
		one.units.add(add.units)
		if one.nearlyFull() && s.call.Arg.Type == value.Float {
			s.spill(id)
		}
	}
	if o.rest != nil {
		s.widen().merge(o.rest, m.To)
	}
}

// restOf returns the part of a group's sum that is not in its units. It is valid until the next call.
func (s *sums) restOf(id int32) *total {
	if s.rest == nil {
		return &s.part // which is still empty
	}
	return s.rest.get(&s.part, id)
}

func (s *sums) Result(out []value.Value, id int32) ([]value.Value, error) {
	one := &s.all[id]
	units, fits := one.units.int64()
	switch {
	case one.n == 0:
		return append(out, value.None), nil
	case s.call.Type == value.Float:
		return s.call.appendFloat(out, s.float(id))
	case s.call.Name == "avg":
		return append(out, value.OfInt(one.units.big().Quo(one.units.big(), big.NewInt(one.n)).Int64())), nil
	case !fits:
		return out, s.call.Errorf("the sum does not fit in 64 bits; CAST its argument to FLOAT")
	}
	return append(out, value.OfInt(units)), nil
}

// float returns the result of a group that has values, in the cheapest way that rounds only once.
func (s *sums) float(id int32) float64 {
	one, scale, n := &s.all[id], int64(1), int64(1)
	if s.call.Arg.Type == value.Float {
		scale = billion
	}
	if s.call.Name == "avg" {
		n = one.n
	}
	if divisor := float64(scale) * float64(n); n > 0 && divisor < 1<<53 {
		if units, fits := one.units.int64(); fits && s.rest == nil && -1<<53 < units && units < 1<<53 {
			return float64(units) / divisor
		}
		s.whole.reset()
		s.whole.addWide(one.units)
		s.whole.addScaled(s.restOf(id), float64(scale))
		if f, ok := s.whole.quotient(divisor); ok {
			return f
		}
	}
	exact := new(big.Rat).SetFrac(one.units.big(), big.NewInt(scale))
	f, _ := exact.Quo(exact.Add(exact, s.restOf(id).rat()), big.NewRat(n, 1)).Float64()
	return f
}

func (c *Call) appendFloat(out []value.Value, f float64) ([]value.Value, error) {
	if math.IsInf(f, 0) || math.IsNaN(f) {
		return out, c.Errorf("the result is too large for a FLOAT")
	}
	return append(out, value.OfFloat(f)), nil
}

func (s *sums) Save(w *envelope.Writer, id int32) {
	one, rest := &s.all[id], s.restOf(id)
	w.Count(one.n)
	w.Word(one.units.high)
	w.Word(one.units.low)
	hasRest := len(rest.parts) > 0 || rest.vast != nil
	w.Bool(hasRest)
	if hasRest {
		rest.save(w)
	}
}

func (s *sums) Load(r *envelope.Reader, id int32) {
	s.all[id] = sum{r.Count("a count", math.MaxInt64), wide{r.Word(), r.Word()}}
	if r.Bool("a sum") {
		s.widen().load(r, id)
	}
}
