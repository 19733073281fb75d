package freq

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"unsafe"
)

var (
	// ErrOverflow reports that the weights, without their signs, would add up
	// to more than an int64 holds. The summary is unchanged.
	ErrOverflow = errors.New("the total weight would overflow 64 bits")
	// ErrNegative reports a negative weight given to an algorithm that cannot
	// delete. The summary is unchanged.
	ErrNegative = errors.New("this algorithm takes no negative weights")

	errKeySize = errors.New("group testing takes only uint64 keys")
)

// A Summary counts the keys of a stream. Keys are compared by their bytes: a
// string is its bytes, and a uint64 is its eight bytes in big-endian order.
// It copies what it keeps, and allocates only while its table grows.
//
// The zero value is NewLossy(0.0001).
type Summary struct {
	stage *stage // the fast way in, for the lossy method only
	sums
	config
	impl  method
	queue queue // the way in for all other methods
}

// maxSketchBytes refuses a mistyped ε before it exhausts the machine.
const maxSketchBytes = 8 << 30

func build(c config, options []Option) (*Summary, error) {
	c.apply(options)
	if c.method != methodSticky {
		c.support = 0
	} else if c.support == 0 {
		c.support = min(1, 10*c.epsilon)
	}
	if !methods[c.method].random {
		c.seed = 0
	}
	if err := c.check(); err != nil {
		return nil, err
	}
	if c.method.linear() {
		need := 8*methods[c.method].cells(&c) + minMemory
		if have := float64(min(c.memory, maxSketchBytes)); need > have {
			return nil, fmt.Errorf("%s with epsilon %v needs %.1f MB, and has %.1f MB",
				methods[c.method].name, c.epsilon, need/(1<<20), have/(1<<20))
		}
	}
	s := &Summary{config: c}
	s.Reset()
	return s, nil
}

// method returns the algorithm with nothing left in the queue, making it first for a zero Summary.
func (s *Summary) method() method {
	if s.impl == nil {
		s.Reset()
	}
	s.queue.flush(s.impl)
	return s.impl
}

func (s *Summary) adopt(m method) {
	s.impl, s.stage, s.queue = m, nil, queue{}
	if l, ok := m.(*lossy); ok {
		s.stage = &l.stage
	}
}

// Reset empties the summary and keeps its settings.
func (s *Summary) Reset() {
	if s.epsilon == 0 {
		s.config = config{method: methodLossy, epsilon: 0.0001, memory: math.MaxInt64}
	}
	s.sums = sums{}
	s.adopt(methods[s.config.method].new(&s.config))
}

// Clone returns an independent copy.
func (s *Summary) Clone() *Summary {
	m := s.method().clone()
	c := &Summary{sums: s.sums, config: s.config}
	c.adopt(m)
	return c
}

// Compact gives back the spare room of a [NewLossy] summary that is mostly done
// growing, such as one of many that are kept for a merge, and returns its size
// in bytes. It first lets the error rise to maxError, and drops the keys that
// this allows; 0 drops none. Later adds may take the error εN above that, and
// merges alone εN/2. For the other algorithms it does nothing and returns 0.
func (s *Summary) Compact(maxError int64) int64 {
	l, ok := s.method().(*lossy)
	if !ok {
		return 0
	}
	return l.settled().compact(min(maxError, s.inserted))
}

// Algorithm names the algorithm: lossy, lossy-eager, misra-gries, sticky,
// count-min, count-sketch or group-test.
func (s *Summary) Algorithm() string { return methods[s.config.method].name }

// Total returns N, the sum of the weights added.
func (s *Summary) Total() int64 { return s.total() }

// Scale returns the number of decimals in a weight; see [WithScale].
func (s *Summary) Scale() int { return s.scale }

// Add counts one occurrence of key, in constant amortised time. It fails only
// as [Summary.AddWeighted] does.
func (s *Summary) Add(key []byte) error { return s.AddWeighted(key, 1) }

// AddString is [Summary.Add] for a string.
func (s *Summary) AddString(key string) error { return s.AddWeighted(bytesOf(key), 1) }

// AddUint64 is [Summary.Add] for a number.
func (s *Summary) AddUint64(key uint64) error { return s.AddWeightedUint64(key, 1) }

// AddWeightedString is [Summary.AddWeighted] for a string.
func (s *Summary) AddWeightedString(key string, weight int64) error {
	return s.AddWeighted(bytesOf(key), weight)
}

func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// AddWeighted adds weight to the count of key. It returns [ErrOverflow] or
// [ErrNegative], or an error for a key that [NewGroupTest] cannot take, and
// then changes nothing.
func (s *Summary) AddWeighted(key []byte, weight int64) error {
	st, inserted := s.stage, s.inserted+weight
	if st == nil || inserted|weight < 0 || len(key) > maxInline || uint(st.n) >= stageLen {
		return s.addSlowly(key, weight)
	}
	i := st.n
	s.inserted, st.weights[i], st.n = inserted, weight, i+1
	st.cells[i].set(key)
	return nil
}

// AddBatch adds each key with the weight at its position, or with 1 if there
// are no weights. It is faster than adding them one by one, with the same
// outcome. It returns the number added, which is short only after an error.
func (s *Summary) AddBatch(keys [][]byte, weights []int64) (int, error) {
	if len(weights) > 0 && len(weights) != len(keys) {
		return 0, fmt.Errorf("%d keys have %d weights", len(keys), len(weights))
	}
	inserted, signs := s.inserted, int64(0)
	if len(weights) == 0 {
		inserted += int64(len(keys))
	}
	for _, weight := range weights {
		inserted += weight
		signs |= inserted | weight
	}
	if inserted|signs|(inserted+s.deleted) >= 0 && s.config.method != methodGroupTest {
		s.method().addAll(keys, weights)
		s.inserted = inserted
		return len(keys), nil
	}
	for i, key := range keys {
		if err := s.AddWeighted(key, weightAt(weights, i)); err != nil {
			return i, err
		}
	}
	return len(keys), nil
}

// AddWeightedUint64 is [Summary.AddWeighted] for a number.
func (s *Summary) AddWeightedUint64(key uint64, weight int64) error {
	st, inserted := s.stage, s.inserted+weight
	if st == nil || inserted|weight < 0 || uint(st.n) >= stageLen {
		var buf [8]byte
		binary.BigEndian.PutUint64(buf[:], key)
		return s.addSlowly(buf[:], weight)
	}
	i := st.n
	s.inserted, st.weights[i], st.n = inserted, weight, i+1
	c := &st.cells[i]
	c.w0, c.w1, c.w2, c.w3 = bits.ReverseBytes64(key), 0, 0, 8<<56
	return nil
}

func (s *Summary) addSlowly(key []byte, weight int64) error {
	if s.impl == nil {
		s.Reset()
	}
	switch left := math.MaxInt64 - s.mass(); {
	case weight < 0 && !s.config.method.linear():
		return ErrNegative
	case weight > left || weight < -left:
		return ErrOverflow
	case len(key) != 8 && s.config.method == methodGroupTest:
		return errKeySize
	case weight < 0:
		s.deleted -= weight
	default:
		s.inserted += weight
	}
	if l, ok := s.impl.(*lossy); ok {
		l.add(key, weight)
	} else {
		s.queue.add(s.impl, key, weight)
	}
	return nil
}

// Merge adds everything that other has seen, as if one summary had read both
// streams; other keeps its counts. The two must have the same algorithm.
// Sketches must also have the same ε, δ and seed; for the rest these may
// differ, and the looser ones then apply. After an error nothing has changed.
func (s *Summary) Merge(other *Summary) error {
	if other == nil {
		return errors.New("cannot merge a nil summary")
	}
	mine, theirs := s.method(), other.method()
	if err := s.compatible(&other.config); err != nil {
		return err
	}
	scale := max(s.scale, other.scale)
	myFactor, theirFactor := pow10(scale-s.scale), pow10(scale-other.scale)
	if s.mass() > math.MaxInt64/myFactor || other.mass() > (math.MaxInt64-s.mass()*myFactor)/theirFactor {
		return ErrOverflow
	}

	if s == other || theirFactor > 1 {
		theirs = theirs.clone()
	}
	if theirFactor > 1 {
		theirs.multiply(theirFactor)
	}
	if myFactor > 1 {
		mine.multiply(myFactor)
		s.minCount = min(s.minCount, math.MaxInt64/myFactor) * myFactor
	}
	s.sums = sums{
		inserted: s.inserted*myFactor + other.inserted*theirFactor,
		deleted:  s.deleted*myFactor + other.deleted*theirFactor,
	}
	s.scale = scale
	s.epsilon, s.delta, s.support = max(s.epsilon, other.epsilon), max(s.delta, other.delta), max(s.support, other.support)
	mine.merge(theirs, &s.config)
	return nil
}

func (c *config) compatible(other *config) error {
	name := methods[c.method].name
	switch {
	case c.method != other.method:
		return fmt.Errorf("cannot merge summaries of different algorithms: %s and %s", name, methods[other.method].name)
	case !c.method.linear():
		return nil
	case c.seed != other.seed:
		return fmt.Errorf("cannot merge %s summaries with different hash seeds: %d and %d", name, c.seed, other.seed)
	case c.epsilon != other.epsilon || c.delta != other.delta:
		return fmt.Errorf("cannot merge %s summaries of different sizes: epsilon %v and %v, delta %v and %v",
			name, c.epsilon, other.epsilon, c.delta, other.delta)
	}
	return nil
}

func pow10(n int) int64 { return int64(math.Pow10(n)) }
