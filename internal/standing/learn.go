package standing

import (
	"errors"

	"github.com/weirstream/weir/internal/record"
)

// A query's types are guessed from a sample of each stream. But it must answer from
// the first record on, and one record says little: a 7 may be followed by a name, and
// a field may be missing. So for as long as a sample is short, or has no value of a
// field, the query holds its batches, and starts again with them whenever the sample grows.

const (
	enoughSample  = 8 << 10
	enoughBatches = 100 // unless some stream has had no record at all
	mostHeld      = 8 << 20
)

// learn buffers a batch while the query's column types are still being inferred, and applies it.
func (q *query) learn(stream string, c *change) error {
	defer q.forgetEvidence()
	q.held = append(q.held, c)
	var err error
	switch {
	case c.Head != nil:
		err = q.learnHead(stream, c)
	case q.pending == "":
		err = q.learnBatch(stream, c)
	}
	if err == nil && q.pending == "" {
		err = q.learnEvidence(stream, c)
	}
	if err != nil {
		return err
	}
	q.settle()
	if q.settled && q.pending != "" {
		return errors.New(q.pending)
	}
	return nil
}

// learnBatch adds a batch to the stream's sample if that is short, and applies it.
func (q *query) learnBatch(stream string, c *change) error {
	before, known := q.setting.samples[stream]
	short, replanned := len(q.held) <= enoughBatches && len(before.Body) < enoughSample && !before.Messages, false
	if c.Records > 0 && short && before.Equal(c.Shape) {
		replanned = q.resample(stream, before.Sample(c.page())) == nil
	} else if c.Records > 0 && (!known || short && len(c.body) > len(before.Body)) {
		err := q.resample(stream, c.page().Sample(record.Page{}))
		replanned = err == nil
		if err != nil && !known {
			return err
		}
	}
	if replanned {
		return q.replay()
	}
	return q.applyChange(c)
}

// learnEvidence plans the query again if a batch had the first values of a field.
func (q *query) learnEvidence(stream string, c *change) error {
	for _, f := range q.readers {
		evidence, sample := record.Page{Shape: c.Shape, Body: f.evidence}, q.setting.samples[stream]
		if f.hasEvidence() && fold(f.Name) == stream && sample.Equal(c.Shape) && q.resample(stream, evidence.Sample(sample)) == nil {
			return q.replay()
		}
	}
	return nil
}

func (q *query) forgetEvidence() {
	for _, f := range q.readers {
		f.evidence = nil
	}
}

// resample plans the query with another sample. If that fails, the query is as it was.
func (q *query) resample(stream string, sample record.Page) error {
	before := q.setting.samples[stream]
	q.setting.samples[stream] = sample
	err := q.plan(nil)
	if err != nil {
		q.setting.samples[stream] = before
	}
	return err
}

// replay starts a new execution, and gives it the batches that have been buffered.
func (q *query) replay() error {
	q.notes = nil
	err := q.withTimeout(q.execution, q.execution.Flow.Start)
	for i := 0; i < len(q.held) && err == nil; i++ {
		err = q.applyChange(q.held[i])
	}
	q.warnOfGuesses()
	return err
}

func (q *query) settle() {
	size, learning := 0, len(q.setting.samples) < len(q.Streams) || q.awaitsHead()
	for _, c := range q.held {
		size += len(c.body) + 1<<10
	}
	for _, sample := range q.setting.samples {
		learning = learning || len(sample.Body) < enoughSample && len(q.held) < enoughBatches
	}
	for _, f := range q.readers {
		learning = learning || len(f.Untyped) > 0
	}
	if size > mostHeld || !learning {
		q.held, q.settled = nil, true
	}
}
