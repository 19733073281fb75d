package plan

import (
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/expr"
)

func (p *planner) rereadAll(exprs []*expr.Expr) []*expr.Expr {
	exprs = slices.Clone(exprs)
	for i, e := range exprs {
		exprs[i] = e.Reread(p.reread)
	}
	return exprs
}

// withColumns returns the finished form of n, with exactly one column for each expression.
func (p *planner) withColumns(n *Node, exprs []*expr.Expr) *Node {
	exprs = p.rereadAll(exprs)
	return computing(p.prune(n, expr.Columns(nil, exprs...)), exprs)
}

// computing puts a projection above a finished node, if one is needed to give exactly one column for each
// expression.
func computing(n *Node, exprs []*expr.Expr) *Node {
	if slices.EqualFunc(exprs, n.Out, func(e *expr.Expr, c *expr.Column) bool { return e.Column == c }) {
		return n
	}
	above := &Node{Op: &Project{exprs}, Inputs: []*Node{n}, Static: n.Static, Live: n.Live, Retracts: n.Retracts}
	for _, e := range exprs {
		if e.Column != nil {
			above.Out = append(above.Out, e.Column)
		} else {
			above.Out = append(above.Out, columnFor(e))
		}
	}
	return above
}

// prune returns the finished form of n, which has at least the columns needed.
func (p *planner) prune(n *Node, needed []*expr.Column) *Node {
	switch op := n.Op.(type) {
	case *Scan:
		for _, c := range needed {
			op.Readings = append(op.Readings, p.reading(c))
		}
		n.Out = needed
	case *Filter:
		op.Terms = p.rereadAll(op.Terms)
		n.Inputs[0] = p.prune(n.Inputs[0], expr.Columns(needed, op.Terms...))
		n.Out = n.Inputs[0].Out
	case *Project:
		exprs := expr.Refs(needed)
		for i, e := range exprs {
			exprs[i] = substituted(e, n.Out, op.Exprs)
		}
		if !slices.ContainsFunc(needed, func(c *expr.Column) bool { return slices.Contains(n.Out, c) }) {
			return p.prune(n.Inputs[0], needed)
		}
		op.Exprs, n.Out = p.rereadAll(exprs), needed
		n.Inputs[0] = p.prune(n.Inputs[0], expr.Columns(nil, op.Exprs...))
	case *Join:
		op.Rest = p.rereadAll(op.Rest)
		needed = expr.Columns(needed, op.Rest...)
		var sides [2][]*expr.Column
		for _, c := range needed {
			if p.hasColumn(n.Inputs[0], c) {
				sides[0] = append(sides[0], c)
			} else {
				sides[1] = append(sides[1], c)
			}
		}
		for i, side := range sides {
			n.Inputs[i] = p.withColumns(n.Inputs[i], append(expr.Refs(side), n.Args[i]...))
		}
		n.Out = slices.Concat(sides[:]...)
	case *Window:
		input := p.withColumns(n.Inputs[0], append(expr.Refs(needed), n.Args[0]...))
		if p.Revision >= sortedWindowColumns {
			// What a window stores then depends only on which columns the query uses.
			needed = slices.SortedStableFunc(slices.Values(needed), func(a, b *expr.Column) int { return strings.Compare(a.Name, b.Name) })
			input = computing(input, append(expr.Refs(needed), expr.Refs(input.Out[len(needed):])...))
		}
		n.Inputs[0], n.Out = input, needed
	case *Sort:
		n.Out = expr.Columns(nil, withKeys(slices.Concat(n.Args[0], expr.Refs(needed)), op.Order)...)
		n.Inputs[0] = p.withColumns(n.Inputs[0], expr.Refs(n.Out))
	case *Union:
		keep := func(i int) bool { return slices.Contains(needed, n.Out[i]) }
		for i, args := range n.Args {
			n.Inputs[i] = p.withColumns(n.Inputs[i], chosen(args, keep))
		}
		n.Out = chosen(n.Out, keep)
	default:
		if stream, ok := op.(*Stream); ok && stream.plain {
			return p.prune(n.Inputs[0], needed)
		}
		for i, args := range n.Args {
			n.Inputs[i] = p.withColumns(n.Inputs[i], args)
		}
	}
	return n
}

func chosen[T any](list []T, keep func(i int) bool) (kept []T) {
	for i, element := range list {
		if keep(i) {
			kept = append(kept, element)
		}
	}
	return kept
}
