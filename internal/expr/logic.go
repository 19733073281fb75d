package expr

import "github.com/weirstream/weir/internal/value"

// connective is AND or OR. A row is done with at the first term that decides it.
//
//go:noinline
func connective(out *value.Vector, terms []kernel, or bool) kernel {
	var open []int32
	decisive := bit(or)
	return func(b *value.Batch, rows []int32) *value.Vector {
		out.Resize(b.Len)
		for _, i := range rows {
			out.Set(i, value.OfBool(!or))
		}
		for _, term := range terms {
			x := term(b, rows)
			open = open[:0]
			for _, i := range rows {
				if !x.Nulls[i] && x.Nums[i] == decisive {
					out.Set(i, value.OfInt(decisive))
				} else {
					open, out.Nulls[i] = append(open, i), out.Nulls[i] || x.Nulls[i]
				}
			}
			rows = open
		}
		return out
	}
}

// firstTrue is CASE.
//
//go:noinline
func firstTrue(out *value.Vector, args []kernel) kernel {
	var open, taken []int32
	return func(b *value.Batch, rows []int32) *value.Vector {
		out.Resize(b.Len)
		take := func(result kernel, rows []int32) {
			x := result(b, rows)
			for _, i := range rows {
				out.Set(i, x.At(i))
			}
		}
		for j := 0; j+1 < len(args); j += 2 {
			condition := args[j](b, rows)
			open, taken = open[:0], taken[:0]
			for _, i := range rows {
				if !condition.Nulls[i] && condition.Nums[i] != 0 {
					taken = append(taken, i)
				} else {
					open = append(open, i)
				}
			}
			take(args[j+1], taken)
			rows = open
		}
		take(args[len(args)-1], rows)
		return out
	}
}

// firstPresent is coalesce.
//
//go:noinline
func firstPresent(out *value.Vector, args []kernel) kernel {
	var open []int32
	return func(b *value.Batch, rows []int32) *value.Vector {
		out.Resize(b.Len)
		for _, arg := range args {
			x := arg(b, rows)
			open = open[:0]
			for _, i := range rows {
				out.Set(i, x.At(i))
				if x.Nulls[i] {
					open = append(open, i)
				}
			}
			rows = open
		}
		return out
	}
}
