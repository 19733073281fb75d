package plan

import (
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/aggregate"
)

// groupPanes has an aggregate keep the window that slides below it, as partial aggregates, if that gives the
// same answers. It must be known whether the aggregate is live.
//
// The operators in between then work on each row as it comes, and no longer as it enters and leaves. That is the
// same only if they have no state and do not tell the time. And unless the aggregate is live, they must
// compute nothing, since they would have seen only the last window and so could not fail on an earlier row.
func (p *planner) groupPanes(n *Node, op *Aggregate) {
	if p.Revision < groupedPanes || op.Bucket != nil || slices.ContainsFunc(op.Calls, func(c *aggregate.Call) bool { return !c.Slides() }) {
		return
	}
	for below, computed := n.Inputs[0], n.Args[0]; ; {
		if slices.ContainsFunc(computed, func(e *expr.Expr) bool { return tellsTime(e) || !n.Live && e.Column == nil }) {
			return
		}
		next := below.Inputs
		switch between := below.Op.(type) {
		case *Window:
			if between.Slide > 0 && between.Partition == 0 && !between.Paned {
				between.Grouped, op.Window = true, between
			}
			return
		case *Filter:
			computed = between.Terms
		case *Project:
			computed = between.Exprs
		case *Join:
			if next[0].static() && !between.Left {
				next = []*Node{next[1], next[0]}
			}
			if !next[1].static() || !n.Live {
				return
			}
			computed = slices.Concat(between.Rest, below.Args[0], below.Args[1])
		default:
			return
		}
		below = next[0]
	}
}

// panes returns how many panes a Grouped window has when its rows come in order: those in it, and those that
// wait for the next slide. A slide has two if the window starts in the middle of one.
func (op *Window) panes() int64 {
	whole := op.Size/op.Slide + 1
	if op.Size%op.Slide == 0 {
		return whole
	}
	return 2 * whole
}

func tellsTime(e *expr.Expr) bool {
	for part := range e.All() {
		if part.Op == "instant" {
			return true
		}
	}
	return false
}

// A Screen tells a live aggregate which of its groups the operators above have any use for, so that it need
// not write the changes of the others. Its expressions are of the aggregate's columns.
type Screen struct {
	Terms []*expr.Expr // that a group must pass
	// If Rank is not nil, only so many groups are wanted: the first in the Order of that expression.
	Rank  *expr.Expr
	Order Key
	First int64
}

// screen gives their screens to the aggregates of a finished plan. Above has the nodes from the root down to n's parent.
func (p *planner) screen(n *Node, above []*Node) {
	for _, input := range n.Inputs {
		p.screen(input, append(above, n))
	}
	op, ok := n.Op.(*Aggregate)
	if !ok || p.Revision < groupedPanes || !n.Live || op.Keys == 0 || op.Bucket != nil || op.sketches() {
		return
	}
	s, columns, meanings := new(Screen), n.Out, expr.Refs(n.Out)
	for i := len(above) - 1; i >= 0 && s.Rank == nil; i-- {
		if filter, ok := above[i].Op.(*Filter); ok && i == len(above)-1 && !slices.ContainsFunc(filter.Terms, tellsTime) {
			s.Terms = filter.Terms
		} else if project, ok := above[i].Op.(*Project); ok && !slices.ContainsFunc(project.Exprs, tellsTime) {
			made := make([]*expr.Expr, len(project.Exprs))
			for j, e := range project.Exprs {
				made[j] = substituted(e, columns, meanings)
			}
			if slices.ContainsFunc(made, func(e *expr.Expr) bool { return e.Size() > mostPushed }) {
				break
			}
			columns, meanings = above[i].Out, made
		} else if sort, ok := above[i].Op.(*Sort); ok && sort.Order != nil && sort.Limit != NoLimit {
			s.Order, s.First = sort.Order[0], sort.Offset+sort.Limit
			s.Rank = meanings[slices.Index(columns, s.Order.Column)]
		} else {
			break
		}
	}
	if s.Terms != nil || s.Rank != nil {
		op.Screen = s
	}
}
