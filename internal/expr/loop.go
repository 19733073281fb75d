package expr

import (
	"math"
	"slices"

	"github.com/weirstream/weir/internal/value"
)

// A loop does the work of a row function for a whole batch, which saves a call for each row. It is only a short
// cut: it returns false if any row may be an error, and the row function then does the batch again. A function of
// one argument gets it as both x and y. The results for a NULL argument mean nothing, and are already marked NULL.
type loop func(out *value.Vector, x, y []int64, rows []int32) (ok bool)

// loopFor returns the loop of an operation, or nil if it has none.
func loopFor(e *Expr) loop {
	from := e.Args[0].Type
	switch {
	case e.function == nil && from == value.Integer && e.Type == value.Float:
		return widen
	case !slices.Contains(functions[e.Op], e.function):
		return nil
	case e.Op == "not":
		return invert
	case len(e.Args) != 2:
		return nil
	case from == value.Float:
		return floatLoop(e.Op)
	}
	least, most := int64(math.MinInt64), int64(math.MaxInt64)
	if e.Type.Temporal() {
		least, most = value.FirstTime, value.LastTime
	}
	switch e.Op {
	case "+":
		return sums(0, least, most)
	case "-":
		return sums(-1, least, most)
	case "*":
		return products
	case "//":
		return quotients
	case "%", "mod":
		return remainders
	}
	return nil
}

func widen(out *value.Vector, x, _ []int64, rows []int32) bool {
	nums := out.Nums
	for _, i := range rows {
		nums[i] = int64(math.Float64bits(float64(x[i])))
	}
	return true
}

func invert(out *value.Vector, x, _ []int64, rows []int32) bool {
	nums := out.Nums
	for _, i := range rows {
		nums[i] = 1 - x[i]
	}
	return true
}

// sums adds if sign is 0, and subtracts if it is -1.
//
//go:noinline
func sums(sign, least, most int64) loop {
	return func(out *value.Vector, x, y []int64, rows []int32) bool {
		nums := out.Nums
		for _, i := range rows {
			p, q := x[i], y[i]^sign
			sum := p + q - sign
			if (p^sum)&(q^sum) < 0 || sum < least || sum > most {
				return false
			}
			nums[i] = sum
		}
		return true
	}
}

func products(out *value.Vector, x, y []int64, rows []int32) bool {
	nums := out.Nums
	for _, i := range rows {
		product, fits := Product(x[i], y[i])
		if !fits {
			return false
		}
		nums[i] = product
	}
	return true
}

func quotients(out *value.Vector, x, y []int64, rows []int32) bool {
	nums := out.Nums
	for _, i := range rows {
		switch p, q := x[i], y[i]; {
		case q == 0:
			out.Nulls[i] = true
		case uint64(p|q) <= math.MaxUint32: // many processors divide these several times faster
			nums[i] = int64(uint32(p) / uint32(q))
		case p == math.MinInt64:
			return false
		default:
			nums[i] = p / q
		}
	}
	return true
}

func remainders(out *value.Vector, x, y []int64, rows []int32) bool {
	nums := out.Nums
	for _, i := range rows {
		switch p, q := x[i], y[i]; {
		case q == 0:
			out.Nulls[i] = true
		case uint64(p|q) <= math.MaxUint32:
			nums[i] = int64(uint32(p) % uint32(q))
		default:
			nums[i] = p % q
		}
	}
	return true
}

//go:noinline
func floatLoop(op string) loop {
	if op != "+" && op != "-" && op != "*" && op != "/" {
		return nil
	}
	operator := op[0]
	return func(out *value.Vector, x, y []int64, rows []int32) bool {
		nums := out.Nums
		for _, i := range rows {
			p, q := math.Float64frombits(uint64(x[i])), math.Float64frombits(uint64(y[i]))
			switch {
			case operator == '+':
				p += q
			case operator == '-':
				p -= q
			case operator == '*':
				p = float64(p * q) // the conversion keeps this from being fused with the addition in OfFloat
			case q == 0:
				out.Nulls[i] = true
			default:
				p /= q
			}
			if !(math.Abs(p) <= math.MaxFloat64) {
				return false
			}
			nums[i] = value.OfFloat(p).Num
		}
		return true
	}
}
