package exec

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// Unanswered is the error of a summary that is sound, but cannot give an answer as it
// stands. If it comes from Snapshot the flow can go on, and may have an answer later.
type Unanswered struct{ error }

func (u Unanswered) Unwrap() error { return u.error }

// Spell makes the error a [message.Speller].
func (u Unanswered) Spell(s message.Spelling) string { return message.Spell(u.error, s) }

// A summarizer is the operator for a summary of any kind. No summary can take a row back, so a
// window is a state for each pane, and the answer is made anew whenever it is wanted.
type summarizer struct {
	*stage
	*plan.Summary
	traits   *summary.Traits
	adapters []*adapter      // of each input
	wholes   []summary.State // of each input that has no window
	windows  []*panes        // of the others
	workers  int             // how many have been given a state of their own
	dirty    bool
	shown    bag
	facts    Facts
	out      *value.Builder
}

func newSummarizer(s *stage, op *plan.Summary) (*summarizer, error) {
	n := len(s.Inputs)
	z := &summarizer{stage: s, Summary: op, traits: op.Spec.Describe(), wholes: make([]summary.State, n), windows: make([]*panes, n), dirty: true, out: s.builder()}
	for i, w := range op.Windows {
		z.adapters = append(z.adapters, z.newAdapter(i))
		whole, err := op.Spec.New(summary.Share{Input: i, Parts: 1})
		if err != nil {
			return nil, s.Errorf("this cannot be had with so small an error (%w)", err)
		}
		if w == nil {
			z.wholes[i] = whole
		} else if z.windows[i], err = newPanes(z, i, w); err != nil {
			return nil, z.explain(err)
		}
	}
	return z, nil
}

func (z *summarizer) explain(err error) error { return z.Explained(z.Span, err) }

// An adapter turns the batches of one input into those that a summary takes. It belongs to one goroutine.
type adapter struct {
	traits  *summary.Traits
	batch   summary.Batch
	weigher summary.Weigher
}

func (z *summarizer) newAdapter(input int) *adapter {
	return &adapter{traits: z.traits, batch: summary.Batch{Header: z.Headers[input]}}
}

// addTo gives rows to a state. If the header has a weight, that is their last column.
func (f *adapter) addTo(to summary.State, rows *value.Batch) (err error) {
	b := &f.batch
	b.Batch = *rows
	if weight := b.Header.Weight.Name; weight != "" {
		if b, err = f.weigher.Weigh(b, rows.Columns[len(rows.Columns)-1], true); err != nil {
			return message.Errorf("%s cannot be a weight: %w; round it", weight, err)
		}
	}
	if err := b.CheckWeights(f.traits); err != nil || len(b.Rows) == 0 {
		return err
	}
	return to.Add(b)
}

func (z *summarizer) push(input int, b *value.Batch) error {
	if w := z.windows[input]; w != nil {
		return z.explain(w.add(b))
	}
	z.dirty = true
	return z.explain(z.adapters[input].addTo(z.wholes[input], b))
}

func (z *summarizer) advance(m *mark, inputs []mark) error {
	m.tick, m.ticked = false, m.time
	for i, below := range inputs {
		if w := z.windows[i]; w != nil {
			below.time, below.end = m.time, m.end
			changed, err := w.advance(&below)
			if err != nil {
				return z.explain(err)
			}
			z.dirty = z.dirty || changed
		}
		m.tick = m.tick || below.tick
	}
	if !m.settle || !z.dirty {
		return nil
	}
	if !z.Live {
		return z.answer(m.time, z.emit)
	}
	var answer bag
	var row []byte
	if err := z.answer(m.time, func(b *value.Batch) error {
		answer.addBatch(b, &row)
		return nil
	}); err != nil {
		return Unanswered{err}
	}
	return z.shown.replaceWith(&answer, z.out, m.time)
}

// answer works out the rows and the facts as they stand.
func (z *summarizer) answer(time int64, emit Emit) error {
	z.facts = Facts{}
	states, err := z.states(&z.facts)
	if err != nil {
		return z.explain(err)
	}
	out := value.NewBuilder(plan.Types(z.Out), func(b *value.Batch) error {
		for i := range b.Times {
			b.Times[i] = time
		}
		return emit(b)
	})
	if err := z.Spec.Answer(summary.View{States: states, Header: z.Headers[0]}, out, &z.facts.Facts); err != nil && out.Err() == nil {
		return z.explain(err)
	}
	z.dirty = false
	return out.Flush()
}

// states returns those that the answer is made from.
func (z *summarizer) states(f *Facts) (all []summary.State, _ error) {
	for i, w := range z.windows {
		if w == nil {
			all = append(all, z.wholes[i])
			continue
		}
		states, err := w.states(f)
		if err != nil {
			return nil, err
		}
		all = append(all, states...)
	}
	return all, nil
}

func (z *summarizer) due() int64 {
	next := int64(never)
	for _, w := range z.windows {
		if w != nil && w.Slide > 0 {
			next = min(next, w.slider.due())
		}
	}
	return next
}

func (z *summarizer) addFacts(f *Facts) {
	f.add(&z.facts)
	for _, w := range z.windows {
		if w != nil {
			w.addFacts(f)
		}
	}
}

func (z *summarizer) split(input, workers int) (partial, error) {
	if z.traits.Serial || z.traits.NoMerge != nil || z.Live || z.windows[input] != nil {
		return nil, nil
	}
	own, err := z.Spec.New(summary.Share{Input: input, Parts: workers, Worker: z.workers})
	if err != nil {
		return nil, z.explain(err)
	}
	z.workers++
	return &partialSummary{z, z.newAdapter(input), own, z.wholes[input]}, nil
}

// A partialSummary is the state of one worker. That keeps to its share of the memory, so it is flushed only once.
type partialSummary struct {
	owner      *summarizer
	adapter    *adapter
	own, final summary.State
}

func (p *partialSummary) add(b *value.Batch) error { return p.owner.explain(p.adapter.addTo(p.own, b)) }
func (*partialSummary) bytes() int64               { return 0 }
func (p *partialSummary) flush() error {
	return p.owner.explain(summary.Merge(p.owner.Spec, p.final, p.own))
}

// bytes leaves out the states that keep to the memory which they were given.
func (z *summarizer) bytes() int64 {
	total := z.shown.size
	for _, w := range z.windows {
		if w != nil {
			total += w.raw.bytes()
		}
	}
	if z.traits.Grows {
		total += z.stateBytes()
	}
	return total
}

func (z *summarizer) stateBytes() (total int64) {
	for i, w := range z.windows {
		if w != nil {
			total += w.window.Bytes()
		} else {
			total += z.wholes[i].Bytes()
		}
	}
	return total
}

func (z *summarizer) save(w *envelope.Writer) error {
	z.shown.save(w)
	for i, whole := range z.wholes {
		if whole == nil {
			if err := z.windows[i].save(w); err != nil {
				return err
			}
			continue
		}
		data, err := whole.MarshalBinary()
		if err != nil {
			return err
		}
		w.String(value.String(data))
	}
	return nil
}

// version is 2, in which a window's panes are a whole envelope.
func (*summarizer) version() int64 { return 2 }

func (z *summarizer) load(r *envelope.Reader) { z.loadOld(r, z.version()) }

func (z *summarizer) loadOld(r *envelope.Reader, version int64) {
	z.shown.load(r, plan.Types(z.Out))
	for i, w := range z.windows {
		var err error
		if w != nil {
			err = w.load(r, version)
		} else {
			z.wholes[i], err = z.Spec.Load(r.Bytes("a summary"), summary.Share{Input: i, Parts: 1})
		}
		if err != nil {
			r.Fail("%v", err)
			return
		}
	}
}
