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
