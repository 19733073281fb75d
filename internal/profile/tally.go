package profile

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/quantile"
)

// A tally is an exact distribution: each value with the number up to it.
type tally []step

type step struct {
	value float64
	rank  int64
}

// distribution is exact if the table of frequent values still holds them all.
func (c *Column) distribution() distribution {
	if c.top.MaxError() > 0 || bits.OnesCount8(c.numbers.marks) != 1 {
		return c.numbers.clone()
	}
	var t tally
	mark := decimal.Mark(bits.TrailingZeros8(c.numbers.marks))
	for row := range c.top.All() {
		if x, err := parseNumber([]byte(row.Key), mark); err == nil {
			t = append(t, step{x, row.Lower})
		}
	}
	slices.SortFunc(t, func(a, b step) int { return cmp.Compare(a.value, b.value) })
	for i := 1; i < len(t); i++ {
		t[i].rank += t[i-1].rank
	}
	if len(t) == 0 || t[len(t)-1].rank != c.numbers.count {
		return c.numbers.clone() // another input had its own decimal mark, and no numbers by it
	}
	return t
}

// Quantile takes a whole number of per cent, so that its rank is exact.
func (t tally) Quantile(phi float64) quantile.Estimate {
	total, percent := t[len(t)-1].rank, int64(math.Round(100*phi))
	rank := total/100*percent + (total%100*percent+99)/100
	x := t[sort.Search(len(t), func(i int) bool { return t[i].rank >= rank })].value
	return quantile.Estimate{Value: x, Lower: x, Upper: x}
}

func (t tally) Rank(x float64) (lower, upper int64) {
	if i := sort.Search(len(t), func(i int) bool { return t[i].value > x }); i > 0 {
		return t[i-1].rank, t[i-1].rank
	}
	return 0, 0
}
