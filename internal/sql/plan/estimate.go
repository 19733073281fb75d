package plan

import (
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// estimated returns a column followed by two new columns for its bounds.
func (p *planner) estimated(c *expr.Column) []*expr.Column {
	sides := [2]*expr.Column{{Name: c.Name + "_lower", Type: c.Type}, {Name: c.Name + "_upper", Type: c.Type}}
	p.sides[c] = sides
	return []*expr.Column{c, sides[0], sides[1]}
}

func (p *planner) isEstimate(e *expr.Expr) bool { return len(p.estimates(e)) > 0 }

// estimates returns each use of an estimated column in e.
func (p *planner) estimates(e *expr.Expr) (uses []*expr.Column) {
	for part := range e.All() {
		if _, ok := p.sides[part.Column]; ok {
			uses = append(uses, part.Column)
		}
	}
	return uses
}

// splitComparison returns the estimate in a comparison, the other side, and whether the estimate must be the
// greater.
func (p *planner) splitComparison(term *expr.Expr) (estimate, other *expr.Expr, greater bool) {
	if slices.Contains([]string{"<", "<=", ">", ">="}, term.Op) {
		for side, arg := range term.Args {
			if p.isEstimate(arg) && !p.isEstimate(term.Args[1-side]) {
				return arg, term.Args[1-side], term.Op[0] == '>' == (side == 0)
			}
		}
	}
	return nil, nil, false
}

// widen rewrites a condition on an estimate so that it holds whenever the exact condition might, and no row is
// lost. It returns nil if it cannot.
func (p *planner) widen(term *expr.Expr) *expr.Expr {
	args := slices.Clone(term.Args)
	switch estimate, _, greater := p.splitComparison(term); {
	case !p.isEstimate(term):
		return term
	case term.Op == "and" || term.Op == "or":
		for i, arg := range args {
			args[i] = p.widen(arg)
		}
	case estimate == nil:
		return nil
	default:
		side, upper := p.ends(estimate)
		if greater {
			side = upper
		}
		args[slices.Index(args, estimate)] = side
	}
	if slices.Contains(args, nil) {
		return nil
	}
	return term.With(args...)
}

// monotone has the operations whose result only rises, or only falls, with the arguments listed.
var monotone = map[string][]int{
	"+": {0, 1}, "-": {0, 1}, "*": {0, 1}, "/": {0}, "//": {0}, "round": {0}, "floor": {0}, "ceil": {0}, "ceiling": {0}, "trunc": {0},
	"cast": {0}, "epoch": {0}, "to_timestamp": {0}, "date_trunc": {1}, "time_bucket": {1},
}

// ends returns the least and the most that an expression of an estimate can be, or nil if that cannot be told.
func (p *planner) ends(e *expr.Expr) (lower, upper *expr.Expr) {
	uses := p.estimates(e)
	for part := e; part.Column == nil; {
		arg := slices.IndexFunc(part.Args, p.isEstimate)
		if len(uses) > 1 || !slices.Contains(monotone[part.Op], arg) || part.Type == value.Text || part.Type == boolean {
			return nil, nil
		}
		part = part.Args[arg]
	}
	sides := p.sides[uses[0]]
	lower, upper = substituted(e, uses, expr.Refs(sides[:1])).At(syntax.Span{}), substituted(e, uses, expr.Refs(sides[1:])).At(syntax.Span{})
	if e.Column != nil {
		return lower, upper
	}
	return p.Call(syntax.Span{}, "least", lower, upper), p.Call(syntax.Span{}, "greatest", lower, upper)
}

func approximates(n *Node) bool {
	return has[*Summary](n, nil) || has(n, func(op *Aggregate) bool { return op.sketches() })
}

// trackEstimates follows estimates up through the operators above a summary, and notes in the plan where their
// guarantees are lost. It adds to unsure the columns that are computed from estimates.
func (p *planner) trackEstimates(n *Node, unsure map[*expr.Column]bool) {
	if !slices.ContainsFunc(n.Inputs, approximates) {
		return
	}
	for _, input := range n.Inputs {
		p.trackEstimates(input, unsure)
	}
	uses := func(exprs ...*expr.Expr) bool {
		return slices.ContainsFunc(expr.Columns(nil, exprs...), func(c *expr.Column) bool { return unsure[c] || p.isEstimate(expr.Ref(c)) })
	}
	switch op := n.Op.(type) {
	case *Project:
		for i, e := range op.Exprs {
			unsure[n.Out[i]] = uses(e)
		}
	case *Filter:
		p.plan.Cuts = p.plan.Cuts || uses(op.Terms...)
	case *Join:
		p.plan.Cuts = p.plan.Cuts || op.Left && approximates(n.Inputs[1]) || uses(slices.Concat(op.Rest, n.Args[0], n.Args[1])...)
	case *Sort:
		p.plan.Cuts = p.plan.Cuts || !op.judged
	case *Window:
	case *Union, *Stream:
		for i, c := range n.Out {
			unsure[c] = slices.ContainsFunc(n.Args, func(args []*expr.Expr) bool { return uses(args[i]) })
		}
	default:
		p.plan.Cuts, p.plan.Derived = true, true
	}
}

// checkBounds notes in the plan whether the result has estimates without bounds.
func (p *planner) checkBounds(root *Node, r *relation) {
	unsure := map[*expr.Column]bool{}
	p.trackEstimates(root, unsure)
	for _, c := range r.columns {
		shown := func(suffix string) bool {
			return slices.ContainsFunc(r.columns, func(other named) bool { return other.name == c.name+suffix })
		}
		if sides, estimate := p.sides[c.column]; (estimate || unsure[c.column]) && (!shown("_lower") || !shown("_upper")) {
			p.plan.Derived = p.plan.Derived || !estimate || !slices.ContainsFunc(r.columns, func(other named) bool { return other.column == sides[1] })
		}
	}
}
