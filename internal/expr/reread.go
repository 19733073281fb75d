package expr

import "github.com/weirstream/weir/internal/value"

// A Use says what a field that is read as some type is for, and so what a value that is not of it means.
type Use uint8

// The uses.
const (
	Reached Use = iota // every row needs it
	Guarded            // by a condition that may keep such a row from needing it
	Tried              // by a cast, which has its own answer for that
)

// A Rereader returns the column that is a field read as another type, or nil if c is not a field.
type Rereader func(c *Column, t value.Type, use Use) *Column

// Reread leaves the conversions of fields to whatever reads them. That is faster,
// knows how the input spells numbers and dates, and can say on which line a value is.
func (e *Expr) Reread(other Rereader) *Expr { return e.reread(other, Reached) }

func (e *Expr) reread(other Rereader, use Use) *Expr {
	if len(e.Args) == 0 {
		return e
	}
	field := e.Args[0]
	if e.Op == "read" && field.Column != nil {
		if e.Type == value.Text {
			use = Reached // any value is text
		}
		if c := other(field.Column, e.Type, use); c != nil {
			return Ref(c).At(e.Span)
		}
	}
	args := make([]*Expr, len(e.Args))
	for i, arg := range e.Args {
		if i > 0 && (e.Op == "case" || e.Op == "or" || e.Op == "and" || e.Op == "coalesce") {
			use = Guarded
		}
		args[i] = arg.reread(other, use)
	}
	changed := e.With(args...)
	if e.Op != "cast" && e.Op != "try_cast" || field.Type != value.Text || e.Type == value.Text {
		return changed
	}
	if field.Op == "read" {
		field = field.Args[0]
	}
	if field.Column != nil && field.Column.Guessed {
		if c := other(field.Column, e.Type, Tried); c != nil {
			return (&Expr{Span: e.Span, Type: e.Type, Op: "coalesce"}).With(Ref(c), changed)
		}
	}
	return changed
}
