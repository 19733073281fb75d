package plan

import (
	"slices"

	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// watchSpellings has the readers of a finished plan warn if a key of a group, a DISTINCT or a join merges two
// spellings of one number, or cuts a time short. Fields that are only summed, sorted or compared are not watched.
func (q *Query) watchSpellings() {
	for n := range q.Root.All() {
		switch op := n.Op.(type) {
		case *Aggregate:
			watchGrouping(n, &op.Grouping)
		case *Summary:
			if op.grouping != nil { // A table function has none, and takes its keys as text.
				watchGrouping(n, op.grouping)
			}
		case *SetOp:
			watchColumns(n, 0, len(n.Inputs[0].Out))
		case *Window:
			watchColumns(n, len(n.Out), len(n.Inputs[0].Out))
		case *Join:
			left, right := n.Inputs[0], n.Inputs[1]
			for key := range op.Keys {
				watch(slices.Concat(readingsOf(left, len(left.Out)-op.Keys+key), readingsOf(right, len(right.Out)-op.Keys+key)))
			}
		}
	}
}

func watchGrouping(n *Node, g *aggregate.Grouping) {
	watchColumns(n, 0, g.Keys)
	column := g.Keys
	for _, call := range g.Calls {
		if call.Distinct {
			watchColumns(n, column, column+1)
		}
		if call.Arg != nil {
			column++
		}
	}
}

// watchColumns watches some columns of the inputs of n, each on its own but across all the inputs.
func watchColumns(n *Node, from, to int) {
	for column := from; column < to; column++ {
		watch(readingsBelow(n, column))
	}
}

// watch gives one Spellings to the readings whose values meet in a key.
func watch(readings []*typed.Reading) {
	// A field is inferred to be an INTEGER only if each value has its one plain spelling.
	if !slices.ContainsFunc(readings, func(r *typed.Reading) bool { return r.Type != value.Integer || !r.Strict }) {
		return
	}
	shared := new(typed.Spellings)
	if i := slices.IndexFunc(readings, func(r *typed.Reading) bool { return r.Spellings != nil }); i >= 0 {
		shared = readings[i].Spellings
	}
	for _, r := range readings {
		r.Spellings = shared
	}
}

func readingsBelow(n *Node, column int) (readings []*typed.Reading) {
	for _, input := range n.Inputs {
		readings = append(readings, readingsOf(input, column)...)
	}
	return readings
}

// readingsOf returns the readings of times, and of numbers whose types were not declared, whose values a column of n has unchanged.
func readingsOf(n *Node, column int) []*typed.Reading {
	c := n.Out[column]
	switch op := n.Op.(type) {
	case *Scan:
		if r := &op.Source.Readings[op.Readings[column]]; r.Type.Numeric() && !r.Declared || r.Type == value.Timestamp {
			return []*typed.Reading{r}
		}
	case *Union, *SetOp:
		return readingsBelow(n, column)
	case *Aggregate:
		if column < op.Keys {
			return readingsBelow(n, column)
		}
	case *Project:
		c = op.Exprs[column].Column
	}
	for _, input := range n.Inputs {
		if i := slices.Index(input.Out, c); i >= 0 {
			return readingsOf(input, i)
		}
	}
	return nil
}
