package aggregate

import (
	"math"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
)

// totals is a total for each group, without pointers but for the rare group that needs more.
//
// A group has three floats. A value is added to the first, the error of that addition to the
// second, and its error to the third, all without a branch. That holds about 150 bits. Whatever
// still does not fit goes to a total of the group's own, so the sum is always exact.
type totals struct {
	cascades []cascade
	excess   map[int32]*total
	scratch  total
}

type cascade [3]float64

// twoSum returns the rounded sum of two floats, and what the rounding lost.
func twoSum(x, y float64) (sum, lost float64) {
	sum = x + y
	ofY := sum - x
	return sum, (x - (sum - ofY)) + (y - ofY)
}

// ordinary reports whether sums of floats of that size can neither overflow nor lose bits to underflow.
func ordinary(x float64) bool { return math.Abs(x) <= 1e250 && math.Abs(x) >= 1e-250 }

func (t *totals) grow(groups int) { t.cascades = bulk.Extend(t.cascades, groups) }
func (t *totals) bytes() int64    { return int64(24*cap(t.cascades) + 96*len(t.excess)) }

func (t *totals) clear(id int32) {
	t.cascades[id] = cascade{}
	delete(t.excess, id)
}

// excessOf returns the total that takes what a group's floats cannot.
func (t *totals) excessOf(id int32) *total {
	if t.excess[id] == nil {
		if t.excess == nil {
			t.excess = map[int32]*total{}
		}
		t.excess[id] = new(total)
	}
	return t.excess[id]
}

// add adds a float that is far from overflowing.
func (t *totals) add(id int32, x float64) {
	c := &t.cascades[id]
	c[0], x = twoSum(c[0], x)
	c[1], x = twoSum(c[1], x)
	c[2], x = twoSum(c[2], x)
	if x != 0 {
		t.excessOf(id).add(x)
	}
}

// addSmall is add for a float that is no more than the rounding error of another.
func (t *totals) addSmall(id int32, x float64) {
	c := &t.cascades[id]
	c[1], x = twoSum(c[1], x)
	c[2], x = twoSum(c[2], x)
	if x != 0 {
		t.excessOf(id).add(x)
	}
}

// addProduct adds x times y times weight.
func (t *totals) addProduct(id int32, x, y float64, weight int64) {
	high := float64(x * y) // the conversion keeps it from being fused with an addition
	switch {
	case (weight == 1 || weight == -1) && ordinary(high):
		t.add(id, high*float64(weight))
		if low := math.FMA(x, y, -high); low != 0 {
			t.addSmall(id, low*float64(weight))
		}
	case x != 0 && y != 0:
		t.scratch.reset()
		t.scratch.addProduct(x, y, weight)
		t.addTotal(id, &t.scratch)
	}
}

func (t *totals) addTotal(id int32, other *total) {
	for i := len(other.parts) - 1; i >= 0; i-- {
		t.add(id, other.parts[i])
	}
	if other.vast != nil {
		t.excessOf(id).addVast(other.vast)
	}
}

func (t *totals) merge(other *totals, to []int32) {
	for from, c := range other.cascades {
		if id := to[from]; id >= 0 && c != (cascade{}) {
			t.add(id, c[0])
			t.addSmall(id, c[1])
			t.addSmall(id, c[2])
		}
	}
	for from, excess := range other.excess {
		t.excessOf(to[from]).merge(excess)
	}
}

// get makes sum the total of a group.
func (t *totals) get(sum *total, id int32) *total {
	sum.reset()
	for _, x := range t.cascades[id] {
		if x != 0 {
			sum.add(x)
		}
	}
	if len(t.excess) > 0 && t.excess[id] != nil {
		sum.merge(t.excess[id])
	}
	return sum
}

func (t *totals) load(r *envelope.Reader, id int32) {
	t.scratch.reset()
	t.scratch.load(r)
	t.addTotal(id, &t.scratch)
}
