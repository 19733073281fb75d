package exec

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A screen picks the groups that a live aggregator shows. Writing the change of a group costs the
// operators above far more than it takes to find that HAVING or LIMIT would drop it.
//
// Each group has a score, which is 0 if it is empty or fails the terms, and otherwise never higher than that of
// a group which sorts before it. Those are shown whose score reaches a bar. So the first groups are all shown
// as long as at least that many are, and the sort above still decides among them. The bar is set
// to show some more. It is lowered as soon as too few reach it, and raised when too many do.
type screen struct {
	*plan.Screen
	groups        *group.Table
	filter, ranks *expr.Program
	places        []int // of the columns that those use
	batch         value.Batch
	rows          value.Places
	filled        []int32

	scores []uint64 // by group
	bar    uint64
	shown  int64 // how many scores reach the bar
	// debt is how many changes must be shown before the bar is raised again, so that moving it never costs much more than those.
	debt int64
}

// screenRows is how many groups are scored at a time.
const screenRows = 1024

func newScreen(s *stage, op *plan.Screen, groups *group.Table) *screen {
	c := &screen{Screen: op, groups: groups, bar: 1}
	columns := expr.Columns(nil, op.Terms...)
	if op.Rank != nil {
		columns = expr.Columns(columns, op.Rank)
		c.ranks = s.compile([]*expr.Expr{op.Rank}, columns)
	}
	c.filter = s.compile(op.Terms, columns)
	for _, column := range columns {
		c.places, c.batch.Columns = append(c.places, slices.Index(s.Out, column)), append(c.batch.Columns, &value.Vector{Type: column.Type})
	}
	return c
}

func (c *screen) shows(id int32) bool { return c.scores[id] >= c.bar }

func (c *screen) bytes() int64 { return 8 * int64(cap(c.scores)) }

// update takes the groups that have changed, and returns any others that are now shown or hidden.
func (c *screen) update(changed []int32) (toggled []int32, _ error) {
	c.scores = bulk.Grow(c.scores, len(c.groups.Counts)-len(c.scores))[:len(c.groups.Counts)]
	for ids := range slices.Chunk(changed, screenRows) {
		if err := c.score(ids); err != nil {
			return nil, err
		}
	}
	if c.Rank == nil || c.First >= int64(len(c.scores)) && c.bar == 1 {
		return nil, nil
	}
	// The larger the table, the more a move of the bar costs, and the rarer it should be.
	wanted := 2*c.First + max(32, int64(len(c.scores))/1024)
	if c.shown < c.First && c.bar > 1 || c.shown > 3*wanted && c.debt <= 0 {
		return c.moveBar(c.chooseBar(int(wanted))), nil
	}
	return nil, nil
}

func (c *screen) score(ids []int32) error {
	g := c.groups
	c.filled = c.filled[:0]
	for _, id := range ids {
		if c.shows(id) {
			c.shown--
		}
		c.scores[id] = 0
		if g.Exists(id) {
			c.filled = append(c.filled, id)
		}
	}
	if len(c.filled) == 0 {
		return nil
	}
	rows, ranks, err := c.evaluate()
	for _, j := range rows {
		score := uint64(1)
		if ranks != nil {
			score = max(1, scoreOf(ranks, j, c.Order))
		}
		c.scores[c.filled[j]] = score
		if score >= c.bar {
			c.shown, c.debt = c.shown+1, c.debt-1
		}
	}
	return err
}

// evaluate returns the places in filled of the groups that pass the terms, and the ranks if there are any.
func (c *screen) evaluate() (rows []int32, ranks *value.Vector, err error) {
	b := &c.batch
	b.Len, b.Rows = len(c.filled), c.rows.UpTo(len(c.filled))
	for i, v := range b.Columns {
		if err := c.groups.Fill(v, c.places[i], c.filled); err != nil {
			return nil, nil, err
		}
	}
	if b.Rows, err = c.filter.Select(b); err != nil {
		return nil, nil, err
	} else if c.ranks == nil || len(b.Rows) == 0 {
		return b.Rows, nil, nil
	}
	results, err := c.ranks.Run(b)
	if err != nil {
		return nil, nil, err
	}
	return b.Rows, results[0], nil
}

// scoreOf returns a number that is at least as high for value i as for any that sorts after it.
func scoreOf(v *value.Vector, i int32, k plan.Key) (score uint64) {
	switch {
	case v.Nulls[i] && k.NullsFirst:
		return math.MaxUint64
	case v.Nulls[i]:
		return 0
	case v.Type == value.Text:
		var start [8]byte
		copy(start[:], v.Texts[i])
		score = binary.BigEndian.Uint64(start[:])
	default:
		score = uint64(value.Ordinal(v.Nums[i], v.Type)) ^ 1<<63
	}
	if k.Descending {
		return score
	}
	return ^score
}

// chooseBar returns a bar that about so many groups reach, and at least those that are needed.
func (c *screen) chooseBar(wanted int) uint64 {
	var best []uint64
	floor := uint64(0)
	trim := func() {
		slices.Sort(best)
		best = best[:copy(best, best[len(best)-wanted:])]
		floor = best[0]
	}
	for _, score := range c.scores {
		if score <= floor {
			continue
		}
		best = append(best, score)
		if len(best) == 2*wanted {
			trim()
		}
	}
	if len(best) < wanted {
		return 1
	}
	trim()
	// Any number of groups may tie for the last place, so they stay hidden if enough are above them.
	if above := slices.IndexFunc(best, func(score uint64) bool { return score > floor }); above >= 0 && int64(wanted-above) > c.First+c.First/2 {
		return floor + 1
	}
	return floor
}

// moveBar returns the groups that it shows or hides.
func (c *screen) moveBar(bar uint64) (toggled []int32) {
	low, high := min(bar, c.bar), max(bar, c.bar)
	for id, score := range c.scores {
		if score-low < high-low {
			toggled = append(toggled, int32(id))
		}
	}
	c.debt = int64(len(c.scores) / 256)
	if bar > c.bar {
		c.shown -= int64(len(toggled))
	} else {
		c.shown, c.debt = c.shown+int64(len(toggled)), c.debt+int64(len(toggled))
	}
	c.bar = bar
	return toggled
}
