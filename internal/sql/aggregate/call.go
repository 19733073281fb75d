// Package aggregate has SQL's aggregate functions. Each is a Column that takes
// values with signed weights, merges and saves. To add one, add a line to functions.
package aggregate

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// A Call is an aggregate function with its arguments.
type Call struct {
	syntax.Span
	Name     string
	Arg      *expr.Expr // nil for count(*)
	Type     value.Type
	Distinct bool

	Retracts bool      // values may be taken back
	Sketch   *Accuracy // nil if it is to be exact

	function *function
	fraction *big.Rat // of a quantile
}

// Accuracy is how good a sketch must be.
type Accuracy struct {
	Epsilon, Delta float64
	Seed           uint64
}

type function struct {
	name     string // the usual one
	argument func(b *expr.Binder, arg *expr.Expr) *expr.Expr
	result   value.Type // Null is that of the argument
	fraction bool       // it takes one as well
	new      func(c *Call) Column
}

func anything(_ *expr.Binder, arg *expr.Expr) *expr.Expr { return arg }
func truth(b *expr.Binder, arg *expr.Expr) *expr.Expr    { return b.To(arg, value.Boolean) }
func float(b *expr.Binder, arg *expr.Expr) *expr.Expr    { return b.To(b.Number(arg), value.Float) }

func amount(b *expr.Binder, arg *expr.Expr) *expr.Expr {
	if arg.Type == value.Interval {
		return arg
	}
	return b.Number(arg)
}

func measure(b *expr.Binder, arg *expr.Expr) *expr.Expr {
	if arg.Type.Temporal() {
		return arg
	}
	return amount(b, arg)
}

func ifTrue(b *expr.Binder, arg *expr.Expr) *expr.Expr { return only(b, truth(b, arg), nil) }

// only returns arg where a condition holds, and elsewhere NULL.
func only(b *expr.Binder, condition, arg *expr.Expr) *expr.Expr {
	if arg == nil {
		arg = expr.Constant(value.OfBool(true), value.Boolean)
	}
	return b.Call(syntax.Span{}, "case", condition, arg, expr.Constant(value.None, value.Null))
}

var functions = map[string]*function{
	"count":       {"count", anything, value.Integer, false, newCounts},
	"count_if":    {"count", ifTrue, value.Integer, false, newCounts},
	"sum":         {"sum", amount, value.Null, false, newSums},
	"avg":         {"avg", amount, value.Float, false, newSums},
	"min":         {"min", anything, value.Null, false, newExtremes},
	"max":         {"max", anything, value.Null, false, newExtremes},
	"any_value":   {"min", anything, value.Null, false, newExtremes},
	"bool_and":    {"min", truth, value.Null, false, newExtremes},
	"bool_or":     {"max", truth, value.Null, false, newExtremes},
	"var_samp":    {"var_samp", float, value.Float, false, newSpreads},
	"variance":    {"var_samp", float, value.Float, false, newSpreads},
	"var_pop":     {"var_pop", float, value.Float, false, newSpreads},
	"stddev_samp": {"stddev_samp", float, value.Float, false, newSpreads},
	"stddev":      {"stddev_samp", float, value.Float, false, newSpreads},
	"stddev_pop":  {"stddev_pop", float, value.Float, false, newSpreads},

	"quantile":        {"quantile", measure, value.Null, true, newQuantiles},
	"quantile_disc":   {"quantile", measure, value.Null, true, newQuantiles},
	"percentile_disc": {"quantile", measure, value.Null, true, newQuantiles},
	"quantile_cont":   {"quantile_cont", measure, value.Float, true, newQuantiles},
	"percentile_cont": {"quantile_cont", measure, value.Float, true, newQuantiles},
	"median":          {"quantile_cont", measure, value.Float, false, newQuantiles},
}

// Names returns the names of the aggregates.
func Names() []string { return slices.Sorted(maps.Keys(functions)) }

// Is reports whether e calls an aggregate.
func Is(e *syntax.Expr) bool { return e.Kind == syntax.Call && functions[e.Text] != nil }

// Count returns count(arg), or count(*) if arg is nil.
func Count(arg *expr.Expr) *Call {
	return &Call{Name: "count", Arg: arg, Type: value.Integer, function: functions["count"]}
}

// Min returns min(arg).
func Min(arg *expr.Expr) *Call {
	return &Call{Name: "min", Arg: arg, Type: arg.Type, function: functions["min"]}
}

// Bind returns the meaning of a call of an aggregate.
func Bind(b *expr.Binder, e *syntax.Expr) *Call {
	f, args := functions[e.Text], e.Args
	c := &Call{Span: e.Span, Name: f.name, Type: f.result, Distinct: e.Distinct, function: f, fraction: big.NewRat(1, 2)}
	if len(args) == 1 && args[0].Is("row") {
		args = args[0].Args
	}
	switch {
	case e.Text == "count" && !e.Distinct && (len(e.Args) == 0 || len(args) == 1 && args[0].Kind == syntax.Star && args[0].Path == nil):
	case e.Text == "count" && len(e.Args) == 1 && e.Args[0].Is("row") && len(args) > 0 && !b.KeepsLegacy(e.Span):
		c.Arg = b.Row(e.Args[0].Span, b.BindAll(args))
	case e.Text == "count" && e.Distinct && len(args) > 1:
		c.Arg = expr.Tuple(b.BindAll(args)).At(e.Span)
	case f.fraction && len(args) == 2:
		c.Arg, c.fraction = f.argument(b, b.Bind(args[0])), fraction(b, args[1])
	case f.fraction:
		c.Arg = b.Fail(e.Span, "%s takes a value and a fraction, as in %[1]s(bytes, 0.99)", e.Text)
	case len(args) == 1:
		c.Arg = f.argument(b, b.Bind(args[0]))
	default:
		c.Arg = b.Fail(e.Span, "%s takes one argument", e.Text)
	}
	if e.Filter != nil {
		c.Arg = only(b, b.Condition(e.Filter), c.Arg)
	}
	switch {
	case c.Arg == nil || c.Type == value.Integer:
	case c.Arg.Type == value.Date && c.Type == value.Float:
		c.Type = value.Timestamp
	case c.Type == value.Null || !c.Arg.Type.Numeric():
		c.Type = c.Arg.Type
	}
	return c
}

func fraction(b *expr.Binder, e *syntax.Expr) *big.Rat {
	share := Share(b, e).Rat()
	if share.Cmp(big.NewRat(1, 1)) > 0 {
		b.Fail(e.Span, "give a fraction from 0 to 1, such as 0.99 or 99%%")
	}
	return share
}

// Equal reports whether two calls have the same result.
func (c *Call) Equal(other *Call) bool {
	return c.Name == other.Name && c.Distinct == other.Distinct && c.Quantile() == other.Quantile() && (!c.Quantile() || c.fraction.Cmp(other.fraction) == 0) &&
		(c.Arg == nil) == (other.Arg == nil) && (c.Arg == nil || c.Arg.Equal(other.Arg))
}

// signature spells out all that the call's state depends on, apart from its argument.
func (c *Call) signature() string {
	text := fmt.Sprintf("%s argument=%t distinct=%t retracts=%t", c.Name, c.Arg != nil, c.Distinct, c.Retracts)
	if c.Quantile() {
		text += " fraction=" + c.fraction.String()
	}
	if a := c.Sketch; a != nil {
		text += fmt.Sprintf(" epsilon=%g delta=%g seed=%d", a.Epsilon, a.Delta, a.Seed)
	}
	return text
}

// Quantile reports whether the call asks for one.
func (c *Call) Quantile() bool { return c.Name == "quantile" || c.Name == "quantile_cont" }

// Costly reports whether the result of a group takes more than a few steps to work out.
func (c *Call) Costly() bool {
	return c.Quantile() || strings.HasPrefix(c.Name, "var_") || strings.HasPrefix(c.Name, "stddev_")
}

// Bounded reports whether the size of an exact state does not depend on the number of values.
func (c *Call) Bounded() bool {
	if c.Name == "min" || c.Name == "max" {
		return !c.Retracts
	}
	return !c.Distinct && !c.Quantile()
}
