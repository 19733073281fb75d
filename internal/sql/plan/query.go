package plan

import (
	"cmp"
	"slices"

	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
)

// Options are what a plan depends on besides its text.
type Options struct {
	Catalog Catalog
	// Defaults is the declaration of a bare path, but for the path.
	Defaults Declaration
	// Open returns the schema of an input, which is not to be followed if it is static.
	Open func(d *Declaration, static bool) (Schema, error)
	Env  *expr.Env

	Repeats      bool  // the result is wanted again and again as input comes
	Replay       int64 // the interval between those results in the records' own time, or 0 if they go by the wall clock
	CloseBuckets bool  // close buckets even on finished files, since their groups do not all fit in memory
	// Grace is how long a bucket stays open after its end. It applies if the stream declares no order, and no
	// window or stream operator waits for the bucket.
	Grace int64
	// Baskets says what to do about a basket whose rows are apart, where the answer can wait for the end of the input.
	Baskets basket.Mode
	// Kinds are the summaries that can be called as table functions.
	Kinds []*summary.Kind
	// Accuracy has the epsilon, delta and seed for a summary that gives none of its own.
	Accuracy summary.Args
	summary.Resources
	// Revision is that of the planner which first planned a stored query. It is 0 for a new query.
	Revision int
}

// A Clock is what tells the instants of a query apart.
type Clock uint8

// The clocks.
const (
	NoClock Clock = iota // rows may come in any order
	Counted              // each record is an instant
	Timed
)

// A Query is a finished plan.
type Query struct {
	Root    *Node
	Names   []string // of the first columns of Root, which are the result
	Result  Label    // of the rows that are kept, if any are
	Sources []*Source
	Env     *expr.Env
	Memory  int64
	Notes   []error

	// Keeps means that the result is a relation that changes. It is printed in
	// Order, and then by all columns if Sorted. Otherwise rows go out as they come.
	Keeps  bool
	Order  []Key
	Sorted bool

	Clock Clock
	// Streams means that some operator turns changes into rows, so it matters when
	// they happen: at every instant if EveryInstant, and otherwise at each slide.
	Streams, EveryInstant bool
	Continuous            bool    // rows are meant to go out before the input ends
	Buckets               bool    // some groups close as time passes, at least once the input proves to be live
	Slides                []int64 // of the windows of time
	BySlide               bool    // each slide's rows are a report of their own
	Reach                 int64   // the longest window of time or bucket
	Horizon               int64   // how far ahead of its stream a record must be to be doubted
	// Gate, if it is not nil, is a window of rows that the only stream passes first, so that nothing
	// changes at an instant unless that window slides. It is only for a plan with EveryInstant.
	Gate        *Window
	Approximate bool
	// Cuts means that rows are chosen by estimates, so that the right ones may be missed.
	// Derived means that values are worked out from estimates, and have no bounds.
	Cuts, Derived bool
	// Unknown means that the type of a column is a guess without evidence, and that reading the files would
	// settle it.
	Unknown bool
	// Unclosed means that Options.CloseBuckets would save memory.
	Unclosed bool
}

// A planner is the state of making one plan. Like its binder, it keeps the first error and carries on with
// placeholders.
type planner struct {
	Options
	*expr.Binder
	plan    *Query
	sources []*Source
	columns map[origin]*expr.Column
	origins map[*expr.Column]origin
	sides   map[*expr.Column][2]*expr.Column // the bounds of each estimate
	nodes   int
	unknown bool
}

// A context is what a query takes from those around it.
type context struct {
	catalog   Catalog
	static    bool // a path with no window is a table
	inner     bool // it is within an expression
	streaming bool // its changes are wanted as they happen
}

// A relation is a query whose names have been resolved.
type relation struct {
	node    *Node
	columns []named
	order   []Key
}

type named struct {
	name   string
	column *expr.Column
}

func (r *relation) refs() []*expr.Expr {
	refs := make([]*expr.Expr, len(r.columns))
	for i, c := range r.columns {
		refs[i] = expr.Ref(c.column)
	}
	return refs
}

// remake returns a relation with the same names, of a node that makes its columns.
func (r *relation) remake(n *Node) *relation {
	made := &relation{node: n}
	for i, c := range r.columns {
		made.columns = append(made.columns, named{c.name, n.Out[i]})
	}
	return made
}

// mostNodes keeps views of views from growing without bound.
const mostNodes = 1000

func (p *planner) newNode(at syntax.Span, op Op, inputs ...*Node) *Node {
	p.nodes++
	if p.nodes > mostNodes {
		p.Fail(at, "the query has more than the limit of %d operators", mostNodes)
	}
	return &Node{Span: at, Op: op, Inputs: inputs, Args: make([][]*expr.Expr, len(inputs))}
}

// making returns a node that makes a column for each of the first input's args.
func (p *planner) making(at syntax.Span, op Op, input *Node, args []*expr.Expr) *Node {
	n := p.newNode(at, op, input)
	n.Args[0], n.Out = args, columnsFor(args)
	return n
}

// nothing stands for a relation that could not be bound.
func (p *planner) nothing() *relation { return &relation{node: &Node{Op: new(Values)}} }

func (p *planner) note(format string, args ...any) {
	p.plan.Notes = message.AddOnce(p.plan.Notes, message.Errorf(format, args...))
}

// Build returns the plan of a query. Its errors are about a place in the query.
func Build(query *syntax.Query, o Options) (*Query, error) {
	q := &Query{Env: o.Env, Memory: o.Memory}
	o.Revision = cmp.Or(o.Revision, Revision)
	p := &planner{Options: o, plan: q, columns: map[origin]*expr.Column{}, origins: map[*expr.Column]origin{}, sides: map[*expr.Column][2]*expr.Column{}}
	p.Binder = &expr.Binder{Env: o.Env, Legacy: IsLegacy(o.Revision), Outdated: query.Outdated, Unknown: func(name string, names []string) string {
		return input.Unknown(name, append(names, aggregate.Names()...))
	}}
	r := p.query(query, context{catalog: o.Catalog, streaming: o.Repeats})
	if p.Err == nil {
		p.finish(r)
	}
	if p.Outdated.Source != nil {
		p.note("this query was stored by an earlier release, and keeps the meaning that %.60s had then, which may be wrong; delete it and define it again", p.Outdated)
	}
	q.Sources, q.Unknown = p.sources, p.unknown
	return q, p.Err
}

func (p *planner) finish(r *relation) {
	q, root := p.plan, p.pushDown(r.node, nil)
	p.checkBounds(root, r)
	p.chooseClock(root)
	if q.Keeps = p.Repeats && (!root.grows() || r.order != nil || root.static()); q.Keeps {
		q.Order, q.Sorted = r.order, unordered(root)
	} else if r.order != nil {
		root = sorted(root, r)
	}
	wanted := r.refs()
	for _, c := range r.columns {
		q.Names = append(q.Names, c.name)
	}
	if q.Keeps {
		wanted = withKeys(wanted, r.order)
	}
	p.markLive(root, p.Repeats, !q.Keeps)
	q.Root = p.withColumns(root, wanted)
	if p.Err == nil {
		p.shareMemory()
		p.screen(q.Root, nil)
		q.label()
		q.watchSpellings()
		watchCurrencies(p.sources)
	}
}

// withKeys appends the keys that are not among the expressions.
func withKeys(exprs []*expr.Expr, order []Key) []*expr.Expr {
	for _, k := range order {
		if !slices.ContainsFunc(exprs, func(e *expr.Expr) bool { return e.Column == k.Column }) {
			exprs = append(exprs, expr.Ref(k.Column))
		}
	}
	return exprs
}

// sorted puts a Sort above n. One that is there already, but for a Project, will do.
func sorted(n *Node, r *relation) *Node {
	below := n
	for _, ok := below.Op.(*Project); ok; _, ok = below.Op.(*Project) {
		below = below.Inputs[0]
	}
	if sort, ok := below.Op.(*Sort); ok && slices.Equal(sort.Order, r.order) {
		return n
	}
	return &Node{Op: &Sort{Order: r.order, Limit: NoLimit}, Inputs: []*Node{n}, Args: make([][]*expr.Expr, 1)}
}

// unordered reports whether the rows of n come in no meaningful order.
func unordered(n *Node) bool {
	return has[*Aggregate](n, nil) || has[*Summary](n, nil) || has[*SetOp](n, nil)
}
