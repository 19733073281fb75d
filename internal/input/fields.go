package input

import (
	"errors"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/syntax"
)

// Unknown returns the end of a message about a function that is not among names.
func Unknown(name string, names []string) string {
	if strings.HasPrefix(name, "approx") {
		return "; write SELECT APPROXIMATE, and the exact aggregate"
	}
	if near := misuse.Nearest(name, names); near != "" {
		return "; did you mean " + near + "?"
	}
	return ""
}

// hyphenated reports whether a field is like user-id. That is never a
// subtraction, since a later record may have a field of that name.
func hyphenated(field string) bool {
	return strings.Index(field, "-") > 0 && !strings.ContainsAny(field, ` ('"$+*/%|<>=`)
}

func parseField(field string) (*syntax.Expr, error) {
	return syntax.ParseExpr(&syntax.Source{Name: "field", Text: field})
}

// ParseField returns the expression that a field may be, or nil if it can only be a name or a number.
func ParseField(field string) *syntax.Expr {
	e, err := parseField(field)
	if err != nil || hyphenated(field) || len(columnsOf(e)) == 0 || e.Kind == syntax.Column && !strings.HasPrefix(field, "$") {
		return nil
	}
	return e
}

func columnsOf(e *syntax.Expr) (columns []*syntax.Expr) {
	if e.Kind == syntax.Column {
		return []*syntax.Expr{e}
	}
	for _, arg := range e.Args {
		columns = append(columns, columnsOf(arg)...)
	}
	return columns
}

// A fieldFinder finds the fields of one input that expressions name.
type fieldFinder struct {
	planner
	spec   record.Spec
	extra  []string
	places map[*syntax.Expr]int // in extra
	// compared has the fields that stand to the right of another, as GET does in method = GET.
	compared map[string]bool
}

// has returns nil if the start of the input has a field.
func (n *fieldFinder) has(field string) error {
	l, err := n.planOwn(n.spec, []string{field}, nil)
	if err != nil {
		return err
	} else if l.Form.Empty {
		return nil
	}
	return l.Unseen[0]
}

// field returns what to ask for to get a column, and whether the input is seen to have it.
func (n *fieldFinder) field(column *syntax.Expr) (string, error) {
	name := syntax.Dotted(column.Path)
	if err := n.has(name.Text); err == nil || name.Field() == name.Text && (n.spec.Format != "words" || name.Text != "word") {
		return name.Text, err
	} else if name.Text == "word" {
		return record.Whole, nil
	}
	return name.Field(), nil
}

func (n *fieldFinder) add(e *syntax.Expr) {
	if e.Kind == syntax.Column {
		field, _ := n.field(e)
		if !slices.Contains(n.extra, field) {
			n.extra = append(n.extra, field)
		}
		n.places[e] = slices.Index(n.extra, field)
		return
	}
	for i, arg := range e.Args {
		n.add(arg)
		if i > 0 && arg.Kind == syntax.Column && e.Args[0].Kind == syntax.Column {
			n.compared[n.extra[n.places[arg]]] = true
		}
	}
}

func (n *fieldFinder) hasColumns(e *syntax.Expr) bool {
	return !slices.ContainsFunc(columnsOf(e), func(column *syntax.Expr) bool {
		field, err := n.field(column)
		return err != nil && (!n.several() || n.census(field).having == 0)
	})
}

// expression returns the expression that a field stands for, or nil if the field is a name. A field such
// as bytes/s is a name if the input has it, or if the input lacks the columns bytes and s.
func (n *fieldFinder) expression(field string) *syntax.Expr {
	e := ParseField(field)
	if e == nil || n.has(field) == nil || !strings.ContainsAny(field, "('") && !n.hasColumns(e) {
		return nil
	}
	return e
}

// explain adds a hint to the error about a field that the input lacks.
func (n *fieldFinder) explain(field string, err error) error {
	e, unparsed := parseField(field)
	switch {
	case n.compared[field]:
		return message.Errorf("%w; text goes in 'single quotes'", err)
	case unparsed != nil && strings.Contains(field, "("):
		return message.Errorf("%w, and it is not an expression: %w", err, unparsed)
	case unparsed == nil && hyphenated(field) && n.hasColumns(e):
		return message.Errorf("%w; to subtract, write %q", err, strings.ReplaceAll(field, "-", " - "))
	}
	return err
}

// plan returns the layout for some fields, with hints added to the errors about missing ones.
func (n *fieldFinder) plan(fields []string) (*record.Layout, error) {
	l, err := n.planAmongOthers(n.spec, fields, n.extra)
	if err == nil {
		for i, unseen := range l.Unseen {
			l.Unseen[i] = n.explain(l.Fields[i], unseen)
		}
		return l, nil
	}
	if missing, ok := errors.AsType[*record.NoFieldError](err); ok {
		return nil, n.explain(missing.Field, err)
	}
	return nil, err
}
