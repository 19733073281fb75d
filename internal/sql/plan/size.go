package plan

import (
	"fmt"
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/approximate"
	"github.com/weirstream/weir/internal/summary"
)

// size returns a summary that counts the rows of n, if that is a join or a set expression.
func (a *approximation) size(n *Node) *Node {
	for _, projects := n.Op.(*Project); projects; _, projects = n.Op.(*Project) {
		n = n.Inputs[0]
	}
	given := a.query.Error
	if join, ok := n.Op.(*Join); ok {
		if join.Left || join.Keys == 0 || join.Rest != nil {
			a.Fail(n.Span, "this cannot be bounded: the size of a join is estimated only if it is inner, and its sides are compared by = alone")
		}
		accuracy := a.accuracy(given, joinError)
		return a.summary(a.at, &Summary{signature: sizeSignature("join", accuracy), bind: func(s summary.Setting) (summary.Spec, error) {
			return approximate.JoinSize(join.Keys, accuracy, s), nil
		}}, n.Inputs, n.Args)
	}
	if op, isSet := n.Op.(*SetOp); (!isSet || op.All) && !distinguishes(n) {
		return nil
	}
	var inputs []*Node
	var args [][]*expr.Expr
	var walk func(n *Node, row []*expr.Expr) *approximate.SetExpression
	below := func(n *Node, i int, row []*expr.Expr, meanings []*expr.Expr) *approximate.SetExpression {
		row = slices.Clone(row)
		for j, e := range row {
			row[j] = substituted(e, n.Out, meanings)
		}
		return walk(n.Inputs[i], row)
	}
	walk = func(n *Node, row []*expr.Expr) *approximate.SetExpression {
		kind := "union"
		switch op := n.Op.(type) {
		case *Project:
			return below(n, 0, row, op.Exprs)
		case *Union:
		case *SetOp:
			// Rows that differ in a column left out would be taken for one.
			whole := !slices.ContainsFunc(n.Out, func(c *expr.Column) bool {
				return !slices.ContainsFunc(row, func(e *expr.Expr) bool { return e.Column == c })
			})
			if kind = op.Kind; kind != "distinct" && (op.All || !whole) {
				a.Fail(n.Span, "this cannot be bounded: only sets of whole rows can be intersected or subtracted, without ALL")
			}
		default:
			if !distinguishes(n) {
				inputs, args = append(inputs, n), append(args, row)
				return &approximate.SetExpression{Input: len(inputs) - 1}
			}
		}
		if len(n.Inputs) == 1 {
			return below(n, 0, row, n.Args[0])
		}
		return &approximate.SetExpression{Kind: kind, Left: below(n, 0, row, n.Args[0]), Right: below(n, 1, row, n.Args[1])}
	}
	tree, accuracy := walk(n, expr.Refs(n.Out)), a.accuracy(given, distinctError)
	return a.summary(a.at, &Summary{signature: sizeSignature("sets", accuracy), bind: func(summary.Setting) (summary.Spec, error) {
		return approximate.SetSize(tree, accuracy), nil
	}}, inputs, args)
}

func sizeSignature(of string, a approximate.Accuracy) string {
	return fmt.Sprintf("size of %s epsilon=%g delta=%g seed=%d", of, a.Epsilon, a.Delta, a.Seed)
}

// distinguishes reports whether n is a GROUP BY that does no more than DISTINCT.
func distinguishes(n *Node) bool {
	op, ok := n.Op.(*Aggregate)
	return ok && op.Keys > 0 && op.Calls == nil && op.Sets == nil && op.Bucket == nil
}
