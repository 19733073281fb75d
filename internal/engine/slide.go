package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
)

// slide makes the last window of one finished file on several cores. That
// window is the same in whatever order the records come, so each worker can keep
// a window of its own, with its own clock.
func (c *counting) slide(ctx context.Context, r *run, plan timedPlan, model *savedPanes, room int64) (*Result, error) {
	// Each worker has panes of its own, and they must not be too small for ε.
	workers := make([]*slider, max(1, min(c.workers, int(c.budget/model.set.Panes()>>21))))
	for i := range workers {
		workers[i] = &slider{keyGatherer: plan.newGatherer().(*keyGatherer), name: r.files[0].Name(),
			panes: newPanes(model.set.Geometry, model.family, false, len(workers), room)}
	}
	reading, err := pass(ctx, r, workers)
	if err != nil {
		return nil, err
	}
	// Only the worker that had the end of the file may still have a vote open.
	slices.SortStableFunc(workers, func(a, b *slider) int { return cmp.Compare(b.line, a.line) })
	all := workers[0].panes
	for _, w := range workers[1:] {
		w.panes.set.ForgetVote()
		if err := all.merge(w.panes); err != nil {
			return nil, err
		}
	}
	all.notes = plan.describe(reading.columns)
	all.Skipped, all.Partial, plan.ask.ended = reading.skipped, reading.partial, !reading.partial
	return &Result{summary: all, notes: reading.notes, answer: func() (*report.Report, error) { return all.report(plan.ask) }}, nil
}

// A slider is the operator that feeds a window of its own.
type slider struct {
	*keyGatherer
	panes *savedPanes
	name  string
	line  int64 // of the last chunk in which it had records
}

func (w *slider) consume(l *record.Layout, b *record.Batch) error {
	if b.Times == nil && b.Len > 0 {
		return noTime(w.name)
	}
	e := w.view(l, b)
	if e.len() > 0 {
		w.line = b.ChunkLine()
	}
	return w.panes.add(&e, 0, e.len())
}
