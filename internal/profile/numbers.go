package profile

import (
	"errors"
	"math"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/quantile"
)

// numbers is the profile of the values that are numbers. It has two sketches
// because each fails where the other is good: an error in rank is wide in a
// long tail, and a relative error is wide for values far from zero.
type numbers struct {
	count      int64
	fractional bool
	marks      uint8 // a bit for each decimal.Mark that a number was read by
	min, max   float64
	// The mean and the sum of squared deviations from it, by Welford's method.
	mean, squares float64
	byRank        *quantile.KLL
	byValue       *quantile.DDSketch
}

func newNumbers(d Detail) numbers {
	// The settings are constants, and valid.
	byRank, _ := quantile.NewKLL(details[d].rankEpsilon, sketchDelta)
	byValue, _ := quantile.NewDDSketch(details[d].valueEpsilon)
	return numbers{min: math.Inf(1), max: math.Inf(-1), byRank: byRank, byValue: byValue}
}

func (n *numbers) add(x float64, mark decimal.Mark, copies int64) {
	n.count += copies
	if x == 0 {
		x = 0 // not -0
	}
	n.marks |= 1 << mark
	if x != math.Trunc(x) {
		n.fractional = true
	}
	if x < n.min {
		n.min = x
	}
	if x > n.max {
		n.max = x
	}
	step := x - n.mean
	n.mean += step * (float64(copies) / float64(n.count))
	n.squares += float64(copies) * step * (x - n.mean)
	if copies == 1 {
		n.byRank.Add(x)
		n.byValue.Add(x)
	} else { // no stream has enough records to overflow them
		_, _ = n.byRank.AddWeighted(x, copies), n.byValue.AddWeighted(x, copies)
	}
}

func (n *numbers) merge(other *numbers) error {
	if err := errors.Join(n.byRank.Merge(other.byRank), n.byValue.Merge(other.byValue)); err != nil || other.count == 0 {
		return err
	}
	share, step := float64(other.count)/float64(n.count+other.count), other.mean-n.mean
	n.squares += other.squares + step*step*float64(n.count)*share
	n.mean += step * share
	n.count, n.fractional, n.marks = n.count+other.count, n.fractional || other.fractional, n.marks|other.marks
	n.min, n.max = min(n.min, other.min), max(n.max, other.max)
	return nil
}

// clone is for queries. A sketch keeps what it sorts for one, which would double a wide table's memory.
func (n *numbers) clone() *numbers {
	c := *n
	c.byRank, c.byValue = n.byRank.Clone(), n.byValue.Clone()
	return &c
}

// A distribution bounds quantiles, and the number of values up to x.
type distribution interface {
	Quantile(phi float64) quantile.Estimate
	Rank(x float64) (lower, upper int64)
}

// Quantile is what both sketches allow.
func (n *numbers) Quantile(phi float64) quantile.Estimate {
	a, b := n.byRank.Quantile(phi), n.byValue.Quantile(phi)
	lower, upper := max(a.Lower, b.Lower), min(a.Upper, b.Upper)
	if lower > upper { // the sketch that may fail has
		lower, upper = b.Lower, b.Upper
	}
	if !n.fractional && math.Ceil(lower) <= upper {
		lower, upper = math.Ceil(lower), math.Floor(upper)
	}
	return quantile.Estimate{Value: min(max(a.Value, lower), upper), Lower: lower, Upper: upper}
}

// Rank is what both sketches allow.
func (n *numbers) Rank(x float64) (lower, upper int64) {
	lower, upper = n.byValue.Rank(x)
	if low, high := n.byRank.Rank(x); low <= upper && high >= lower {
		return max(lower, low), min(upper, high)
	}
	return lower, upper
}
