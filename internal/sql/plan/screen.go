package plan

import (
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/aggregate"
)

// A Screen tells an operator which of its rows the operators above have any use for, so that it need
// not write or keep the others. Its expressions are of the operator's columns.
type Screen struct {
	Terms []*expr.Expr // that a row must pass
	// If Rank is not nil, only so many rows are wanted: the first in the Order of that expression.
	Rank  *expr.Expr
	Order Key
	First int64

	computes bool // whether a projection below the sort does more than pick columns
}

// screen gives screens to the aggregates of a finished plan and to its windows that slide.
// Above has the nodes from the root down to n's parent.
func (p *planner) screen(n *Node, above []*Node) {
	if p.Revision < groupedPanes {
		return
	}
	for _, input := range n.Inputs {
		p.screen(input, append(above, n))
	}
	switch op := n.Op.(type) {
	case *Aggregate:
		switch s := screenOf(n, above); {
		case s == nil || op.Keys == 0 || op.sketches():
		case op.Bucket == nil && n.Live:
			op.Screen = s
		case op.Bucket != nil && s.Terms != nil:
			op.Screen = &Screen{Terms: s.Terms}
		case op.Bucket == nil:
			op.Screen = s.atEnd(op, n.Out)
		}
	case *Window:
		if s := screenOf(n, above); op.Slide > 0 && s != nil && s.Terms == nil && s.Rank.Column != nil {
			op.Screen = s
		}
	}
}

// atEnd returns the screen for an aggregate with those columns that writes each group once, or nil if none would pay.
// A screen runs on one core, so it must need no keys and only results that are cheap.
func (s *Screen) atEnd(op *Aggregate, out []*expr.Column) *Screen {
	if s.computes || s.First <= 0 { // an error in computing a row is reported even if the limit drops that row
		s = &Screen{Terms: s.Terms}
	}
	used := expr.Columns(nil, s.Terms...)
	if s.Rank != nil {
		used = expr.Columns(used, s.Rank)
	}
	isKey := func(c *expr.Column) bool { return slices.Contains(out[:op.Keys], c) }
	if len(used) == 0 || slices.ContainsFunc(used, isKey) || slices.ContainsFunc(op.Calls, (*aggregate.Call).Costly) {
		return nil
	}
	return s
}

// screenOf looks above n for a filter, then projections, and then a sort with a limit. It returns nil if it finds only projections.
func screenOf(n *Node, above []*Node) *Screen {
	var filtered *Screen
	s, columns, meanings := new(Screen), n.Out, expr.Refs(n.Out)
	for i, parent := range slices.Backward(above) {
		switch op := parent.Op.(type) {
		case *Filter:
			if i < len(above)-1 || slices.ContainsFunc(op.Terms, tellsTime) {
				return filtered
			}
			s.Terms, filtered = op.Terms, s
		case *Project:
			made := make([]*expr.Expr, len(op.Exprs))
			for j, e := range op.Exprs {
				made[j] = substituted(e, columns, meanings)
			}
			if slices.ContainsFunc(made, func(e *expr.Expr) bool { return e.Size() > mostPushed || tellsTime(e) }) {
				return filtered
			}
			columns, meanings = parent.Out, made
			s.computes = s.computes || slices.ContainsFunc(made, func(e *expr.Expr) bool { return e.Column == nil })
		case *Sort:
			if op.Order == nil || op.Limit == NoLimit {
				return filtered
			}
			s.Rank, s.Order, s.First = meanings[slices.Index(columns, op.Order[0].Column)], op.Order[0], op.Offset+op.Limit
			return s
		default:
			return filtered
		}
	}
	return filtered
}
