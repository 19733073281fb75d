package plan

import (
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// A subquery in an expression becomes joins that bring the columns it is worked out from.
type subquery struct {
	late bool  // whether it is outside any aggregate, and so is joined after grouping
	one  *Node // a single row about all of its rows

	// These are for IN.
	members         *Node
	operand, member *expr.Expr
}

func (s *scope) subquery(e *syntax.Expr) *expr.Expr {
	c := s.context
	c.static, c.inner = true, true
	r := s.query(e.Query, c)
	if e.Text != "exists" && len(r.columns) != 1 || s.Err != nil {
		return s.Fail(e.Query.Span, "this subquery must have one column, and has %d", len(r.columns))
	}
	op, sub := &Aggregate{Grouping: aggregate.Grouping{Calls: []*aggregate.Call{aggregate.Count(nil)}}}, &subquery{late: s.group != nil}
	sub.one = s.newNode(e.Span, op, r.node)
	switch e.Text {
	case "in":
		op.Calls = append(op.Calls, aggregate.Count(r.refs()[0]))
	case "scalar":
		op.Calls = append(op.Calls, aggregate.Min(r.refs()[0]))
	}
	for _, call := range op.Calls {
		sub.one.Out = append(sub.one.Out, resultColumn(call.Name, call))
		if call.Arg != nil {
			sub.one.Args[0] = append(sub.one.Args[0], call.Arg)
		}
	}
	call := func(name string, args ...*expr.Expr) *expr.Expr { return s.Call(e.Span, name, args...) }
	one, rows := expr.Constant(value.OfInt(1), value.Integer), expr.Ref(sub.one.Out[0])
	truth := func(b bool) *expr.Expr { return expr.Constant(value.OfBool(b), boolean) }
	var result *expr.Expr
	switch e.Text {
	case "exists":
		result = call(">=", rows, one)
	case "scalar":
		tooMany := call("error", expr.Constant(value.OfText("this subquery gives more than one row"), value.Text))
		result = call("case", call(">", rows, one), tooMany, expr.Ref(sub.one.Out[1]))
	default:
		again := s.query(e.Query, c)
		if s.Err != nil {
			return rows
		}
		pair := s.Unify(s.bind(e.Args[0]), again.refs()[0].At(e.Query.Span))
		sub.members = s.making(e.Span, &SetOp{Kind: "distinct"}, again.node, pair[1:])
		sub.operand, sub.member = pair[0], expr.Ref(sub.members.Out[0])
		unknown := call("or", call("is null", sub.operand), call(">", rows, expr.Ref(sub.one.Out[1])))
		result = call("case", call("not", call("is null", sub.member)), truth(true), call("<", rows, one), truth(false),
			unknown, expr.Constant(value.None, boolean), truth(false))
	}
	s.pending = append(s.pending, sub)
	return result
}

// attach joins subqueries to n. After, if it is not nil, rewrites what they are compared with.
func (s *scope) attach(n *Node, subqueries []*subquery, after func(*expr.Expr) *expr.Expr) *Node {
	for _, sub := range subqueries {
		n = s.newNode(sub.one.Span, &Join{fixed: true}, n, sub.one)
		if sub.members == nil {
			continue
		}
		if after != nil {
			sub.operand = after(sub.operand)
		}
		n = s.newNode(sub.one.Span, &Join{Left: true, Rest: []*expr.Expr{s.Call(syntax.Span{}, "=", sub.operand, sub.member)}}, n, sub.members)
	}
	return n
}
