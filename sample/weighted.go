package sample

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

// A Weighted holds k items of a stream, as if drawn one by one without
// replacement, each draw in proportion to weight.
//
// The zero value is NewWeighted(1000).
type Weighted struct {
	stream
	k int
	// Efraimidis and Spirakis: each item waits an exponential time at the rate of
	// its weight, and the first k are kept. Keys are the logarithms of the times,
	// so that no weight overflows them.
	entries []weightedEntry // once there are k, a heap with the greatest key first
	// The least key that was turned away. Given it, each item was kept
	// independently, with a chance that is easy to work out.
	threshold float64
	wait      float64 // exp(threshold)
}

type weightedEntry struct {
	record
	weight, key float64
}

func laterKey(a, b *weightedEntry) bool { return a.key > b.key }

// NewWeighted returns a sampler of k items.
func NewWeighted(k int, options ...Option) (*Weighted, error) {
	if err := checkSize("k", k, maxSize); err != nil {
		return nil, err
	}
	s := &Weighted{stream: newStream(options), k: k}
	s.Reset()
	return s, nil
}

// Reset empties the sampler and keeps its settings.
func (s *Weighted) Reset() {
	*s = Weighted{stream: seeded(s.seed), k: cmp.Or(s.k, defaultSize), threshold: math.Inf(1), wait: math.Inf(1)}
}

func (s *Weighted) prepare() {
	if s.k == 0 {
		s.Reset()
	}
}

// Clone returns an independent copy, which will make the same choices.
func (s *Weighted) Clone() *Weighted {
	c := *s
	c.entries = slices.Clone(s.entries)
	return &c
}

// Add offers an item, and copies it if it is kept. An item of weight 0 is
// counted but never kept. A weight that is negative, infinite or NaN is an
// error, and changes nothing.
func (s *Weighted) Add(item []byte, weight float64) error {
	if !(weight >= 0 && weight <= math.MaxFloat64) {
		return fmt.Errorf("a weight must be finite and not negative, not %v", weight)
	}
	s.prepare()
	s.total++
	if weight == 0 {
		return nil
	}
	if len(s.entries) < s.k {
		s.stir(item)
	}
	// The time is at least u/weight, which turns most items away without a logarithm.
	if u := s.uniform(); u < weight*s.wait {
		if key := keyAt(u, weight); s.admit(key) {
			s.stir(item)
			s.insert(weightedEntry{newRecord(s.total, item), weight, key})
		}
	}
	return nil
}

// keyAt returns the key that an item falls under with probability u.
func keyAt(u, weight float64) float64 { return math.Log(-math.Log1p(-u)) - logOf(weight) }

// logOf is math.Log, but right for subnormal numbers on every architecture.
func logOf(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	return math.Log(fraction) + float64(exponent)*math.Ln2
}

func (s *Weighted) probability(weight float64) float64 {
	return -math.Expm1(-math.Exp(s.threshold + logOf(weight)))
}

// admit reports whether a key belongs in the sample, and lowers the threshold
// to whichever key loses.
func (s *Weighted) admit(key float64) bool {
	if len(s.entries) < s.k {
		return true
	}
	s.lower(max(key, s.entries[0].key))
	return key < s.entries[0].key
}

func (s *Weighted) lower(threshold float64) {
	if threshold < s.threshold {
		s.threshold, s.wait = threshold, math.Exp(threshold)
	}
}

func (s *Weighted) insert(e weightedEntry) {
	if len(s.entries) == s.k {
		s.entries[0] = e
		siftDown(s.entries, 0, laterKey)
	} else if s.entries = append(s.entries, e); len(s.entries) == s.k {
		heapify(s.entries, laterKey)
	}
}

// Merge makes this a sample of both streams, with other's coming second. The
// two must have the same k. After an error nothing has changed.
func (s *Weighted) Merge(other *Weighted) error {
	if other == nil {
		return errNil
	}
	s.prepare()
	other.prepare()
	if s.k != other.k {
		return differ("k", s.k, other.k)
	}
	if s == other {
		other = s.Clone()
	}
	offset := s.total
	if err := s.join(other.stream); err != nil {
		return err
	}
	for _, e := range other.entries {
		// All that is known of the key is that it is under other's threshold.
		// Drawing it again breaks any tie between shards with one seed.
		e.key = min(keyAt(s.uniform()*other.probability(e.weight), e.weight), other.threshold)
		e.position += offset
		if s.admit(e.key) {
			s.insert(e)
		}
	}
	s.lower(other.threshold)
	return nil
}

// All lists the sample in order of arrival.
func (s *Weighted) All() iter.Seq[Item] {
	return func(yield func(Item) bool) {
		entries := slices.Clone(s.entries)
		slices.SortFunc(entries, func(a, b weightedEntry) int { return byPosition(a.record, b.record) })
		for _, e := range entries {
			if !yield(Item{Data: e.data, Weight: e.weight, Probability: s.probability(e.weight)}) {
				return
			}
		}
	}
}

// Sum estimates the sum of value over the items of positive weight. It is most
// precise where value is nearly in proportion to weight.
func (s *Weighted) Sum(value func(Item) float64) Estimate {
	s.prepare()
	return independentSum(s.All(), math.IsInf(s.threshold, 1), value)
}

// AppendBinary appends the saved form of the sampler to b.
func (s *Weighted) AppendBinary(b []byte) ([]byte, error) {
	s.prepare()
	var params, payload envelope.Writer
	params.Count(int64(s.k))
	s.write(&payload)
	payload.Float(s.threshold)
	payload.Count(int64(len(s.entries)))
	for _, e := range s.entries {
		writeRecord(&payload, e.record)
		payload.Float(e.weight)
		payload.Float(e.key)
	}
	return s.seal(b, envelope.WeightedSample, params, payload)
}

// MarshalBinary returns the saved form of the sampler.
func (s *Weighted) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sampler, settings included, with a saved one.
// After an error nothing has changed.
func (s *Weighted) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.WeightedSample, (*Weighted).readPayload, func(r *envelope.Reader) (*Weighted, error) {
		return NewWeighted(readSize(r), WithSeed(r.Word()))
	})
}

func (s *Weighted) readPayload(r *envelope.Reader) {
	s.read(r)
	s.threshold = r.Float()
	s.wait = math.Exp(s.threshold)
	n := r.Len("the number of items", 18)
	if n > s.k || int64(n) > s.total || n < s.k && !math.IsInf(s.threshold, 1) {
		r.Fail("it holds %d items of %d, with k = %d", n, s.total, s.k)
	}
	for i := 0; i < n && r.Err() == nil; i++ {
		e := weightedEntry{readRecord(r, s.total), r.Float(), r.Float()}
		// No uniform number gives a key that is far from -log(weight).
		if !(e.weight > 0 && e.key <= s.threshold && math.Abs(e.key+logOf(e.weight)) < 500) {
			r.Fail("an item's weight or key is impossible")
		}
		s.insert(e)
	}
}
