// Package exec runs a plan. Operators push batches of rows to the operator above them, each row with a time
// and a signed weight. After some batches, a mark goes up through all the operators to tell them how far time
// has come. There is a file for each operator. Nothing here does I/O or reads the wall clock.
//
// The order of rows between two marks does not matter. An operator retracts a row by writing it again with a
// negative weight. An operator that needs all the rows of an instant waits for a mark whose settle field is
// set.
package exec

import (
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// noTime is before every record, and never is after every record.
const noTime, never = -eventtime.Max, math.MaxInt64

// A mark tells an operator how far its input has come. It carries the watermark.
type mark struct {
	time   int64
	rows   int64 // how many rows have entered the window of rows below, if there is one
	tick   bool  // whether this is an instant for RSTREAM, because a record came or a window slid
	ticked int64 // the last time at which tick was true
	settle bool  // whether the operator must now bring its output up to date
	end    bool
}

// An Emit takes rows.
type Emit func(*value.Batch) error

// An operator is a node of a running plan. Some also have the methods of the interfaces below.
type operator interface {
	push(input int, b *value.Batch) error
}

type (
	// An advancer hears of each mark after the operators below it, and may change it for those above.
	advancer interface {
		advance(m *mark, inputs []mark) error
	}
	// A scheduled operator can change without input, as a window does when rows leave it. Due returns the next
	// time at which it will.
	scheduled interface{ due() int64 }
	// An ender hears at once that one of its inputs has ended.
	ender interface{ ended(input int) error }
	// A factSource has figures for a report, such as its window or its late rows.
	factSource interface{ addFacts(*Facts) }
)

// A stage is an operator together with its place in the flow.
type stage struct {
	*plan.Node
	flow     *Flow
	op       operator
	parent   *stage
	input    int // which input of its parent it is
	marks    []mark
	size     int64
	done     bool
	streamed bool // it is a stream operator or is below one, and is not static

	stateful stateful
	advancer advancer
	scan     *plan.Scan
	source   int
	// postponed means that the scan takes no part in the present reading of its source.
	postponed bool
}

// A Flow is a running query. Only what Fork returns is safe for concurrent use.
type Flow struct {
	plan      *plan.Query
	stages    []*stage // each after those below it
	scheduled []scheduled
	result    *result
	output    Output
	gate      *window // that of the plan, if it has one

	now          int64   // the instant that rows are coming at
	arrived      []bool  // for each source, whether it has had rows since the last mark
	latest       []int64 // for each source, the instant of its last row
	closed       []bool
	closeBuckets bool // whether lazy buckets close as time passes
	enough       bool

	used    atomic.Int64
	aborted atomic.Bool
	merging sync.Mutex
}

// An Output takes the result of a query that does not keep it.
type Output struct {
	Rows Emit
	// Slid is called after the rows of each slide, if the plan goes BySlide.
	Slid func() error
}

// ErrMemory reports that the state of a query has outgrown its budget. It is wrapped in an error that gives
// the operator's place in the query.
var ErrMemory = errors.New("this needs more memory")

// ErrAborted is what a flow returns after Abort.
var ErrAborted = errors.New("the query was stopped")

// NewFlow returns the flow of a plan, which has had no input.
func NewFlow(q *plan.Query, out Output) (*Flow, error) {
	f := &Flow{plan: q, output: out, now: noTime, arrived: make([]bool, len(q.Sources)), closed: make([]bool, len(q.Sources))}
	f.latest = make([]int64, len(q.Sources))
	top := &stage{Node: &plan.Node{Span: q.Root.Span, Label: q.Result, Inputs: []*plan.Node{q.Root}}, flow: f, marks: make([]mark, 1)}
	f.result = newResult(top)
	top.adopt(f.result)
	err := f.build(q.Root, top, 0)
	f.stages = append(f.stages, top)
	return f, err
}

func (f *Flow) build(n *plan.Node, parent *stage, input int) error {
	s := &stage{Node: n, flow: f, parent: parent, input: input, marks: make([]mark, len(n.Inputs))}
	_, streams := n.Op.(*plan.Stream)
	s.streamed = (streams || parent.streamed) && !n.Static
	order := []int{}
	for i := range n.Inputs {
		order = append(order, i)
	}
	if _, joins := n.Op.(*plan.Join); joins {
		slices.Reverse(order) // the side that is held comes first
	}
	for _, i := range order {
		if err := f.build(n.Inputs[i], s, i); err != nil {
			return err
		}
	}
	op, err := newOperator(s)
	if err == nil {
		s.adopt(op)
		f.stages = append(f.stages, s)
	}
	return err
}

func newOperator(s *stage) (operator, error) {
	switch op := s.Op.(type) {
	case *plan.Scan:
		s.scan, s.source = op, slices.Index(s.flow.plan.Sources, op.Source)
		return &scan{readings: op.Readings, emit: s.emit}, nil
	case *plan.Values:
		return &values{stage: s, rows: op.Rows}, nil
	case *plan.Filter:
		return newFilter(s, op.Terms, s.Out, s.emit), nil
	case *plan.Project:
		return newProject(s, s.emit), nil
	case *plan.Union:
		return union(s.emit), nil
	case *plan.Window:
		return newWindow(s, op), nil
	case *plan.Join:
		if op.RightFirst {
			return newLookupJoin(s, op), nil
		}
		return newJoin(s, op, s.emit), nil
	case *plan.Aggregate:
		return newAggregator(s, op), nil
	case *plan.SetOp:
		return newSetOp(s, op), nil
	case *plan.Sort:
		return newSort(s, op), nil
	case *plan.Stream:
		return newStream(s, op), nil
	case *plan.Baskets:
		return newBaskets(s, op), nil
	}
	return newSummarizer(s, s.Op.(*plan.Summary))
}

func (s *stage) adopt(op operator) {
	s.op = op
	s.stateful, _ = op.(stateful)
	s.advancer, _ = op.(advancer)
	if t, ok := op.(scheduled); ok && s.streamed {
		s.flow.scheduled = append(s.flow.scheduled, t)
	}
}

func (s *stage) emit(b *value.Batch) error {
	if len(b.Rows) == 0 {
		return nil
	} else if s.flow.aborted.Load() {
		return ErrAborted
	}
	if err := s.parent.op.push(s.input, b); err != nil {
		return err
	}
	return s.parent.account()
}

func (s *stage) builder() *value.Builder { return value.NewBuilder(plan.Types(s.Out), s.emit) }

func (s *stage) inputTypes(input int) []value.Type { return plan.Types(s.Inputs[input].Out) }

func (s *stage) compile(exprs []*expr.Expr, columns []*expr.Column) *expr.Program {
	return s.flow.plan.Env.Compile(exprs, columns)
}

func (s *stage) account() error {
	if s.stateful == nil {
		return nil
	}
	return s.charge(&s.size, s.stateful.bytes())
}

// charge records the new size of some state, whose previous size is in known. It returns an error if that
// growth breaks the budget.
func (s *stage) charge(known *int64, size int64) error {
	grown := size - *known
	*known = size
	if grown != 0 && s.flow.used.Add(grown) > s.flow.plan.Memory && grown > 0 {
		return s.Errorf("%w", ErrMemory)
	}
	return nil
}

// Order returns the sources in the best order to read them one after another: tables, and then what joins hold.
func (f *Flow) Order() (sources []int) {
	for _, static := range [...]bool{true, false} {
		for _, s := range f.stages {
			if s.scan != nil && (s.scan.Source.Static && !s.waitsForStream()) == static && !slices.Contains(sources, s.source) {
				sources = append(sources, s.source)
			}
		}
	}
	return sources
}

// waitsForStream reports whether the stage is in a table that a join looks up in a stream, as it
// does if the stream is the smaller file. The join would have to hold the table's rows until that ends.
func (s *stage) waitsForStream() bool {
	for ; s.parent != nil && s.Static; s = s.parent {
		if op, joins := s.parent.Op.(*plan.Join); joins && op.RightFirst && s.input == 0 && !s.parent.Static {
			return true
		}
	}
	return false
}

// Start makes the rows that need no input. It must come first, unless state is restored.
func (f *Flow) Start() error { return f.advance(progress) }

// Push takes rows that do not go by a clock, with a column for each of their source's readings.
func (f *Flow) Push(source int, b *value.Batch) error {
	if err := f.push(source, b); err != nil {
		return err
	}
	return f.advance(progress)
}

func (f *Flow) push(source int, b *value.Batch) error {
	f.arrived[source] = !f.plan.Sources[source].Static
	for _, s := range f.stages {
		if s.reads(source) {
			if err := s.op.push(0, b); err != nil {
				return err
			}
		}
	}
	return nil
}

// End says that some sources have no more rows.
func (f *Flow) End(sources ...int) error {
	for _, source := range sources {
		f.closed[source] = true
	}
	return f.advance(progress)
}

// An occasion is why a mark is sent.
type occasion uint8

const (
	progress occasion = iota
	instant           // an instant is over, so the operators below a stream operator must settle
	reported          // the result is wanted, so the other operators must settle
)

// advance sends a mark up through all the operators.
func (f *Flow) advance(why occasion) error {
	if f.aborted.Load() {
		return ErrAborted
	}
	f.closeBuckets = f.closeBuckets || f.used.Load() > f.plan.Memory/2
	for _, s := range f.stages {
		if s.done {
			continue
		}
		m := mark{time: f.now, ticked: noTime, end: true}
		for _, below := range s.marks {
			m.rows, m.end = max(m.rows, below.rows), m.end && below.end
			if below.tick {
				m.tick, m.ticked = true, max(m.ticked, below.ticked)
			}
		}
		if s.scan != nil {
			m.tick, m.ticked, m.end = f.arrived[s.source], f.latest[s.source], f.closed[s.source] && !s.postponed
		}
		m.settle = m.end || why == instant && s.streamed || why == reported && s.Live && !s.streamed
		if err := s.advance(m); err != nil {
			return err
		}
	}
	clear(f.arrived)
	return nil
}

func (s *stage) advance(m mark) error {
	if s.advancer != nil {
		if err := s.advancer.advance(&m, s.marks); err != nil {
			return err
		}
	}
	for i := range s.marks {
		s.marks[i].tick = false
	}
	s.done = m.end
	if s.parent == nil {
		return nil
	}
	s.parent.marks[s.input] = m
	if m.end {
		if e, ok := s.parent.op.(ender); ok {
			return e.ended(s.input)
		}
	}
	return s.account()
}

func (f *Flow) due() int64 {
	next := int64(never)
	for _, t := range f.scheduled {
		next = min(next, t.due())
	}
	return next
}

// CloseBuckets makes lazy buckets close as time passes from now on.
func (f *Flow) CloseBuckets() { f.closeBuckets = true }

// Abort makes the flow fail at its next batch or mark. Any goroutine may call it.
func (f *Flow) Abort() { f.aborted.Store(true) }

// Enough reports whether a LIMIT has been reached, so that no more input could matter.
func (f *Flow) Enough() bool { return f.enough }

// windowed reports whether the result would change if time ran on, as that of a window of time does.
func (f *Flow) windowed() bool {
	return slices.ContainsFunc(f.stages, func(s *stage) bool {
		w, ok := s.Op.(*plan.Window)
		return ok && !w.Rows && (w.Size > 0 || !s.streamed)
	})
}
