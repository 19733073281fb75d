package distinct

import (
	"encoding/binary"
	"iter"
	"strings"
)

// A Sample keeps the keys that have the smallest hashes: a uniform sample of
// the distinct keys, however often each occurs. It can therefore count those
// that meet a condition chosen afterwards. It is exact until it is full, and
// allocates only to copy a key that enters it. Its saved form holds raw keys.
//
// The zero value is NewSample(0.02, 0.01).
type Sample struct {
	kept bottom[string]
}

// NewSample returns a sample whose count of all keys is within a share epsilon
// of the truth with probability 1-delta. A condition that a share f of the keys
// meet has an error of about ε/√f, and an interval to match.
func NewSample(epsilon, delta float64, options ...Option) (*Sample, error) {
	kept, err := newBottom[string](epsilon, delta, options)
	if err != nil {
		return nil, err
	}
	return &Sample{kept}, nil
}

// Add counts key, in constant time unless it enters the sample, and then in
// time logarithmic in the sample's size.
func (s *Sample) Add(key []byte) {
	if hash := s.kept.hash(key); s.kept.wants(hash) {
		s.kept.put(hash, string(key))
	}
}

// AddString is [Sample.Add] for a string.
func (s *Sample) AddString(key string) {
	if hash := s.kept.hashString(key); s.kept.wants(hash) {
		s.kept.put(hash, strings.Clone(key)) // key may be a slice of something large
	}
}

// AddUint64 is [Sample.Add] for a number.
func (s *Sample) AddUint64(key uint64) {
	var buf [8]byte
	binary.BigEndian.PutUint64(buf[:], key)
	s.Add(buf[:])
}

// Count returns the number of distinct keys added, in constant time.
func (s *Sample) Count() Estimate { return s.kept.estimate(len(s.kept.heap)) }

// CountWhere returns the number of distinct keys for which match is true. The
// interval holds even if no sampled key matches, provided that match was not
// chosen by looking at the sample. It calls match once for each sampled key,
// in no particular order; match must not keep the slice or change the sample.
func (s *Sample) CountWhere(match func(key []byte) bool) Estimate {
	var key []byte
	matched := 0
	for _, hash := range s.kept.heap {
		if key = append(key[:0], s.kept.values[hash]...); match(key) {
			matched++
		}
	}
	return s.kept.estimate(matched)
}

// All yields a copy of each sampled key. They come in the order of their
// hashes, so the first n are themselves a uniform sample.
func (s *Sample) All() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for _, hash := range s.kept.sorted() {
			if key, ok := s.kept.values[hash]; ok && !yield([]byte(key)) {
				return
			}
		}
	}
}

// Merge adds everything that other has seen, as if one sample had read both
// streams. The seeds must be equal. If the accuracies differ, the smaller size
// and the larger δ apply. After an error nothing has changed.
func (s *Sample) Merge(other *Sample) error {
	if other == nil {
		return errNil
	}
	return s.kept.merge(&other.kept)
}

// Reset empties the sample and keeps its settings.
func (s *Sample) Reset() { s.kept.reset() }

// Clone returns an independent copy.
func (s *Sample) Clone() *Sample { return &Sample{s.kept.clone()} }
