package engine

import (
	"context"
	"errors"

	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

// whole does a job without time flags. Each worker feeds a state of its own, and those are merged.
func (r *run) whole(ctx context.Context) (*Result, error) {
	states, workers := make([]summary.State, r.workers()), make([]func(*summary.Batch) error, r.workers())
	for i := range workers {
		workers[i] = func(b *summary.Batch) (err error) {
			if states[i] == nil { // a short input gives some workers nothing
				if states[i], err = r.spec.New(summary.Share{Parts: len(states), Worker: i}); err != nil {
					return err
				}
			}
			return r.add(states[i], b)
		}
	}
	batchers := r.consumers(workers)
	for i, t := range batchers {
		if r.traits.Sums {
			t.tally = &tally{emit: workers[i]}
		}
		t.skip = func(b *summary.Batch) bool {
			s, ok := states[i].(summary.Skipper)
			return ok && b.Weights == nil && s.Skip(b.Header, len(b.Rows))
		}
	}
	reading, err := r.pass(ctx, batchers)
	if err != nil {
		return nil, err
	}
	all, err := r.merge(states)
	if err != nil {
		return nil, err
	}
	if f, ok := all.(summary.Finisher); ok {
		warnings, err := f.Finish(r.finalHeader(reading))
		if err != nil {
			return nil, err
		}
		reading.Notes = append(reading.Notes, warnings...)
	}
	result := r.result(all, reading)
	if r.Exact {
		result.answer = func() (*report.Report, error) { return r.recount(ctx, result.Summary, reading) }
	}
	return result, nil
}

func (r *run) consumers(workers []func(*summary.Batch) error) (batchers []*batcher) {
	for _, add := range workers {
		batchers = append(batchers, r.newBatcher(add))
	}
	return batchers
}

// pass reads all the input once, with a worker for each batcher.
func (r *run) pass(ctx context.Context, batchers []*batcher) (*input.Reading, error) {
	var consumers []input.Consumer
	for _, t := range batchers {
		consumers = append(consumers, t.consume)
	}
	r.reader.Admit = func(l *record.Layout) (int, error) { return r.admit(l, len(batchers)) }
	reading, err := r.reader.Pass(ctx, consumers)
	if err != nil {
		return nil, err
	}
	for _, t := range batchers {
		warnings, err := t.finish(reading.Partial)
		if errors.Is(err, basket.ErrInterrupted) {
			reading.Partial = true
		} else if err != nil {
			return nil, err
		}
		reading.Notes = append(reading.Notes, warnings...)
	}
	return reading, nil
}

// admit is called before each input is read. It returns how many of the workers may read it.
func (r *run) admit(l *record.Layout, workers int) (int, error) {
	h := r.headerOf(l)
	r.mu.Lock()
	if r.first == nil && !l.Form.Empty {
		r.first = h
	}
	r.mu.Unlock()
	if a, ok := r.spec.(summary.Admitter); ok {
		return a.Admit(h)
	}
	return workers, nil
}

// finalHeader returns the header of the first input that had records, or else of the first that had a header.
func (r *run) finalHeader(reading *input.Reading) *summary.Header {
	switch {
	case reading.Records > 0 && r.Kind.Takes != summary.Records, r.first == nil && r.namedFields() > 0:
		return r.namedHeader(reading.Columns, record.Form{Empty: true})
	case r.first == nil:
		return &summary.Header{Form: record.Form{Empty: true}}
	}
	return r.first
}

// merge returns one state for those of all the workers, some of which are nil. It lets go of each as it goes.
func (r *run) merge(states []summary.State) (all summary.State, _ error) {
	for i, s := range states {
		states[i] = nil
		if all == nil {
			all = s
		} else if s != nil {
			if err := summary.Merge(r.spec, all, s); err != nil {
				return nil, err
			}
		}
	}
	if all == nil {
		return r.spec.New(summary.Whole)
	}
	return all, nil
}

func (r *run) result(state summary.State, reading *input.Reading) *Result {
	s := &summary.Summary{Spec: r.spec, State: state, Notes: r.notes(reading.Columns)}
	s.Notes.Skipped, s.Notes.Partial = reading.Skipped, reading.Partial
	r.unit.note(&s.Notes)
	return &Result{s, reading.Notes, func() (*report.Report, error) { return s.Report(summary.Moment{Ended: !reading.Partial}) }}
}

// recount gives the answer of --exact, or the first pass's answer if that is interrupted.
func (r *run) recount(ctx context.Context, s *summary.Summary, first *input.Reading) (*report.Report, error) {
	if first.Partial {
		return s.Report(summary.Moment{})
	}
	rep, err := s.Recount(ctx, rereader{r, first})
	if !errors.Is(err, summary.ErrInterrupted) {
		return rep, err
	}
	if rep, err = s.Report(summary.Moment{}); err != nil {
		return nil, err
	}
	rep.Partial, rep.Notes = true, append(rep.Notes, message.Errorf("%s was interrupted; these are the bounds from the first pass", option.Exact))
	return rep, nil
}

// A rereader makes further passes, and checks that they find what the first did.
type rereader struct {
	run   *run
	first *input.Reading
}

func (r rereader) Passes() int { return int(r.run.reader.Progress.Pass.Load()) }

func (r rereader) Reread(ctx context.Context, workers []func(*summary.Batch) error) error {
	later, err := r.run.pass(ctx, r.run.consumers(workers))
	switch {
	case err != nil:
		return err
	case later.Partial:
		return summary.ErrInterrupted
	case later.Records != r.first.Records || later.Skipped != r.first.Skipped:
		return summary.ErrChanged
	}
	return nil
}
