package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// A Step is a line of EXPLAIN.
type Step struct{ Operator, Memory string }

// Explain lists the operators, each above its inputs and indented less.
func (q *Query) Explain() []Step {
	result := Step{"result " + strings.Join(q.Names, ", "), "none"}
	if q.Keeps {
		result.Memory = holding(q.Root)
	}
	return explain([]Step{result}, q.Root, 1)
}

func explain(steps []Step, n *Node, depth int) []Step {
	if what, memory := n.Op.describe(n); what != "" {
		steps, depth = append(steps, Step{strings.Repeat("  ", depth) + what, cmp.Or(memory, "none")}), depth+1
	}
	for _, input := range n.Inputs {
		steps = explain(steps, input, depth)
	}
	return steps
}

func grows(with string) string { return "grows with " + with }

// holding returns the text for the memory of an operator that holds all the rows of n.
func holding(n *Node) string {
	switch op := n.Op.(type) {
	case *Project, *Filter:
		return holding(n.Inputs[0])
	case *Sort:
		if op.Limit != NoLimit {
			return fmt.Sprintf("%d rows", op.Limit)
		}
	case *Aggregate:
		if op.Keys == 0 {
			return "1 row"
		}
	case *Summary:
		return "the rows that the summary lists"
	case *Window:
		_, memory := op.describe(n)
		return memory
	}
	return grows("its input")
}

func joined[T any](list []T, spell func(T) string) string {
	texts := make([]string, len(list))
	for i, element := range list {
		texts[i] = spell(element)
	}
	return strings.Join(texts, ", ")
}

func spelled(exprs []*expr.Expr) string { return joined(exprs, (*expr.Expr).String) }

func (op *Scan) describe(n *Node) (what, memory string) {
	s := op.Source
	what = "scan " + s.Title()
	if s.Static {
		what = "scan table " + s.Title()
	}
	if len(n.Out) > 0 {
		what += ": " + joined(n.Out, func(c *expr.Column) string { return c.Name + " " + c.Type.String() })
	}
	if s.Timed {
		what += "; by " + cmp.Or(strings.Join(s.TimeFields, " and "), "time of arrival")
	}
	if s.Timed && s.Slack > 0 {
		return what + ", slack " + value.Span(s.Slack), "the rows of " + value.Span(s.Slack)
	}
	return what, ""
}

func (op *Values) describe(*Node) (_, _ string) {
	return fmt.Sprintf("values, %d rows", len(op.Rows)), ""
}
func (op *Filter) describe(*Node) (_, _ string) { return "filter " + expr.And(op.Terms).String(), "" }
func (*Union) describe(*Node) (_, _ string)     { return "union all", "" }

// A projection that only picks columns is not worth a line.
func (op *Project) describe(*Node) (_, _ string) {
	if computed := slices.DeleteFunc(slices.Clone(op.Exprs), func(e *expr.Expr) bool { return e.Column != nil }); len(computed) > 0 {
		return "compute " + spelled(computed), ""
	}
	return "", ""
}

func (op *Window) describe(n *Node) (what, memory string) {
	switch what = "window " + n.String(); {
	case op.Paned:
		return what + ", as panes of the summary", ""
	case op.Grouped:
		return what + ", as panes of the aggregate", ""
	case op.Partition > 0:
		return what, fmt.Sprintf("%d rows for each key", op.Size)
	case op.Rows:
		return what, fmt.Sprintf("%d rows", op.Size+op.Slide)
	case op.Size == 0:
		return what, "the rows of an instant"
	}
	return what, "the rows of " + value.Span(op.Size+op.Slide)
}

func (op *Join) describe(n *Node) (what, memory string) {
	var terms []string
	for i := range op.Keys {
		terms = append(terms, n.Args[0][i].String()+" = "+n.Args[1][i].String())
	}
	if op.Rest != nil {
		terms = append(terms, expr.And(op.Rest).String())
	}
	what = "join on " + cmp.Or(strings.Join(terms, " AND "), "nothing")
	if op.Left {
		what = cmp.Or(op.Only, "left") + " " + what
	}
	if op.RightFirst {
		return what, strings.Replace(holding(n.Inputs[1]), "its input", "its second input", 1)
	}
	return what, grows("both inputs")
}

func (op *Aggregate) describe(n *Node) (what, memory string) {
	what, fixed := "aggregate", int64(0)
	var unbounded []string
	for i, call := range op.Calls {
		what += map[bool]string{true: " ", false: ", "}[i == 0] + cmp.Or(call.String(), call.Name)
		if call.Sketch != nil {
			name, bytes := call.Synopsis()
			what, fixed = what+fmt.Sprintf(" by %s, error %s", name, summary.Percent(call.Sketch.Epsilon)), fixed+bytes
		} else if !call.Bounded() {
			unbounded = append(unbounded, "the values of "+call.Arg.String())
		}
	}
	if op.Keys > 0 {
		what += " for each " + spelled(n.Args[0][:op.Keys]) + op.sets()
		unbounded = slices.Insert(unbounded, 0, "the groups")
	}
	if op.Bucket != nil {
		what, unbounded[0] = what+"; closes each bucket", "the groups of a bucket"
	}
	switch {
	case op.Window != nil && unbounded == nil:
		return fmt.Sprintf("%s, in %d panes", what, op.Window.panes()), report.Size(op.Window.panes() << 10)
	case op.Window != nil:
		return fmt.Sprintf("%s, in %d panes", what, op.Window.panes()), grows(strings.Join(unbounded, " and ")) + " in each pane"
	case unbounded == nil:
		return what, report.Size(max(fixed, 1<<10))
	case fixed > 0:
		return what, grows(strings.Join(unbounded, " and ")) + ", up to " + report.Size(fixed) + " each"
	}
	return what, grows(strings.Join(unbounded, " and "))
}

func (op *Aggregate) sets() string {
	if op.Sets == nil {
		return ""
	}
	return fmt.Sprintf(", in %d grouping sets", len(op.Sets))
}

func (op *SetOp) describe(*Node) (what, memory string) {
	what = op.Kind
	if op.All {
		what += " all"
	}
	return what, grows("the distinct rows")
}

func (op *Sort) describe(n *Node) (what, memory string) {
	if op.Order != nil {
		what = "sort by " + joined(op.Order, func(k Key) string { return k.Column.Name + map[bool]string{true: " DESC"}[k.Descending] }) + ", "
	}
	if op.Offset > 0 {
		what += fmt.Sprintf("offset %d, ", op.Offset)
	}
	if op.Limit != NoLimit {
		what += fmt.Sprintf("limit %d", op.Limit)
	}
	switch what = strings.TrimSuffix(what, ", "); {
	case n.Inputs[0].Retracts || op.Order != nil && op.Limit == NoLimit:
		return what, holding(n.Inputs[0])
	case op.Order != nil:
		return what, fmt.Sprintf("%d rows", 2*(op.Limit+op.Offset))
	}
	return what, ""
}

func (op *Stream) describe(n *Node) (what, memory string) {
	if op.Kind == "rstream" {
		return op.Kind, holding(n.Inputs[0])
	}
	return op.Kind, "the changes of an instant"
}

func (op *Baskets) describe(n *Node) (_, _ string) {
	return "baskets of " + spelled(n.Args[0]), op.holds(n)
}

func (op *Summary) describe(*Node) (what, memory string) {
	what = op.title + op.Spec.Describe().Explain
	if what == "" {
		what = op.Kind.Name
	}
	if i := slices.IndexFunc(op.Windows, func(w *Paned) bool { return w != nil }); i >= 0 {
		what += fmt.Sprintf(", in %d panes", op.Windows[i].Panes())
	}
	most, _ := op.bound()
	return what, cmp.Or(op.growth, report.Size(most))
}
