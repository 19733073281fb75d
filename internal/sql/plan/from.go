package plan

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/syntax"
)

// A from is the rows of a FROM clause, and the names that it brings into scope.
type from struct {
	node     *Node
	bindings []*binding
	order    []Key // of a subquery that stands alone
}

// A binding is an item of FROM: a scan, whose columns are found as they are named, or a list of columns.
type binding struct {
	alias   string
	scan    *Scan
	columns []named
	joined  []*expr.Column // the columns joined by USING, which can then be named only with their table
}

func leaves(t *syntax.Table) []*syntax.Table {
	if t.Kind == syntax.Join {
		return append(leaves(t.Left), leaves(t.Right)...)
	}
	return []*syntax.Table{t}
}

func isStdin(t *syntax.Table) bool {
	return t.Kind == syntax.Named && strings.EqualFold(t.Name.Text, "stdin") || t.Kind == syntax.Path && t.Name.Text == source.Stdin
}

// tables reports which items of a join are lookup tables. Those are the bare paths, except that the first is
// the stream if no other item clearly is one.
func tables(items []*syntax.Table, c context) map[*syntax.Table]bool {
	var all []*syntax.Table
	for _, item := range items {
		all = append(all, leaves(item)...)
	}
	streams := func(t *syntax.Table) bool {
		d := c.catalog.Stream(t.Name.Text)
		return t.Window != nil || isStdin(t) || t.Kind == syntax.Named && d != nil && !d.Table
	}
	anchored, static := slices.ContainsFunc(all, streams), map[*syntax.Table]bool{}
	for i, t := range all {
		static[t] = !streams(t) && (c.static || anchored && (i > 0 || t.Kind == syntax.Path) || i > 0 && t.Kind == syntax.Path)
	}
	return static
}

// from binds each item of a FROM clause.
func (p *planner) from(items []*syntax.Table, c context) (all []*from) {
	static := tables(items, c)
	var bind func(t *syntax.Table) *from
	bind = func(t *syntax.Table) *from {
		if t.Kind == syntax.Join {
			return p.join(t, bind(t.Left), bind(t.Right), c)
		}
		inner := c
		inner.static = static[t]
		return p.table(t, inner, false)
	}
	for _, item := range items {
		all = append(all, bind(item))
	}
	return all
}

// table binds an item that is not a join. With lists, a source is read as lists of items.
func (p *planner) table(t *syntax.Table, c context, lists bool) *from {
	f, b := new(from), &binding{alias: t.Name.Text}
	if t.Window != nil {
		c.static, c.streaming = false, true
	}
	var r *relation
	switch e, found := c.catalog.find(t.Name.Text); {
	case p.Err != nil:
	case t.Kind == syntax.Join:
		p.Fail(t.Span, "put this join in a subquery")
	case t.Kind == syntax.Derived:
		r = p.query(t.Query, c)
	case t.Kind == syntax.Function:
		r = p.tableFunction(t, c)
	case t.Kind == syntax.Named && e.view != nil:
		c.catalog, c.static = e.before, c.static || e.view.Kind == "table"
		r = p.query(e.view.Query, c)
		p.rename(r.columns, e.view.Columns)
	case t.Kind == syntax.Named && found:
		b.scan = p.scan(t, *e.declaration, e.declaration.Table, lists)
	case t.Kind == syntax.Named && !isStdin(t) && (!t.Name.Quoted || !strings.ContainsAny(t.Name.Text, "./")):
		p.Fail(t.Name.Span, "%w %s%s; put a path in single quotes", ErrUndeclared, t.Name.Text, misuse.Suggest(t.Name.Text, "declared", c.catalog.names()))
	default:
		d := p.Defaults
		d.Span, d.Paths = t.Name.Span, []string{t.Name.Text}
		if isStdin(t) {
			d.Paths = []string{source.Stdin}
		}
		b.scan = p.scan(t, d, c.static && !isStdin(t), lists)
		b.alias, _, _ = strings.Cut(filepath.Base(t.Name.Text), ".")
		if topic, err := kafka.Parse(t.Name.Text); err == nil {
			b.alias, _, _ = strings.Cut(topic.Name(), ".")
		}
	}
	if b.scan != nil {
		f.node = p.newNode(t.Span, b.scan)
	} else if r != nil {
		f.node, f.order, b.columns = r.node, r.order, r.columns
	} else {
		f.node = p.nothing().node
	}
	if t.Alias.Text != "" {
		b.alias = t.Alias.Text
	}
	if t.Columns != nil {
		b.columns, b.scan = slices.Clone(p.all(b)), nil
		p.rename(b.columns, t.Columns)
	}
	f.bindings = []*binding{b}
	if t.Window != nil {
		p.window(f, t.Window, c)
	}
	return f
}

func (p *planner) scan(t *syntax.Table, d Declaration, static, lists bool) *Scan {
	d.Lists = lists
	if s := p.source(t.Name.Span, &d, static); s != nil {
		return &Scan{Source: s}
	}
	return nil
}

func (p *planner) rename(columns []named, names []syntax.ColumnDef) {
	for i, c := range names {
		if i >= len(columns) {
			p.Fail(c.Name.Span, "there are more names here than the %d columns", len(columns))
			return
		}
		columns[i].name = c.Name.Text
	}
}

func (p *planner) window(f *from, w *syntax.Window, c context) {
	switch f.order = nil; {
	case p.Err != nil || w.Unbounded && f.node.grows():
		return
	case f.node.static():
		p.Fail(w.Span, "a window is for a stream, and this is a table; declare it with CREATE STREAM")
	case !f.node.grows():
		p.Fail(w.Span, "a window is for a stream, and the rows of this can change; put ISTREAM around its columns")
	}
	s := p.newScope(f, c, "PARTITION BY")
	f.node = p.newNode(w.Span, &Window{Rows: w.Rows, Size: w.Size, Slide: w.Slide, Partition: len(w.Partition)}, f.node)
	for _, e := range w.Partition {
		f.node.Args[0] = append(f.node.Args[0], s.bind(e))
		if s.pending != nil {
			p.Fail(e.Span, "PARTITION BY cannot have a subquery")
		}
	}
}

func (p *planner) join(t *syntax.Table, left, right *from, c context) *from {
	op := &Join{Left: t.Name.Text != "inner"}
	f := &from{bindings: slices.Concat(left.bindings, right.bindings)}
	if t.Name.Text == "right" {
		left, right = right, left
	}
	f.node = p.newNode(t.Span, op, left.node, right.node)
	for _, name := range t.Using {
		column := &syntax.Expr{Span: name.Span, Path: []syntax.Name{name}}
		kept, other := p.newScope(left, c, "USING").bind(column), p.newScope(right, c, "USING").bind(column)
		op.Rest = append(op.Rest, p.Call(syntax.Span{}, "=", kept, other))
		for _, b := range right.bindings {
			b.joined = append(b.joined, other.Column)
		}
	}
	if t.On != nil {
		s := p.newScope(f, c, "ON")
		op.Rest = p.To(s.bind(t.On), boolean).Terms()
		if s.pending != nil {
			p.Fail(t.On.Span, "ON cannot have a subquery; put it in WHERE")
		}
	}
	if t.Name.Text == "semi" || t.Name.Text == "anti" {
		op.Only, f.bindings = t.Name.Text, left.bindings
	}
	return f
}

// product joins the items of FROM, each next to one that a condition ties it to if there is any.
func (p *planner) product(items []*from, terms []*expr.Expr) *Node {
	n, rest := items[0].node, slices.Clone(items[1:])
	for len(rest) > 0 {
		next := max(0, slices.IndexFunc(rest, func(f *from) bool {
			return slices.ContainsFunc(terms, func(term *expr.Expr) bool { return p.keyPair(term, n, f.node) != nil })
		}))
		n, rest = p.newNode(rest[next].node.Span, new(Join), n, rest[next].node), slices.Delete(rest, next, next+1)
	}
	return n
}
