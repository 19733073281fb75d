package moment

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// ErrOverflow reports that a counter would pass ±(2⁶³-1). The sketch is unchanged.
var ErrOverflow = errors.New("a counter would overflow 64 bits")

// A Sketch is a linear summary of the counts of a stream's keys: it depends on
// the net counts alone, which may be negative. Adding allocates nothing.
//
// The zero value is New(0.05, 0.01).
type Sketch struct {
	config
	shape
	hashes   []cubic // never changed, so clones share them
	counters []int64 // row by row; none is math.MinInt64, so each can be negated
}

// New returns a sketch whose second moment is within a share epsilon of the
// truth with probability at least 1-delta.
func New(epsilon, delta float64, options ...Option) (*Sketch, error) {
	c := config{delta: delta}
	for _, option := range options {
		if option != nil {
			option(&c)
		}
	}
	if !(epsilon > 0 && epsilon < 1) { // so that NaN fails
		return nil, fmt.Errorf("epsilon must be above 0 and under 1, not %v", epsilon)
	}
	if err := c.check(); err != nil {
		return nil, err
	}
	size, err := shapeFor(epsilon, delta)
	if err != nil {
		return nil, err
	}
	return build(c, size), nil
}

func build(c config, size shape) *Sketch {
	return &Sketch{c, size, newCubics(c.seed, size.depth), make([]int64, size.width*size.depth)}
}

func (s *Sketch) ready() {
	if s.counters == nil {
		fresh, _ := New(0.05, 0.01) // these are valid
		*s = *fresh
	}
}

// Add counts one occurrence of key. It fails only as [Sketch.AddWeighted] does.
func (s *Sketch) Add(key []byte) error { return s.AddWeighted(key, 1) }

// AddString is [Sketch.Add] for a string.
func (s *Sketch) AddString(key string) error { return s.AddWeightedString(key, 1) }

// AddUint64 is [Sketch.Add] for a number.
func (s *Sketch) AddUint64(key uint64) error { return s.AddWeightedUint64(key, 1) }

// AddWeighted adds weight to the count of key, in O(log(1/δ)) time. A negative
// weight deletes. It can return [ErrOverflow], as it always does for
// math.MinInt64, and then changes nothing.
func (s *Sketch) AddWeighted(key []byte, weight int64) error {
	return s.add(xxhash.Sum64(key), weight)
}

// AddWeightedString is [Sketch.AddWeighted] for a string.
func (s *Sketch) AddWeightedString(key string, weight int64) error {
	return s.add(xxhash.Sum64String(key), weight)
}

// AddWeightedUint64 is [Sketch.AddWeighted] for a number.
func (s *Sketch) AddWeightedUint64(key uint64, weight int64) error {
	var buf [8]byte
	binary.BigEndian.PutUint64(buf[:], key)
	return s.AddWeighted(buf[:], weight)
}

func (s *Sketch) add(fingerprint uint64, weight int64) error {
	if weight == math.MinInt64 {
		return ErrOverflow
	}
	s.ready()
	if done := s.update(fingerprint, weight, s.depth); done < s.depth {
		s.update(fingerprint, -weight, done) // undoing the rare failure is cheaper than looking first
		return ErrOverflow
	}
	return nil
}

// update adds to the first rows, and returns how many it did before one would
// have overflowed.
func (s *Sketch) update(fingerprint uint64, weight int64, rows int) int {
	x, x2, x3 := powers(fingerprint)
	for row := range rows {
		h := s.hashes[row].at(x, x2, x3)
		column, _ := bits.Mul64(h<<3, uint64(s.width))
		counter := &s.counters[row*s.width+int(column)]
		signed := weight * (1 - 2*int64(h&1))
		if overflows(*counter, signed) {
			return row
		}
		*counter += signed
	}
	return rows
}

func overflows(a, b int64) bool {
	sum := a + b
	return (a^sum)&(b^sum) < 0 || sum == math.MinInt64
}

// Merge adds everything that other has seen, as if one sketch had read both
// streams. The two must have the same seed and size, which the same ε and δ
// ensure. After an error, which may be [ErrOverflow], nothing has changed.
func (s *Sketch) Merge(other *Sketch) error {
	delta, err := s.combine(other)
	if err != nil {
		return err
	}
	for i, n := range other.counters {
		if overflows(s.counters[i], n) {
			return ErrOverflow
		}
	}
	for i, n := range other.counters {
		s.counters[i] += n
	}
	s.delta = delta
	return nil
}

// combine returns the δ of an answer that draws on both sketches, if there can be one.
func (s *Sketch) combine(other *Sketch) (float64, error) {
	if other == nil {
		return 0, errors.New("cannot combine with a nil sketch")
	}
	s.ready()
	other.ready()
	switch {
	case s.seed != other.seed:
		return 0, fmt.Errorf("cannot combine sketches with different hash seeds: %d and %d", s.seed, other.seed)
	case s.shape != other.shape:
		return 0, fmt.Errorf("cannot combine sketches of different sizes, %d×%d and %d×%d: give both the same epsilon and delta",
			s.depth, s.width, other.depth, other.width)
	}
	return max(s.delta, other.delta), nil
}

// Reset empties the sketch and keeps its settings.
func (s *Sketch) Reset() { clear(s.counters) }

// Clone returns an independent copy.
func (s *Sketch) Clone() *Sketch {
	c := *s
	c.counters = slices.Clone(s.counters)
	return &c
}
