package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

func newSort(s *stage, op *plan.Sort) operator {
	switch {
	case op.Order == nil && !s.Inputs[0].Retracts:
		return newLimit(s, op)
	case s.Live:
		return newTop(s, op)
	}
	return newSorter(s, op)
}

// A sorter writes its rows in order at the end. With a limit, it drops the rows that can no longer be among
// the first.
type sorter struct {
	*stage
	limiter
	order *order
	rows  []ranked
	bar   string // once it has enough rows, the last of them; any row after it is dropped
	held  int64
	key   []byte
	final *sorter // in a worker's copy, the sorter that it is flushed into
}

const rankedBytes = 56

func newSorter(s *stage, op *plan.Sort) *sorter {
	return &sorter{stage: s, limiter: newCutter(op), order: newOrder(op.Order, s.Out)}
}

func (s *sorter) push(_ int, b *value.Batch) error { return s.add(b) }

func (s *sorter) add(b *value.Batch) error {
	for _, i := range b.Rows {
		s.key = s.order.key(s.key[:0], b, i)
		start := len(s.key)
		if s.bar == "" || string(s.key) <= s.bar {
			s.key = value.EncodeRow(s.key, b.Columns, i)
			s.keep(ranked{string(s.key), start, b.Weight(i)})
		}
	}
	return nil
}

func (s *sorter) keep(r ranked) {
	s.rows, s.held = append(s.rows, r), s.held+rankedBytes+int64(len(r.text))
	if int64(len(s.rows))/2-512 < s.to {
		return
	}
	slices.SortFunc(s.rows, compareRanked)
	kept, cut := 0, s.limiter
	for s.held = 0; !cut.full(); kept++ {
		cut.take(s.rows[kept].weight)
		s.held, s.bar = s.held+rankedBytes+int64(len(s.rows[kept].text)), s.rows[kept].text
	}
	s.rows = slices.Delete(s.rows, kept, len(s.rows))
}

func (s *sorter) advance(m *mark, _ []mark) error {
	if !m.end {
		return nil
	}
	slices.SortFunc(s.rows, compareRanked)
	out := s.builder()
	for _, r := range s.rows {
		if weight := s.take(r.weight); weight > 0 && out.Err() == nil {
			out.Add(r.row(), m.time, weight)
		}
	}
	s.rows, s.held = nil, 0
	return out.Flush()
}

func (s *sorter) split(int, int) (partial, error) {
	own := newSorter(s.stage, s.Op.(*plan.Sort))
	own.final = s
	return own, nil
}

func (s *sorter) flush() error {
	for _, r := range s.rows {
		s.final.keep(r)
	}
	s.rows, s.held = nil, 0
	return nil
}

func (s *sorter) bytes() int64 { return s.held }

func (s *sorter) save(w *envelope.Writer) error {
	w.Count(int64(len(s.rows)))
	for _, r := range s.rows {
		w.String(r.row())
		w.Count(r.weight)
	}
	return nil
}

func (s *sorter) load(r *envelope.Reader) { s.order.load(r, s.keep) }

func (o *order) load(r *envelope.Reader, keep func(ranked)) {
	for range r.Len("the rows", 2) {
		keep(o.rank(group.LoadRow(r, o.types), max(1, r.Count("a weight", 1<<61))))
	}
}
