package engine

import (
	"math"
	"slices"

	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// readStored is read for the numbers of a binary format, if they all fit the scale so far. It reports
// whether they do. The first weights of an input go by their text, which settles the unit and the scale.
func (r *weightReader) readStored(b *record.Batch, out *summary.Batch) bool {
	if !r.claimed || r.input.Precision != nil || !r.layout.StoresNumbers(r.field) {
		return false
	}
	v := &r.stored
	v.Type = value.Float
	if r.scale == 0 && r.layout.Types[r.field] == value.Integer {
		v.Type = value.Integer
	}
	if b.Numbers(r.field, v, false) != record.Exact || slices.Contains(v.Nums, math.MinInt64) || v.Type == value.Float && !toUnits(v.Nums, r.scale) {
		return false
	}
	if slices.Contains(v.Nulls, true) {
		r.rows = r.rows[:0]
		for _, i := range out.Rows {
			if v.Nulls[i] {
				b.Reject(int(i), record.Omitted, errNoWeight)
			} else {
				r.rows = append(r.rows, i)
			}
		}
		out.Rows = r.rows
	}
	out.Weights, out.Scale = v.Nums, r.scale
	return true
}

// toUnits turns floats into units of 10^-scale, and reports whether those are just what their text says. That
// is so if they give the floats back and have up to 15 digits, since no two such decimals have the same float.
func toUnits(nums []int64, scale int) bool {
	unit := math.Pow10(scale)
	for i, num := range nums {
		x := value.OfInt(num).Float()
		units := math.RoundToEven(x * unit)
		if units/unit != x || math.Abs(units) >= 1e15 {
			return false
		}
		nums[i] = int64(units)
	}
	return true
}
