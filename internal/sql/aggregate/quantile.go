package aggregate

import (
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// ranks returns the ranks, from 1, that the quantile of n values lies between,
// and how far along. They differ only for one that interpolates.
func (c *Call) ranks(n int64) (low, high int64, along *big.Rat) {
	if c.Name == "quantile" {
		place := new(big.Rat).Mul(c.fraction, big.NewRat(-n, 1))
		low = max(1, -new(big.Int).Div(place.Num(), place.Denom()).Int64())
		return low, low, new(big.Rat)
	}
	place := new(big.Rat).Mul(c.fraction, big.NewRat(n-1, 1))
	whole := new(big.Int).Div(place.Num(), place.Denom())
	return whole.Int64() + 1, min(whole.Int64()+1, n-1) + 1, place.Sub(place, new(big.Rat).SetInt(whole))
}

// between returns the result that is some way from one value of the argument to another.
// It rounds once, so it rises with both values and bounds stay bounds.
func (c *Call) between(low, high value.Value, along *big.Rat) value.Value {
	if along.Sign() == 0 || low.Num == high.Num {
		if c.Type == value.Float {
			return value.OfFloat(low.Number(c.Arg.Type))
		}
		return low
	}
	exact := func(v value.Value) *big.Rat {
		if c.Arg.Type == value.Float {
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

// A histogram is an exact quantile.
type histogram struct {
	call   *Call
	n      int64
	counts map[int64]int64 // by ordinal
}

const bucketBytes = 40

func newQuantile(c *Call) State { return &histogram{call: c, counts: map[int64]int64{}} }

func (h *histogram) Add(v value.Value, weight int64) int {
	return h.add(value.Ordinal(v.Num, h.call.Arg.Type), weight)
}

func (h *histogram) add(ordinal, weight int64) (grown int) {
	before := len(h.counts)
	h.n += weight
	if h.counts[ordinal] += weight; h.counts[ordinal] == 0 {
		delete(h.counts, ordinal)
	}
	return bucketBytes * (len(h.counts) - before)
}

func (h *histogram) Bytes() int { return bucketBytes * len(h.counts) }

func (h *histogram) Merge(other State) (grown int) {
	for ordinal, weight := range other.(*histogram).counts {
		grown += h.add(ordinal, weight)
	}
	return grown
}

func (h *histogram) Result(out []value.Value) ([]value.Value, error) {
	if h.n <= 0 {
		return append(out, value.None), nil
	}
	var values [2]value.Value
	low, high, along := h.call.ranks(h.n)
	before := int64(0)
	for _, ordinal := range slices.Sorted(maps.Keys(h.counts)) {
		for i, rank := range [...]int64{low, high} {
			if before < rank {
				values[i] = value.OfInt(value.Ordinal(ordinal, h.call.Arg.Type))
			}
		}
		if before += h.counts[ordinal]; before >= high {
			break
		}
	}
	return append(out, h.call.between(values[0], values[1], along)), nil
}

func (h *histogram) Save(w *envelope.Writer) {
	w.Count(int64(len(h.counts)))
	for _, ordinal := range slices.Sorted(maps.Keys(h.counts)) {
		w.Word(uint64(ordinal))
		w.Count(h.counts[ordinal])
	}
}

func (h *histogram) Load(r *envelope.Reader) (grown int) {
	for range r.Len("the values", 9) {
		ordinal, weight := int64(r.Word()), r.Count("a count", math.MaxInt64-h.n)
		if t := h.call.Arg.Type; !isNumber(value.Ordinal(ordinal, t), t) {
			r.Fail("a value is not %s", t)
			break
		}
		grown += h.add(ordinal, weight)
	}
	return grown
}
