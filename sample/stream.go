package sample

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/internal/splitmix"
)

// maxTotal leaves room to add a skip to a position.
const maxTotal = 1 << 61

var (
	errNil      = errors.New("cannot merge a nil sample")
	errOverflow = errors.New("the total would overflow")
)

// A stream is what every sampler has: a count of items and a SplitMix64
// generator, whose one word of state is easy to save.
type stream struct {
	total       int64
	seed, state uint64
}

func newStream(options []Option) stream {
	var c config
	for _, option := range options {
		option(&c)
	}
	return seeded(c.seed)
}

func seeded(seed uint64) stream { return stream{seed: seed, state: splitmix.Mix(seed)} }

// Total returns the number of items added; only a [RandomPairing] can take any away again.
func (s *stream) Total() int64 { return s.total }

func (s *stream) word() uint64 {
	s.state += 0x9e3779b97f4a7c15
	return splitmix.Mix(s.state)
}

// stir makes later choices depend on an item, so that shards with one seed
// part ways as soon as their data does.
func (s *stream) stir(item []byte) { s.state = s.word() ^ xxhash.Sum64(item) }

// uniform returns a number strictly between 0 and 1.
func (s *stream) uniform() float64 { return (float64(s.word()>>12) + 0.5) / (1 << 52) }

// below returns a number from 0 to n-1, with a bias under n/2⁶⁴.
func (s *stream) below(n int64) int64 {
	high, _ := bits.Mul64(s.word(), uint64(n))
	return int64(high)
}

// failures returns how many trials fail before one succeeds, given the
// logarithm of the probability of failure.
func (s *stream) failures(logFailure float64) int64 {
	return int64(min(math.Abs(math.Log(s.uniform())/logFailure), maxTotal))
}

// join counts another stream after this one, or changes nothing.
func (s *stream) join(other stream) error {
	if other.total > maxTotal-s.total {
		return errOverflow
	}
	s.total += other.total
	s.state = s.word() ^ other.state
	return nil
}

func differ(what string, mine, theirs any) error {
	return fmt.Errorf("cannot merge samples that differ in %s: %v and %v", what, mine, theirs)
}
