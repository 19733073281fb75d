package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/summary"
)

// timed does a job that has time flags.
func (r *run) timed(ctx context.Context) (*Result, error) {
	if !r.paned() {
		state, err := r.spec.New(summary.Whole)
		if err != nil {
			return nil, err
		}
		return r.inSequence(ctx, state)
	}
	g, err := r.geometry(r.traits, r.reader.Rereadable() != nil)
	if err != nil {
		return nil, err
	}
	w, err := summary.NewWindow(r.spec, g, r.windowOptions(1))
	if err != nil {
		return nil, err
	} else if err := w.Check(); err != nil {
		return nil, err
	}
	// Each worker has panes of its own, and they must not be too small for ε.
	workers := max(1, min(r.workers(), int(r.Budget()/g.Panes()>>21)))
	if files := r.reader.Files; r.Window > 0 && !r.Repeats() && r.State == "" && len(files) == 1 && files[0].Size() > 0 {
		return r.lastWindow(ctx, g, workers)
	}
	return r.inSequence(ctx, w)
}

// paned reports whether the job has a window that is kept as panes.
func (r *run) paned() bool { return (r.Window > 0 || r.Last > 0) && !r.traits.OwnWindow }

func (r *run) windowOptions(windows int) summary.WindowOptions {
	return summary.WindowOptions{Budget: r.Budget(), Windows: windows, Counted: r.Last > 0}
}

// A windowWorker feeds a window of its own.
type windowWorker struct {
	*summary.Window
	chunk int64 // the line on which its last chunk with records starts
}

// lastWindow makes the last window of one finished file on several cores. That window is the same
// in whatever order the records come, so each worker can keep a window of its own.
func (r *run) lastWindow(ctx context.Context, g pane.Geometry, n int) (*Result, error) {
	workers, batchers := make([]*windowWorker, n), make([]*batcher, n)
	for i := range workers {
		window, err := summary.NewWindow(r.spec, g, r.windowOptions(n))
		if err != nil {
			return nil, err
		}
		w := &windowWorker{Window: window}
		workers[i], batchers[i] = w, r.newBatcher(func(b *summary.Batch) error {
			w.chunk = batchers[i].chunk
			return r.add(window, b)
		})
		batchers[i].needsTimes = true
	}
	reading, err := r.pass(ctx, batchers)
	if err != nil {
		return nil, err
	}
	// Only the worker that had the end of the file may still have a vote open.
	slices.SortStableFunc(workers, func(a, b *windowWorker) int { return cmp.Compare(b.chunk, a.chunk) })
	all := workers[0].Window
	for _, w := range workers[1:] {
		w.Set.ForgetVote()
		if err := all.Merge(w.Window); err != nil {
			return nil, err
		}
	}
	return r.result(all, reading), nil
}
