package quantile

import (
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/weirstream/weir/internal/splitmix"
)

// Level h holds sorted values that each stand for 2^h of the stream. A full
// level is compacted: a coin sends its odd or its even values up a level, which
// moves any one rank by 0 or ±2^h. The top two levels hold k values and each
// below them two thirds of the one above, so the squares of those moves sum to
// at most 4(n/k)², whatever the order of adds and merges.
//
// Sorting is the cost, and a long stream need not pay it for every value: one
// chosen at random from each block of 2^h goes straight to level h. Blocks of
// at most 8n/k² add at most 2(n/k)² to the sum.
//
// By Hoeffding's inequality a rank is then off by more than t with probability
// under 2exp(-t²k²/12n²). Holding t to 15εn/16 on both sides of 16/ε evenly
// spaced values holds every rank to εn, and that gives k.

const (
	kllBuffer   = 1024
	maxBlockLog = 6 // by then sorting costs less than filling the buffer
	minCapacity = 8
)

// A KLL is the sketch of Karnin, Lang and Liberty, the mergeable successor of
// Manku, Rajagopalan and Lindsay's. With probability 1-δ all its ranks at once
// are within εn, and then all its intervals hold. It is exact up to 1,024
// values at least.
//
// The zero value is NewKLL(0.01, 0.0001).
type KLL struct {
	extent
	buffer []uint64 // keys not yet in a level, in order of arrival
	levels [][]uint64
	state  uint64 // of the generator

	epsilon, delta float64
	seed           uint64
	k              int

	spare []uint64
	view  []step // for queries; stale unless it ends at the total
}

// A step is a value and the estimated number of values up to it.
type step struct {
	value float64
	rank  int64
}

// NewKLL returns a sketch with rank error epsilon, as a share of the total,
// and failure probability delta.
func NewKLL(epsilon, delta float64, options ...Option) (*KLL, error) {
	if err := checkAccuracy(epsilon, delta); err != nil {
		return nil, err
	}
	s := &KLL{epsilon: epsilon, delta: delta, seed: configure(options).seed}
	s.Reset()
	return s, nil
}

// Reset empties the sketch and keeps its settings.
func (s *KLL) Reset() {
	*s = KLL{epsilon: s.epsilon, delta: s.delta, seed: s.seed, state: splitmix.Mix(s.seed)}
	s.prepare()
}

func (s *KLL) prepare() {
	if s.epsilon == 0 {
		s.epsilon, s.delta = defaultEpsilon, defaultDelta
	}
	if s.k == 0 {
		points := 2 * math.Ceil(16/s.epsilon)
		s.k = int(math.Ceil(math.Sqrt(12*math.Log(2*points/s.delta)) / (s.epsilon * 15 / 16)))
	}
}

// Clone returns an independent copy.
func (s *KLL) Clone() *KLL {
	c := *s
	c.buffer, c.levels, c.spare, c.view = slices.Clone(s.buffer), slices.Clone(s.levels), nil, nil
	c.trim()
	return &c
}

// Add counts x, in constant amortised time.
func (s *KLL) Add(x float64) {
	if s.observe(x) {
		if len(s.buffer) == kllBuffer {
			s.flush()
		}
		s.buffer = append(s.buffer, keyOf(x))
	}
}

// AddWeighted counts x as many times as weight says, in time that grows with
// its logarithm. It may return [ErrNegative] or [ErrOverflow].
func (s *KLL) AddWeighted(x float64, weight int64) error {
	if ranked, err := s.observeMany(x, weight); !ranked {
		return err
	}
	// Copies go into any level that there is without error, and fill it as usual.
	s.prepare()
	for weight > 0 {
		h := max(0, min(len(s.levels), bits.Len64(uint64(weight)))-1)
		copies := min(weight>>h, kllBuffer)
		s.insert(h, slices.Repeat([]uint64{keyOf(x)}, int(copies)))
		s.compact()
		weight -= copies << h
	}
	return nil
}

func (s *KLL) random() uint64 {
	s.state += golden
	return splitmix.Mix(s.state)
}

// flush moves a full buffer into the levels.
func (s *KLL) flush() {
	s.prepare()
	if s.spare == nil {
		s.spare = make([]uint64, kllBuffer)
	}
	// Shards with one seed would toss the same coins, and their errors would add
	// up instead of cancelling. Their data tells them apart.
	keys, digest := s.buffer, uint64(0)
	for _, key := range keys {
		digest = bits.RotateLeft64(digest, 7) + key
	}
	s.state = s.random() ^ digest

	block := uint64(8 * float64(s.total) / (float64(s.k) * float64(s.k)))
	h := max(min(bits.Len64(block)-1, maxBlockLog, len(s.levels)-1), 0)
	if h > 0 {
		for i := range len(keys) >> h {
			keys[i] = keys[i<<h+int(s.random()>>(64-h))]
		}
		keys = keys[:len(keys)>>h]
	}
	sortKeys(keys, s.spare)
	s.insert(h, keys)
	s.buffer = s.buffer[:0]
	s.compact()
}

func (s *KLL) insert(h int, sorted []uint64) {
	if h == len(s.levels) {
		s.trim()
		s.levels = append(s.levels, nil)
	}
	s.levels[h] = mergeKeys(s.levels[h], sorted)
}

// trim gives back the room that each level had when it was nearer the top.
func (s *KLL) trim() {
	for h, level := range s.levels {
		s.levels[h] = append([]uint64(nil), level...)
	}
}

// shares holds the capacity of a level, as a share of k, by its depth.
var shares = func() (shares [64]float64) {
	for depth := range shares {
		shares[depth] = math.Pow(2.0/3, float64(max(depth-1, 0)))
	}
	return shares
}()

func (s *KLL) compact() {
	for h := 0; h < len(s.levels); h++ {
		level := s.levels[h]
		pairs := len(level) / 2
		if 2*pairs < minCapacity || float64(2*pairs) < float64(s.k)*shares[len(s.levels)-1-h] {
			continue
		}
		coin := int(s.random() >> 63)
		for i := range pairs {
			level[i] = level[2*i+coin]
		}
		s.levels[h] = level[:0]
		s.insert(h+1, level[:pairs])
		s.levels[h] = append(s.levels[h], level[2*pairs:]...)
	}
}

// Merge adds everything that other has seen, with the same guarantee. The two
// must have the same ε and δ. They may have the same seed, since each stirs its
// data into its coins; only shards that repeat the very same data need seeds
// of their own. After an error nothing has changed.
func (s *KLL) Merge(other *KLL) error {
	if other == nil {
		return errNil
	}
	s.prepare()
	other.prepare()
	if s.epsilon != other.epsilon || s.delta != other.delta {
		return fmt.Errorf("cannot merge KLL sketches of different sizes: epsilon %v and %v, delta %v and %v",
			s.epsilon, other.epsilon, s.delta, other.delta)
	}
	if s == other {
		other = s.Clone()
	}
	if err := s.merge(other.extent); err != nil {
		return err
	}
	s.state = s.random() ^ other.state
	for h, level := range other.levels {
		s.insert(h, level)
	}
	for _, key := range other.buffer {
		if len(s.buffer) == kllBuffer {
			s.flush()
		}
		s.buffer = append(s.buffer, key)
	}
	s.compact()
	return nil
}

// MaxError returns the most by which a rank is off, with probability 1-δ: 0
// while the sketch is exact, and then ⌊εn⌋.
func (s *KLL) MaxError() int64 {
	if len(s.levels) <= 1 {
		return 0
	}
	return int64(s.epsilon * float64(s.total))
}

func (s *KLL) steps() []step {
	if s.total == 0 || len(s.view) > 0 && s.view[len(s.view)-1].rank == s.total {
		return s.view
	}
	sorted := slices.Clone(s.buffer)
	sortKeys(sorted, make([]uint64, len(sorted)))
	view := mergeSteps(nil, sorted, 1)
	for h, level := range s.levels {
		view = mergeSteps(view, level, 1<<h)
	}
	s.view = view[:0]
	var rank int64
	for i, next := range view {
		rank += next.rank
		if i == len(view)-1 || view[i+1].value != next.value {
			s.view = append(s.view, step{next.value, rank})
		}
	}
	return s.view
}

// mergeSteps merges sorted keys that each stand for that many values into steps that are sorted by value.
func mergeSteps(steps []step, keys []uint64, weight int64) []step {
	i := len(steps) - 1
	steps = append(steps, make([]step, len(keys))...)
	for j := len(keys) - 1; j >= 0; j-- {
		x := valueOf(keys[j])
		for ; i >= 0 && steps[i].value > x; i-- {
			steps[i+j+1] = steps[i]
		}
		steps[i+j+1] = step{x, weight}
	}
	return steps
}

// Quantile returns the phi-quantile. The rank of its Value is within
// [KLL.MaxError] of the one asked for. The first query after a change sorts
// the sketch; later ones take logarithmic time.
func (s *KLL) Quantile(phi float64) Estimate {
	return s.quantile(phi, func(r int64) Estimate {
		return Estimate{s.at(r), s.at(r - s.MaxError()), s.at(r + s.MaxError())}
	})
}

func (s *KLL) at(rank int64) float64 {
	switch {
	case rank < 1:
		return s.min
	case rank > s.total:
		return s.max
	}
	view := s.steps()
	return view[sort.Search(len(view), func(i int) bool { return view[i].rank >= rank })].value
}

// Rank returns bounds on the number of values that are at most x.
func (s *KLL) Rank(x float64) (lower, upper int64) {
	return s.rank(x, func(x float64) (lower, upper int64) {
		view, rank := s.steps(), int64(0)
		if i := sort.Search(len(view), func(i int) bool { return view[i].value > x }); i > 0 {
			rank = view[i-1].rank
		}
		return min(rank-s.MaxError(), s.total-1), max(rank+s.MaxError(), 1)
	})
}

// All lists the values kept, in rising order, each with the number of values
// that it stands for.
func (s *KLL) All() iter.Seq2[float64, int64] {
	return func(yield func(float64, int64) bool) {
		var before int64
		for _, next := range s.steps() {
			if !yield(next.value, next.rank-before) {
				return
			}
			before = next.rank
		}
	}
}
