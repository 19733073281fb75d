package exec

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A cutoff tells which of many changing rows may be among the first few in some order, without sorting them.
//
// Each row has a number and a score, which is never higher than that of a row which sorts before it. So
// the first rows all reach a bar as long as at least that many rows do. The bar is set to let some more
// through. It is lowered as soon as too few reach it, and raised when too many do. Either takes one scan of the scores.
type cutoff struct {
	order plan.Key
	first int64 // how many rows are needed

	scores  []uint64 // 0 for a number that has no row
	bar     uint64
	reached int64 // by how many scores
	// debt is how many changes must reach the bar before it is raised again, so that moving it never costs much more than those.
	debt int64
}

func newCutoff(order plan.Key, first int64) cutoff { return cutoff{order: order, first: first, bar: 1} }

// scoreOf returns the score of a row that has a value for its first key. It is at least 1.
func scoreOf(v value.Value, k plan.Key) (score uint64) {
	switch {
	case v.Null && k.NullsFirst:
		return math.MaxUint64
	case v.Null:
		return 1
	case k.Column.Type == value.Text:
		var start [8]byte
		copy(start[:], v.Text)
		score = binary.BigEndian.Uint64(start[:])
	default:
		score = uint64(value.Ordinal(v.Num, k.Column.Type)) ^ 1<<63
	}
	if !k.Descending {
		score = ^score
	}
	return max(1, score)
}

func (c *cutoff) grow(rows int)         { c.scores = bulk.Grow(c.scores, rows-len(c.scores))[:rows] }
func (c *cutoff) reaches(id int32) bool { return c.scores[id] >= c.bar }
func (c *cutoff) bytes() int64          { return 8 * int64(cap(c.scores)) }

func (c *cutoff) set(id int32, score uint64) {
	if c.reaches(id) {
		c.reached--
	}
	c.scores[id] = score
	if c.reaches(id) {
		c.reached, c.debt = c.reached+1, c.debt-1
	}
}

// adjust moves the bar if that is worthwhile, or if it is too high and the first rows are needed now.
// It returns the rows that this affects.
func (c *cutoff) adjust(needed bool) (toggled []int32) {
	if c.first >= int64(len(c.scores)) {
		return nil // the bar has never been raised
	}
	// The more rows there are, the more a move costs, and the rarer it should be.
	wanted := 2*c.first + max(32, int64(len(c.scores))/1024)
	if needed && c.reached < c.first && c.bar > 1 || c.reached > 3*wanted && c.debt <= 0 {
		return c.moveBar(c.chooseBar(int(wanted)))
	}
	return nil
}

// chooseBar returns a bar that about so many rows reach, and at least those that are needed.
func (c *cutoff) chooseBar(wanted int) uint64 {
	var top bestScores
	for _, score := range c.scores {
		if score > top.floor {
			top.admits(score, int64(wanted))
		}
	}
	if len(top.scores) < wanted {
		return 1
	}
	top.trim(wanted)
	best, floor := top.scores, top.floor
	// Any number of rows may tie for the last place, so they are left out if enough are above them.
	if above := slices.IndexFunc(best, func(score uint64) bool { return score > floor }); above >= 0 && int64(wanted-above) > c.first+c.first/2 {
		return floor + 1
	}
	return floor
}

// moveBar returns the rows that now reach the bar or no longer do.
func (c *cutoff) moveBar(bar uint64) (toggled []int32) {
	low, high := min(bar, c.bar), max(bar, c.bar)
	for id, score := range c.scores {
		if score-low < high-low {
			toggled = append(toggled, int32(id))
		}
	}
	c.debt = int64(len(c.scores) / 256)
	if bar > c.bar {
		c.reached -= int64(len(toggled))
	} else {
		c.reached, c.debt = c.reached+int64(len(toggled)), c.debt+int64(len(toggled))
	}
	c.bar = bar
	return toggled
}

// bestScores keeps the highest of some scores. The zero value has none.
type bestScores struct {
	scores []uint64
	floor  uint64 // which enough of them reach
}

// admits takes a score, and reports false only if at least n of those before it are higher.
func (b *bestScores) admits(score uint64, n int64) bool {
	if score <= b.floor {
		return score == b.floor
	}
	b.scores = append(b.scores, score)
	if int64(len(b.scores))/2 > n {
		b.trim(max(1, int(n)))
	}
	return true
}

// trim leaves the n highest scores, in rising order.
func (b *bestScores) trim(n int) {
	slices.Sort(b.scores)
	b.scores = b.scores[:copy(b.scores, b.scores[len(b.scores)-n:])]
	b.floor = b.scores[0]
}
