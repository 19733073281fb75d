package expr

import (
	"bytes"
	"cmp"
	"math"

	"github.com/weirstream/weir/internal/value"
)

// outcomes is the truth of a comparison when its left side is less, equal and greater.
type outcomes [3]int64

var comparisons = map[string]outcomes{"=": {0, 1, 0}, "<>": {1, 0, 1}, "<": {1, 0, 0}, "<=": {1, 1, 0}, ">": {0, 0, 1}, ">=": {0, 1, 1}}

// Order compares two values that are not NULL.
func Order(x, y value.Value, t value.Type) int {
	if t == value.Text {
		return bytes.Compare(x.Text, y.Text)
	}
	return cmp.Compare(value.Ordinal(x.Num, t), value.Ordinal(y.Num, t))
}

func bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

//go:noinline
func compare(out *value.Vector, left, right kernel, truth outcomes) kernel {
	return func(b *value.Batch, rows []int32) *value.Vector {
		x, y := left(b, rows), right(b, rows)
		out.Resize(b.Len)
		copyNulls(out.Nulls, x.Nulls, b.Len, rows)
		addNulls(out.Nulls, y.Nulls, rows)
		switch nums := out.Nums; {
		case x.Type == value.Text && truth[0] == truth[2]:
			xs, ys := x.Texts, y.Texts
			for _, i := range rows {
				nums[i] = truth[0] ^ bit(bytes.Equal(xs[i], ys[i]))
			}
		case x.Type == value.Text:
			for _, i := range rows {
				nums[i] = truth[1+bytes.Compare(x.Texts[i], y.Texts[i])]
			}
		default:
			xs, ys, flip := x.Nums, y.Nums, flipOf(x.Type)
			for _, i := range rows {
				p, q := ordinal(xs[i], flip), ordinal(ys[i], flip)
				nums[i] = truth[bit(p >= q)+bit(p > q)]
			}
		}
		return out
	}
}

// flipOf returns the bits that value.Ordinal inverts in a negative value of a type.
func flipOf(t value.Type) int64 { return ^value.Ordinal(-1, t) }

// ordinal is value.Ordinal without a branch.
func ordinal(num, flip int64) int64 { return num ^ num>>63&flip }

// A rangeTest compares a number or a time with a constant. It is true of the ordinals from low to low+width,
// which may wrap around, so that one subtraction and no branch serves for every operator.
type rangeTest struct {
	operand   *Expr
	place     int // of the operand in a batch, if it is a column
	flip, low int64
	width     uint64
}

// rangeOf returns nil if e is no such test.
func rangeOf(e *Expr) *rangeTest {
	truth, compares := comparisons[e.Op]
	if !compares {
		return nil
	}
	operand, constant := e.Args[0], e.Args[1]
	if operand.IsConstant() {
		operand, constant, truth[0], truth[2] = constant, operand, truth[2], truth[0]
	}
	at := value.Ordinal(constant.Value.Num, constant.Type)
	if !constant.IsConstant() || constant.Value.Null || constant.Type == value.Text || at == math.MinInt64 || at == math.MaxInt64 {
		return nil
	}
	low, high := at+1-truth[1], at-1+truth[1] // which is already right for = and <>
	if truth[0] > truth[2] {
		low = math.MinInt64
	} else if truth[0] < truth[2] {
		high = math.MaxInt64
	}
	return &rangeTest{operand: operand, flip: flipOf(constant.Type), low: low, width: uint64(high - low)}
}

//go:noinline
func (r *rangeTest) kernel(out *value.Vector, operand kernel) kernel {
	return func(b *value.Batch, rows []int32) *value.Vector {
		x := operand(b, rows)
		out.Resize(b.Len)
		copyNulls(out.Nulls, x.Nulls, b.Len, rows)
		nums, xs, flip, low, width := out.Nums, x.Nums, r.flip, r.low, r.width
		for _, i := range rows {
			nums[i] = bit(uint64(ordinal(xs[i], flip)-low) <= width)
		}
		return out
	}
}

// keep is keepTrue for the test of x.
func (r *rangeTest) keep(kept []int32, x *value.Vector, rows []int32) []int32 {
	kept, nums, nulls, n := kept[:len(rows)], x.Nums, x.Nulls, int64(0)
	flip, low, width := r.flip, r.low, r.width
	for _, i := range rows {
		kept[n] = i
		n += bit(uint64(ordinal(nums[i], flip)-low) <= width) &^ bit(nulls[i])
	}
	return kept[:n]
}

//go:noinline
func isNull(out *value.Vector, arg kernel) kernel {
	return func(b *value.Batch, rows []int32) *value.Vector {
		nulls := arg(b, rows).Nulls
		out.Resize(b.Len)
		for _, i := range rows {
			out.Nums[i], out.Nulls[i] = bit(nulls[i]), false
		}
		return out
	}
}

//go:noinline
func isDistinct(out *value.Vector, left, right kernel) kernel {
	return func(b *value.Batch, rows []int32) *value.Vector {
		x, y := left(b, rows), right(b, rows)
		out.Resize(b.Len)
		for _, i := range rows {
			out.Set(i, value.OfBool(x.Nulls[i] != y.Nulls[i] || !x.Nulls[i] && Order(x.At(i), y.At(i), x.Type) != 0))
		}
		return out
	}
}

// extreme passes over NULLs.
//
//go:noinline
func extreme(out *value.Vector, args []kernel, greatest bool) kernel {
	return func(b *value.Batch, rows []int32) *value.Vector {
		out.Resize(b.Len)
		for j, arg := range args {
			x := arg(b, rows)
			switch {
			case j == 0:
				copyRows(out, x, rows)
			case x.Type != value.Text:
				keepExtremes(out, x, rows, bit(greatest)-1)
			default:
				for _, i := range rows {
					if out.Nulls[i] || !x.Nulls[i] && bytes.Compare(x.Texts[i], out.Texts[i]) > 0 == greatest {
						out.Texts[i], out.Nulls[i] = x.Texts[i], x.Nulls[i]
					}
				}
			}
		}
		return out
	}
}

// keepExtremes keeps the greater of two numbers if reverse is 0, and the lesser if it is -1.
func keepExtremes(out, x *value.Vector, rows []int32, reverse int64) {
	flip := flipOf(x.Type)
	for _, i := range rows {
		if out.Nulls[i] {
			out.Nums[i], out.Nulls[i] = x.Nums[i], x.Nulls[i]
		} else if !x.Nulls[i] {
			out.Nums[i] = ordinal(max(ordinal(out.Nums[i], flip)^reverse, ordinal(x.Nums[i], flip)^reverse)^reverse, flip)
		}
	}
}
