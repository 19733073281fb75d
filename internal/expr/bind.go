package expr

import (
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// A Binder gives expressions their meaning. It keeps its first error, and makes
// a NULL of whatever was wrong, so a caller need check only at the end.
type Binder struct {
	*Env
	// Resolve sees each node first, and returns nil to leave it to the binder. It must deal with columns.
	Resolve func(e *syntax.Expr) *Expr
	// Unknown returns the end of a message about a function that is not among names.
	Unknown func(name string, names []string) string
	Err     error
	// Legacy gives expressions the meanings that they had in earlier releases, on which the state of a stored
	// query depends. Outdated is then a place at which that may change the answer, if there is one.
	Legacy   bool
	Outdated syntax.Span

	folded int // bytes of text in the constants that it has worked out
}

// mostNodes is the size of the largest expression. Aliases and BETWEEN repeat
// their parts, so a short text can stand for a vast tree.
const mostNodes = 200_000

// Fail records an error, unless there is one already.
func (b *Binder) Fail(at syntax.Span, format string, args ...any) *Expr {
	if b.Err == nil {
		b.Err = at.Errorf(format, args...)
	}
	return Constant(value.None, value.Null)
}

// Bind returns the meaning of e.
func (b *Binder) Bind(e *syntax.Expr) *Expr {
	if b.Err != nil {
		return Constant(value.None, value.Null)
	}
	bound := b.Resolve(e)
	if bound == nil {
		bound = b.bind(e)
	}
	return bound.At(e.Span)
}

// BindAll is Bind for each of several.
func (b *Binder) BindAll(all []*syntax.Expr) []*Expr {
	bound := make([]*Expr, len(all))
	for i, e := range all {
		bound[i] = b.Bind(e)
	}
	return bound
}

// Condition is Bind for an expression that must be true or false.
func (b *Binder) Condition(e *syntax.Expr) *Expr { return b.To(b.Bind(e), value.Boolean) }

func (b *Binder) bind(e *syntax.Expr) *Expr {
	switch e.Kind {
	case syntax.Number:
		return b.number(e)
	case syntax.String:
		return Constant(value.OfText(e.Text), value.Text)
	case syntax.Interval:
		return Constant(value.OfInt(e.Micros), value.Interval)
	case syntax.Keyword:
		if e.Text == "null" {
			return Constant(value.None, value.Null)
		}
		return Constant(value.OfBool(e.Text == "true"), value.Boolean)
	case syntax.Cast:
		t, ok := value.TypeNamed(e.Text)
		if !ok {
			return b.Fail(e.Span, "%w", value.NoSuchType(e.Text))
		}
		cast := b.cast(e.Span, b.Bind(e.Args[0]), t, e.Try)
		if cast.Type == value.Float {
			return withScale(cast, e.Text)
		}
		return cast
	case syntax.Call:
		if e.Distinct || e.Filter != nil {
			return b.Fail(e.Span, "DISTINCT and FILTER are for aggregates, and %s is not one here", e.Text)
		}
		if functions[e.Text] == nil && forms[e.Text] == nil {
			return b.unknown(e)
		}
		if comparesRows(e) {
			return b.Call(e.Span, e.Text, b.rows(e.Args)...)
		}
		return b.Call(e.Span, e.Text, b.BindAll(e.Args)...)
	case syntax.Share:
		return b.Fail(e.Span, "a share is for comparing a count or a sum in HAVING, as in count(*) >= 0.1%%")
	case syntax.Subquery:
		return b.Fail(e.Span, "a subquery cannot be used here")
	}
	return b.Fail(e.Span, "* stands only in a list of columns, or in count(*)")
}

func (b *Binder) unknown(e *syntax.Expr) *Expr {
	if e.Is("row") || e.Is("grouping sets") {
		return b.Fail(e.Span, "a list cannot be used here")
	}
	return b.Fail(e.Span, "there is no function %s%s", e.Text, b.Unknown(e.Text, Functions()))
}

func (b *Binder) number(e *syntax.Expr) *Expr {
	if !strings.ContainsAny(e.Text, ".eE") {
		n, err := strconv.ParseInt(e.Text, 10, 64)
		if err != nil {
			return b.Fail(e.Span, "this does not fit in 64 bits; write it as text, or with a decimal point")
		}
		return Constant(value.OfInt(n), value.Integer)
	}
	if exact := decimalLiteral(e.Text); exact != nil {
		return exact
	}
	f, err := strconv.ParseFloat(e.Text, 64)
	if err != nil {
		return b.Fail(e.Span, "this is too large for a FLOAT")
	}
	return Constant(value.OfFloat(f), value.Float)
}

// Call returns a call of a function or an operator that exists.
func (b *Binder) Call(at syntax.Span, name string, args ...*Expr) *Expr {
	if b.Err != nil {
		return Constant(value.None, value.Null)
	} else if form := forms[name]; form != nil {
		return b.decimalCall(form(b, at, name, args), name, args)
	}
	return b.decimalCall(b.overloaded(at, name, args), name, args)
}

// operation makes a node, and works it out at once if it can.
func (b *Binder) operation(e *Expr, args ...*Expr) *Expr {
	if e = e.With(args...); e.size > mostNodes {
		return b.Fail(e.Span, "the expression has more than the limit of %d parts", mostNodes)
	}
	if b.Err != nil { // the arguments may then be of the wrong types
		return Constant(value.None, value.Null)
	}
	for _, arg := range args {
		if !arg.IsConstant() {
			return e
		}
	}
	// An error must wait for a row to reach it: a CASE may see that none does.
	if v, err := b.Evaluate(e, nil, nil); err == nil {
		if b.folded += len(v.Text); b.folded > mostBatchText {
			return b.Fail(e.Span, "the constants would be longer, in all, than the limit of %d MB", mostBatchText>>20)
		}
		return Constant(v, e.Type).At(e.Span)
	}
	return e
}
