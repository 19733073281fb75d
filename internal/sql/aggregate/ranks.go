package aggregate

import (
	"math/big"
	"math/bits"
	"strconv"

	"github.com/weirstream/weir/internal/value"
)

// A position is where the quantile of some values lies.
type position struct {
	low, high int64 // ranks from 1, which differ only for a quantile that interpolates
	// How far it is from the one to the other is along/whole, or else is in long.
	along, whole int64
	long         *big.Rat
}

// position returns that of the call's quantile among n values.
func (c *Call) position(n int64) (p position) {
	steps := n - 1
	if c.Name == "quantile" {
		steps = n
	}
	if num, whole := c.fraction.Num(), c.fraction.Denom(); whole.BitLen() <= 53 {
		high, low := bits.Mul64(num.Uint64(), uint64(steps))
		before, along := bits.Div64(high, low, whole.Uint64())
		p = position{low: int64(before), along: int64(along), whole: whole.Int64()}
	} else {
		before, along := new(big.Int).QuoRem(new(big.Int).Mul(num, big.NewInt(steps)), whole, new(big.Int))
		p = position{low: before.Int64(), along: int64(along.Sign()), long: new(big.Rat).SetFrac(along, whole)}
	}
	if c.Name == "quantile" {
		rank := max(1, p.low+min(p.along, 1))
		return position{low: rank, high: rank}
	}
	p.low, p.high = p.low+1, min(p.low+1, n-1)+1
	return p
}

// between returns the result at a position between two values of the argument.
// It rounds once, so it rises with both values and bounds stay bounds.
func (c *Call) between(low, high value.Value, p position) value.Value {
	t := c.Arg.Type
	if p.along == 0 || low.Num == high.Num {
		if c.Type == value.Float {
			return value.OfFloat(low.Number(t))
		}
		return low
	}
	along := p.long
	if along == nil {
		if v, ok := c.interpolate(low, high, p); ok {
			return v
		}
		along = big.NewRat(p.along, p.whole)
	}
	exact := func(v value.Value) *big.Rat {
		if t == value.Float {
			return new(big.Rat).SetFloat64(v.Float())
		}
		return new(big.Rat).SetInt64(v.Num)
	}
	x, y := exact(low), exact(high)
	x.Add(x, y.Mul(y.Sub(y, x), along))
	if c.Type == value.Float {
		f, _ := x.Float64()
		return value.OfFloat(f)
	}
	n, _ := strconv.ParseInt(x.FloatString(0), 10, 64) // it lies between two that fit
	return value.OfInt(n)
}

// interpolate is between without rationals, which nearly always will do.
func (c *Call) interpolate(low, high value.Value, p position) (_ value.Value, ok bool) {
	var sum total
	if c.Arg.Type == value.Float {
		sum.parts = make([]float64, 0, 6)
		sum.addProduct(low.Float(), float64(p.whole-p.along), 1)
		sum.addProduct(high.Float(), float64(p.along), 1)
	} else {
		var units wide
		units.addProduct(low.Num, p.whole-p.along)
		units.addProduct(high.Num, p.along)
		n, fits := units.int64()
		switch {
		case c.Type != value.Float && int64(units.high) < 0:
			return value.None, false
		case c.Type != value.Float: // a half rounds away from zero
			q, rest := bits.Div64(units.high, units.low, uint64(p.whole))
			return value.OfInt(int64(q + 2*rest/uint64(p.whole))), true
		case fits && -1<<53 < n && n < 1<<53:
			return value.OfFloat(float64(n) / float64(p.whole)), true
		}
		sum.addWide(units)
	}
	f, ok := sum.quotient(float64(p.whole))
	return value.OfFloat(f), ok
}
