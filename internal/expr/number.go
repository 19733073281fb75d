package expr

import (
	"cmp"
	"math"
	"math/big"
	"strconv"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

var numberFunctions = []definition{
	{"not", "bool -> bool", func(_ *call, a []value.Value) value.Value { return value.OfInt(1 - a[0].Num) }},
	{"+", "int int -> int", add},
	{"-", "int int -> int", subtract},
	{"*", "int int -> int", multiply},
	{"//", "int int -> int", func(c *call, a []value.Value) value.Value {
		if a[1].Num == 0 {
			return value.None
		}
		return c.integer(a[0].Num/a[1].Num, a[0].Num != math.MinInt64 || a[1].Num != -1)
	}},
	{"% mod", "int int -> int", func(_ *call, a []value.Value) value.Value {
		if a[1].Num == 0 {
			return value.None
		}
		return value.OfInt(a[0].Num % a[1].Num)
	}},
	{"-", "int -> int", negate},
	{"abs", "int -> int", absolute},
	{"+ floor ceil ceiling trunc", "int -> int", same},
	{"round", "int int? -> int", roundInteger},
	{"sign", "float -> int", func(_ *call, a []value.Value) value.Value { return value.OfInt(int64(cmp.Compare(a[0].Float(), 0))) }},

	{"+", "float float -> float", ofTwo(func(x, y float64) float64 { return x + y })},
	{"-", "float float -> float", ofTwo(func(x, y float64) float64 { return x - y })},
	{"*", "float float -> float", ofTwo(func(x, y float64) float64 { return x * y })},
	{"/", "float float -> float", ofTwo(divide)},
	{"//", "float float -> float", ofTwo(wholeQuotient)},
	{"% mod", "float float -> float", ofTwo(math.Mod)},
	{"pow power", "float float -> float", ofTwo(math.Pow)},
	{"+", "float -> float", same},
	{"-", "float -> float", ofOne(func(x float64) float64 { return -x })},
	{"abs", "float -> float", ofOne(math.Abs)},
	{"floor", "float -> float", ofOne(math.Floor)},
	{"ceil ceiling", "float -> float", ofOne(math.Ceil)},
	{"trunc", "float -> float", ofOne(math.Trunc)},
	{"round", "float int? -> float", roundFloat},
	{"sqrt", "float -> float", ofOne(math.Sqrt)},
	{"exp", "float -> float", ofOne(math.Exp)},
	{"ln", "float -> float", logarithm(math.Log)},
	{"log2", "float -> float", logarithm(math.Log2)},
	{"log log10", "float -> float", logarithm(log10)},
}

func same(_ *call, a []value.Value) value.Value { return a[0] }

func add(c *call, a []value.Value) value.Value {
	sum := a[0].Num + a[1].Num
	return c.integer(sum, sum < a[0].Num == (a[1].Num < 0))
}

func subtract(c *call, a []value.Value) value.Value {
	difference := a[0].Num - a[1].Num
	return c.integer(difference, difference > a[0].Num == (a[1].Num < 0))
}

func multiply(c *call, a []value.Value) value.Value { return c.integer(Product(a[0].Num, a[1].Num)) }

// Product returns x times y, and whether that fits.
func Product(x, y int64) (_ int64, fits bool) {
	if x == int64(int32(x)) && y == int64(int32(y)) {
		return x * y, true
	}
	return x * y, x == 0 || x*y/x == y && (x != -1 || y != math.MinInt64)
}

func negate(c *call, a []value.Value) value.Value {
	return c.integer(-a[0].Num, a[0].Num != math.MinInt64)
}

func absolute(c *call, a []value.Value) value.Value {
	return c.integer(max(a[0].Num, -a[0].Num), a[0].Num != math.MinInt64)
}

func divide(x, y float64) float64 {
	if y == 0 {
		return math.NaN()
	}
	return x / y
}

func wholeQuotient(x, y float64) float64 { return math.Trunc(divide(x, y)) }

func ofOne(f func(float64) float64) row {
	return func(c *call, a []value.Value) value.Value { return c.float(f(a[0].Float())) }
}

func ofTwo(f func(x, y float64) float64) row {
	return func(c *call, a []value.Value) value.Value { return c.float(f(a[0].Float(), a[1].Float())) }
}

func logarithm(f func(float64) float64) row {
	return func(c *call, a []value.Value) value.Value {
		if a[0].Float() <= 0 {
			return value.None
		}
		return c.float(f(a[0].Float()))
	}
}

// log10 is exact at the powers of ten, so that floor(log10(1000)) is 3.
func log10(x float64) float64 {
	l := math.Log10(x)
	if whole := math.Round(l); math.Pow10(int(whole)) == x {
		return whole
	}
	return l
}

func roundInteger(c *call, a []value.Value) value.Value {
	if len(a) == 1 || a[1].Num >= 0 {
		return a[0]
	} else if a[1].Num < -18 {
		return c.integer(0, a[1].Num < -19 || -5e18 < a[0].Num && a[0].Num < 5e18)
	}
	unit := int64(math.Pow10(int(-a[1].Num)))
	return c.integer(Product(a[0].Num/unit+2*(a[0].Num%unit)/unit, unit))
}

// roundFloat rounds the decimal that names the float, so that 2.675 gives 2.68, and a half goes away from zero.
func roundFloat(c *call, a []value.Value) value.Value {
	x := a[0].Float()
	if len(a) == 1 || a[1].Num == 0 {
		return c.float(math.Round(x))
	}
	digits := int(min(max(a[1].Num, -400), 400))
	if result, ok := roundShort(x, digits); ok {
		return c.float(result)
	}
	power := func(n int) *big.Rat {
		p, _ := new(big.Rat).SetString("1e" + strconv.Itoa(n))
		return p
	}
	exact := Decimal(a[0], value.Float)
	exact.SetString(exact.Mul(exact, power(digits)).FloatString(0))
	x, _ = exact.Mul(exact, power(-digits)).Float64()
	return c.float(x)
}

// roundShort is roundFloat for a result of up to 14 digits. The half between the two candidates then has at most
// 15, and so names the float nearest to it. So x is on the same side of that float as its own name is of the half.
func roundShort(x float64, digits int) (_ float64, ok bool) {
	if digits < -mostPlaces || digits > mostPlaces {
		return 0, false
	}
	up, down := math.Pow10(max(digits, 0)), math.Pow10(max(-digits, 0)) // one is 1, so each use of both rounds once
	units := math.Floor(math.Abs(x) * up / down)
	units += float64(bit(math.Abs(x) >= (units+0.5)*down/up))
	return math.Copysign(units*down/up, x), units < 1e14
}

// Decimal returns an Integer, or the shortest decimal that names a Float.
func Decimal(v value.Value, t value.Type) *big.Rat {
	r, _ := new(big.Rat).SetString(string(v.Append(nil, t, nil)))
	return r
}

// ShareOf returns share times total, worked out in decimal: 0.28 of 25 is 7.
func ShareOf(at syntax.Span, share decimal.Exact, total *Expr) *Expr {
	type memo struct{ total, result value.Value }
	f := &function{row: func(c *call, a []value.Value) value.Value {
		if last, ok := c.prepared.(memo); ok && last.total.Num == a[0].Num {
			return last.result
		}
		exact := Decimal(a[0], total.Type)
		product, _ := exact.Mul(exact, share.Rat()).Float64()
		c.prepared = memo{a[0], c.float(product)}
		return c.float(product)
	}}
	return (&Expr{Span: at, Type: value.Float, Op: string(share) + " of", function: f}).With(total)
}
