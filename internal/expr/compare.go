package expr

import (
	"bytes"
	"cmp"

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
		for _, i := range rows {
			out.Nulls[i] = x.Nulls[i] || y.Nulls[i]
		}
		switch {
		case x.Type == value.Text && truth[0] == truth[2]:
			for _, i := range rows {
				out.Nums[i] = truth[bit(bytes.Equal(x.Texts[i], y.Texts[i]))]
			}
		case x.Type == value.Text:
			for _, i := range rows {
				out.Nums[i] = truth[1+bytes.Compare(x.Texts[i], y.Texts[i])]
			}
		default:
			for _, i := range rows {
				p, q := value.Ordinal(x.Nums[i], x.Type), value.Ordinal(y.Nums[i], x.Type)
				out.Nums[i] = truth[bit(p >= q)+bit(p > q)]
			}
		}
		return out
	}
}

//go:noinline
func isNull(out *value.Vector, arg kernel) kernel {
	return func(b *value.Batch, rows []int32) *value.Vector {
		x := arg(b, rows)
		out.Resize(b.Len)
		for _, i := range rows {
			out.Set(i, value.OfBool(x.Nulls[i]))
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

//go:noinline
func inSet(out *value.Vector, arg kernel, constants []*Expr) kernel {
	texts, nums, doubt := map[string]bool{}, map[int64]bool{}, false
	for _, c := range constants {
		if c.Value.Null {
			doubt = true
		} else {
			texts[string(c.Value.Text)], nums[c.Value.Num] = true, true
		}
	}
	return func(b *value.Batch, rows []int32) *value.Vector {
		x := arg(b, rows)
		out.Resize(b.Len)
		for _, i := range rows {
			found := x.Type == value.Text && texts[string(x.Texts[i])] || x.Type != value.Text && nums[x.Nums[i]]
			out.Nums[i], out.Nulls[i] = bit(found), x.Nulls[i] || doubt && !found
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
			for _, i := range rows {
				if j == 0 || out.Nulls[i] || !x.Nulls[i] && Order(x.At(i), out.At(i), x.Type) > 0 == greatest {
					out.Set(i, x.At(i))
				}
			}
		}
		return out
	}
}
