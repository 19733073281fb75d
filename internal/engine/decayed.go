package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/timestamp"
)

// mostDecayWorkers limits the memory, since each worker has a table for every stretch of time.
const mostDecayWorkers = 4

// A decayWorker feeds a state of its own, for as long as its times are steady.
type decayWorker struct {
	state         summary.State
	started       bool
	first, newest int64
}

// steady reports whether each of some times is within reach of the newest before it.
func (w *decayWorker) steady(b *summary.Batch, reach int64) bool {
	if !w.started {
		w.started, w.first, w.newest = true, b.Times[b.Rows[0]], b.Times[b.Rows[0]]
	}
	newest := w.newest
	for _, i := range b.Rows {
		t := b.Times[i]
		if t-newest >= reach || newest-t >= reach {
			return false
		}
		newest = max(newest, t)
	}
	w.newest = newest
	return true
}

// decayAtOnce adds up the decayed weights of one finished file on several cores. Their order matters
// only where a time is doubted, which takes a jump of the clock's horizon. A worker sees every jump,
// at its full length or more, unless it comes before the worker's first record. So this returns nil if any
// worker sees one, if they start far apart, or if some times are in an hour that the clocks repeated.
func (r *run) decayAtOnce(ctx context.Context, n int) (*Result, error) {
	zone, err := timestamp.Zone(r.Timezone)
	if err != nil {
		return nil, err
	}
	workers, batchers, reach := make([]*decayWorker, n), make([]*batcher, n), int64(0)
	for i := range workers {
		w := new(decayWorker)
		if w.state, err = r.spec.New(summary.Share{Parts: n, Worker: i}); err != nil {
			return nil, err
		}
		reach = w.state.(summary.Clocked).Clock().Horizon / 2
		workers[i], batchers[i] = w, r.newBatcher(func(b *summary.Batch) error {
			if !w.steady(b, reach) || r.Timezone != "" && timestamp.AnyRepeated(b.Times, zone) {
				return errNeedsOrder
			}
			return r.add(w.state, b)
		})
		batchers[i].needsTimes = true
	}
	reading, err := r.pass(ctx, batchers)
	if errors.Is(err, errNeedsOrder) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var states []summary.State
	earliest, latest := int64(eventtime.Max), int64(-eventtime.Max)
	for _, w := range workers {
		if w.started {
			states, earliest, latest = append(states, w.state), min(earliest, w.first), max(latest, w.first)
			err = cmp.Or(err, w.state.(summary.Clocked).Settle(eventtime.Ended))
		}
	}
	if err != nil || latest-earliest >= reach {
		return nil, err
	}
	all, err := r.merge(states)
	if err != nil {
		return nil, err
	}
	return r.result(all, reading), nil
}
