package plan

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/itemset"
)

// A tableCall is a call of a table function as it is being bound.
type tableCall struct {
	*scope
	table *syntax.Table
	keys  []*syntax.Expr // the arguments with no name
	error *syntax.Expr
	query engine.Query
}

var tableFunctions = []string{"itemsets", "rules", "trend"}

func (p *planner) tableFunction(t *syntax.Table, c context) *relation {
	if !slices.Contains(tableFunctions, t.Name.Text) {
		p.Fail(t.Name.Span, "there is no table function %s%s; to read a file, write its path in single quotes", t.Name.Text, misuse.Suggest(t.Name.Text, "table functions", tableFunctions))
		return p.nothing()
	}
	lists := t.Name.Text != "trend" && !slices.ContainsFunc(t.Args, func(a syntax.Argument) bool {
		return a.Name.Text == "" || a.Name.Text == "item" || a.Name.Text == "basket"
	})
	input := *t.Left
	if t.Name.Text == "trend" && input.Window == nil {
		input.Window = &syntax.Window{Span: t.Span, Size: 30 * 60e6}
	}
	call := &tableCall{scope: p.newScope(p.table(&input, c, lists), c, t.Name.Text), table: t}
	if t.Name.Text == "trend" {
		return call.trend()
	}
	return call.mine()
}

// arguments reads those that all the functions take, and the others given.
func (c *tableCall) arguments(known map[string]func(*syntax.Expr)) {
	known["error"] = func(e *syntax.Expr) { c.error = e }
	known["support"] = func(e *syntax.Expr) {
		if c.query.Support = c.share(e); c.query.Support.Float() == 0 {
			c.Fail(e.Span, "give a share above 0")
		}
	}
	known["min_count"] = func(e *syntax.Expr) {
		c.query.MinCount = decimal.Exact(strconv.FormatInt(max(1, c.count(e, "min_count")), 10))
	}
	for _, a := range c.table.Args {
		if a.Name.Text == "" {
			c.keys = append(c.keys, a.Value)
		} else if read := known[a.Name.Text]; read != nil {
			read(a.Value)
		} else {
			c.Fail(a.Name.Span, "%s has no argument %s%s", c.table.Name.Text, a.Name.Text, misuse.Suggest(a.Name.Text, "arguments", slices.Sorted(maps.Keys(known))))
		}
	}
	if c.query.Support != "" && c.query.MinCount != "" {
		c.Fail(c.table.Span, "give support or min_count, not both")
	}
	if given := c.promise(c.error); given != "" && c.query.Support != "" && given.Rat().Cmp(c.query.Support.Rat()) >= 0 {
		c.Fail(c.table.Span, "the error must be less than the support, or frequent rows could be missed; a tenth of it is usual")
	}
}

func (c *tableCall) share(e *syntax.Expr) decimal.Exact {
	share := aggregate.Share(c.Binder, e)
	if share.Float() > 1 {
		c.Fail(e.Span, "give a share from 0 to 1, such as 1%% or 0.01")
	}
	return share
}

func (c *tableCall) size(target *int) func(*syntax.Expr) {
	return func(e *syntax.Expr) { *target = int(min(c.count(e, "a size"), math.MaxInt32-1)) }
}

func (c *tableCall) setting(e *syntax.Expr, t value.Type) value.Value {
	return c.To(c.constant(e, "this argument"), t).Value
}

// fields binds some arguments, and returns their names too.
func (c *tableCall) fields(args []*syntax.Expr) (exprs []*expr.Expr, names []string) {
	for _, arg := range args {
		e := c.bind(arg)
		if exprs, names = append(exprs, e), append(names, title(arg)); arg.Kind == syntax.Column && e.Column != nil {
			names[len(names)-1] = cmp.Or(c.origins[e.Column].Name, title(arg))
		}
		if e.IsConstant() || c.pending != nil {
			c.Fail(arg.Span, "give a column or an expression of columns here; other arguments have names, as in support => 1%%")
		}
	}
	return exprs, names
}

// result names the columns of a summary, after any keys. Those that are estimates have their bounds at the end.
func (p *planner) result(n *Node, keys []*expr.Column, spec string) *relation {
	var bounds []*expr.Column
	n.Out = keys
	for field := range strings.SplitSeq(spec, ", ") {
		name, kind, _ := strings.Cut(field, " ")
		t, _ := value.TypeNamed(strings.TrimPrefix(kind, "~"))
		if n.Out = append(n.Out, &expr.Column{Name: name, Type: t}); kind[0] == '~' {
			bounds = append(bounds, p.estimated(n.Out[len(n.Out)-1])[1:]...)
		}
	}
	r := &relation{node: n}
	n.Out = append(n.Out, bounds...)
	for _, c := range n.Out {
		r.columns = append(r.columns, named{c.Name, c})
	}
	return r
}

func (r *relation) descending(name string) *relation {
	for _, c := range slices.Backward(r.columns) {
		if c.name == name && r.order == nil {
			r.order = []Key{{Column: c.column, Descending: true}}
		}
	}
	return r
}

func (c *tableCall) mine() *relation {
	m := &Itemsets{SetQuery: engine.SetQuery{Answer: engine.AnswerSets}}
	var basket, item []*syntax.Expr
	known := map[string]func(*syntax.Expr){
		"item": func(e *syntax.Expr) { item = []*syntax.Expr{e} },
		"basket": func(e *syntax.Expr) {
			if basket = []*syntax.Expr{e}; e.Is("row") {
				basket = e.Args
			}
		},
		"containing": func(e *syntax.Expr) { m.Containing = append(m.Containing, string(c.setting(e, value.Text).Text)) },
		"min_size":   c.size(&m.MinSize), "max_size": c.size(&m.MaxSize),
		"kind": func(e *syntax.Expr) {
			kind := slices.Index([]string{"frequent", "closed", "maximal"}, string(c.setting(e, value.Text).Text))
			if m.Kind = itemset.Kind(kind); kind < 0 {
				c.Fail(e.Span, "give 'frequent', 'closed' or 'maximal'")
			}
		},
	}
	columns := "items text, size int, count ~int"
	if c.table.Name.Text == "rules" {
		m.Answer, columns = engine.AnswerRules, "antecedent text, consequent text, count ~int, confidence ~float, lift ~float"
		known["confidence"] = func(e *syntax.Expr) { m.Confidence = c.share(e) }
		known["min_lift"] = func(e *syntax.Expr) { m.MinLift = aggregate.Share(c.Binder, e) }
		known["max_then"] = c.size(&m.MaxThen)
	}
	if c.arguments(known); m.MaxSize > 0 && m.MinSize > m.MaxSize {
		c.Fail(c.table.Span, "min_size is above max_size")
	} else if m.MaxSize == 1 && m.Answer == engine.AnswerRules {
		c.Fail(c.table.Span, "a rule has two items or more, so max_size => 1 leaves none")
	}
	if m.Query = c.query; m.MinCount == "" {
		m.Support = cmp.Or(m.Support, engine.DefaultSupport)
	}
	input, packed := c.baskets(basket, item)
	n := c.summary(c.table.Span, m, c.error, 0, input)
	n.Args[0] = []*expr.Expr{packed}
	return c.result(n, nil, columns).descending("count")
}

// baskets returns a node with a column of packed baskets.
func (c *tableCall) baskets(basket, item []*syntax.Expr) (*Node, *expr.Expr) {
	scan := c.bindings[0].scan
	switch {
	case scan != nil && scan.Source.Lists:
		return c.node, expr.Ref(c.column(scan, Field{Name: "items", Ask: record.List, Guess: typed.Guess{Type: value.Text, Known: true}, declared: true}))
	case item != nil && c.keys != nil || item == nil && c.keys == nil:
		return c.node, c.Fail(c.table.Span, "say what the items are: either item => COLUMN, or some columns, whose items are column=value")
	}
	op := new(Baskets)
	args, names := c.fields(slices.Concat(basket, item, c.keys))
	if op.Basket, op.Key = names[:len(basket)], names[len(basket):]; item != nil {
		op.Item, op.Key = names[len(basket)], nil
	}
	n := c.newNode(c.table.Span, op, c.node)
	for _, arg := range args {
		n.Args[0] = append(n.Args[0], c.To(arg, value.Text))
	}
	n.Out = []*expr.Column{{Name: "items", Type: value.Text}}
	return n, expr.Ref(n.Out[0])
}

func (c *tableCall) trend() *relation {
	m, baseline := new(Trend), int64(24*3600e6)
	c.arguments(map[string]func(*syntax.Expr){
		"falling": func(e *syntax.Expr) { m.Falling = c.setting(e, boolean).Num != 0 },
		"baseline": func(e *syntax.Expr) {
			if baseline = c.setting(e, value.Interval).Num; baseline <= 0 {
				c.Fail(e.Span, "give a span above 0, such as 24 HOURS")
			}
		},
	})
	m.Query = c.query
	keys, names := c.fields(c.keys)
	n := c.counting(c.table.Span, m, m.Query, c.error, c.node)
	switch op := n.Op.(*Summary); {
	case keys == nil:
		c.Fail(c.table.Span, "name the columns to count, as in trend('access.log' [RANGE 30 MINUTES], path)")
	case op.Windows[0] == nil || op.Windows[0].Rows || op.Windows[0].Size == 0:
		c.Fail(c.table.Left.Span, "a trend needs a window with a RANGE")
	default:
		op.Windows[0] = c.paned(c.table.Span, op.Windows[0].Window, baseline)
	}
	columns := columnsFor(keys)
	for i, name := range names {
		columns[i].Name = name
	}
	n.Args[0] = keys
	return c.result(n, columns, "observed ~int, expected float, ratio float, score float").descending("score")
}

func argumentName(name option.Name) string { return strings.ReplaceAll(string(name), "-", "_") }

// Argument spells an option as an argument of a table function.
func Argument(s option.Setting) string {
	if s.Value == "" {
		return argumentName(s.Name)
	}
	return argumentName(s.Name) + " => " + s.Value
}
