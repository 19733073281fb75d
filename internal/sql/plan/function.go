package plan

import (
	"cmp"
	"maps"
	"slices"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// A tableCall is a call of a table function as it is being bound. Every kind of summary that has a name is one.
type tableCall struct {
	*scope
	table  *syntax.Table
	kind   *summary.Kind
	args   summary.Args
	fields map[option.Name][]*expr.Expr // the columns for each parameter that names fields
}

func (p *planner) tableFunction(t *syntax.Table, c context) *relation {
	kind := summary.Find(p.Kinds, t.Name.Text)
	if kind == nil {
		p.Fail(t.Name.Span, "there is no table function %s%s; to read a file, write its path in single quotes", t.Name.Text, misuse.Suggest(t.Name.Text, "table functions", p.tableFunctions()))
		return p.nothing()
	}
	lists := kind.Takes == summary.Baskets && !slices.ContainsFunc(t.Args, func(a syntax.Argument) bool {
		param := paramOf(kind, a.Name.Text)
		return param != nil && param.NamesFields()
	})
	source := *t.Left
	if kind.Window > 0 && source.Window == nil {
		source.Window = &syntax.Window{Span: t.Span, Size: kind.Window.Microseconds()}
	}
	call := &tableCall{scope: p.newScope(p.table(&source, c, lists), c, t.Name.Text), table: t, kind: kind, args: summary.Args{}, fields: map[option.Name][]*expr.Expr{}}
	call.readArguments()
	if p.Err != nil {
		return p.nothing()
	}
	return call.summarize()
}

func (p *planner) tableFunctions() (names []string) {
	for _, k := range p.Kinds {
		if k.Name != "" {
			names = append(names, cmp.Or(k.Alias, k.Name))
		}
	}
	return slices.Sorted(slices.Values(names))
}

// summarize makes the node, once the arguments have been read.
func (c *tableCall) summarize() *relation {
	input, columns, header := c.input()
	op := &Summary{Kind: c.kind, Args: c.args, Headers: []*summary.Header{header},
		signature: c.kind.Name + c.args.Flags(slices.Sorted(maps.Keys(c.args))...),
		bind:      func(s summary.Setting) (summary.Spec, error) { return c.kind.Bind(c.args, s) }}
	if c.Err != nil {
		return c.nothing()
	}
	n := c.summary(c.table.Span, op, []*Node{input}, [][]*expr.Expr{columns})
	if c.Err != nil {
		return c.nothing()
	}
	if w := op.Windows[0]; c.kind.Window > 0 && (w == nil || w.Rows || w.Size == 0) {
		c.Fail(c.table.Left.Span, "a %s needs a window with a RANGE", c.kind.Name)
	}
	return c.result(n, op.Spec.Columns(header), op.Spec.Describe().Order)
}

// input returns the node that the summary reads, the columns that it needs from it, and their
// header. A weight is the last of the columns, and is not among those of the header.
func (c *tableCall) input() (*Node, []*expr.Expr, *summary.Header) {
	if c.kind.Takes == summary.Baskets {
		return c.baskets()
	}
	h := &summary.Header{Input: c.table.Left.String()}
	var columns []*expr.Expr
	add := func(name string, e *expr.Expr) {
		columns, h.Columns = append(columns, e), append(h.Columns, summary.Column{Name: name, Type: e.Type})
	}
	for _, param := range c.kind.FieldParams() {
		for i, e := range c.fields[param.Name] {
			add(c.args[param.Name][i], e)
		}
	}
	switch takes := c.kind.Takes; {
	case takes == summary.Records, columns == nil && (takes == summary.Columns || len(c.all(c.bindings[0])) == 1):
		for _, column := range c.all(c.bindings[0]) {
			add(column.name, c.asTaken(expr.Ref(column.column)))
		}
	case columns == nil:
		c.Fail(c.table.Span, "name the columns to count, as in %s('access.log' [RANGE 30 MINUTES], path)", c.table.Name.Text)
	}
	h.Form.Binary, h.Marks = true, slices.Repeat([]decimal.Mark{c.Options.Env.Mark}, len(columns))
	if weight := c.fields[option.Weight]; weight != nil {
		columns, h.Weight = append(columns, weight[0]), summary.Column{Name: c.args.Text(option.Weight), Type: weight[0].Type}
	}
	return c.node, columns, h
}

// baskets is input for a kind that takes baskets. They are packed into one column.
func (c *tableCall) baskets() (*Node, []*expr.Expr, *summary.Header) {
	op, scan := &Baskets{summary.BasketsOf(c.args), c.Baskets}, c.bindings[0].scan
	h := &summary.Header{Columns: []summary.Column{{Name: "item", Type: value.Text}}}
	switch {
	case scan != nil && scan.Source.Lists:
		items := c.column(scan, Field{Name: "items", Ask: record.ListSplitBy(op.Separator), Guess: typed.Guess{Type: value.Text, Known: true}, declared: true})
		return c.node, []*expr.Expr{expr.Ref(items)}, h
	case (op.Item == "") == (op.Key == nil):
		c.Fail(c.table.Span, "say what the items are: either item => COLUMN, or some columns, whose items are column=value")
	case op.Key != nil:
		h = (&summary.Notes{Columns: op.Key}).Header()
	}
	n := c.newNode(c.table.Span, op, c.node)
	for _, arg := range slices.Concat(c.fields[option.Basket], c.fields[option.Item], c.fields[option.Key]) {
		n.Args[0] = append(n.Args[0], c.To(arg, value.Text))
	}
	n.Out = []*expr.Column{{Name: "items", Type: value.Text}}
	return n, expr.Refs(n.Out), h
}

// result gives a summary its columns, ties each estimate to its bounds, and orders the rows by a column, the largest first.
func (p *planner) result(n *Node, columns []summary.Column, order string) *relation {
	r := &relation{node: n}
	last := map[string]*expr.Column{} // a key may have the name of a later column
	for _, c := range columns {
		last[c.Name] = &expr.Column{Name: c.Name, Type: c.Type}
		n.Out, r.columns = append(n.Out, last[c.Name]), append(r.columns, named{c.Name, last[c.Name]})
	}
	for i, c := range columns {
		if c.Estimate {
			p.sides[n.Out[i]] = [2]*expr.Column{last[c.Name+"_lower"], last[c.Name+"_upper"]}
		}
	}
	if order != "" {
		r.order = []Key{{Column: last[order], Descending: true}}
	}
	return r
}
