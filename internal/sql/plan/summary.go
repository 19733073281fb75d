package plan

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/sql/approximate"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
)

// A Summary feeds each of its inputs to the states of a spec, and makes its rows from those.
type Summary struct {
	Spec    summary.Spec
	Headers []*summary.Header // of each input
	Windows []*Paned          // of each input; nil for all of it
	Memory  int64             // its share of the query's budget

	// Kind and Args are those of a table function. Kind is nil for SELECT APPROXIMATE.
	Kind *summary.Kind
	Args summary.Args

	bind func(summary.Setting) (summary.Spec, error) // it is called again once the Memory is known
	// signature spells out what the state depends on, apart from the inputs and windows. It is part of the fingerprint.
	signature string
	// title comes before the spec's line in EXPLAIN, and growth, if it is not empty, says what its memory grows with.
	title, growth string
	// grouping is what a SELECT APPROXIMATE of groups asks for.
	grouping *aggregate.Grouping
}

// A Paned is a window that is kept as a state for each pane.
type Paned struct {
	*Window
	pane.Geometry
}

// Explained returns an error of the summary as SQL shows it: at its place, with its options spelled as arguments.
func (op *Summary) Explained(at syntax.Span, err error) error {
	if _, placed := errors.AsType[*syntax.Error](err); placed || err == nil {
		return err
	}
	return at.Errorf("%w", message.Override(err, func(s option.Setting) (string, bool) {
		if op.Kind == nil || op.Kind.Param(s.Name) == nil {
			return "", false
		}
		return Argument(s), true
	}))
}

// settings returns what the state of the summary depends on, apart from its inputs.
func (op *Summary) settings() []any {
	settings := []any{op.signature}
	for _, w := range op.Windows {
		if w != nil {
			settings = append(settings, w.Rows, w.Size, w.Slide, w.Baseline)
		}
	}
	return settings
}

// summary returns a node that summarises inputs, and takes over their windows. Args are the columns that it needs from each.
func (p *planner) summary(at syntax.Span, op *Summary, inputs []*Node, args [][]*expr.Expr) *Node {
	n := p.newNode(at, op, inputs...)
	n.Args = args
	if !p.bindSummary(n, p.Memory) {
		return n
	}
	traits := op.Spec.Describe()
	for i, input := range inputs {
		w := p.paned(at, p.unwindow(at, input), traits.Baseline.Microseconds())
		op.Windows = append(op.Windows, w)
		if op.Kind == nil {
			op.Headers = append(op.Headers, headerOf(args[i]))
		}
	}
	return n
}

// bindSummary makes the spec of a summary for a budget, and reports whether it could.
func (p *planner) bindSummary(n *Node, memory int64) bool {
	op := n.Op.(*Summary)
	spec, err := op.bind(summary.Setting{Resources: summary.Resources{Threads: p.Threads, Memory: memory}, SQL: true, Live: n.Live})
	if p.Err == nil {
		p.Err = op.Explained(n.Span, err)
	}
	op.Spec, op.Memory = spec, memory
	return p.Err == nil
}

func headerOf(args []*expr.Expr) *summary.Header {
	h := new(summary.Header)
	for _, arg := range args {
		name := arg.String()
		if arg.Column != nil {
			name = arg.Column.Name
		}
		h.Columns = append(h.Columns, summary.Column{Name: name, Type: arg.Type})
	}
	return h
}

// promise returns the ε that the user gave, in a query or else as a flag, or "" if there is none.
func (p *planner) promise(given *syntax.Expr) decimal.Exact {
	if given == nil {
		return p.Accuracy.Exact(option.Epsilon)
	}
	epsilon := aggregate.Share(p.Binder, given)
	if e := epsilon.Float(); e < 1e-12 || e >= 1 {
		p.Fail(given.Span, "the error must be above 0 and under 100%%, such as 0.01%% or 0.0001")
	}
	return epsilon
}

// accuracy returns that of a summary, whose ε is the one given, or else epsilon.
func (p *planner) accuracy(given *syntax.Expr, epsilon float64) approximate.Accuracy {
	promised := p.promise(given)
	return approximate.Accuracy{Promised: promised, Accuracy: aggregate.Accuracy{
		Epsilon: cmp.Or(promised.Float(), epsilon), Delta: cmp.Or(p.Accuracy.Exact(option.Delta).Float(), summary.DefaultDelta), Seed: p.Accuracy.Uint64(option.Seed),
	}}
}

// unwindow returns the window, if any, that all the rows of n have come through. It marks that window as
// Paned, so that the summary keeps it instead.
func (p *planner) unwindow(at syntax.Span, n *Node) *Window {
	switch op := n.Op.(type) {
	case *Scan, *Values, *Stream:
		return nil
	case *Filter, *Project, *Baskets:
		return p.unwindow(at, n.Inputs[0])
	case *Window:
		op.Paned = true
		if op.Partition > 0 {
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
	case *Summary:
		p.Fail(at, "this cannot be bounded: it reads the result of another summary; leave out the outer one, since that result is small")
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
