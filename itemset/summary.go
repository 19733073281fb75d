package itemset

import (
	"errors"
	"math"
	"unsafe"
)

var (
	// ErrOverflow reports that the weights would add up to more than an int64 holds.
	ErrOverflow = errors.New("the total weight would overflow 64 bits")
	// ErrNegative reports a negative weight.
	ErrNegative = errors.New("a basket cannot have a negative weight")
	// ErrEpsilon reports that the ε given to [WithEpsilon] would mean tracking
	// more sets than is feasible. More memory, a larger ε or [WithMaxSize] may help.
	ErrEpsilon = errors.New("too many sets are above epsilon")
	// ErrTooMany reports a query whose answer would not fit in the memory, or
	// in 256 MB if that is more. A higher threshold, a maximum size, or asking
	// for closed or maximal sets may help.
	ErrTooMany = errors.New("too many sets reach the threshold")
)

// A Summary counts the sets of items in a stream of baskets. Items are any
// bytes. After an error from any method, it is as it was before the call.
//
// The zero value is New(0.01).
type Summary struct {
	config
	buffer buffer
	trie   trie
	folded int64 // the weight that has gone into the trie
	floor  int64 // the most of that which a set that is not in the trie can have
	pace   pace

	// recounted is, in a summary from Recount, the threshold from which the
	// trie has every set. Its sets are then fixed, and floor is 0.
	recounted int64

	space   projection
	scratch [][]byte
}

// New returns a summary for finding the sets that are in at least the given
// share of the baskets, such as 0.001.
func New(support float64, options ...Option) (*Summary, error) {
	c := config{support: support, epsilon: support / 10}
	if support == 0 {
		c.epsilon = 0.0001
	}
	for _, option := range options {
		option(&c)
	}
	if err := c.check(); err != nil {
		return nil, err
	}
	return &Summary{config: c}, nil
}

// ready prepares for anything but an add.
func (s *Summary) ready() {
	s.setDefaults()
	s.buffer.settle()
}

func (s *Summary) setDefaults() {
	if s.epsilon == 0 {
		s.support, s.epsilon = 0.01, 0.001
	}
}

// Add counts a basket. An item that is in it twice counts once, and an empty
// basket still counts towards the total. Most calls only copy the basket; one
// that finds the buffer full mines it first.
func (s *Summary) Add(items [][]byte) error { return s.AddWeighted(items, 1) }

// AddStrings is [Summary.Add] for strings.
func (s *Summary) AddStrings(items ...string) error {
	s.scratch = s.scratch[:0]
	for _, item := range items {
		s.scratch = append(s.scratch, unsafe.Slice(unsafe.StringData(item), len(item)))
	}
	defer clear(s.scratch)
	return s.AddWeighted(s.scratch, 1)
}

// AddWeighted counts a basket as if it came weight times.
func (s *Summary) AddWeighted(items [][]byte, weight int64) error {
	s.setDefaults()
	switch {
	case weight < 0:
		return ErrNegative
	case weight == 0:
		return nil
	case weight > math.MaxInt64-s.Total():
		return ErrOverflow
	}
	if s.full() {
		if err := s.fold(); err != nil {
			return err
		}
	}
	s.reserve()
	s.buffer.add(items, weight)
	return nil
}

// Total returns N, the number of baskets or the sum of their weights.
func (s *Summary) Total() int64 { return s.folded + s.buffer.weight }

// MaxError returns the width of the widest interval, which is also the most by
// which a set can fall short of a threshold and still be listed. It is 0 while
// the summary is exact.
func (s *Summary) MaxError() int64 { return s.floor }

// MaxSize returns the most items in a set that the summary tracks, or 0 for no limit.
func (s *Summary) MaxSize() int { return s.maxSize }

// Scale returns the number of decimals in a weight; see [WithScale].
func (s *Summary) Scale() int { return s.scale }

// Buffered returns the bytes that the buffer takes, counting those for mining it.
func (s *Summary) Buffered() int64 {
	s.buffer.settle()
	return s.buffer.bytes()
}

// Flush folds the buffer now, which adds to the error as any fold does, and gives
// back its memory. No query needs it: it lets several summaries share one budget.
// A short buffer makes a costly fold, so flush the one that has the most buffered.
func (s *Summary) Flush() error {
	if s.ready(); s.buffer.weight == 0 {
		return nil
	}
	err := s.fold()
	if err == nil {
		s.buffer, s.space = buffer{}, projection{}
	}
	return err
}

// Reset empties the summary, frees its temporary file and keeps its settings.
func (s *Summary) Reset() {
	s.trie.store.release()
	*s = Summary{config: s.config}
}

// Clone returns an independent copy. The two share the trie until either changes.
func (s *Summary) Clone() *Summary {
	c := *s
	c.buffer, c.space, c.scratch = s.buffer.clone(), projection{}, nil
	s.trie.store.retain()
	return &c
}

func (s *Summary) replaceTrie(t *trie, floor int64) {
	s.trie.store.release()
	s.trie, s.floor = *t, floor
}

// generation returns one that keeps the sets above the given count.
func (s *Summary) generation(above, limit int64) *generation {
	return &generation{
		config: &s.config, old: &s.trie, buffer: &s.buffer, space: &s.space,
		floor: s.floor, above: above, admit: s.recounted == 0, largest: s.maxSize, limit: limit,
	}
}
