package exec

import (
	"math"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A screen picks the groups that an aggregator shows. Writing a group or its change costs the
// operators above far more than it takes to find that HAVING or LIMIT would drop it.
type screen struct {
	*plan.Screen
	groups        *group.Table
	filter, ranks *expr.Program
	places        []int // of the columns that those use
	batch         value.Batch
	rows          value.Places
	filled        []int32
	cutoff        cutoff // in which a group has no score if it is empty or fails the terms
}

// screenRows is how many groups are scored at a time.
const screenRows = 1024

func newScreen(s *stage, op *plan.Screen, groups *group.Table) *screen {
	c := &screen{Screen: op, groups: groups, cutoff: newCutoff(op.Order, math.MaxInt64)}
	columns := expr.Columns(nil, op.Terms...)
	if op.Rank != nil {
		columns = expr.Columns(columns, op.Rank)
		c.ranks, c.cutoff.first = s.compile([]*expr.Expr{op.Rank}, columns), op.First
	}
	c.filter = s.compile(op.Terms, columns)
	for _, column := range columns {
		c.places, c.batch.Columns = append(c.places, slices.Index(s.Out, column)), append(c.batch.Columns, &value.Vector{Type: column.Type})
	}
	return c
}

func (c *screen) shows(id int32) bool { return c.cutoff.reaches(id) }

// update takes the groups that have changed, and returns any others that are now shown or hidden.
func (c *screen) update(changed []int32) (toggled []int32, _ error) {
	c.cutoff.grow(len(c.groups.Counts))
	for ids := range slices.Chunk(changed, screenRows) {
		if err := c.score(ids); err != nil {
			return nil, err
		}
	}
	return c.cutoff.adjust(true), nil
}

func (c *screen) score(ids []int32) error {
	c.filled = c.filled[:0]
	for _, id := range ids {
		c.cutoff.set(id, 0)
		if c.groups.Exists(id) {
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
			score = scoreOf(ranks.At(j), c.Order)
		}
		c.cutoff.set(c.filled[j], score)
	}
	return err
}

// passing marks those of some groups that pass the terms, among so many in all. With no screen, they all do.
func (c *screen) passing(ids []int32, groups int) ([]bool, error) {
	passes := make([]bool, groups)
	if c == nil {
		for _, id := range ids {
			passes[id] = true
		}
		return passes, nil
	}
	for c.filled = range slices.Chunk(ids, screenRows) {
		rows, _, err := c.evaluate()
		if err != nil {
			return nil, err
		}
		for _, j := range rows {
			passes[c.filled[j]] = true
		}
	}
	return passes, nil
}

// wanted returns the groups that pass the terms and may be among the first, for an aggregator that writes each once.
// A sum that overflows is an error in any group.
func (c *screen) wanted() (ids []int32, _ error) {
	var best bestScores
	var sums value.Vector
	for from, groups := 0, len(c.groups.Counts); from < groups; from += screenRows {
		c.filled = c.groups.Existing(c.filled[:0], from, min(from+screenRows, groups))
		if len(c.filled) == 0 {
			continue
		} else if err := c.groups.Check(&sums, c.filled); err != nil {
			return nil, err
		}
		rows, ranks, err := c.evaluate()
		if err != nil {
			return nil, err
		}
		ids = bulk.Grow(ids, len(rows))
		// This is the quick test for the usual order, which is by a count or a sum.
		if ranks != nil && ranks.Type == value.Integer && c.Order.Descending && best.floor > 1 {
			floor, nums, nulls := int64(best.floor^1<<63), ranks.Nums, ranks.Nulls
			if !slices.ContainsFunc(rows, func(j int32) bool { return nums[j] >= floor || nulls[j] }) {
				continue
			}
		}
		for _, j := range rows {
			if ranks == nil || best.admits(scoreOf(ranks.At(j), c.Order), c.First) {
				ids = append(ids, c.filled[j])
			}
		}
	}
	return ids, nil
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
