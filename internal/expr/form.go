package expr

import (
	"slices"

	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// A form binds a call that no list of parameter types describes.
type form func(b *Binder, at syntax.Span, name string, args []*Expr) *Expr

var forms map[string]form

func init() {
	forms = map[string]form{
		"and": logical, "or": logical, "in": member, "case": choice,
		"coalesce": counted(1, -1, alike), "greatest": counted(1, -1, alike), "least": counted(1, -1, alike),
		"is distinct from": compared,
		"is null": func(b *Binder, at syntax.Span, name string, args []*Expr) *Expr {
			return b.operation(&Expr{Span: at, Type: value.Boolean, Op: name}, args...)
		},
		"between": func(b *Binder, at syntax.Span, _ string, a []*Expr) *Expr {
			return b.Call(at, "and", b.Call(syntax.Span{}, ">=", a[0], a[1]), b.Call(syntax.Span{}, "<=", a[0], a[2]))
		},
		"if":     counted(3, 3, func(b *Binder, at syntax.Span, _ string, a []*Expr) *Expr { return b.Call(at, "case", a...) }),
		"ifnull": counted(2, 2, func(b *Binder, at syntax.Span, _ string, a []*Expr) *Expr { return b.Call(at, "coalesce", a...) }),
		"nullif": counted(2, 2, func(b *Binder, at syntax.Span, _ string, a []*Expr) *Expr {
			a = b.Unify(a...)
			return b.Call(at, "case", b.Call(at, "=", a...), Constant(value.None, value.Null), a[0])
		}),
		"concat": counted(1, -1, func(b *Binder, at syntax.Span, _ string, a []*Expr) *Expr {
			parts := []*Expr{Constant(value.OfText(""), value.Text)}
			for _, arg := range a {
				parts = append(parts, b.Call(at, "coalesce", b.To(arg, value.Text), parts[0]))
			}
			return b.Call(at, "||", parts...)
		}),
		"typeof": counted(1, 1, func(_ *Binder, _ syntax.Span, _ string, a []*Expr) *Expr {
			return Constant(value.OfText(a[0].Type.String()), value.Text)
		}),
		"now": counted(0, 0, func(b *Binder, _ syntax.Span, _ string, _ []*Expr) *Expr {
			return Constant(value.OfInt(b.Now), value.Timestamp)
		}),
		"date": counted(1, 1, func(b *Binder, at syntax.Span, _ string, a []*Expr) *Expr {
			if a[0].Type != value.Date && b.Converts(a[0], value.Timestamp) {
				return b.cast(at, b.To(a[0], value.Timestamp), value.Date, false)
			}
			return b.cast(at, a[0], value.Date, false)
		}),
		"error": counted(1, 1, func(b *Binder, at syntax.Span, name string, a []*Expr) *Expr {
			return (&Expr{Span: at, Op: name, function: &failure}).With(b.To(a[0], value.Text))
		}),
	}
	for operator := range comparisons {
		forms[operator] = compared
	}
}

var failure = function{row: func(c *call, a []value.Value) value.Value { return c.fail("%s", a[0].Text) }}

// counted checks the number of arguments; a most of -1 is any.
func counted(least, most int, f form) form {
	return func(b *Binder, at syntax.Span, name string, args []*Expr) *Expr {
		if len(args) < least && most < 0 {
			return b.Fail(at, "%s needs an argument", name)
		} else if most >= 0 && len(args) != most {
			return b.Fail(at, "%s takes %d, and not %d, arguments", name, most, len(args))
		}
		return f(b, at, name, args)
	}
}

func logical(b *Binder, at syntax.Span, name string, args []*Expr) *Expr {
	args = slices.Clone(args)
	for i, arg := range args {
		args[i] = b.To(arg, value.Boolean)
	}
	return b.operation(&Expr{Span: at, Type: value.Boolean, Op: name}, args...)
}

func compared(b *Binder, at syntax.Span, name string, args []*Expr) *Expr {
	// Numbers and dates are meant to be in their own order, even if some odd value made them text.
	for i := 0; i < 2 && comparisons[name][0] != comparisons[name][2]; i++ {
		if c := args[i].Column; c != nil && c.Guessed && c.Type == value.Text && (c.Mostly.Numeric() || c.Mostly.Temporal()) {
			other := args[1-i]
			if wide := map[bool]value.Type{true: value.Float, false: value.Timestamp}[c.Mostly.Numeric()]; other.Type == value.Text && b.Converts(other, wide) {
				args = []*Expr{b.To(args[0], wide), b.To(args[1], wide)}
			}
		}
	}
	return b.operation(&Expr{Span: at, Type: value.Boolean, Op: name}, b.Unify(args...)...)
}

func alike(b *Binder, at syntax.Span, name string, args []*Expr) *Expr {
	args = b.Unify(args...)
	return b.operation(&Expr{Span: at, Type: args[0].Type, Op: name}, args...)
}

// member looks constants up in a set, and compares with anything else.
func member(b *Binder, at syntax.Span, name string, args []*Expr) *Expr {
	if args = b.Unify(args...); !slices.ContainsFunc(args[1:], func(e *Expr) bool { return !e.IsConstant() }) {
		return b.operation(&Expr{Span: at, Type: value.Boolean, Op: name}, args...)
	}
	var tests []*Expr
	for _, arg := range args[1:] {
		tests = append(tests, b.Call(at, "=", args[0], arg))
	}
	return b.Call(at, "or", tests...)
}

func choice(b *Binder, at syntax.Span, name string, args []*Expr) *Expr {
	args = slices.Clone(args)
	var places []int
	var results []*Expr
	for i, arg := range args {
		if i%2 == 0 && i < len(args)-1 {
			args[i] = b.To(arg, value.Boolean)
		} else {
			places, results = append(places, i), append(results, arg)
		}
	}
	for i, result := range b.Unify(results...) {
		args[places[i]] = result
	}
	return b.operation(&Expr{Span: at, Type: args[1].Type, Op: name}, args...)
}

// Instant returns the expression that is the time of each row.
func Instant() *Expr { return &Expr{Type: value.Timestamp, Op: "instant"} }
