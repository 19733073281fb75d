package exec

import (
	"math"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A limiter applies OFFSET and LIMIT to rows as they pass.
type limiter struct {
	from, to int64
	passed   int64
}

func newCutter(op *plan.Sort) limiter {
	if op.Limit == plan.NoLimit {
		return limiter{from: op.Offset, to: math.MaxInt64}
	}
	return limiter{from: op.Offset, to: op.Offset + op.Limit}
}

// take returns how many of so many equal rows are kept.
func (c *limiter) take(weight int64) int64 {
	start := c.passed
	c.passed += min(weight, c.to-start)
	return max(0, c.passed-max(start, c.from))
}

func (c *limiter) full() bool { return c.passed == c.to }

// A limit keeps the rows that come first.
type limit struct {
	*stage
	limiter
	last    bool // whether the query needs no more input once the limit is reached
	batch   value.Batch
	rows    []int32
	weights []int64
}

func newLimit(s *stage, op *plan.Sort) *limit {
	l := &limit{stage: s, limiter: newCutter(op)}
	scans := func(root *plan.Node) (n int) {
		for below := range root.All() {
			if _, ok := below.Op.(*plan.Scan); ok {
				n++
			}
		}
		return n
	}
	l.last = scans(s.Node) == scans(s.flow.plan.Root)
	return l
}

func (l *limit) push(_ int, b *value.Batch) error {
	l.rows, l.weights = l.rows[:0], append(l.weights[:0], make([]int64, b.Len)...)
	for _, i := range b.Rows {
		if l.weights[i] = l.take(b.Weight(i)); l.weights[i] > 0 {
			l.rows = append(l.rows, i)
		}
	}
	l.batch = *b
	l.batch.Rows, l.batch.Weights = l.rows, l.weights
	return l.emit(&l.batch)
}

func (l *limit) advance(*mark, []mark) error {
	l.flow.enough = l.flow.enough || l.last && l.full()
	return nil
}

func (*limit) bytes() int64 { return 0 }

func (l *limit) save(w *envelope.Writer) error {
	w.Count(l.passed)
	return nil
}

func (l *limit) load(r *envelope.Reader) { l.passed = r.Count("a count", l.to) }
