package plan

import (
	"slices"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// A grouping is an Aggregate as it is being bound.
type grouping struct {
	op      *Aggregate
	keys    []*expr.Expr
	columns []*expr.Column // of the keys
	set     *expr.Column
	results []*expr.Column // of the calls
	totals  []*expr.Column
	shares  map[string]decimal.Exact // by the Op that works each out
}

// mostSets is the number of grouping sets in a cube of twelve columns.
const mostSets = 1 << 12

func (g *grouping) place(e *expr.Expr) int { return slices.IndexFunc(g.keys, e.Equal) }

func hasAggregate(e *syntax.Expr) bool {
	return e != nil && (aggregate.Is(e) || e.Is("instant") || slices.ContainsFunc(e.Args, hasAggregate))
}

func (s *selection) groupBy() *grouping {
	g := &grouping{op: new(Aggregate), set: &expr.Column{Name: "grouping", Type: value.Integer}, shares: map[string]decimal.Exact{}}
	s.clause = "GROUP BY"
	sets := [][]int{nil}
	for i, it := range s.items {
		if s.query.Select.GroupAll && !hasAggregate(it.syntax) {
			sets[0] = append(sets[0], g.key(s.item(i)))
		}
	}
	for _, e := range s.query.Select.GroupBy {
		sets = s.crossed(e, sets, s.sets(g, e))
	}
	g.op.Keys, g.columns = len(g.keys), columnsFor(g.keys)
	if len(sets) == 1 {
		return g
	} else if len(g.keys) > 62 {
		s.Fail(s.query.Select.GroupBy[0].Span, "grouping sets may have at most 62 keys")
	}
	for _, set := range sets {
		rolled := uint64(1)<<len(g.keys) - 1
		for _, key := range set {
			rolled &^= 1 << key
		}
		if slices.Contains(g.op.Sets, rolled) {
			s.Fail(s.query.Select.GroupBy[0].Span, "this has the same grouping set twice")
		}
		g.op.Sets = append(g.op.Sets, rolled)
	}
	return g
}

func (g *grouping) key(e *expr.Expr) int {
	if g.place(e) < 0 {
		g.keys = append(g.keys, e)
	}
	return g.place(e)
}

// sets returns the grouping sets that an element of GROUP BY stands for, as places among the keys.
func (s *selection) sets(g *grouping, e *syntax.Expr) [][]int {
	sets := [][]int{nil}
	switch {
	case e.Is("row"):
		for _, arg := range e.Args {
			sets = s.crossed(e, sets, s.sets(g, arg))
		}
	case e.Is("cube"):
		for _, arg := range e.Args {
			sets = s.crossed(e, sets, append(s.sets(g, arg), nil))
		}
	case e.Is("rollup"):
		for _, arg := range e.Args {
			sets = append(s.crossed(e, sets[:1], s.sets(g, arg)), sets...)
		}
	case e.Is("grouping sets"):
		sets = nil
		for _, arg := range e.Args {
			sets = s.crossed(e, [][]int{nil}, append(sets, s.sets(g, arg)...))
		}
	default:
		if place := s.place(e, len(s.items)); place >= 0 {
			return [][]int{{g.key(s.item(place))}}
		}
		return [][]int{{g.key(s.bind(e))}}
	}
	return sets
}

func (s *selection) crossed(at *syntax.Expr, these, those [][]int) (sets [][]int) {
	if len(these)*len(those) > mostSets {
		s.Fail(at.Span, "this has more than the limit of %d grouping sets, as in a cube of 12 columns; weir cube takes up to 64", mostSets)
		return [][]int{nil}
	}
	for _, this := range these {
		for _, that := range those {
			sets = append(sets, slices.Concat(this, that))
		}
	}
	return sets
}

func (s *scope) aggregate(e *syntax.Expr) *expr.Expr {
	g, instant := s.group, s.instant
	s.group, s.instant = nil, false
	call := aggregate.Bind(s.Binder, e)
	s.group, s.instant = g, instant
	if call.Name == "min" || call.Name == "max" {
		s.compared(call.Arg)
	}
	i := slices.IndexFunc(g.op.Calls, call.Equal)
	if i < 0 {
		i, g.op.Calls, g.results = len(g.results), append(g.op.Calls, call), append(g.results, resultColumn(e.String(), call))
	}
	return expr.Ref(g.results[i])
}

// resultColumn returns a new column for the results of a call.
func resultColumn(name string, call *aggregate.Call) *expr.Column {
	c := &expr.Column{Name: name, Type: call.Type}
	if slices.Contains([]string{"sum", "min", "max", "quantile"}, call.Name) {
		return c.Holding(call.Arg)
	}
	return c
}

// rolledUp is grouping(), which has a bit for each argument that a row's set leaves out.
func (s *scope) rolledUp(e *syntax.Expr) *expr.Expr {
	integer := func(n int64) *expr.Expr { return expr.Constant(value.OfInt(n), value.Integer) }
	bits := integer(0)
	for _, arg := range e.Args {
		if i := s.group.place(s.bind(arg)); i < 0 {
			s.Fail(arg.Span, "grouping takes the keys of GROUP BY")
		} else if s.group.op.Sets != nil {
			bit := s.Call(e.Span, "%", s.Call(e.Span, "//", expr.Ref(s.group.set), integer(1<<i)), integer(2))
			bits = s.Call(e.Span, "+", s.Call(e.Span, "*", bits, integer(2)), bit)
		}
	}
	return bits
}

// shareTest binds a comparison of a count or a sum with a share of its total over all groups, if that is what e is.
func (s *scope) shareTest(e *syntax.Expr) *expr.Expr {
	side := slices.IndexFunc(e.Args, func(arg *syntax.Expr) bool { return arg.Kind == syntax.Share })
	if side < 0 {
		return nil
	}
	g, args := s.group, make([]*expr.Expr, 2)
	args[1-side] = s.bind(e.Args[1-side])
	call := slices.Index(g.results, args[1-side].Column)
	if call < 0 || !adds(g.op.Calls[call]) {
		return s.Fail(e.Args[side].Span, "a share can be compared only with a count or a sum, as in count(*) >= 0.1%%")
	}
	if !slices.Contains(g.op.Totals, call) {
		g.op.Totals, g.totals = append(g.op.Totals, call), append(g.totals, &expr.Column{Name: "total", Type: g.results[call].Type})
	}
	share := aggregate.Share(s.Binder, e.Args[side])
	args[side] = expr.ShareOf(e.Args[side].Span, share, expr.Ref(g.totals[slices.Index(g.op.Totals, call)]))
	g.shares[args[side].Op] = share
	return s.Call(e.Span, e.Text, args...)
}

// adds reports whether the results of a call for the groups add up to its result for all the rows, as those of
// count and sum do.
func adds(c *aggregate.Call) bool {
	return (c.Name == "count" || c.Name == "sum") && !c.Distinct && c.Type.Numeric()
}

// grouped puts the aggregate and HAVING above n, and returns the order in which its rows come.
func (s *selection) grouped(input *Node, g *grouping) (_ *Node, order []Key) {
	n := s.newNode(s.query.Span, g.op, input)
	if keys := s.query.Select.GroupBy; keys != nil {
		n.From, n.To = keys[0].From, keys[len(keys)-1].To
	} else if g.op.Calls != nil {
		n.Span = g.op.Calls[0].Span
	}
	n.Args[0], n.Out = slices.Clone(g.keys), slices.Clone(g.columns)
	for _, call := range g.op.Calls {
		if call.Arg != nil {
			n.Args[0] = append(n.Args[0], call.Arg)
		}
	}
	if g.op.Sets != nil {
		n.Out = append(n.Out, g.set)
	}
	n.Out = slices.Concat(n.Out, g.results, g.totals)

	late := slices.DeleteFunc(s.pending, func(sub *subquery) bool { return !sub.late })
	after := func(e *expr.Expr) *expr.Expr {
		e = replaced(e, g.keys, g.columns)
		for part := range e.All() {
			if c := part.Column; c != nil && !slices.Contains(n.Out, c) && s.provides(input, part) {
				s.Fail(part.Span, "%s must be in GROUP BY, or inside an aggregate such as min or max", c.Name)
			}
		}
		return e
	}
	for _, it := range s.items {
		it.bound = after(it.bound)
	}
	for _, list := range [...][]*expr.Expr{s.having, s.keys} {
		for i, e := range list {
			list[i] = after(e)
		}
	}
	if s.query.Select.Approximate.Text != "" && s.Err == nil {
		n, order = s.approximate(n, g)
	}
	if n.Op == g.op {
		s.bucket(n, g, s.streaming)
	}
	return s.filter(s.attach(n, late, after), s.having), order
}
