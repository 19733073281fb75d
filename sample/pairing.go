package sample

import (
	"cmp"
	"errors"
	"iter"
	"maps"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

// A RandomPairing holds a uniform sample of a set whose items are deleted as
// well as added, by the method of Gemulla, Lehner and Haas. The items in the
// set at any one time must be distinct. Deletions can leave the sample under k
// until as many items have been added again; all sets of its size are equally
// likely.
//
// It does not merge.
//
// The zero value is NewRandomPairing(1000).
type RandomPairing struct {
	stream
	k       int
	added   int64
	records []record
	index   map[string]int // into records
	// The deletions that no addition has yet been paired with, by whether they
	// hit the sample. An addition takes the place of one of them at random.
	hits, misses int64
}

// NewRandomPairing returns a sampler of up to k items.
func NewRandomPairing(k int, options ...Option) (*RandomPairing, error) {
	if err := checkSize("k", k, maxSize); err != nil {
		return nil, err
	}
	s := &RandomPairing{stream: newStream(options), k: k}
	s.Reset()
	return s, nil
}

// Reset empties the sampler and keeps its settings.
func (s *RandomPairing) Reset() {
	*s = RandomPairing{stream: seeded(s.seed), k: cmp.Or(s.k, defaultSize), index: map[string]int{}}
}

func (s *RandomPairing) prepare() {
	if s.k == 0 {
		s.Reset()
	}
}

// Clone returns an independent copy, which will make the same choices.
func (s *RandomPairing) Clone() *RandomPairing {
	c := *s
	c.records, c.index = slices.Clone(s.records), maps.Clone(s.index)
	return &c
}

// Add puts an item in the set, and copies it if it is kept. It refuses one
// that is in the sample already; other repeats it cannot notice.
func (s *RandomPairing) Add(item []byte) error {
	s.prepare()
	if _, ok := s.index[string(item)]; ok {
		return errors.New("the item is in the set already")
	}
	s.total++
	s.added++
	switch unpaired := s.hits + s.misses; {
	case unpaired > 0:
		if s.below(unpaired) >= s.hits {
			s.misses--
			return nil
		}
		s.hits--
	case len(s.records) == s.k:
		i := s.below(s.total)
		if i >= int64(s.k) {
			return nil
		}
		s.remove(int(i))
	}
	s.stir(item)
	s.index[string(item)] = len(s.records)
	s.records = append(s.records, newRecord(s.added, item))
	return nil
}

// Delete takes an item out of the set. It refuses one that cannot be there,
// because the sample holds the whole set and lacks it; other strays it cannot
// notice.
func (s *RandomPairing) Delete(item []byte) error {
	switch i, ok := s.index[string(item)]; {
	case ok:
		s.remove(i)
		s.hits++
	case s.total == int64(len(s.records)):
		return errors.New("the item is not in the set")
	default:
		s.misses++
	}
	s.total--
	return nil
}

func (s *RandomPairing) remove(i int) {
	last := len(s.records) - 1
	s.index[string(s.records[last].data)] = i
	delete(s.index, string(s.records[i].data))
	s.records[i] = s.records[last]
	s.records = slices.Delete(s.records, last, last+1)
}

// All lists the sample in order of arrival.
func (s *RandomPairing) All() iter.Seq[Item] {
	return uniformItems(func() ([]record, int64) { return s.records, s.total })
}

// Sum estimates the sum of value over the set. It is unbiased unless deletions
// have emptied the sample.
func (s *RandomPairing) Sum(value func(Item) float64) Estimate {
	return uniformSum(s.All(), s.total, value)
}

// AppendBinary appends the saved form of the sampler to b.
func (s *RandomPairing) AppendBinary(b []byte) ([]byte, error) {
	s.prepare()
	var params, payload envelope.Writer
	params.Count(int64(s.k))
	s.write(&payload)
	payload.Count(s.added)
	payload.Count(s.hits)
	payload.Count(s.misses)
	writeRecords(&payload, s.records)
	return s.seal(b, envelope.RandomPairing, params, payload)
}

// MarshalBinary returns the saved form of the sampler.
func (s *RandomPairing) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sampler, settings included, with a saved one.
// After an error nothing has changed.
func (s *RandomPairing) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.RandomPairing, (*RandomPairing).readPayload, func(r *envelope.Reader) (*RandomPairing, error) {
		return NewRandomPairing(readSize(r), WithSeed(r.Word()))
	})
}

func (s *RandomPairing) readPayload(r *envelope.Reader) {
	s.read(r)
	s.added = r.Count("the number added", maxTotal)
	s.hits = r.Count("the deletions from the sample", s.added-s.total)
	s.misses = r.Count("the other deletions", s.added-s.total-s.hits)
	s.records = readRecords(r, s.added)
	for i, kept := range s.records {
		s.index[string(kept.data)] = i
	}
	if len(s.index) < len(s.records) {
		r.Fail("it lists an item twice")
	}
	// Once every deletion is paired, the sample is as full as it can be.
	if n := int64(len(s.records)); n > s.total || n+s.hits != min(int64(s.k), s.total+s.hits+s.misses) {
		r.Fail("it holds %d items of %d, with k = %d", n, s.total, s.k)
	}
}
