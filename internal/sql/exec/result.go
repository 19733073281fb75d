package exec

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// A result is the top of a flow. It passes rows out, or keeps them if they are a relation that changes.
type result struct {
	*stage
	rows bag
	row  []byte
}

func newResult(s *stage) *result { return &result{stage: s} }

func (r *result) push(_ int, b *value.Batch) error {
	if !r.flow.plan.Keeps {
		return r.flow.output.Rows(b)
	}
	r.rows.addBatch(b, &r.row)
	return nil
}

// ForkToOutput returns a function that does the work of Push but gives the rows of the result to emit, or nil unless
// the rows of the source reach the result without changing any state. Several such can be used at the same time.
func (f *Flow) ForkToOutput(source int, emit Emit) Emit {
	scans := f.scansOf(source)
	if len(scans) != 1 || f.plan.Keeps || f.plan.BySlide {
		return nil
	}
	return forkUpwards(scans[0], 0, emit)
}

func forkUpwards(s *stage, input int, emit Emit) Emit {
	if s.parent == nil {
		return emit
	}
	op, forks := s.op.(forker)
	next := forkUpwards(s.parent, s.input, emit)
	if !forks || next == nil {
		return nil
	}
	own := op.fork(input, next)
	if own == nil {
		return nil
	}
	return func(b *value.Batch) error { return own.push(input, b) }
}

func (r *result) advance(m *mark, _ []mark) error {
	if m.tick && r.flow.plan.BySlide {
		return r.flow.output.Slid()
	}
	return nil
}

// Snapshot brings a result that is kept up to date, and writes it. Only its first columns are the query's.
func (f *Flow) Snapshot(emit Emit) error {
	if err := f.advance(reported); err != nil {
		return err
	}
	q := f.plan
	return newOrder(q.Order, q.Root.Out).write(value.NewBuilder(f.result.inputTypes(0), emit), &f.result.rows, 1, f.now, q.Sorted)
}

func (r *result) bytes() int64 { return r.rows.size }

func (r *result) save(w *envelope.Writer) error {
	r.rows.save(w)
	return nil
}

func (r *result) load(from *envelope.Reader) { r.rows.load(from, r.inputTypes(0)) }
