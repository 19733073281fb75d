package aggregate

import (
	"math/big"

	"github.com/weirstream/weir/internal/sql/multiset"
	"github.com/weirstream/weir/internal/value"
)

// A Slider keeps a column equal to the merger of the panes that are in a window. A pane is a column of
// the same call, and comes with the group of each of its states and the time at which it leaves.
// Panes may enter in any order, and must leave in the order of those times.
type Slider interface {
	Enter(pane Column, to []int32, leaves int64)
	Leave(pane Column, to []int32, leaves int64)
	// Bytes returns about how much memory it holds beside the column.
	Bytes() int64
}

// Slides reports whether the call can have a Slider.
func (c *Call) Slides() bool {
	_, subtracts := c.newColumn().(subtracter)
	return subtracts || c.Name == "min" || c.Name == "max"
}

// NewSlider returns the slider of an empty column. The call must not be one that Retracts.
func NewSlider(c *Call, column Column) Slider {
	if s, subtracts := column.(subtracter); subtracts {
		return subtractingSlider{s}
	}
	return newExtremeSlider(c, column)
}

// A subtracter is a column whose Merge can be undone, exactly.
type subtracter interface {
	Column
	subtract(other Column, to []int32)
}

type subtractingSlider struct{ column subtracter }

func (s subtractingSlider) Enter(pane Column, to []int32, _ int64) {
	s.column.Merge(pane, &Mapping{To: to})
}
func (s subtractingSlider) Leave(pane Column, to []int32, _ int64) { s.column.subtract(pane, to) }
func (subtractingSlider) Bytes() int64                             { return 0 }

func (c *counts) subtract(other Column, to []int32) {
	for from, n := range other.(*counts).n {
		c.n[to[from]] -= n
	}
}

func (s *sums) subtract(other Column, to []int32) {
	o := other.(*sums)
	for from, taken := range o.all {
		one := &s.all[to[from]]
		one.n -= taken.n
		one.units.add(wide{^taken.units.high, ^taken.units.low})
		one.units.addInt(1)
		if one.nearlyFull() && s.call.Arg.Type == value.Float {
			s.spill(to[from])
		}
	}
	if o.rest != nil {
		s.widen().subtract(o.rest, to)
	}
}

func (s *spreads) subtract(other Column, to []int32) {
	o := other.(*spreads)
	s.counts.subtract(&o.counts, to)
	s.sums.subtract(&o.sums, to)
	s.squares.subtract(&o.squares, to)
}

func (t *totals) subtract(other *totals, to []int32) {
	for from, c := range other.cascades {
		if c != (cascade{}) {
			t.add(to[from], -c[0])
			t.addSmall(to[from], -c[1])
			t.addSmall(to[from], -c[2])
		}
	}
	for from, excess := range other.excess {
		own := t.excessOf(to[from])
		for _, x := range excess.parts {
			own.add(-x)
		}
		if excess.vast != nil {
			own.addVast(new(big.Rat).Neg(excess.vast))
		}
	}
}

func (d *distinctValues) subtract(other Column, to []int32) {
	negate(other.(*distinctValues).sets, to, d.add)
}

func (q *quantiles) subtract(other Column, to []int32) {
	q.listed = -1
	negate(other.(*quantiles).sets, to, func(e *multiset.Entries) { q.sets.Add(e, nil) })
}

func (*follower) subtract(Column, []int32) {}

// negate calls add with all the values of some sets, in other groups and with negative counts.
func negate(sets *multiset.Sets, to []int32, add func(*multiset.Entries)) {
	const batch = 1024
	var e multiset.Entries
	for from, id := range to {
		first := len(e.Counts)
		sets.List(int32(from), &e)
		for j := first; j < len(e.Counts); j++ {
			e.Groups, e.Counts[j] = append(e.Groups, id), -e.Counts[j]
		}
		if len(e.Counts) >= batch || from == len(to)-1 && len(e.Counts) > 0 {
			add(&e)
			e.Reset()
		}
	}
}
