package quantile

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/splitmix"
)

// maxCells refuses a mistyped ε before it exhausts the machine. It is 8 GB, or
// 1 GB where an int has 32 bits.
const maxCells = min(1<<30, math.MaxInt/16)

// A Dyadic finds the quantiles of whole numbers that are deleted as well as
// added. It counts each value's prefix of every length, the short ones exactly
// and the long ones in Count-Min sketches.
//
// Provided that no value is deleted more often than it was added, its intervals
// always hold, and each interval of ranks is at most εn wide with probability
// 1-δ, where n is the weight that remains.
//
// The zero value is NewDyadic(32, 0.01, 0.0001).
type Dyadic struct {
	dyadicSettings
	total int64
	// Level l counts value>>l. The first few have depth rows of width counters,
	// and the rest one row with a counter for each prefix.
	sketched, width, depth int
	rows                   [][]int64 // nil until first used
}

type dyadicSettings struct {
	bits           int
	epsilon, delta float64
	seed           uint64
}

// A Uint64Estimate is an [Estimate] for whole numbers.
type Uint64Estimate struct{ Value, Lower, Upper uint64 }

// NewDyadic returns a sketch of values under 2^bits, with rank error epsilon,
// as a share of the total, and failure probability delta.
func NewDyadic(bits int, epsilon, delta float64, options ...Option) (*Dyadic, error) {
	if bits < 1 || bits > 64 {
		return nil, fmt.Errorf("bits must be from 1 to 64, not %d", bits)
	}
	if err := checkAccuracy(epsilon, delta); err != nil {
		return nil, err
	}
	s := &Dyadic{dyadicSettings: dyadicSettings{bits, epsilon, delta, configure(options).seed}}
	s.Reset()
	if cells := s.cells(); cells > maxCells {
		return nil, fmt.Errorf("%d bits with epsilon %v need %d MB, and the limit is %d MB", bits, epsilon, cells>>17, maxCells>>17)
	}
	return s, nil
}

// Reset empties the sketch and keeps its settings.
func (s *Dyadic) Reset() {
	if s.bits == 0 {
		s.dyadicSettings = dyadicSettings{bits: 32, epsilon: defaultEpsilon, delta: defaultDelta}
	}
	*s = Dyadic{dyadicSettings: s.dyadicSettings, depth: int(math.Ceil(-math.Log(s.delta)))}
	// A rank reads one counter of each level and a second of the lowest. In any
	// row they are together too high by εn/e on average.
	for ; ; s.sketched++ {
		s.width = int(math.Ceil(math.E * float64(s.sketched+1) / s.epsilon))
		if math.Ldexp(1, s.bits-s.sketched) <= float64(s.width)*float64(s.depth) {
			return
		}
	}
}

func (s *Dyadic) cells() int64 {
	return int64(s.sketched)*int64(s.depth)*int64(s.width) + 2<<(s.bits-s.sketched) - 2
}

func (s *Dyadic) prepare() {
	if s.rows != nil {
		return
	}
	s.Reset()
	for range s.sketched * s.depth {
		s.rows = append(s.rows, make([]int64, s.width))
	}
	for level := s.sketched; level < s.bits; level++ {
		s.rows = append(s.rows, make([]int64, 1<<(s.bits-level)))
	}
}

// Clone returns an independent copy.
func (s *Dyadic) Clone() *Dyadic {
	c := *s
	c.rows = slices.Clone(s.rows)
	for i, row := range c.rows {
		c.rows[i] = slices.Clone(row)
	}
	return &c
}

// Total returns the weight added less the weight deleted.
func (s *Dyadic) Total() int64 { return s.total }

func (s *Dyadic) largest() uint64 { return math.MaxUint64 >> (64 - s.bits) }

// counters lists the counters of a prefix. The hashes are part of the file format.
func (s *Dyadic) counters(level int, prefix uint64) iter.Seq[*int64] {
	return func(yield func(*int64) bool) {
		if level >= s.sketched {
			yield(&s.rows[s.sketched*s.depth+level-s.sketched][prefix])
			return
		}
		fingerprint := splitmix.Mix(prefix ^ splitmix.Mix(s.seed+golden))
		for row := level * s.depth; row < (level+1)*s.depth; row++ {
			column, _ := bits.Mul64(splitmix.Mix(fingerprint+uint64(row+1)*golden), uint64(s.width))
			if !yield(&s.rows[row][column]) {
				return
			}
		}
	}
}

// atMost returns an upper bound on the weight of a prefix.
func (s *Dyadic) atMost(level int, prefix uint64) int64 {
	least := s.total
	for counter := range s.counters(level, prefix) {
		least = min(least, *counter)
	}
	return least
}

// Add counts one occurrence of value. It fails only as [Dyadic.AddWeighted] does.
func (s *Dyadic) Add(value uint64) error { return s.AddWeighted(value, 1) }

// AddWeighted adds weight to the count of value; a negative weight deletes. It
// takes O(bits log(1/δ)) time. It refuses, and changes nothing, if the value
// has too many bits, the total would overflow, or the counters prove that
// there is not so much to delete. They cannot always prove it.
func (s *Dyadic) AddWeighted(value uint64, weight int64) error {
	s.prepare()
	if value > s.largest() {
		return fmt.Errorf("%d does not fit in %d bits", value, s.bits)
	}
	if weight > maxTotal-s.total {
		return ErrOverflow
	}
	for level := 0; weight < 0 && level < s.bits; level++ {
		if s.atMost(level, value>>level)+weight < 0 {
			return fmt.Errorf("cannot delete more of %d than was added", value)
		}
	}
	for level := range s.bits {
		for counter := range s.counters(level, value>>level) {
			*counter += weight
		}
	}
	s.total += weight
	return nil
}

// Merge adds everything that other has seen, as if one sketch had read both
// streams. The two must have the same bits, ε, δ and seed. After an error
// nothing has changed.
func (s *Dyadic) Merge(other *Dyadic) error {
	if other == nil {
		return errNil
	}
	s.prepare()
	other.prepare()
	switch {
	case s.seed != other.seed:
		return fmt.Errorf("cannot merge dyadic sketches with different hash seeds: %d and %d", s.seed, other.seed)
	case s.dyadicSettings != other.dyadicSettings:
		return errors.New("cannot merge dyadic sketches that differ in bits, epsilon or delta")
	case other.total > maxTotal-s.total:
		return ErrOverflow
	}
	for i, row := range other.rows {
		for j, n := range row {
			s.rows[i][j] += n
		}
	}
	s.total += other.total
	return nil
}

// Rank returns bounds on the weight of the values that are at most x.
func (s *Dyadic) Rank(x uint64) (lower, upper int64) {
	if s.total == 0 || x >= s.largest() {
		return s.total, s.total
	}
	// Every other value is under a sibling of one of x's prefixes. Counters are
	// never too low, so the siblings on the right give a certain lower bound.
	lower, upper = s.total, s.atMost(0, x)
	for level := range s.bits {
		prefix := x >> level
		if sibling := s.atMost(level, prefix^1); prefix&1 == 1 {
			upper = min(upper+sibling, s.total)
		} else {
			lower = max(lower-sibling, 0)
		}
	}
	return min(lower, upper), upper
}

// Quantile returns the phi-quantile, or false if the sketch is empty or phi is
// not from 0 to 1. Even the minimum and the maximum are only bounded.
func (s *Dyadic) Quantile(phi float64) (Uint64Estimate, bool) {
	r, ok := rankOf(phi, s.total)
	if !ok {
		return Uint64Estimate{}, false
	}
	// The bounds need not rise with x, but a bisection still ends at a value
	// that passes just after one that fails, and that is all the proof needs.
	first := func(low, high uint64, reached func(lower, upper int64) bool) uint64 {
		for low < high {
			if middle := low + (high-low)/2; reached(s.Rank(middle)) {
				high = middle
			} else {
				low = middle + 1
			}
		}
		return low
	}
	var e Uint64Estimate
	e.Lower = first(0, s.largest(), func(_, upper int64) bool { return upper >= r })
	e.Upper = first(e.Lower, s.largest(), func(lower, _ int64) bool { return lower >= r })
	e.Value = first(e.Lower, e.Upper, func(lower, upper int64) bool { return (lower+upper)/2 >= r })
	return e, true
}

// AppendBinary appends the saved form of the sketch to b.
func (s *Dyadic) AppendBinary(b []byte) ([]byte, error) {
	s.prepare()
	var params, payload envelope.Writer
	params.Count(int64(s.bits))
	params.Float(s.epsilon)
	params.Float(s.delta)
	params.Word(s.seed)
	for _, n := range []int{s.sketched, s.width, s.depth} {
		payload.Count(int64(n))
	}
	payload.Count(s.total)
	for _, row := range s.rows {
		for _, n := range row {
			payload.Count(n)
		}
	}
	return envelope.Envelope{Kind: envelope.Dyadic, Params: params, Payload: payload}.Append(b), nil
}

// MarshalBinary returns the saved form of the sketch.
func (s *Dyadic) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sketch, settings included, with a saved one.
// After an error nothing has changed.
func (s *Dyadic) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.Dyadic, (*Dyadic).readPayload, func(r *envelope.Reader) (*Dyadic, error) {
		return NewDyadic(int(r.Count("the number of bits", 64)), r.Float(), r.Float(), WithSeed(r.Word()))
	})
}

func (s *Dyadic) readPayload(r *envelope.Reader) {
	for _, n := range []int{s.sketched, s.width, s.depth} {
		if r.Count("its size", math.MaxInt32) != int64(n) {
			r.Fail("it does not have the size that its settings give")
		}
	}
	total := r.Count("the total", maxTotal)
	if int64(r.Left()) < s.cells() {
		r.Fail("it is too short for its sketch")
		return
	}
	s.prepare()
	s.total = total
	for _, row := range s.rows {
		left := total
		for i := range row {
			row[i] = r.Count("a counter", left)
			left -= row[i]
		}
		if left != 0 {
			r.Fail("a row holds less than its total")
		}
	}
}
