package expr

import (
	"slices"

	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// Tuple returns one value that stands for several, and is NULL if any of them is.
func Tuple(args []*Expr) *Expr {
	return (&Expr{Type: value.Text, Op: "row", function: &tuple}).With(args...)
}

var tuple = function{row: func(c *call, a []value.Value) value.Value {
	b := c.room()
	for i, v := range a {
		b = value.Encode(b, v, c.expr.Args[i].Type)
	}
	return c.keep(b)
}}

// Row returns a row value such as (a, b), which is never NULL. It is text that compares as the row does, part by
// part. As in DuckDB, a NULL part equals another and is greater than any value.
func (b *Binder) Row(at syntax.Span, parts []*Expr) *Expr {
	return b.operation(&Expr{Span: at, Type: value.Text, Op: "row value"}, parts...)
}

//go:noinline
func (m *machine) rowValue(out *value.Vector, e *Expr, parts []kernel) kernel {
	c, vectors := &call{machine: m, expr: e}, make([]*value.Vector, len(parts))
	return func(b *value.Batch, rows []int32) *value.Vector {
		for j, part := range parts {
			vectors[j] = part(b, rows)
		}
		out.Resize(b.Len)
		c.text = c.text[:0]
		for _, i := range rows {
			row := c.room()
			for j := 0; j < len(vectors) && m.err == nil && len(row) <= mostText; j++ {
				row = value.Encode(row, vectors[j].At(i), vectors[j].Type)
			}
			out.Set(i, c.keep(row))
		}
		return out
	}
}

// comparesRows reports whether e is a test whose first operand is a row value.
func comparesRows(e *syntax.Expr) bool {
	_, compares := comparisons[e.Text]
	return (compares || slices.Contains([]string{"in", "between", "is distinct from", "is null"}, e.Text)) && e.Args[0].Is("row")
}

// rows binds the row values that a test compares, and gives the parts at each place one type.
func (b *Binder) rows(operands []*syntax.Expr) []*Expr {
	width := len(operands[0].Args)
	for _, e := range operands {
		if !e.Is("row") || len(e.Args) != width {
			b.Fail(e.Span, "this must be a list of %d values, like the one that it is compared with", width)
			return nil
		}
	}
	parts := make([][]*Expr, len(operands))
	for place := range width {
		var column []*Expr
		for _, e := range operands {
			column = append(column, b.Bind(e.Args[place]))
		}
		for i, part := range b.Unify(column...) {
			parts[i] = append(parts[i], part)
		}
	}
	rows := make([]*Expr, len(operands))
	for i, e := range operands {
		rows[i] = b.Row(e.Span, parts[i])
	}
	return rows
}
