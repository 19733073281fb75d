package exec

import (
	"math"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A setOp counts each row on each side, and writes every change in how many times
// it is in the result. An EXCEPT that is not live waits for the end instead.
type setOp struct {
	*stage
	all, intersects bool
	waits           bool

	rows    keyindex.Index
	weights [][2]int64 // on each side, by the number of the row
	left    []int32    // if it waits, the rows in the order in which they first came on the left

	keys keyindex.Batch
	ids  []int32
	out  value.Batch
}

func newSetOp(s *stage, op *plan.SetOp) *setOp {
	return &setOp{stage: s, all: op.All, intersects: op.Kind == "intersect", waits: op.Kind == "except" && !s.Live}
}

// times returns how often a row is in the result.
func (s *setOp) times(id int32) int64 {
	left, right := s.weights[id][0], s.weights[id][1]
	if !s.all {
		left, right = min(left, 1), min(right, 1)
	}
	if s.intersects {
		return min(left, right)
	}
	return max(0, left-right)
}

// grow gives weights to the rows that have just been numbered.
func (s *setOp) grow() {
	s.weights = bulk.Extend(s.weights, s.rows.Limit())
}

func (s *setOp) add(id int32, side int, weight int64) {
	if s.waits && side == 0 && s.weights[id][0] == 0 && weight != 0 {
		s.left = append(bulk.Grow(s.left, 1), id)
	}
	s.weights[id][side] += weight
}

func (s *setOp) push(side int, b *value.Batch) error {
	s.keys.Encode(b.Columns, b.Rows)
	s.ids = bulk.Resize(s.ids, len(b.Rows))
	s.rows.Number(&s.keys, s.ids)
	s.grow()
	rows, changes := s.out.Rows[:0], bulk.Resize(s.out.Weights, b.Len)
	for j, i := range b.Rows { // apart from the loop below, whose branches would keep the cache misses from overlapping
		changes[i] = s.weights[s.ids[j]][side]
	}
	for j, i := range b.Rows {
		before := s.times(s.ids[j])
		s.add(s.ids[j], side, b.Weight(i))
		changes[i] = s.times(s.ids[j]) - before
		if changes[i] != 0 && !s.waits {
			rows = append(rows, i)
		}
	}
	for _, id := range s.ids {
		if s.weights[id] == [2]int64{} && s.rows.Has(id) {
			s.rows.Remove(id)
		}
	}
	s.out = *b
	s.out.Rows, s.out.Weights = rows, changes
	return s.emit(&s.out)
}

func (s *setOp) advance(m *mark, _ []mark) error {
	if !m.end || !s.waits {
		return nil
	}
	out := s.builder()
	for _, id := range s.left {
		if times := s.times(id); times > 0 {
			out.Add(value.String(s.rows.Key(id)), m.time, times)
		}
	}
	return out.Flush()
}

func (s *setOp) bytes() int64 { return s.rows.Bytes() + int64(16*cap(s.weights)+4*cap(s.left)) }

// save writes each side as a bag does.
func (s *setOp) save(w *envelope.Writer) error {
	for side := range 2 {
		ids := s.left
		if side == 1 || !s.waits {
			ids = nil
			for id, weights := range s.weights {
				if weights[side] != 0 {
					ids = append(ids, int32(id))
				}
			}
			s.rows.Sort(ids, 1) // so that the bytes do not depend on which numbers were free
		}
		w.Count(int64(len(ids)))
		for _, id := range ids {
			w.String(value.String(s.rows.Key(id)))
			w.Int(s.weights[id][side])
			w.Count(0)
		}
	}
	return nil
}

func (s *setOp) load(r *envelope.Reader) {
	types := plan.Types(s.Out)
	for side := range 2 {
		for range r.Len("the rows", 3) {
			row, weight, _ := value.Bytes(group.LoadRow(r, types)), r.Int("a weight", math.MaxInt64), loadCount(r)
			id := s.rows.NumberOf(row, keyindex.Hash(row))
			s.grow()
			if weight == 0 || s.weights[id][side] != 0 {
				r.Fail("a row has no weight, or comes twice")
				return
			}
			s.add(id, side, weight)
		}
	}
}
