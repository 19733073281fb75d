package plan

import (
	"slices"

	"github.com/weirstream/weir/internal/expr"
)

// mostPushed is the largest that a term may grow on its way down.
const mostPushed = 2000

// passesColumns reports whether n passes on the columns of its inputs.
func (n *Node) passesColumns() bool {
	switch op := n.Op.(type) {
	case *Filter, *Project, *Window, *Join, *Sort:
		return true
	case *Stream:
		return op.plain
	}
	return false
}

// provides reports whether n has every column that e uses.
func (p *planner) provides(n *Node, e *expr.Expr) bool {
	return !slices.ContainsFunc(expr.Columns(nil, e), func(c *expr.Column) bool { return !p.hasColumn(n, c) })
}

func (p *planner) hasColumn(n *Node, c *expr.Column) bool {
	if scan, ok := n.Op.(*Scan); ok {
		return p.origins[c].scan == scan
	}
	return slices.Contains(n.Out, c) || n.passesColumns() && slices.ContainsFunc(n.Inputs, func(input *Node) bool { return p.hasColumn(input, c) })
}

// keyPair returns the two sides of a term that equates something of left with something of right.
func (p *planner) keyPair(term *expr.Expr, left, right *Node) []*expr.Expr {
	if term.Op != "=" || term.Args[0].IsConstant() || term.Args[1].IsConstant() {
		return nil
	}
	for side := range 2 {
		if x, y := term.Args[side], term.Args[1-side]; p.provides(left, x) && p.provides(right, y) {
			return []*expr.Expr{x, y}
		}
	}
	return nil
}

// pushDown returns n filtered by terms, with those and its own as near the scans as they can go.
func (p *planner) pushDown(n *Node, terms []*expr.Expr) *Node {
	var kept []*expr.Expr
	passed := make([][]*expr.Expr, len(n.Inputs))
	// Each term that uses only columns which pass through this node goes down to every input.
	through := func(columns []*expr.Column, meanings [][]*expr.Expr) {
		for _, term := range terms {
			versions := make([]*expr.Expr, len(meanings))
			for i, meaning := range meanings {
				versions[i] = substituted(term, columns, meaning)
			}
			if slices.ContainsFunc(versions, func(e *expr.Expr) bool { return e.Size() > mostPushed }) || !p.provides(n.Inputs[0], versions[0]) {
				kept = append(kept, term)
				continue
			}
			for i, version := range versions {
				passed[i] = append(passed[i], version)
			}
		}
	}
	switch op := n.Op.(type) {
	case *Filter:
		return p.pushDown(n.Inputs[0], slices.Concat(op.Terms, terms))
	case *Project:
		if op.tellsTime() {
			kept = terms
		} else {
			through(n.Out, [][]*expr.Expr{op.Exprs})
		}
	case *Union, *SetOp:
		through(n.Out, n.Args)
	case *Join:
		kept = p.split(n, op, terms, passed)
	case *Window:
		// Which rows are the last n depends on those that a filter would drop.
		kept = terms
		if !op.Rows {
			kept, passed[0] = nil, terms
		}
	case *Aggregate:
		kept = terms
		if op.Keys > 0 && op.Sets == nil && op.Totals == nil {
			kept = nil
			through(n.Out[:op.Keys], n.Args)
		}
	default:
		kept = terms
	}
	for i, input := range n.Inputs {
		n.Inputs[i] = p.pushDown(input, passed[i])
	}
	return p.filter(n, kept)
}

// split shares a join's own terms and those from above among its inputs, its keys and
// itself, and returns those that must stay above it.
func (p *planner) split(n *Node, op *Join, above []*expr.Expr, passed [][]*expr.Expr) (kept []*expr.Expr) {
	left, right, own := n.Inputs[0], n.Inputs[1], op.Rest
	for _, term := range above {
		switch {
		case !op.Left:
			own = append(slices.Clip(own), term)
		case p.provides(left, term):
			passed[0] = append(passed[0], term)
		default:
			kept = append(kept, term)
		}
	}
	op.Rest = nil
	for _, term := range own {
		if !op.Left && p.provides(left, term) {
			passed[0] = append(passed[0], term)
		} else if p.provides(right, term) {
			passed[1] = append(passed[1], term)
		} else if pair := p.keyPair(term, left, right); pair != nil {
			n.Args[0], n.Args[1], op.Keys = append(n.Args[0], pair[0]), append(n.Args[1], pair[1]), op.Keys+1
		} else {
			op.Rest = append(op.Rest, term)
		}
	}
	return kept
}
