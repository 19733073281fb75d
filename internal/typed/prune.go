package typed

import (
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/value"
)

// A Condition is what every row that a job uses must meet.
type Condition struct {
	Terms    []*expr.Expr   // all of which must be true
	Columns  []*expr.Column // that they may use
	Readings []int          // the place of each column among the job's readings
}

// Pruner returns the test of whether no record of a row group can meet a condition. Such records are
// still counted. A field whose values there might call for a warning is still read, so the warnings stay the same.
func Pruner(o Options, readings []Reading, c Condition) record.Pruner {
	if len(c.Terms) == 0 || o.Nulls != nil {
		return nil
	}
	return func(g *record.RowGroup) (excluded bool, doubtful []int) {
		rangeOf := func(r Reading) record.Range {
			if r.Type.Temporal() && o.TimeFormat != "" {
				return record.Range{}
			}
			return g.Range(r.Field, r.Type, o.Timezone != "")
		}
		test := rangeTest(func(column *expr.Column) record.Range {
			return rangeOf(readings[c.Readings[slices.Index(c.Columns, column)]])
		})
		if !slices.ContainsFunc(c.Terms, test.neverTrue) {
			return false, nil
		}
		for _, r := range readings {
			if !rangeOf(r).Exact {
				doubtful = append(doubtful, r.Field)
			}
		}
		return true, doubtful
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
