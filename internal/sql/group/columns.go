package group

import (
	"slices"

	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/value"
)

// Fill sets a vector to one column of the rows of some groups. None of the calls may be a sketch.
// The values are valid until the groups change.
func (g *Table) Fill(v *value.Vector, column int, ids []int32) error {
	v.Resize(len(ids))
	switch call := column - len(g.KeyTypes); {
	case call < 0:
		g.fillKey(v, column, ids)
		return nil
	case call < len(g.Calls):
		return g.fillResult(v, g.Calls[call], ids)
	default:
		err := g.whole.fillResult(v, g.Calls[g.Totals[call-len(g.Calls)]], firstRow)
		for j := range int32(len(ids)) {
			v.Set(j, v.At(0))
		}
		return err
	}
}

// Check returns the error, if any, in working out the sums of some groups. It uses v for those.
func (g *Table) Check(v *value.Vector, ids []int32) error {
	for c, call := range g.Calls {
		if call.Name != "sum" {
			continue
		}
		v.Type = call.Type
		if err := g.Fill(v, len(g.KeyTypes)+c, ids); err != nil {
			return err
		}
	}
	return nil
}

func (g *Table) fillKey(v *value.Vector, column int, ids []int32) {
	for j, id := range ids {
		var x value.Value
		key := g.Key(id)
		for _, t := range g.KeyTypes[:column+1] {
			x, key = value.Decode(key, t)
		}
		v.Set(int32(j), x)
	}
}

func (g *Table) fillResult(v *value.Vector, call *aggregate.Call, ids []int32) (err error) {
	if call.Arg == nil {
		clear(v.Nulls)
		for j, id := range ids {
			v.Nums[j] = g.Counts[id]
		}
		return nil
	}
	state, result := g.states[slices.Index(g.calls, call)], make([]value.Value, 1)
	for j, id := range ids {
		if result, err = state.Result(result[:0], id); err != nil {
			return err
		}
		v.Set(int32(j), result[0])
	}
	return nil
}
