package plan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/syntax"
)

// A Summary feeds each of its inputs to a synopsis, and makes its rows from those.
type Summary struct {
	Method  Method
	Windows []*Paned // of each input; nil for all of it
	aggregate.Accuracy
	Promised decimal.Exact // the ε that was given, if any
	Memory   int64
}

// settings returns what the state of the summary depends on, apart from its inputs.
func (op *Summary) settings() []any {
	what, _ := op.Method.synopsis(op)
	settings := []any{what, op.Delta, op.Seed}
	switch m := op.Method.(type) {
	case *Frequent:
		settings = append(settings, m.signature())
	case *Groups:
		settings = append(settings, m.signature())
	}
	for _, w := range op.Windows {
		if w != nil {
			settings = append(settings, w.Rows, w.Size, w.Slide, w.Baseline)
		}
	}
	return settings
}

// A Paned is a window that is kept as a synopsis for each pane.
type Paned struct {
	*Window
	pane.Geometry
}

// A Method is one of the types below.
type Method interface {
	// synopsis says what is kept, and returns about the most bytes for one pane of one input.
	synopsis(s *Summary) (what string, bytes int64)
}

// Frequent has the input and output of an Aggregate whose calls are all counts and sums, with
// bounds after each result. It lists the groups that Query may want, by one of the calls.
type Frequent struct {
	*Aggregate
	By int
	engine.Query
}

// Groups is an Aggregate with a sketch or a small state for each call.
type Groups struct{ *Aggregate }

// SetSize is the number of rows in a set expression, with its bounds. A leaf is an input.
type SetSize struct {
	Kind        string // union, intersect or except; empty in a leaf
	Left, Right *SetSize
	Input       int
}

// JoinSize is the number of pairs of equal rows in two inputs, with its bounds.
type JoinSize struct{}

// Itemsets mines an input of packed baskets.
type Itemsets struct {
	engine.Query
	engine.SetQuery
}

// Trend lists the rows whose count in the window is unusual, given its baseline.
type Trend struct {
	engine.Query
	Falling bool
}

// Baskets packs the items of each basket into one column. Its input has the fields of engine.Baskets, as text.
type Baskets struct{ engine.Baskets }

// summary returns a node that summarises inputs, and takes over their windows.
// Epsilon is the ε to use if none is given.
func (p *planner) summary(at syntax.Span, m Method, given *syntax.Expr, epsilon float64, inputs ...*Node) *Node {
	op := &Summary{Method: m, Accuracy: p.accuracy(given, epsilon), Promised: p.promise(given)}
	for _, input := range inputs {
		op.Windows = append(op.Windows, p.paned(at, p.unwindow(at, input), 0))
	}
	return p.newNode(at, op, inputs...)
}

// counting is summary for a method that counts keys in order to answer q.
func (p *planner) counting(at syntax.Span, m Method, q engine.Query, given *syntax.Expr, input *Node) *Node {
	n := p.summary(at, m, given, q.DefaultError(), input)
	if epsilon := n.Op.(*Summary).Promised; epsilon != "" && q.Support != "" && epsilon.Rat().Cmp(q.Support.Rat()) >= 0 {
		p.Fail(at, "the error, %s, must be less than the share %s, or frequent groups could be missed; a tenth of it is usual", epsilon, q.Support)
	}
	return n
}

func (p *planner) promise(given *syntax.Expr) decimal.Exact {
	if given == nil {
		return p.Epsilon
	}
	epsilon := aggregate.Share(p.Binder, given)
	if e := epsilon.Float(); e < 1e-12 || e >= 1 {
		p.Fail(given.Span, "the error must be above 0 and under 100%%, such as 0.01%% or 0.0001")
	}
	return epsilon
}

func (p *planner) accuracy(given *syntax.Expr, epsilon float64) aggregate.Accuracy {
	return aggregate.Accuracy{Epsilon: cmp.Or(p.promise(given).Float(), epsilon), Delta: cmp.Or(p.Delta.Float(), 0.0001), Seed: p.Seed}
}

// unwindow finds the window, if any, that all of n's rows have come through, and lets them pass it.
func (p *planner) unwindow(at syntax.Span, n *Node) *Window {
	switch op := n.Op.(type) {
	case *Scan, *Values, *Stream:
		return nil
	case *Filter, *Project, *Baskets:
		return p.unwindow(at, n.Inputs[0])
	case *Window:
		if op.Paned = true; op.Partition > 0 {
			p.Fail(n.Span, "this cannot be bounded: a partitioned window holds rows for every key")
		}
		return op
	case *Union:
		left, right := p.unwindow(at, n.Inputs[0]), p.unwindow(at, n.Inputs[1])
		if left != right && (left == nil || right == nil || *left != *right || left.Rows) {
			p.Fail(n.Span, "this cannot be bounded unless both sides have the same RANGE; or put one window after the whole union")
		}
		return left
	case *Join:
		if n.Inputs[0].static() && !n.Inputs[1].static() && !op.Left {
			slices.Reverse(n.Inputs)
			slices.Reverse(n.Args)
		}
		if n.Inputs[1].static() {
			op.fixed = has[*Window](n, nil)
			return p.unwindow(at, n.Inputs[0])
		}
		p.Fail(n.Span, "this cannot be bounded: a join of streams holds all their rows. Only its size can be estimated, as count(*) alone with = between the sides")
	default:
		what, _ := op.describe(n)
		name, _, _ := strings.Cut(what, " ")
		p.Fail(at, "this cannot be bounded: it reads the result of an exact %s, which has no fixed size", name)
	}
	return nil
}

// paned returns how a window is cut into panes, or nil if there is none.
func (p *planner) paned(at syntax.Span, w *Window, baseline int64) *Paned {
	if w == nil || p.Err != nil {
		return nil
	}
	span := w.Size
	if !w.Rows && w.Slide == 0 {
		span++ // both of its ends are in it
	}
	g, err := pane.Stepped(span, w.Slide, baseline)
	if err != nil {
		p.Fail(at, "the window cannot be approximated: %w", err)
	}
	return &Paned{w, g}
}

// shareMemory gives each summary its part of the budget, half of which is left for merging and for rows.
func (p *planner) shareMemory() {
	var all []*Node
	for n := range p.plan.Root.All() {
		if _, ok := n.Op.(*Summary); ok {
			all = append(all, n)
		}
	}
	for _, n := range all {
		op := n.Op.(*Summary)
		op.Memory = p.Memory / int64(2*len(all))
		if _, least := op.bound(); least > p.Memory {
			p.Fail(n.Span, "this needs %s, which is more than %s: allow a larger error with WITH ERROR, or give more memory", report.Size(least), option.Memory)
		}
	}
}
