package exec

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A setOp counts each row on each side, and writes every change in how many times
// it is in the result. An EXCEPT that is not live waits for the end instead.
type setOp struct {
	*stage
	*plan.SetOp
	sides [2]bag
	out   *value.Builder
	row   []byte
}

func newSetOp(s *stage, op *plan.SetOp) *setOp { return &setOp{stage: s, SetOp: op, out: s.builder()} }

func (s *setOp) waits() bool { return s.Kind == "except" && !s.Live }

func (s *setOp) weights(row string) (both [2]int64) {
	for side := range s.Inputs {
		if i := s.sides[side].find(row); i >= 0 {
			both[side] = s.sides[side].entries[i].weight
		}
	}
	return both
}

// times returns how often a row with those weights is in the result.
func (s *setOp) times(weights [2]int64) int64 {
	left, right := weights[0], weights[1]
	if !s.All {
		left, right = min(left, 1), min(right, 1)
	}
	if s.Kind == "intersect" {
		return min(left, right)
	}
	return max(0, left-right)
}

func (s *setOp) push(side int, b *value.Batch) error {
	if s.waits() {
		s.sides[side].addBatch(b, &s.row)
		return nil
	}
	for _, i := range b.Rows {
		s.row = value.EncodeRow(s.row[:0], b.Columns, i)
		row := value.String(s.row)
		weights := s.weights(row)
		before := s.times(weights)
		weights[side] += b.Weight(i)
		s.sides[side].add(row, b.Weight(i))
		if s.times(weights) != before {
			s.out.Add(row, b.Time(i), s.times(weights)-before)
		}
	}
	return s.out.Flush()
}

func (s *setOp) advance(m *mark, _ []mark) error {
	if !m.end || !s.waits() {
		return nil
	}
	for e := range s.sides[0].all() {
		if times := s.times(s.weights(e.row)); times > 0 {
			s.out.Add(e.row, m.time, times)
		}
	}
	return s.out.Flush()
}

func (s *setOp) bytes() int64 { return s.sides[0].size + s.sides[1].size }

func (s *setOp) save(w *envelope.Writer) error {
	s.sides[0].save(w)
	s.sides[1].save(w)
	return nil
}

func (s *setOp) load(r *envelope.Reader) {
	s.sides[0].load(r, plan.Types(s.Out))
	s.sides[1].load(r, plan.Types(s.Out))
}
