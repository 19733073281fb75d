package plan

import (
	"fmt"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/sql/approximate"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// The errors to aim for when none is given.
const (
	distinctError = 0.01
	rankError     = 0.001
	joinError     = 0.02
)

// An approximation is the choice of synopses for one SELECT APPROXIMATE.
type approximation struct {
	*selection
	*grouping
	at syntax.Span
}

// approximate returns the summary node that replaces an Aggregate, and the order in which its rows come.
func (s *selection) approximate(n *Node, g *grouping) (_ *Node, order []Key) {
	a := &approximation{s, g, s.query.Select.Approximate.Span}
	n.Inputs[0], s.plan.Approximate = s.pushDown(n.Inputs[0], nil), true
	calls := g.op.Calls
	var size *Node
	if g.keys == nil && len(calls) == 1 && calls[0].Arg == nil && g.totals == nil {
		size = a.size(n.Inputs[0])
	}
	switch {
	case size != nil:
		n, size.Out = size, a.estimated(g.results[0])
	case s.query.Select.Distinct:
		s.Fail(a.at, "this cannot be bounded: DISTINCT would compare estimates")
	case g.keys == nil || slices.ContainsFunc(calls, (*aggregate.Call).HasSketch):
		n = a.sketches(n)
	default:
		n, order = a.frequent(n)
	}
	for i, term := range s.having {
		if s.having[i] = a.widen(term); s.having[i] == nil {
			s.having[i] = s.Fail(term.Span, "this cannot be bounded: an estimate can only be compared with an exact value, by <, <=, > or >=")
		}
	}
	if s.cut != nil {
		s.cut.judged = true
	}
	for _, it := range s.items {
		a.bound(it)
	}
	return n, order
}

// withBounds puts the bounds after each result that is estimated.
func (a *approximation) withBounds(out []*expr.Column, estimated func(*aggregate.Call) bool) (all []*expr.Column) {
	for _, c := range out {
		if i := slices.Index(a.grouping.results, c); i >= 0 && estimated(a.op.Calls[i]) {
			all = append(all, a.estimated(c)...)
		} else {
			all = append(all, c)
		}
	}
	return all
}

func (a *approximation) sketches(n *Node) *Node {
	for _, call := range a.op.Calls {
		epsilon := distinctError
		if call.Quantile() {
			epsilon = rankError
		}
		if !call.HasSketch() && !call.Bounded() {
			a.Fail(call.Span, "this cannot be bounded: of the aggregates of distinct values, only count has a sketch")
		} else if !call.HasSketch() {
			continue
		} else if err := call.SetSketch(a.accuracy(a.query.Error, epsilon).Accuracy); err != nil {
			a.Fail(call.Span, "this cannot be had with so small an error; 1%% is usual (%w)", err)
		} else if _, bytes := call.Synopsis(); bytes > a.Memory {
			a.Fail(call.Span, "this needs more than %s for so small an error; 1%% is usual", option.Memory)
		}
	}
	n.Out = a.withBounds(n.Out, (*aggregate.Call).HasSketch)
	a.plan.Cuts = a.plan.Cuts || a.cut != nil && slices.ContainsFunc(slices.Concat(a.selection.keys, a.having), a.isEstimate)
	op := &Summary{grouping: &a.op.Grouping, signature: "groups of " + a.op.Signature(), bind: func(summary.Setting) (summary.Spec, error) {
		return approximate.Groups(&a.op.Grouping, summary.Types(headerOf(n.Args[0]).Columns)), nil
	}}
	windowed := a.summary(a.at, op, n.Inputs, n.Args)
	if a.Err != nil || op.Windows[0] == nil {
		return n
	}
	title, growth := a.op.describe(n)
	op.title = title
	if a.op.Keys > 0 {
		op.growth = growth + ", in each pane"
	}
	windowed.Out = n.Out
	return windowed
}

// measured returns the index of the call whose result e is, ignoring a cast to FLOAT. It returns -1 if there
// is none.
func (a *approximation) measured(e *expr.Expr) int {
	if e.Op == "cast" && e.Type == value.Float {
		e = e.Args[0]
	}
	return slices.Index(a.grouping.results, e.Column)
}

func (a *approximation) bound(it *item) {
	if !a.isEstimate(it.bound) {
		return
	}
	lower, upper := a.ends(it.bound)
	a.bounds = append(a.bounds, &item{name: it.name + "_lower", bound: lower}, &item{name: it.name + "_upper", bound: upper})
	if lower == nil {
		a.Fail(it.bound.Span, "this cannot be bounded: only one estimate may be in an expression, to be scaled, shifted or rounded; work on its bounds in an outer query")
	}
}

func (a *approximation) frequent(n *Node) (*Node, []Key) {
	if len(a.op.Calls) == 0 {
		a.Fail(a.at, "this cannot be bounded: listing every group takes memory for each; ask for count(*) too, with a HAVING or a LIMIT")
		return n, nil
	}
	for _, call := range a.op.Calls {
		if !adds(call) {
			a.Fail(call.Span, "this cannot be bounded: rare groups are forgotten, so only a count or a sum is known of each; get the frequent groups first, and join them with the input")
		}
	}
	n.Out = a.withBounds(n.Out, adds)
	m := &ranking{By: -1}
	filtered := a.thresholds(m, n)
	a.rank(m, filtered)
	accuracy := a.accuracy(a.query.Error, m.DefaultError())
	if _, err := m.Epsilon(accuracy.Promised); err != nil {
		a.Fail(a.at, "the error, %s, must be less than the share %s, or frequent groups could be missed; a tenth of it is usual", accuracy.Promised, m.Support)
	}
	frequent := a.summary(a.at, &Summary{
		grouping:  &a.op.Grouping,
		title:     "frequent " + spelled(n.Args[0][:a.op.Keys]) + a.op.sets(),
		signature: fmt.Sprintf("frequent by call %d of %s", m.By, a.op.Signature()),
		bind: func(s summary.Setting) (summary.Spec, error) {
			return approximate.Frequent(&a.op.Grouping, m.By, m.Query, accuracy, s), nil
		},
	}, n.Inputs, n.Args)
	frequent.Out = n.Out
	return frequent, []Key{{Column: a.grouping.results[m.By], Descending: true}}
}

// A ranking says which groups are wanted, and by which of the calls.
type ranking struct {
	By int
	summary.Query
}

// thresholds takes the first threshold in HAVING for the summary, and reports whether other conditions are left.
func (a *approximation) thresholds(m *ranking, n *Node) (filtered bool) {
	var rest []*expr.Expr
	for _, term := range a.having {
		estimate, other, greater := a.splitComparison(term)
		if early := substituted(term, a.columns, a.grouping.keys); !a.isEstimate(term) && a.op.Sets == nil && a.totals == nil && a.provides(n.Inputs[0], early) {
			n.Inputs[0] = a.pushDown(n.Inputs[0], []*expr.Expr{early})
			continue
		}
		rest = append(rest, term)
		if m.By >= 0 || estimate == nil || !greater || a.measured(estimate) < 0 || a.shares[other.Op] == "" && !other.IsConstant() {
			filtered = true
			continue
		}
		m.By = a.measured(estimate)
		if least := other.Value.Number(other.Type); !other.IsConstant() && a.shares[other.Op].Float() > 0 {
			m.Support = a.shares[other.Op]
		} else if !other.Value.Null && least > 0 {
			m.MinCount = decimal.Exact(value.OfFloat(min(max(least, 1e-9), 1e19)).Append(nil, value.Float, nil))
		}
	}
	if i := slices.IndexFunc(rest, a.isEstimate); m.By < 0 && i >= 0 {
		a.Fail(rest[i].Span, "this cannot be bounded: rare groups are forgotten, so HAVING needs a least count or sum, with no OR, as in count(*) >= 100 or count(*) >= 0.1%%")
	}
	a.having = rest
	return filtered
}

// rank chooses the call that groups are listed by, and passes a LIMIT on to the summary if it can.
func (a *approximation) rank(m *ranking, filtered bool) {
	by, threshold := -1, m.By >= 0
	if keys := a.selection.keys; keys != nil && a.query.OrderBy[0].Descending {
		by = a.measured(keys[0])
	}
	if !threshold {
		m.By = max(0, by)
	}
	switch ranked := by == m.By || a.selection.keys == nil; {
	case a.cut == nil:
	case !ranked && !threshold:
		a.Fail(a.selection.keys[0].Span, "this cannot be bounded: rare groups are forgotten, so a LIMIT must take the largest counts or sums, as in ORDER BY count(*) DESC")
	case ranked && !filtered && a.cut.Limit > 0:
		m.Limit = int(min(a.cut.Limit+a.cut.Offset, math.MaxInt32))
	default:
		a.plan.Cuts = true
	}
}
