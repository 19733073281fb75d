package typed

import (
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/value"
)

// A Condition is what every row that a job uses must meet.
type Condition struct {
	Env      *expr.Env
	Terms    []*expr.Expr   // all of which must be true
	Columns  []*expr.Column // that they may use
	Readings []int          // the place of each column among the job's readings
}

type pruner struct {
	Condition
	options Options
	all     []Reading
	used    []Reading // for each of the condition's columns
}

// Pruner returns the means to rule out records that cannot meet a condition, or nil. Such records are
// still counted. A field whose values there might call for a warning is still read, so the warnings stay the same.
func Pruner(o Options, readings []Reading, c Condition) record.Pruner {
	if len(c.Terms) == 0 || o.Nulls != nil {
		return nil
	}
	p := &pruner{Condition: c, options: o, all: readings}
	p.Columns = expr.Columns(nil, c.Terms...)
	for _, column := range p.Columns {
		r := readings[c.Readings[slices.Index(c.Columns, column)]]
		r.Spellings, r.Currency = nil, nil // a sieve only looks ahead, and must tell nobody
		p.used = append(p.used, r)
	}
	return p
}

func (p *pruner) rangeOf(g *record.RowGroup, r Reading) record.Range {
	if r.Type.Temporal() && p.options.TimeFormat != "" {
		return record.Range{}
	}
	return g.Range(r.Field, r.Type, p.options.Timezone != "")
}

func (p *pruner) Test(g *record.RowGroup) (excluded bool, doubtful []int) {
	for _, r := range p.all {
		if !p.rangeOf(g, r).Exact {
			doubtful = append(doubtful, r.Field)
		}
	}
	test := rangeTest(func(c *expr.Column) record.Range { return p.rangeOf(g, p.used[slices.Index(p.Columns, c)]) })
	return slices.ContainsFunc(p.Terms, test.neverTrue), doubtful
}

func (p *pruner) Uses(field int) bool {
	return slices.ContainsFunc(p.used, func(r Reading) bool { return r.Field == field })
}

// NewSieve lets a batch pass if anything goes wrong with it, so that the job itself meets that.
func (p *pruner) NewSieve(l *record.Layout) func(*record.Batch) bool {
	reader, filter := NewReader(p.options, p.used), p.Env.Compile(p.Terms, p.Columns)
	return func(b *record.Batch) bool {
		rows, err := reader.Read(l, b)
		if err != nil || len(b.Faults) > 0 {
			return true
		}
		kept, err := filter.Select(rows)
		return err != nil || len(kept) > 0
	}
}

// A rangeTest returns what is known of the values of a column.
type rangeTest func(*expr.Column) record.Range

// neverTrue reports whether a condition is known to be false or NULL for every row.
func (t rangeTest) neverTrue(e *expr.Expr) bool {
	switch e.Op {
	case "and":
		return slices.ContainsFunc(e.Args, t.neverTrue)
	case "or":
		return !slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return !t.neverTrue(arg) })
	case "in":
		return !slices.ContainsFunc(e.Args[1:], func(member *expr.Expr) bool { return t.mayCompare(e.Args[0], "=", member) })
	case "=", "<>", "<", "<=", ">", ">=":
		return !t.mayCompare(e.Args[0], e.Op, e.Args[1])
	}
	return false
}

// of returns what is known of the values of an expression.
func (t rangeTest) of(e *expr.Expr) record.Range {
	switch {
	case e.Column != nil:
		return t(e.Column)
	case e.IsConstant():
		return record.Range{Low: e.Value, High: e.Value, Bounded: true, AllNull: e.Value.Null}
	}
	return record.Range{}
}

// mayCompare reports whether a comparison may be true for some row.
func (t rangeTest) mayCompare(left *expr.Expr, op string, right *expr.Expr) bool {
	x, y := t.of(left), t.of(right)
	if x.AllNull || y.AllNull {
		return false
	} else if !x.Bounded || !y.Bounded || left.Type != right.Type || left.Type == value.Null {
		return true
	}
	least, most := expr.Order(x.Low, y.High, left.Type), expr.Order(x.High, y.Low, left.Type)
	switch op {
	case "<":
		return least < 0
	case "<=":
		return least <= 0
	case ">":
		return most > 0
	case ">=":
		return most >= 0
	case "=":
		return least <= 0 && most >= 0
	}
	return least != 0 || most != 0
}
