package plan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/syntax"
)

// A selection is the clauses of a SELECT, once they are bound.
type selection struct {
	*scope
	query  *syntax.Query
	having []*expr.Expr
	keys   []*expr.Expr // of ORDER BY
	cut    *Sort
	bounds []*item // the columns that APPROXIMATE adds
}

func (p *planner) selection(q *syntax.Query, c context) *relation {
	s := &selection{query: q, cut: p.cut(q)}
	n := s.rows(p, c)
	g := s.groupBy()
	s.results(g)
	if p.Err != nil {
		return p.nothing()
	}
	grouped := s.groups(g)
	n = s.attach(n, slices.DeleteFunc(slices.Clone(s.pending), func(sub *subquery) bool { return grouped && sub.late }), nil)
	order := s.order
	if grouped {
		n, order = s.grouped(n, g)
	} else if approximate := q.Select.Approximate; approximate.Text != "" && (q.Select.Distinct || !has[*Summary](n, nil)) {
		p.Fail(approximate.Span, "there is nothing to approximate: a list of rows cannot be bounded, only counts, sums, distinct counts and quantiles")
	}
	if p.Err != nil {
		return p.nothing()
	}
	return s.output(n, order)
}

// groups reports whether the query has groups, by the clauses that have been bound so far.
func (s *selection) groups(g *grouping) bool {
	return g.keys != nil || g.op.Calls != nil || s.query.Select.GroupBy != nil || s.query.Select.Having != nil
}

// rows binds FROM and WHERE.
func (s *selection) rows(p *planner, c context) *Node {
	clauses := s.query.Select
	items := p.from(clauses.From, c)
	if items == nil {
		items = []*from{{node: p.newNode(s.query.Span, &Values{Rows: make([][]*expr.Expr, 1)})}}
	}
	all := &from{}
	for _, f := range items {
		all.bindings = append(all.bindings, f.bindings...)
	}
	if len(items) == 1 {
		all.order = items[0].order
	}
	s.scope = p.newScope(all, c, "WHERE")
	s.expand(clauses.Items)
	var terms []*expr.Expr
	if clauses.Where != nil {
		terms = p.To(s.bind(clauses.Where), boolean).Terms()
	}
	for i, term := range terms {
		terms[i] = cmp.Or(p.widen(term), term)
	}
	n := s.attach(p.product(items, terms), s.pending, nil)
	s.pending = nil
	for _, it := range s.items {
		if it.syntax != nil {
			it.plain = nil // any subquery in it has been used up
		}
	}
	return p.filter(n, terms)
}

func (p *planner) filter(n *Node, terms []*expr.Expr) *Node {
	if len(terms) == 0 {
		return n
	}
	return &Node{Span: n.Span, Op: &Filter{terms}, Inputs: []*Node{n}, Args: make([][]*expr.Expr, 1)}
}

// results binds the clauses that may have aggregates.
func (s *selection) results(g *grouping) {
	s.group, s.clause = g, "an aggregate"
	for i, it := range s.items {
		s.instant = it.syntax != nil && it.syntax.Is("instant") && s.query.Stream.Text != ""
		it.bound = s.item(i)
		if !it.alias && it.syntax != nil && it.syntax.Kind == syntax.Column {
			written, own := strings.ToLower(syntax.Dotted(it.syntax.Path).Text), s.origins[it.bound.Column].Name
			if len(own) >= len(it.name) && strings.HasSuffix(written, strings.ToLower(own)) {
				it.name = own // as the input spells it, and with its whole path
			}
		}
	}
	// Where every column can still be used, it wins over an alias within an expression of ORDER BY, as in standard SQL.
	s.instant, s.aliases = false, s.groups(g) || s.query.Select.Distinct || s.Legacy
	if having := s.query.Select.Having; having != nil {
		s.having = s.To(s.bind(having), boolean).Terms()
	}
	for _, o := range s.query.OrderBy {
		place := s.place(o.Expr, len(s.items))
		if o.Kind == syntax.Column && len(o.Path) == 1 {
			if found := Match(s.items, func(it *item) string { return it.name }, o.Path[0].Text); found != nil {
				place = found[0]
			}
		}
		if place < 0 {
			s.keys = append(s.keys, s.bind(o.Expr))
		} else {
			s.keys = append(s.keys, s.items[place].bound.At(o.Span))
			if s.items[place].bound.Op == "instant" {
				s.Fail(o.Span, "a stream is always in the order of its instants; ORDER BY sorts the rows of each")
			}
		}
	}
}

// output applies the columns, DISTINCT, ORDER BY, LIMIT and the stream operator. Order is used if the query gives none.
func (s *selection) output(n *Node, order []Key) *relation {
	r, items := new(relation), append(s.items, s.bounds...)
	var exprs []*expr.Expr
	for _, it := range items {
		if it.bound.Op != "instant" {
			exprs, r.columns = append(exprs, it.bound), append(r.columns, named{name: it.name})
		}
	}
	var columns []*expr.Column
	if s.query.Select.Distinct {
		r.node, order = s.making(s.query.Span, &SetOp{Kind: "distinct"}, n, exprs), nil
		columns = r.node.Out
	} else {
		r.node, columns = s.project(n, exprs)
	}
	for i, c := range columns {
		r.columns[i].column = c
	}
	bounds := columns[len(columns)-len(s.bounds):]
	for i := 0; len(bounds) > 0; i++ {
		if s.isEstimate(exprs[i]) {
			s.sides[columns[i]], bounds = [2]*expr.Column(bounds), bounds[2:]
		}
	}
	for i, key := range s.keys {
		s.compared(key)
		if s.keys[i] = replaced(key, exprs, columns); s.query.Select.Distinct && !s.provides(r.node, s.keys[i]) {
			s.Fail(key.Span, "with DISTINCT, what rows are ordered by must be among the columns")
		}
	}
	r.order = order
	if s.keys != nil {
		r.node, r.order = s.ordering(r.node, s.query.OrderBy, s.keys)
	}
	r = s.stream(s.query.Stream, s.limit(r, s.cut))
	for i, it := range items {
		if it.bound.Op == "instant" && s.Err == nil {
			for _, source := range r.node.sources() {
				source.need = it.bound.Span
			}
			r.node, columns = s.project(r.node, []*expr.Expr{it.bound})
			r.columns = slices.Insert(r.columns, i, named{it.name, columns[0]})
		}
	}
	return r
}

// replaced returns e with each of some expressions replaced by its column.
func replaced(e *expr.Expr, exprs []*expr.Expr, columns []*expr.Column) *expr.Expr {
	return e.Replace(func(part *expr.Expr) *expr.Expr {
		if i := slices.IndexFunc(exprs, part.Equal); i >= 0 && !part.IsConstant() {
			return expr.Ref(columns[i]).At(part.Span)
		}
		return nil
	})
}

// substituted is the reverse of replaced.
func substituted(e *expr.Expr, columns []*expr.Column, exprs []*expr.Expr) *expr.Expr {
	return e.Replace(func(part *expr.Expr) *expr.Expr {
		if i := slices.Index(columns, part.Column); i >= 0 {
			return exprs[i]
		}
		return nil
	})
}
