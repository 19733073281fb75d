package sample

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

const (
	minProbability     = 1e-15
	defaultProbability = 0.01
)

// A Bernoulli keeps each item with probability p, whatever happened to the
// others. Its size is binomial, so it grows with the stream.
//
// The zero value is NewBernoulli(0.01).
type Bernoulli struct {
	stream
	p       float64
	records []record
	skip    int64
}

// NewBernoulli returns a sampler that keeps items with probability p.
func NewBernoulli(p float64, options ...Option) (*Bernoulli, error) {
	if !(p >= minProbability && p <= 1) {
		return nil, fmt.Errorf("the probability must be from %v to 1, not %v", minProbability, p)
	}
	return &Bernoulli{stream: newStream(options), p: p}, nil
}

func (s *Bernoulli) probability() float64 { return cmp.Or(s.p, defaultProbability) }

// Reset empties the sampler and keeps its settings.
func (s *Bernoulli) Reset() { *s = Bernoulli{stream: seeded(s.seed), p: s.p} }

// Clone returns an independent copy, which will make the same choices.
func (s *Bernoulli) Clone() *Bernoulli {
	c := *s
	c.records = slices.Clone(s.records)
	return &c
}

// Add offers an item, and copies it if it is kept. One that is passed over
// costs a decrement.
func (s *Bernoulli) Add(item []byte) {
	s.total++
	if s.skip--; s.skip < 0 {
		s.consider(item)
	}
}

func (s *Bernoulli) consider(item []byte) {
	s.stir(item)
	// The first skip waits for the first item, or every shard would have the same.
	if s.total == 1 {
		if s.drawSkip(); s.skip > 0 {
			s.skip--
			return
		}
	}
	s.records = append(s.records, newRecord(s.total, item))
	s.drawSkip()
}

func (s *Bernoulli) drawSkip() { s.skip = s.failures(math.Log1p(-s.probability())) }

// Merge makes this a sample of both streams, with other's coming second. The
// two must have the same p. After an error nothing has changed.
func (s *Bernoulli) Merge(other *Bernoulli) error {
	if other == nil {
		return errNil
	}
	if s.probability() != other.probability() {
		return differ("probability", s.probability(), other.probability())
	}
	offset := s.total
	if err := s.join(other.stream); err != nil {
		return err
	}
	s.records = appendAfter(s.records, other.records, offset)
	if s.total > 0 {
		s.drawSkip()
	}
	return nil
}

// All lists the sample in order of arrival.
func (s *Bernoulli) All() iter.Seq[Item] {
	return func(yield func(Item) bool) { list(s.records, s.probability(), yield) }
}

// Sum estimates the sum of value over the whole stream.
func (s *Bernoulli) Sum(value func(Item) float64) Estimate {
	return independentSum(s.All(), s.p == 1 || s.total == 0, value)
}

// AppendBinary appends the saved form of the sampler to b.
func (s *Bernoulli) AppendBinary(b []byte) ([]byte, error) {
	var params, payload envelope.Writer
	params.Float(s.probability())
	s.write(&payload)
	payload.Count(s.skip)
	writeRecords(&payload, s.records)
	return s.seal(b, envelope.Bernoulli, params, payload)
}

// MarshalBinary returns the saved form of the sampler.
func (s *Bernoulli) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sampler, settings included, with a saved one.
// After an error nothing has changed.
func (s *Bernoulli) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.Bernoulli, (*Bernoulli).readPayload, func(r *envelope.Reader) (*Bernoulli, error) {
		return NewBernoulli(r.Float(), WithSeed(r.Word()))
	})
}

func (s *Bernoulli) readPayload(r *envelope.Reader) {
	s.read(r)
	s.skip = r.Count("the skip", maxTotal)
	s.records = readRecords(r, s.total)
}
