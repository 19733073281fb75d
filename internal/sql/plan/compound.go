package plan

import (
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

func (p *planner) query(q *syntax.Query, c context) *relation {
	p.newNode(q.Span, nil)
	if p.Err != nil {
		return p.nothing()
	}
	for i, view := range q.With {
		if slices.ContainsFunc(q.With[:i], func(other *syntax.Create) bool { return strings.EqualFold(other.Name.Text, view.Name.Text) }) {
			p.Fail(view.Name.Span, "WITH has two queries named %s", view.Name.Text)
		}
		c.catalog = c.catalog.with(view.Name.Text, entry{view: view, before: c.catalog})
	}
	if q.Error != nil && (q.Select == nil || q.Select.Approximate.Text == "") {
		p.Fail(q.Error.Span, "WITH ERROR is for SELECT APPROXIMATE; without that word the answer is exact")
	}
	c.streaming = c.streaming || q.Stream.Text != ""
	var r *relation
	switch {
	case q.Select != nil:
		return p.selection(q, c)
	case q.Values != nil:
		r = p.values(q)
	case q.Right != nil:
		r = p.setOperation(q, c)
	default:
		r = p.query(q.Left, c)
	}
	if q.OrderBy != nil {
		s := p.newScope(&from{bindings: []*binding{{columns: r.columns}}}, c, "the ORDER BY of several queries")
		keys := make([]*expr.Expr, len(q.OrderBy))
		for i, o := range q.OrderBy {
			if place := p.place(o.Expr, len(r.columns)); place >= 0 {
				keys[i] = expr.Ref(r.columns[place].column)
			} else {
				keys[i] = s.bind(o.Expr)
			}
		}
		r.node = s.attach(r.node, s.pending, nil)
		r.node, r.order = p.ordering(r.node, q.OrderBy, keys)
	}
	return p.stream(q.Stream, p.limit(r, p.cut(q)))
}

// place returns the column, from 0, that a number in ORDER BY or GROUP BY stands for, or -1.
func (p *planner) place(e *syntax.Expr, columns int) int {
	if e.Kind != syntax.Number {
		return -1
	}
	n, err := strconv.Atoi(e.Text)
	if err != nil || n < 1 || n > columns {
		p.Fail(e.Span, "a number here is the place of a column, from 1 to %d", columns)
		return -1
	}
	return n - 1
}

// project returns a column for each expression, and a node that has them.
func (p *planner) project(n *Node, exprs []*expr.Expr) (*Node, []*expr.Column) {
	op := new(Project)
	above, columns := p.newNode(n.Span, op, n), make([]*expr.Column, len(exprs))
	for i, e := range exprs {
		if made := slices.IndexFunc(op.Exprs, e.Equal); made >= 0 {
			columns[i] = above.Out[made]
		} else {
			columns[i] = e.Column
			if e.Column == nil {
				columns[i] = columnFor(e)
				op.Exprs, above.Out = append(op.Exprs, e), append(above.Out, columns[i])
			}
		}
	}
	if op.Exprs == nil {
		return n, columns
	}
	return above, columns
}

func (p *planner) ordering(n *Node, clause []syntax.Order, keys []*expr.Expr) (_ *Node, order []Key) {
	n, columns := p.project(n, keys)
	for i, o := range clause {
		p.compared(keys[i])
		order = append(order, Key{columns[i], o.Descending, o.NullsFirst})
	}
	return n, order
}

// constant binds an expression that can use no column.
func (p *planner) constant(e *syntax.Expr, where string) *expr.Expr {
	s := p.newScope(new(from), context{}, where)
	bound := s.bind(e)
	if _, err := p.Evaluate(bound, nil, nil); s.pending == nil && err != nil && p.Err == nil {
		p.Err = err
	} else if !bound.IsConstant() {
		return p.Fail(e.Span, "%s must be a constant", where)
	}
	return bound
}

// count returns a whole number that is not negative.
func (p *planner) count(e *syntax.Expr, where string) int64 {
	n := p.constant(e, where)
	if n.Type != value.Integer || n.Value.Null || n.Value.Num < 0 {
		p.Fail(e.Span, "%s takes a whole number, 0 or more", where)
		return 0
	}
	return min(n.Value.Num, 1<<60)
}

// cut returns a query's LIMIT and OFFSET, or nil.
func (p *planner) cut(q *syntax.Query) *Sort {
	if q.Limit == nil && q.Offset == nil {
		return nil
	}
	cut := &Sort{Limit: NoLimit}
	if q.Limit != nil {
		cut.Limit = p.count(q.Limit, "LIMIT")
	}
	if q.Offset != nil {
		cut.Offset = p.count(q.Offset, "OFFSET")
	}
	return cut
}

func (p *planner) limit(r *relation, cut *Sort) *relation {
	if cut != nil {
		cut.Order = r.order
		r.node = p.newNode(r.node.Span, cut, r.node)
		r.node.Args[0] = r.refs() // so that which rows are kept does not depend on which columns are used
	}
	return r
}

// stream applies a stream operator, if there is one.
func (p *planner) stream(kind syntax.Name, r *relation) *relation {
	if kind.Text == "" || p.Err != nil {
		return r
	}
	op := &Stream{Kind: kind.Text, Order: r.order, Sorted: unordered(r.node)}
	// A bucket's group is freed once it has been written, so it is never in the relation twice.
	once := kind.Text == "istream" || kind.Text == "rstream" && (r.node.static() || has(r.node, func(a *Aggregate) bool { return a.Bucket != nil }))
	if op.plain = once && r.node.grows() && r.order == nil; op.plain {
		r.node = p.newNode(kind.Span, op, r.node)
		return r
	}
	return r.remake(p.making(kind.Span, op, r.node, withKeys(r.refs(), r.order)))
}

func (p *planner) values(q *syntax.Query) *relation {
	op := new(Values)
	r := &relation{node: p.newNode(q.Span, op)}
	for _, row := range q.Values {
		if len(row.Args) != len(q.Values[0].Args) {
			p.Fail(row.Span, "this row has %d values, and the first has %d", len(row.Args), len(q.Values[0].Args))
			return r
		}
		op.Rows = append(op.Rows, make([]*expr.Expr, len(row.Args)))
	}
	for i := range op.Rows[0] {
		var column []*expr.Expr
		for _, row := range q.Values {
			column = append(column, p.constant(row.Args[i], "a value"))
		}
		for j, e := range p.Unify(column...) {
			op.Rows[j][i] = e
		}
		c := &expr.Column{Name: "column" + strconv.Itoa(i+1), Type: op.Rows[0][i].Type}
		r.node.Out, r.columns = append(r.node.Out, c.Holding(column...)), append(r.columns, named{c.Name, c})
	}
	return r
}

func (p *planner) setOperation(q *syntax.Query, c context) *relation {
	left, right := p.query(q.Left, c), p.query(q.Right, c)
	if len(left.columns) != len(right.columns) {
		p.Fail(q.Operator.Span, "both sides of this need as many columns, but they have %d and %d", len(left.columns), len(right.columns))
		return p.nothing()
	}
	var op Op = &SetOp{q.Operator.Text, q.All}
	if q.Operator.Text == "union" {
		op = new(Union)
	}
	n := p.newNode(q.Operator.Span, op, left.node, right.node)
	n.Args[0], n.Args[1] = left.refs(), right.refs()
	for i := range left.columns {
		x, y := n.Args[0][i], n.Args[1][i]
		if p.Err == nil {
			pair := []*expr.Expr{x, y}
			// A field that is text has a spelling to keep, such as 007.
			for side, e := range pair {
				if other := pair[1-side].Column; e.Type == value.Text && e.Column.Mostly != value.Null && other != nil && other.Guessed {
					pair[1-side] = p.To(pair[1-side], value.Text)
					break
				}
			}
			pair = p.Unify(pair...)
			n.Args[0][i], n.Args[1][i] = pair[0], pair[1]
			if p.Err != nil {
				p.Err = q.Operator.Errorf("column %d is %s before this, and %s after it; CAST one of them", i+1, x.Type, y.Type)
			}
		}
	}
	n.Out = columnsFor(n.Args[0])
	for i, c := range n.Out {
		c.Holding(expr.Ref(left.columns[i].column), expr.Ref(right.columns[i].column))
	}
	if q.Operator.Text == "union" && !q.All {
		n = p.making(q.Operator.Span, &SetOp{Kind: "distinct"}, n, expr.Refs(n.Out))
	}
	return left.remake(n)
}
