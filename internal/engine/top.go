package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
)

// Top is the job of finding the most frequent keys.
type Top struct {
	Input
	Key    []string // none is the whole record
	Weight string
	Query
	Accuracy
	Resources
	Timing
	Exact   bool
	Falling bool // of a trend
}

// Run does the job. If ctx ends first, the result is partial.
func (j *Top) Run(ctx context.Context, progress *Progress) (*Result, error) {
	q := j.Query
	if j.part != nil {
		q = q.share(1, j.part.Count)
	}
	c, err := newCounting(j.Accuracy, q, j.Resources)
	if err = cmp.Or(err, j.check(&j.Input, j.Exact)); err != nil {
		return nil, err
	} else if j.part != nil && !c.linear {
		c.seed += uint64(j.part.Index) << 42 // above the bits that tell workers apart
	}
	fields := slices.Clone(j.Key)
	if len(fields) == 0 {
		fields = []string{record.Whole}
	}
	reader := newItemReader(len(fields), j.Weight, &j.Input)
	if reader.weighted {
		fields = append(fields, j.Weight)
	}
	r, err := newRun(j.Input, fields, progress)
	if err == nil && j.Exact {
		err = r.rereadable()
	}
	if err != nil {
		return nil, err
	}

	if !j.plain() {
		return j.runTimed(ctx, r, c, reader)
	}

	t, err := c.count(ctx, r, reader, nil)
	if err != nil {
		return nil, err
	}
	saved := &savedItems{summary: t.summary, notes: t.reading.save(reader.keyer.parts)}
	result := &Result{summary: saved, notes: t.reading.notes}
	if t.negative && c.name == "count-min" && !j.Exact {
		result.notes = append(result.notes, message.Errorf("count-min's bounds need every key's sum to be 0 or more; if some may be negative, use %s", option.Algorithm.Is("count-sketch")))
	}
	result.answer = func() (*report.Report, error) {
		rep, err := saved.report(ask{Query: j.Query})
		if err != nil || !j.Exact || rep.Partial {
			return rep, err
		}
		reader.scale = t.summary.Scale()
		return rep, (&exactSearch{run: r, reader: reader, first: t, counting: *c}).improve(ctx, rep)
	}
	return result, nil
}

// A tally is the outcome of a counting pass.
type tally struct {
	summary  *freq.Summary
	reading  *reading
	negative bool // some weight was
}

// count makes one pass and merges the workers' summaries. If narrow is not
// nil, it may drop and change the items of each batch.
func (c *counting) count(ctx context.Context, r *run, reader itemReader, narrow func(*items)) (*tally, error) {
	counters := make([]*counter, c.workers)
	for i := range counters {
		counters[i] = &counter{plan: c, worker: i, reader: reader, narrow: narrow}
	}
	reading, err := pass(ctx, r, counters)
	if err != nil {
		return nil, err
	}
	t := &tally{reading: reading}
	counters = slices.DeleteFunc(counters, func(w *counter) bool { return w.summary == nil })
	scale := reader.scale
	for _, w := range counters {
		scale, t.negative = max(scale, w.reader.scale), t.negative || w.negative
	}
	// A worker's summary has only its share of the memory and of the minimum
	// count. Where neither matters, it can stand for the whole.
	if len(counters) == 1 || len(counters) > 1 && c.query.MinCount == "" && (!c.roomy || c.linear) {
		t.summary, counters = counters[0].summary, counters[1:]
	} else if t.summary, err = c.newSummary(c.seed, scale, 1); err != nil {
		return nil, err
	}
	for _, w := range counters {
		if err := t.summary.Merge(w.summary); err != nil {
			return nil, err
		}
		w.summary = nil
	}
	return t, c.kept(t.summary)
}

// A counter is the operator that feeds a summary of frequent items.
type counter struct {
	plan     *counting
	worker   int
	reader   itemReader
	narrow   func(*items)
	summary  *freq.Summary
	negative bool
	batches  int
}

func (w *counter) consume(l *record.Layout, b *record.Batch) error {
	it := w.reader.read(l, b)
	if w.narrow != nil {
		w.narrow(it)
	}
	if w.summary == nil || w.summary.Scale() != w.reader.scale {
		if err := w.rescale(); err != nil {
			return err
		}
	}
	w.negative = w.negative || len(it.weights) > 0 && slices.Min(it.weights) < 0
	if added, err := w.summary.AddBatch(it.keys, it.weights); err != nil {
		b.Reject(it.record(added), record.Fatal, w.explain(err))
	}
	if w.batches++; w.batches%256 == 0 {
		return w.plan.kept(w.summary)
	}
	return nil
}

func negativeWeight(algorithm string) error {
	return message.Errorf("its weight is negative, which the %s algorithm cannot take: use %s, or weir sql for exact sums", algorithm, option.Algorithm.Is("count-sketch"))
}

func (w *counter) explain(err error) error {
	switch {
	case errors.Is(err, freq.ErrNegative):
		return negativeWeight(w.plan.name)
	case w.reader.scale > 0:
		return message.Errorf("%v, in units of %d decimals; give a lower %s", err, w.reader.scale, option.Precision)
	}
	return err
}

// rescale makes the summary, or moves it to the reader's finer scale.
func (w *counter) rescale() error {
	finer, err := w.plan.newShard(w.worker, w.reader.scale)
	if err == nil && w.summary != nil {
		if err = finer.Merge(w.summary); err != nil {
			err = message.Errorf("weights with %d decimals: %w; give a lower %s", w.reader.scale, err, option.Precision)
		}
	}
	w.summary = finer
	return err
}
