// Package plan turns a query into a tree of operators. It gives names and types
// their meaning, chooses the synopses of an approximate query, pushes filters
// down, drops the columns that nothing needs, and works out which operators must
// keep up with time. It reads no input and runs nothing.
package plan

import (
	"iter"
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// A Node is an operator in a plan.
//
// While a query is being bound, Out has only the columns that the node makes, and some nodes also pass on all
// the columns of their inputs. In the finished plan, a node has exactly the columns in Out, and each input has
// exactly one column for each of the node's Args.
type Node struct {
	syntax.Span
	Op     Op
	Inputs []*Node
	Args   [][]*expr.Expr // what it needs from each input
	Out    []*expr.Column // at first, only those that it makes

	Label Label // of its state, in a finished plan

	Static   bool // it reads only tables, so it is complete before the streams begin
	Live     bool // its output is needed before its input ends
	Retracts bool // it may take rows back
}

// An Op is what a node does.
type Op interface {
	// describe returns the name and settings, and what is held in memory.
	describe(n *Node) (what, memory string)
}

// A Scan reads a source.
type Scan struct {
	Source   *Source
	Readings []int // of the source, for each column
}

// Values is rows that are written out.
type Values struct{ Rows [][]*expr.Expr }

// A Filter keeps the rows for which all its terms are true.
type Filter struct{ Terms []*expr.Expr }

// A Project computes a column from each expression.
type Project struct{ Exprs []*expr.Expr }

func (op *Project) tellsTime() bool {
	return slices.ContainsFunc(op.Exprs, func(e *expr.Expr) bool { return e.Op == "instant" })
}

// A Window turns a stream into a relation. Its input has its columns, and then any Partition.
type Window struct {
	Rows        bool // Size and Slide are in rows, and otherwise in microseconds
	Size, Slide int64
	Partition   int // keys
	// Paned means that a Summary above keeps the window, so all rows pass and none is taken back.
	Paned bool
	// Grouped means the same of an Aggregate.
	Grouped bool
	Screen  *Screen // of one that slides; it has no Terms, and its Rank is a column
}

// A Join pairs rows whose keys are equal and not NULL. Each input has the columns
// that it gives the output, and then the keys.
type Join struct {
	Left bool // a left row with no partner is kept
	// Only is "semi" or "anti" if a Left join gives no pairs, but only the left rows that have a partner, or only
	// those that have none. Each goes out once, with NULL for the columns of the right.
	Only string
	Keys int
	Rest []*expr.Expr // further conditions on a pair
	// RightFirst makes left rows wait until the right input has ended.
	RightFirst bool
	fixed      bool // whether its sides must not be swapped
}

// An Aggregate makes a row of each group.
type Aggregate struct {
	aggregate.Grouping
	Bucket *Bucket
	Window *Window // the one that it keeps as panes, if any
	Screen *Screen // nil if all its groups are of use
	Sorted bool    // its rows go out in the order of their keys
}

func (op *Aggregate) sketches() bool {
	return slices.ContainsFunc(op.Calls, func(c *aggregate.Call) bool { return c.Sketch != nil })
}

// A Bucket is a key that rounds the stream's time down, so that its groups close as time passes.
type Bucket struct {
	Key  int
	Of   *expr.Expr // the bucket of Time
	Time *expr.Column
	// Lazy keeps groups open, so that no record is late, until the input proves live or memory runs short.
	Lazy bool
	// Grace is how long a group stays open after its end, while there is memory to spare.
	Grace int64
}

// A Union has the rows of all its inputs.
type Union struct{}

// A SetOp is distinct of one input, or intersect or except of two.
type SetOp struct {
	Kind string
	All  bool
}

// A Key is a column to sort by.
type Key struct {
	Column                 *expr.Column
	Descending, NullsFirst bool
}

// NoLimit is the Limit of a Sort that has none.
const NoLimit = -1

// A Sort orders rows, by all their columns after its keys, and keeps some of them.
// With no keys and no rows taken back, it keeps those that come first.
type Sort struct {
	Order         []Key
	Limit, Offset int64
	judged        bool // whether the approximate query below has already allowed for this limit
}

// A Stream turns a relation into a stream. The rows of an instant go out in Order.
type Stream struct {
	Kind   string // istream, dstream or rstream
	Order  []Key
	Sorted bool // by all the columns, after Order
	plain  bool // whether the relation only grows, so that its rows are already a stream
}

// Types returns the types of columns.
func Types(columns []*expr.Column) []value.Type {
	types := make([]value.Type, len(columns))
	for i, c := range columns {
		types[i] = c.Type
	}
	return types
}

func columnFor(e *expr.Expr) *expr.Column {
	return (&expr.Column{Name: e.String(), Type: e.Type}).Holding(e)
}

func columnsFor(exprs []*expr.Expr) []*expr.Column {
	columns := make([]*expr.Column, len(exprs))
	for i, e := range exprs {
		columns[i] = columnFor(e)
	}
	return columns
}

// All yields n and the nodes below it, each before its inputs.
func (n *Node) All() iter.Seq[*Node] { return func(yield func(*Node) bool) { n.walk(yield) } }

func (n *Node) walk(yield func(*Node) bool) bool {
	return yield(n) && !slices.ContainsFunc(n.Inputs, func(input *Node) bool { return !input.walk(yield) })
}

// has reports whether n, or a node below it, has an operator of type O that passes the test. A nil test passes
// all.
func has[O Op](n *Node, test func(O) bool) bool {
	for below := range n.All() {
		if op, ok := below.Op.(O); ok && (test == nil || test(op)) {
			return true
		}
	}
	return false
}

func (n *Node) sources() (all []*Source) {
	for below := range n.All() {
		if scan, ok := below.Op.(*Scan); ok && !slices.Contains(all, scan.Source) {
			all = append(all, scan.Source)
		}
	}
	return all
}

func (n *Node) static() bool {
	return !slices.ContainsFunc(n.sources(), func(s *Source) bool { return !s.Static })
}

// grows reports whether n never takes a row back as time goes on, which makes it a stream.
func (n *Node) grows() bool {
	inputs := n.static() || !slices.ContainsFunc(n.Inputs, func(input *Node) bool { return !input.grows() })
	return n.static() || !retracts(n, !inputs)
}

// retracts reports whether a live node that is not static may take rows back, given whether an input may.
func retracts(n *Node, inputs bool) bool {
	switch op := n.Op.(type) {
	case *Window:
		return !op.Paned && !op.Grouped
	case *Join:
		return inputs || op.Left && op.Only != "semi" && !n.Inputs[1].static()
	case *Aggregate:
		return op.Bucket == nil
	case *SetOp:
		return inputs || op.Kind == "except"
	case *Sort:
		return inputs || op.Order != nil
	case *Summary:
		return true
	case *Stream:
		return false
	}
	return inputs
}
