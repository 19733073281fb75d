package exec

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A synopsis stands for the rows of one input, or of one pane of it.
type synopsis interface {
	add(b *value.Batch) error
	// merge leaves other as it is.
	merge(other synopsis) error
	// bytes is 0 for one that keeps to the memory that it was given.
	bytes() int64
	MarshalBinary() ([]byte, error)
	UnmarshalBinary(data []byte) error
}

// A compacter is a synopsis that can give memory back once it has had its rows, and
// more if it is pressed, at a cost in error. It returns what it then takes.
type compacter interface {
	compact(pressed bool) (int64, error)
}

// A method makes synopses, and rows from them.
type method interface {
	// new returns a synopsis that is one of so many for the input.
	new(input, parts int) (synopsis, error)
	// answer takes one for each input, and after a window's the one for its baseline.
	answer(all []synopsis, out *value.Builder, f *Facts) error
}

// Unanswered is the error of a summary that is sound, but cannot give an answer as it
// stands. If it comes from Snapshot the flow can go on, and may have an answer later.
type Unanswered struct{ error }

func (u Unanswered) Unwrap() error { return u.error }

// Spell makes the error a [message.Speller].
func (u Unanswered) Spell(s message.Spelling) string { return message.Spell(u.error, s) }

// A summarizer is an approximate operator. No synopsis can take a row back, so a window
// is a synopsis for each pane, and the answer is made anew whenever it is wanted.
type summarizer struct {
	*stage
	*plan.Summary
	method  method
	wholes  []synopsis // of each input that has no window
	windows []*panes   // of the others
	dirty   bool
	shown   bag
	facts   Facts
	out     *value.Builder
}

func newSummarizer(s *stage, op *plan.Summary) (_ *summarizer, err error) {
	z := &summarizer{stage: s, Summary: op, wholes: make([]synopsis, len(s.Inputs)), windows: make([]*panes, len(s.Inputs)), dirty: true, out: s.builder()}
	switch m := op.Method.(type) {
	case *plan.Frequent:
		z.method = &frequent{z, m}
	case *plan.Groups:
		z.method = &grouper{z, m}
	case *plan.SetSize:
		z.method = &setSize{z, m}
	case *plan.JoinSize:
		z.method = &joinSize{z}
	case *plan.Itemsets:
		z.method = newMiner(z, m)
	case *plan.Trend:
		z.method = &trend{z, m}
	}
	for i, w := range op.Windows {
		if z.wholes[i], err = z.method.new(i, 1); err != nil {
			return nil, s.Errorf("this cannot be had with so small an error (%w)", err)
		} else if w != nil {
			z.wholes[i], z.windows[i] = nil, newPanes(z, i, w)
		}
	}
	return z, nil
}

func (z *summarizer) push(input int, b *value.Batch) error {
	if w := z.windows[input]; w != nil {
		return w.add(b)
	}
	z.dirty = true
	return z.wholes[input].add(b)
}

func (z *summarizer) advance(m *mark, inputs []mark) error {
	m.tick, m.ticked = false, m.time
	for i, below := range inputs {
		if w := z.windows[i]; w != nil {
			below.time, below.end = m.time, m.end
			changed, err := w.advance(&below)
			if z.dirty = z.dirty || changed; err != nil {
				return err
			}
		}
		m.tick = m.tick || below.tick
	}
	if !m.settle || !z.dirty {
		return nil
	}
	z.dirty, z.facts = false, Facts{}
	all, err := z.synopses(&z.facts)
	if err != nil {
		return err
	}
	if !z.Live {
		return z.method.answer(all, z.out, &z.facts)
	}
	var answer bag
	var row []byte
	if err := z.method.answer(all, value.NewBuilder(plan.Types(z.Out), func(b *value.Batch) error {
		answer.addBatch(b, &row)
		return nil
	}), &z.facts); err != nil {
		z.dirty = true
		return Unanswered{err}
	}
	return z.shown.become(&answer, z.out, m.time)
}

// synopses returns what a method answers from.
func (z *summarizer) synopses(f *Facts) (all []synopsis, _ error) {
	for i, w := range z.windows {
		if w == nil {
			all = append(all, z.wholes[i])
			continue
		}
		sums, err := w.sums(f)
		if all = append(all, sums...); err != nil {
			return nil, err
		}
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

func (z *summarizer) testify(f *Facts) {
	f.add(&z.facts)
	for _, w := range z.windows {
		if w != nil {
			w.testify(f)
		}
	}
}

func (z *summarizer) split(input, workers int) (partial, error) {
	// Itemsets are best mined in long batches, and use all the cores as it is.
	if _, mines := z.method.(*miner); mines || z.Live || z.windows[input] != nil {
		return nil, nil
	}
	s, err := z.method.new(input, workers)
	if err != nil {
		return nil, err
	}
	return &partialSynopsis{s, z.wholes[input]}, nil
}

// A partialSynopsis has no size to speak of, so it is flushed only once.
type partialSynopsis struct {
	synopsis
	final synopsis
}

func (*partialSynopsis) bytes() int64   { return 0 }
func (p *partialSynopsis) flush() error { return p.final.merge(p.synopsis) }

func (z *summarizer) bytes() int64 {
	total := z.shown.size
	for _, w := range z.windows {
		if w != nil {
			total += w.bytes()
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
		if w.String(string(data)); err != nil {
			return err
		}
	}
	return nil
}

func (z *summarizer) load(r *envelope.Reader) {
	z.shown.load(r, plan.Types(z.Out))
	for i, whole := range z.wholes {
		if whole == nil {
			z.windows[i].load(r)
		} else if err := whole.UnmarshalBinary(r.Bytes("a synopsis")); err != nil {
			r.Fail("%v", err)
		}
	}
}
