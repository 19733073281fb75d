package exec

import (
	"github.com/weirstream/weir/internal/value"
)

type (
	// A forker is an operator that each worker can have a copy of, because the rows of an input do not change
	// its state. Its method returns nil for an input that does.
	forker interface {
		fork(input int, emit Emit) operator
	}
	// A splitter can have each worker make a partial result. It returns nil if it cannot.
	splitter interface {
		split(input, workers int) (partial, error)
	}
	partial interface {
		add(b *value.Batch) error
		bytes() int64
		// flush moves all that it has into its operator.
		flush() error
	}
)

// A Worker takes some of the rows of a source, at the same time as others do.
type Worker struct {
	Push    Emit
	stage   *stage
	partial partial
	size    int64
}

// Fork returns workers that share a source between them, or nil if its rows must come in order.
func (f *Flow) Fork(source, n int) (workers []*Worker, err error) {
	scans := f.scansOf(source)
	if len(scans) != 1 {
		return nil, nil
	}
	for range n {
		w := new(Worker)
		if w.Push, err = w.copy(scans[0], 0, n); w.Push == nil {
			return nil, err
		}
		workers = append(workers, w)
	}
	return workers, nil
}

// copy returns the function through which the worker gives rows to a stage, or nil if the stage cannot be
// shared.
func (w *Worker) copy(s *stage, input, workers int) (_ Emit, err error) {
	switch op := s.op.(type) {
	case splitter:
		if w.partial, err = op.split(input, workers); w.partial == nil {
			return nil, err
		}
		w.stage = s
		// Workers often hold the same groups, which must not count several times against the budget.
		share := s.flow.plan.Memory / int64(4*workers)
		return func(b *value.Batch) error {
			if err := w.partial.add(b); err != nil {
				return err
			} else if w.partial.bytes() > share {
				return w.Flush()
			}
			return s.charge(&w.size, w.partial.bytes())
		}, nil
	case forker:
		next, err := w.copy(s.parent, s.input, workers)
		if next == nil {
			return nil, err
		}
		if own := op.fork(input, next); own != nil {
			return func(b *value.Batch) error { return own.push(input, b) }, nil
		}
	}
	return nil, nil
}

// Flush hands over what the worker has gathered. It must be called last.
func (w *Worker) Flush() error {
	w.stage.flow.merging.Lock()
	defer w.stage.flow.merging.Unlock()
	if err := w.partial.flush(); err != nil {
		return err
	}
	_ = w.stage.charge(&w.size, 0) // it only shrinks
	return w.stage.account()
}
