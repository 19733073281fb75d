package input

import (
	"maps"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// A Worker decodes chunks for one consumer. It belongs to one goroutine.
type Worker struct {
	consume   Consumer
	reader    record.Reader
	evaluator *evaluator
	times     timeReader
	faults    Faults       // of the present input
	tookBad   bool         // TakeFaults has returned some of its bad records
	seen      map[int]bool // the doubted fields that it has met a value for
}

// NewWorker returns a worker for a consumer.
func NewWorker(consume Consumer) *Worker { return &Worker{consume: consume, seen: map[int]bool{}} }

// Take decodes a chunk and gives its records to the consumer.
func (w *Worker) Take(o *Opened, c source.Chunk, in *Input) error {
	if err := w.prepare(o, in); err != nil {
		return err
	}
	return w.reader.Read(o.Layout, c, func(b *record.Batch) error { return w.take(o, b, in) })
}

// Scan gives the consumer the records to which a scanner has advanced.
func (w *Worker) Scan(o *Opened, s *record.Scanner, in *Input) error {
	if err := w.prepare(o, in); err != nil {
		return err
	}
	return w.reader.Scan(s, func(b *record.Batch) error { return w.take(o, b, in) })
}

func (w *Worker) prepare(o *Opened, in *Input) error {
	if o.expressions != nil && (w.evaluator == nil || w.evaluator.expressions != o.expressions) {
		w.evaluator = o.expressions.evaluator()
	}
	_, err := w.times.use(o.Layout, in)
	return err
}

func (w *Worker) take(o *Opened, b *record.Batch, in *Input) error {
	l := o.Layout
	for field := range l.Unseen {
		w.seen[field] = w.seen[field] || !b.Excluded() && slices.ContainsFunc(b.Field(field), func(v []byte) bool { return v != nil })
	}
	if o.expressions != nil {
		passedOver, err := w.evaluator.apply(l, b)
		w.faults.passedOver += int64(passedOver)
		if err != nil {
			return err
		}
	}
	if w.times.usable {
		w.times.fill(b)
	}
	decoded := len(b.Faults)
	if err := w.consume(l, b); err != nil {
		return err
	}
	return w.faults.add(o.In.Name(), b, decoded, in.Strict)
}

// UnseenNote warns of a field that no record of some workers has had so far, or is nil.
func UnseenNote(l *record.Layout, workers []*Worker) error {
	for _, field := range slices.Sorted(maps.Keys(l.Unseen)) {
		if !slices.ContainsFunc(workers, func(w *Worker) bool { return w.seen[field] }) {
			return message.Errorf("so far, %w", l.Unseen[field])
		}
	}
	return nil
}

// UseTimes prepares the worker for an input, and reports whether its records have times.
func (w *Worker) UseTimes(o *Opened, in *Input) (bool, error) { return w.times.use(o.Layout, in) }

// NeedsOrder reports whether the time of a record may depend on the records before it, so that one
// worker must have them all. It must follow UseTimes.
func (w *Worker) NeedsOrder() bool {
	t := &w.times
	return t.usable && (t.zoned || !t.learned || t.parser.Learning())
}

// TakeFaults returns the counts of good and bad records since it was last called.
func (w *Worker) TakeFaults() Faults {
	taken := w.faults
	w.faults, w.tookBad = Faults{}, w.tookBad || taken.bad() > 0
	return taken
}
