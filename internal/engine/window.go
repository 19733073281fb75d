package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/timestamp"
)

// timed does a job that has time flags.
func (r *run) timed(ctx context.Context) (*Result, error) {
	if err := r.reader.Order(ctx, r.Follow || r.State != ""); err != nil {
		return nil, err
	}
	files := r.reader.Files
	finished := r.once() && len(files) == 1 && files[0].Size() > 0
	if workers := min(r.Workers(), mostDecayWorkers); r.HalfLife > 0 && finished && workers > 1 {
		if result, err := r.decayAtOnce(ctx, workers); result != nil || err != nil {
			return result, err
		}
	}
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
	if r.Window > 0 && finished {
		result, err := r.lastWindow(ctx, g, workers)
		if result == nil && err == nil {
			return r.lastWindow(ctx, g, 1)
		}
		return result, err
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
	// doubt is the newest time on which a vote was open at the end of a chunk. The records that should have decided it went to another worker.
	doubt int64
}

func (w *windowWorker) endChunk() {
	if held := w.Set.Held(); len(held) > 0 {
		w.doubt = max(w.doubt, slices.Max(held))
	}
}

var errNeedsOrder = errors.New("the records must be read in order")

// lastWindow makes the last window of one finished file on several cores. That window is the same
// in whatever order the records come, so each worker can keep a window of its own. It returns nil
// if the end of the window depends on a vote that no worker saw whole, or if some times are in an
// hour that the clocks repeated, which only their order can place.
func (r *run) lastWindow(ctx context.Context, g pane.Geometry, n int) (*Result, error) {
	workers, batchers := make([]*windowWorker, n), make([]*batcher, n)
	zone, err := timestamp.Zone(r.Timezone)
	if err != nil {
		return nil, err
	}
	for i := range workers {
		window, err := summary.NewWindow(r.spec, g, r.windowOptions(n))
		if err != nil {
			return nil, err
		}
		w := &windowWorker{Window: window, doubt: math.MinInt64}
		workers[i], batchers[i] = w, r.newBatcher(func(b *summary.Batch) error {
			if n > 1 && r.Timezone != "" && timestamp.AnyRepeated(b.Times, zone) {
				return errNeedsOrder
			}
			if w.chunk != batchers[i].chunk && n > 1 {
				w.endChunk()
			}
			w.chunk = batchers[i].chunk
			return r.add(window, b)
		})
		batchers[i].needsTimes = true
	}
	reading, err := r.pass(ctx, batchers)
	if errors.Is(err, errNeedsOrder) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	slices.SortStableFunc(workers, func(a, b *windowWorker) int { return cmp.Compare(b.chunk, a.chunk) })
	last := workers[0] // it had the end of the file
	for _, w := range workers[1:] {
		w.endChunk()
		w.Set.DropHeld()
		last.doubt = max(last.doubt, w.doubt)
		if err := last.Merge(w.Window); err != nil {
			return nil, err
		}
	}
	if !reading.Partial {
		if err := last.Settle(eventtime.Ended); err != nil || last.doubt >= last.Set.Now {
			return nil, err
		}
	}
	return r.result(last.Window, reading), nil
}
