package expr

import (
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/value"
)

// SQL takes a constant such as 0.06 for an exact decimal, and Weir has only the type Float for it. So
// arithmetic on decimals is done exactly, and its result is the float nearest to the true one. Constants are
// worked out as fractions. Other expressions are worked out in whole units of their last decimal place.

// A scale says that the values of a Float are expected to be decimals. Each value is checked before that is
// relied on, so a scale that is wrong costs only the exactness.
type scale struct {
	decimal bool
	places  int
}

const (
	mostPlaces    = 22      // the greatest power of ten that a float holds exactly
	mostUnits     = 1 << 51 // below which a float tells the units of a decimal apart
	mostExactBits = 512     // of either part of a constant's fraction
)

// Holding says that a new column is to hold the values of some expressions, or sums of those, so that it is a
// decimal if they are. It returns c.
func (c *Column) Holding(exprs ...*Expr) *Column {
	if c.Type == value.Float && hasDecimal(exprs) {
		c.scale = resultScale("+", exprs)
	}
	return c
}

// WithPlaces says that a new column holds decimals with that many places, unless that is 0. It returns c.
func (c *Column) WithPlaces(places int) *Column {
	if c.Type == value.Float && places > 0 {
		c.scale = scale{true, places}
	}
	return c
}

func hasDecimal(exprs []*Expr) bool {
	return slices.ContainsFunc(exprs, func(e *Expr) bool { return e.scale.decimal })
}

// places returns the decimal places that the values of e are expected to have, if any number is.
func (e *Expr) places() (_ int, known bool) {
	whole := e.Type == value.Integer || e.Type == value.Null || e.Column != nil && e.Column.Guessed && e.Column.Mostly == value.Integer
	return e.scale.places, whole || e.scale.decimal
}

// fraction returns the value of a constant that is an integer or a decimal, or else nil.
func (e *Expr) fraction() *big.Rat {
	if e.IsConstant() && e.Type == value.Integer && !e.Value.Null {
		return big.NewRat(e.Value.Num, 1)
	}
	return e.exact
}

// decimalConstant returns nil if a fraction is not a decimal, or is too long to keep.
func decimalConstant(r *big.Rat) *Expr {
	if r.Num().BitLen() > mostExactBits || r.Denom().BitLen() > mostExactBits {
		return nil
	}
	places, finite := r.FloatPrec()
	if !finite {
		return nil
	}
	f, _ := r.Float64()
	return &Expr{Type: value.Float, Value: value.OfFloat(f), exact: r, scale: scale{true, places}}
}

// decimalLiteral returns nil for a number with an exponent, which SQL takes for a float.
func decimalLiteral(text string) *Expr {
	if strings.ContainsAny(text, "eE") || len(text) > mostExactBits {
		return nil
	}
	r, _ := new(big.Rat).SetString(text)
	return decimalConstant(r)
}

// withScale returns the result of a cast to a Float, which is a decimal only if that is the type named.
func withScale(cast *Expr, typeName string) *Expr {
	const usualPlaces = 3 // of a DECIMAL in DuckDB
	scaled := *cast
	scaled.exact, scaled.scale = nil, scale{}
	if typeName != "decimal" && typeName != "numeric" {
		return &scaled
	}
	if cast.IsConstant() && !cast.Value.Null {
		if exact := decimalConstant(Decimal(cast.Value, value.Float)); exact != nil {
			return exact
		}
	}
	scaled.scale = scale{true, usualPlaces}
	return &scaled
}

// decimalCall returns a call with decimal arithmetic in place of that of floats, where its arguments are
// decimals and integers. The args are as they were before the call converted them.
func (b *Binder) decimalCall(call *Expr, name string, args []*Expr) *Expr {
	if b.Err != nil || call.Type != value.Float || !hasDecimal(args) {
		return call
	}
	better := *call
	if folded := foldDecimals(name, args); folded != nil {
		better = *folded.At(call.Span)
	} else if s := resultScale(name, args); s.decimal {
		better.scale = s
		switch exact := inUnits(name, args[0].scale.places, args[len(args)-1].scale.places); {
		case exact == nil || len(args) != 2 || call.Value.Null:
		case !call.IsConstant():
			better.function = exact
		default:
			better.Value = exact.row(b.newCall(call), []value.Value{b.To(args[0], value.Float).Value, b.To(args[1], value.Float).Value})
		}
	}
	differs := better.function != call.function || better.Value.Num != call.Value.Num
	if differs && b.KeepsLegacy(call.Span) {
		return call
	}
	return &better
}

// foldDecimals returns the exact result of an operation on constants, or nil if it has none.
func foldDecimals(name string, args []*Expr) *Expr {
	x, y, result := args[0].fraction(), args[len(args)-1].fraction(), new(big.Rat)
	if len(args) == 1 && (name == "+" || name == "-") {
		x = new(big.Rat)
	}
	if x == nil || y == nil {
		return nil
	}
	switch name {
	case "+":
		return decimalConstant(result.Add(x, y))
	case "-":
		return decimalConstant(result.Sub(x, y))
	case "*":
		return decimalConstant(result.Mul(x, y))
	case "abs":
		return decimalConstant(result.Abs(x))
	case "/", "//", "%", "mod":
		if y.Sign() == 0 {
			return nil
		}
		result.Quo(x, y)
		if name != "/" {
			result.SetInt(new(big.Int).Quo(result.Num(), result.Denom()))
		}
		if name == "%" || name == "mod" {
			result.Sub(x, result.Mul(result, y))
		}
		return decimalConstant(result)
	}
	return nil
}

// resultScale returns the scale of a call that has a decimal among its arguments.
func resultScale(name string, args []*Expr) scale {
	switch name {
	case "+", "-", "*", "//", "%", "mod", "abs", "coalesce", "greatest", "least", "case":
	case "round", "floor", "ceil", "ceiling", "trunc":
		if len(args) == 1 {
			return scale{decimal: true}
		}
		return scale{args[1].IsConstant() && args[1].Type == value.Integer, int(min(max(args[1].Value.Num, 0), mostExactBits))}
	default:
		return scale{}
	}
	result := scale{decimal: true}
	for _, arg := range args {
		switch places, known := arg.places(); {
		case arg.Type == value.Boolean: // a condition of CASE
		case !known:
			return scale{}
		case name == "*":
			result.places += places
		default:
			result.places = max(result.places, places)
		}
	}
	return result
}

// inUnits returns the operator for decimals that have those places. It is nil if that of floats is as good.
func inUnits(name string, xPlaces, yPlaces int) *function {
	places := xPlaces + yPlaces
	if name != "*" {
		places = max(xPlaces, yPlaces)
		xPlaces, yPlaces = places, places
	}
	var operate func(x, y float64) float64
	xUnit, yUnit, unit := math.Pow10(xPlaces), math.Pow10(yPlaces), math.Pow10(places)
	switch name {
	case "+":
		operate = func(x, y float64) float64 { return x + y }
	case "-":
		operate = func(x, y float64) float64 { return x - y }
	case "*":
		operate = func(x, y float64) float64 { return x * y }
	case "%", "mod":
		operate = math.Mod
	case "//":
		operate, unit = wholeQuotient, 1
	}
	if operate == nil || places == 0 || places > mostPlaces {
		return nil
	}
	return &function{row: ofTwo(func(x, y float64) float64 {
		xUnits, yUnits := math.RoundToEven(x*xUnit), math.RoundToEven(y*yUnit)
		if xUnits/xUnit == x && yUnits/yUnit == y && math.Abs(xUnits) < mostUnits && math.Abs(yUnits) < mostUnits {
			if units := operate(xUnits, yUnits); math.Abs(units) < 1<<53 {
				return units / unit // both are exact, so this rounds once
			}
		}
		return operate(x, y)
	})}
}
