package expr

import (
	"slices"

	"github.com/weirstream/weir/internal/value"
)

// The loops here do not branch on a row's outcome, which the processor cannot foresee. They write each row to a
// list of places, and then add 0 or 1 to its length.

// connective is AND or OR. A row is done with at the first term that decides it.
//
//go:noinline
func connective(out *value.Vector, terms []kernel, or bool) kernel {
	var open []int32
	return func(b *value.Batch, rows []int32) *value.Vector {
		out.Resize(b.Len)
		open = slices.Grow(open[:0], len(rows))
		clear(out.Nulls)
		for _, term := range terms {
			rows = undecided(open, out, term(b, rows), rows, bit(or))
		}
		return out
	}
}

// undecided adds a term to a connective, and returns the rows at which it is not the decisive value, in the space of open.
func undecided(open []int32, out, term *value.Vector, rows []int32, decisive int64) []int32 {
	open, nums, nulls, n := open[:len(rows)], out.Nums, out.Nulls, int64(0)
	termNums, termNulls := term.Nums, term.Nulls
	for _, i := range rows {
		open[n] = i
		stays := termNums[i] ^ decisive
		if termNulls[i] {
			stays, nulls[i] = 1, true
		} else if nulls[i] {
			nulls[i] = stays != 0
		}
		nums[i], n = stays^decisive, n+stays
	}
	return open[:n]
}

func copyRows(out, x *value.Vector, rows []int32) {
	if out.Type == value.Text {
		for _, i := range rows {
			out.Texts[i], out.Nulls[i] = x.Texts[i], x.Nulls[i]
		}
		return
	}
	for _, i := range rows {
		out.Nums[i], out.Nulls[i] = x.Nums[i], x.Nulls[i]
	}
}

// firstTrue is CASE.
//
//go:noinline
func firstTrue(out *value.Vector, args []kernel) kernel {
	var open, taken []int32
	return func(b *value.Batch, rows []int32) *value.Vector {
		out.Resize(b.Len)
		open, taken = slices.Grow(open[:0], len(rows)), slices.Grow(taken[:0], len(rows))
		for j := 0; j+1 < len(args); j += 2 {
			taken, rows = partition(taken, open, args[j](b, rows), rows)
			copyRows(out, args[j+1](b, taken), taken)
		}
		copyRows(out, args[len(args)-1](b, rows), rows)
		return out
	}
}

// partition returns the rows at which a condition is true and the others, in the spaces of two lists.
func partition(taken, open []int32, condition *value.Vector, rows []int32) (_, _ []int32) {
	taken, open = taken[:len(rows)], open[:len(rows)]
	nums, nulls, n := condition.Nums, condition.Nulls, 0
	for seen, i := range rows {
		taken[n], open[seen-n] = i, i
		n += int(nums[i] & 1 &^ bit(nulls[i]))
	}
	return taken[:n], open[:len(rows)-n]
}

// firstPresent is coalesce.
//
//go:noinline
func firstPresent(out *value.Vector, args []kernel) kernel {
	var open []int32
	return func(b *value.Batch, rows []int32) *value.Vector {
		out.Resize(b.Len)
		open = slices.Grow(open[:0], len(rows))[:len(rows)]
		for _, arg := range args {
			x, n := arg(b, rows), int64(0)
			copyRows(out, x, rows)
			for _, i := range rows {
				open[n] = i
				n += bit(x.Nulls[i])
			}
			rows = open[:n]
		}
		return out
	}
}
