package exec

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A stream is ISTREAM or DSTREAM, which keep the net changes of an instant, or
// RSTREAM, which keeps the relation.
type stream struct {
	*stage
	*plan.Stream
	order  *order
	rows   bag
	ticked bool
	out    *value.Builder
	row    []byte
}

func newStream(s *stage, op *plan.Stream) *stream {
	return &stream{stage: s, Stream: op, order: newOrder(op.Order, s.Inputs[0].Out), out: s.builder()}
}

func (s *stream) push(_ int, b *value.Batch) error {
	s.rows.addBatch(b, &s.row)
	return nil
}

func (s *stream) advance(m *mark, _ []mark) error {
	s.ticked, m.tick, m.ticked = s.ticked || m.tick || s.Static, false, m.time
	if !m.settle {
		return nil
	}
	if s.Kind == "rstream" {
		m.tick, s.ticked = s.ticked, false
		if !m.tick {
			return nil
		}
		return s.order.write(s.out, &s.rows, 1, m.time, s.Sorted)
	}
	sign := int64(1)
	if s.Kind == "dstream" {
		sign = -1
	}
	for e := range s.rows.all() {
		m.tick = m.tick || sign*e.weight > 0
	}
	defer s.rows.reset()
	return s.order.write(s.out, &s.rows, sign, m.time, s.Sorted)
}

func (s *stream) bytes() int64 { return s.rows.size }

func (s *stream) save(w *envelope.Writer) error {
	w.Bool(s.ticked)
	s.rows.save(w)
	return nil
}

func (s *stream) load(r *envelope.Reader) {
	s.ticked = r.Bool("a flag")
	s.rows.load(r, plan.Types(s.Out))
}
