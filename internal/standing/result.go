package standing

import (
	"errors"

	"github.com/weirstream/weir/internal/sql/exec"
	"github.com/weirstream/weir/internal/sql/plan"
)

// An answer is a cached result. It is valid until the query's version changes.
type answer struct {
	version uint64
	json    []byte
	notes   []error
	err     error
}

// Result returns the JSON that weir sql would print last for a query, if its input ended now.
// It includes every batch that has been acknowledged. The caller must not change it.
func (h *Hub) Result(name string) ([]byte, error) {
	q, err := h.query(name)
	if err != nil {
		return nil, err
	}
	wanted := q.version.Load()
	q.answering.Lock() // so that those who ask together share the work
	defer q.answering.Unlock()
	if a := q.answer.Load(); a != nil && a.version >= wanted {
		return a.json, a.err
	}
	a := new(answer)
	a.version, a.err = q.asIfEnded(func(r *execution) (err error) {
		a.json, a.notes, err = r.answer()
		return err
	})
	q.answer.Store(a)
	return a.json, a.err
}

// Summary returns what a query's result is made from, for weir merge.
func (h *Hub) Summary(name string) (summary []byte, _ error) {
	q, err := h.query(name)
	if err != nil {
		return nil, err
	}
	if s := q.status.Load(); s.err == nil && !s.shape.Summary {
		return nil, refusal{ErrConflict, exec.ErrNoSummary}
	}
	q.answering.Lock()
	defer q.answering.Unlock()
	_, err = q.asIfEnded(func(r *execution) (err error) {
		summary, err = r.Flow.Summary()
		return err
	})
	return summary, err
}

// asIfEnded calls use with the execution as it would be if its input ended now. If records are still waiting
// for their slide, their bucket or their slack, it makes a copy and ends that.
func (q *query) asIfEnded(use func(*execution) error) (version uint64, _ error) {
	var p *plan.Query
	var state snapshot
	var passing error // an error that does not fail the query
	err := q.step(func() (err error) {
		version = q.version.Load()
		if q.pending != "" {
			passing = errors.New(q.pending)
			return nil
		}
		if q.execution.Timeline.Pending() {
			p = q.execution.plan
			state, err = q.execution.snapshot()
			return err
		}
		err = q.withTimeout(q.execution, func() error { return use(q.execution) })
		if _, unanswered := errors.AsType[exec.Unanswered](err); unanswered || errors.Is(err, errTooLong) {
			passing, err = err, nil
		}
		return err
	})
	if err == nil && p != nil {
		passing = q.end(p, state, use)
	}
	if passing != nil {
		return version, refuse(ErrNotNow, "%s has no result for now: %w", q.Name, q.explain(passing))
	}
	return version, err
}

func (q *query) end(p *plan.Query, state snapshot, use func(*execution) error) (err error) {
	defer recoverAsError(&err)
	r, err := resume(p, state)
	if err != nil {
		return err
	}
	return q.withTimeout(r, func() error {
		if err := r.Timeline.End(); err != nil {
			return err
		}
		return use(r)
	})
}
