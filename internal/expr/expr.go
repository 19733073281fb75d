// Package expr gives SQL's expressions their types, and evaluates them a batch at
// a time. It is the one compiler behind weir sql, --where and the expressions in -k.
//
// To add a function, add a line to the table in the file for its subject.
package expr

import (
	"bytes"
	"iter"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// An Env is the settings that expressions depend on.
type Env struct {
	Zone *time.Location
	Now  int64
	Mark decimal.Mark

	clocks []timestamp.Parser // to try in turn
}

// NewEnv takes the values of --time-format, --timezone and --decimal.
func NewEnv(timeFormat, zone string, mark decimal.Mark) (env *Env, err error) {
	env = &Env{Now: time.Now().UnixMicro(), Mark: mark}
	if env.Zone, err = timestamp.Zone(zone); err != nil {
		return nil, err
	}
	for _, format := range slices.Compact([]string{timeFormat, ""}) {
		clock, err := timestamp.NewParser(format, zone)
		if err != nil {
			return nil, err
		}
		env.clocks = append(env.clocks, clock)
	}
	return env, nil
}

// A Column is known by its address, wherever a plan moves it.
type Column struct {
	Name string
	Type value.Type
	// Guessed marks a field of an input whose type was inferred, so that it may
	// be read as another where a query needs that.
	Guessed bool
	// Mostly is then the type of most of its values, or Null if it had none.
	Mostly value.Type

	scale scale
}

// An Expr is a column, a constant, or an operation on Args. It never changes.
type Expr struct {
	syntax.Span
	Type   value.Type
	Column *Column
	Value  value.Value
	Op     string
	Args   []*Expr

	function *function
	size     int // of the tree below it, whose branches may be shared
	scale    scale
	exact    *big.Rat // the value of a constant that is a decimal
}

// Ref returns the expression that is a column.
func Ref(c *Column) *Expr { return &Expr{Type: c.Type, Column: c, scale: c.scale} }

// Refs is Ref for each of several columns.
func Refs(columns []*Column) []*Expr {
	refs := make([]*Expr, len(columns))
	for i, c := range columns {
		refs[i] = Ref(c)
	}
	return refs
}

// Constant returns the expression that is a value.
func Constant(v value.Value, t value.Type) *Expr { return &Expr{Type: t, Value: v} }

// IsConstant reports whether e is its Value.
func (e *Expr) IsConstant() bool { return e.Column == nil && e.Op == "" }

// At returns e as if it were written at that place.
func (e *Expr) At(at syntax.Span) *Expr {
	moved := *e
	moved.Span = at
	return &moved
}

// With returns the same operation on other arguments of the same types.
func (e *Expr) With(args ...*Expr) *Expr {
	changed := *e
	changed.Args, changed.size = args, 0
	for _, arg := range args {
		changed.size += arg.size + 1
	}
	return &changed
}

// Size returns the number of nodes below e.
func (e *Expr) Size() int { return e.size }

// Equal reports whether two expressions are the same but for their places.
func (e *Expr) Equal(other *Expr) bool {
	return e.Type == other.Type && e.Column == other.Column && e.Op == other.Op && e.Value.Null == other.Value.Null &&
		e.Value.Num == other.Value.Num && bytes.Equal(e.Value.Text, other.Value.Text) && slices.EqualFunc(e.Args, other.Args, (*Expr).Equal)
}

// All yields e and everything below it.
func (e *Expr) All() iter.Seq[*Expr] { return func(yield func(*Expr) bool) { e.walk(yield) } }

func (e *Expr) walk(yield func(*Expr) bool) bool {
	return yield(e) && !slices.ContainsFunc(e.Args, func(arg *Expr) bool { return !arg.walk(yield) })
}

// Columns appends to list the columns that the expressions use and that it lacks.
func Columns(list []*Column, exprs ...*Expr) []*Column {
	listed := map[*Column]bool{nil: true}
	for _, c := range list {
		listed[c] = true
	}
	for _, e := range exprs {
		for part := range e.All() {
			if !listed[part.Column] {
				list, listed[part.Column] = append(list, part.Column), true
			}
		}
	}
	return list
}

// Replace returns e with the outermost parts for which change is not nil replaced by that.
func (e *Expr) Replace(change func(*Expr) *Expr) *Expr {
	if changed := change(e); changed != nil {
		return changed
	} else if len(e.Args) == 0 {
		return e
	}
	args := make([]*Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = arg.Replace(change)
	}
	return e.With(args...)
}

// Terms returns the conditions that e requires all of. It is empty if e is nil.
func (e *Expr) Terms() (terms []*Expr) {
	if e == nil {
		return nil
	} else if e.Op != "and" {
		return []*Expr{e}
	}
	for _, arg := range e.Args {
		terms = append(terms, arg.Terms()...)
	}
	return terms
}

// And is the reverse of Terms.
func And(terms []*Expr) *Expr {
	switch len(terms) {
	case 0:
		return nil
	case 1:
		return terms[0]
	}
	return (&Expr{Type: value.Boolean, Op: "and"}).With(terms...)
}

// String returns the expression as it was written, or else as it could have been.
func (e *Expr) String() string {
	var args []string
	switch {
	case e.Source != nil:
		return e.Span.String()
	case e.Column != nil:
		return e.Column.Name
	case e.IsConstant():
		return literal(e.Value, e.Type)
	}
	for _, arg := range e.Args {
		args = append(args, arg.String())
		if arg.Op == "or" {
			args[len(args)-1] = "(" + args[len(args)-1] + ")"
		}
	}
	if _, compares := comparisons[e.Op]; compares || e.Op == "and" {
		return strings.Join(args, " "+strings.ToUpper(e.Op)+" ")
	}
	return e.Op + "(" + strings.Join(args, ", ") + ")"
}

func literal(v value.Value, t value.Type) string {
	switch {
	case v.Null:
		return "NULL"
	case t == value.Text:
		return syntax.Literal(string(v.Text))
	}
	return string(v.Append(nil, t, time.UTC))
}
