package expr

import (
	"math"
	"slices"

	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// The costs of giving an expression another type without being told to. A call
// takes the overload, and a comparison the type, that costs least.
const (
	widening = 1 + iota
	rereading
	_
	unlikely
	_
	asText     // a field that seems to be something else
	spelling   // any value, for a function of text
	impossible = math.MaxInt32 >> 8
)

func widens(from, to value.Type) bool {
	return from == value.Null || from == value.Integer && to == value.Float || from == value.Date && to == value.Timestamp
}

func (b *Binder) cost(e *Expr, t value.Type) int {
	switch guessed := e.Column != nil && e.Column.Guessed; {
	case e.Type == t:
		return 0
	case t == value.Null:
		return impossible
	case widens(e.Type, t):
		return widening
	case guessed && t == value.Text:
		return asText
	case t == value.Text:
		return spelling
	case guessed:
		return rereadingCost(e.Column.Mostly, t)
	case e.IsConstant() && e.Type == value.Text:
		if exact, err := b.Evaluate(conversion(e, "exact", t), nil, nil); err == nil && exact.Null == e.Value.Null {
			return rereading
		}
	}
	return impossible
}

func rereadingCost(mostly, t value.Type) int {
	switch {
	case mostly == t || mostly == value.Null && t == value.Float:
		return rereading
	case mostly == value.Null || mostly.Numeric() && t == value.Timestamp:
		return unlikely
	case widens(mostly, t):
		return rereading + widening
	}
	return impossible
}

// Converts reports whether To would succeed for a type other than Text.
func (b *Binder) Converts(e *Expr, t value.Type) bool { return b.cost(e, t) < asText }

// To returns e as a t, if it can be one without a CAST.
func (b *Binder) To(e *Expr, t value.Type) *Expr {
	switch {
	case e.Type == t:
		return e
	case b.cost(e, t) == impossible:
		return b.Fail(e.Span, "this is %s, and %s is needed; use CAST, or TRY_CAST if some values will not convert", e.Type, t)
	case e.Column != nil && e.Column.Guessed && (e.Type != value.Date || t != value.Timestamp):
		return conversion(e, "read", t)
	}
	return b.operation(conversion(e, "cast", t), e)
}

// Number returns e as an Integer if it can be one, and otherwise as a Float.
func (b *Binder) Number(e *Expr) *Expr {
	if e.Type == value.Boolean {
		return b.cast(e.Span, e, value.Integer, false)
	} else if b.cost(e, value.Float) < b.cost(e, value.Integer) || !b.Converts(e, value.Integer) {
		return b.To(e, value.Float)
	}
	return b.To(e, value.Integer)
}

// Unify gives several expressions one type.
func (b *Binder) Unify(all ...*Expr) []*Expr {
	best, least := value.Null, impossible
	var tried [value.Interval + 1]bool
	try := func(t value.Type) {
		total := 0
		for i := 0; !tried[t] && i < len(all) && total < impossible; i++ {
			if cost := b.cost(all[i], t); cost == spelling {
				total = impossible
			} else {
				total += cost
			}
		}
		if !tried[t] && total < least {
			best, least = t, total
		}
		tried[t] = true
	}
	for _, e := range all {
		try(e.Type)
	}
	try(value.Float)
	try(value.Timestamp)
	if least == impossible {
		return slices.Repeat([]*Expr{b.clash(all)}, len(all))
	}
	unified := make([]*Expr, len(all))
	for i, e := range all {
		unified[i] = b.To(e, best)
	}
	return unified
}

func (b *Binder) clash(all []*Expr) *Expr {
	var first *Expr
	for _, e := range all {
		if e.Type == value.Null {
			continue
		} else if first == nil {
			first = e
		} else if e.Type != first.Type && !widens(e.Type, first.Type) && !widens(first.Type, e.Type) && b.Err == nil {
			b.Fail(e.Span, "this is %s, and %.40s is %s; use CAST, or TRY_CAST if some values will not convert", e.Type, first, first.Type)
		}
	}
	return b.Fail(all[0].Span, "these have no type in common")
}

// conversion makes a node whose op is cast, try_cast, exact (which may not round)
// or read (which is cheaper done by whatever reads the input).
func conversion(e *Expr, op string, t value.Type) *Expr {
	return (&Expr{Span: e.Span, Type: t, Op: op}).With(e)
}

func (b *Binder) cast(at syntax.Span, e *Expr, t value.Type, try bool) *Expr {
	op, guessed := "cast", e.Column != nil && e.Column.Guessed
	if try {
		op = "try_cast"
	}
	switch {
	case b.Err != nil:
		return e
	case guessed && e.Type != value.Text && (t == value.Text || t == value.Float && e.Type.Numeric() && !try):
		return b.To(e, t)
	case guessed && e.Type != value.Text && try:
		e = b.To(e, value.Text)
	case e.Type == t && !guessed:
		return e
	}
	if converter(e.Type, t, false) == nil {
		return b.Fail(at, "%s cannot be cast to %s", e.Type, t)
	}
	return b.operation(conversion(e, op, t).At(at), e)
}
