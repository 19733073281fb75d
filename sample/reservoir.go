package sample

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

// A Reservoir holds k items of a stream, or all if there are fewer. Every set
// of k is equally likely.
//
// The zero value is NewReservoir(1000).
type Reservoir struct {
	stream
	k       int
	records []record
	// Li's Algorithm L: if every item drew a uniform key and the k least were
	// kept, the greatest of them would be the chance that the next item enters.
	// That one number gives the length of the next skip.
	threshold float64
	skip      int64
}

// NewReservoir returns a sampler of k items.
func NewReservoir(k int, options ...Option) (*Reservoir, error) {
	return new(Reservoir).configure(k, options) // short enough to inline, so a caller that copies the result allocates nothing
}

func (s *Reservoir) configure(k int, options []Option) (*Reservoir, error) {
	if err := checkSize("k", k, maxSize); err != nil {
		return nil, err
	}
	s.stream, s.k = newStream(options), k
	return s, nil
}

func (s *Reservoir) size() int { return cmp.Or(s.k, defaultSize) }

// Reset empties the sampler and keeps its settings.
func (s *Reservoir) Reset() { *s = Reservoir{stream: seeded(s.seed), k: s.k} }

// Clone returns an independent copy, which will make the same choices.
func (s *Reservoir) Clone() *Reservoir {
	c := *s
	c.records = slices.Clone(s.records)
	return &c
}

// Add offers an item, and copies it if it is kept. Of n items only about
// k ln(n/k) cost more than a decrement once the reservoir is full.
func (s *Reservoir) Add(item []byte) {
	s.total++
	if s.skip--; s.skip < 0 {
		s.keep(item)
	}
}

// TrySkip offers the next n items without their bytes, if none of them would be kept, and reports
// whether it did. The sample is then the same as if they had been added. It is for items that are
// costly to make.
//
// After false nothing has changed, and the items are still to be offered. It is also false if n is
// negative, or would take the total past 2⁶¹.
func (s *Reservoir) TrySkip(n int64) bool {
	if n < 0 || n > min(s.skip, maxTotal-s.total) {
		return false
	}
	s.total, s.skip = s.total+n, s.skip-n
	return true
}

func (s *Reservoir) keep(item []byte) {
	s.stir(item)
	r, k := newRecord(s.total, item), s.size()
	if len(s.records) < k {
		s.records, s.threshold, s.skip = append(s.records, r), 1, 0
	} else {
		s.records[s.below(int64(k))] = r
	}
	if len(s.records) == k {
		s.setThreshold(s.threshold * math.Exp(math.Log(s.uniform())/float64(k)))
	}
}

func (s *Reservoir) setThreshold(threshold float64) {
	s.threshold, s.skip = threshold, s.failures(math.Log1p(-threshold))
}

// Merge makes this a uniform sample of both streams, with other's coming
// second. The two must have the same k. After an error nothing has changed.
func (s *Reservoir) Merge(other *Reservoir) error {
	if other == nil {
		return errNil
	}
	k := s.size()
	if k != other.size() {
		return differ("k", k, other.size())
	}
	left := [2]int64{s.total, other.total}
	if err := s.join(other.stream); err != nil {
		return err
	}
	if s.total < int64(k) {
		s.records = appendAfter(s.records, other.records, left[0])
		return nil
	}

	// Draw from the union without replacement. Each side's sample stands in for
	// the first draws from that side.
	pools := [2][]record{s.records, appendAfter(nil, other.records, left[0])}
	s.records = make([]record, k)
	var logAbove float64 // of the chance that a key is above the k least
	for i := range s.records {
		side, n := 0, left[0]+left[1]
		if s.below(n) >= left[0] {
			side = 1
		}
		pool := pools[side]
		j := s.below(int64(len(pool)))
		s.records[i], pool[j] = pool[j], pool[len(pool)-1]
		pools[side] = pool[:len(pool)-1]
		left[side]--
		logAbove += math.Log(s.uniform()) / float64(n)
	}
	s.setThreshold(-math.Expm1(logAbove))
	return nil
}

// All lists the sample in order of arrival.
func (s *Reservoir) All() iter.Seq[Item] {
	return uniformItems(func() ([]record, int64) { return s.records, s.total })
}

// Sum estimates the sum of value over the whole stream.
func (s *Reservoir) Sum(value func(Item) float64) Estimate {
	return uniformSum(s.All(), s.total, value)
}

// AppendBinary appends the saved form of the sampler to b.
func (s *Reservoir) AppendBinary(b []byte) ([]byte, error) {
	var params, payload envelope.Writer
	params.Count(int64(s.size()))
	s.writePayload(&payload)
	return s.seal(b, envelope.Reservoir, params, payload)
}

func (s *Reservoir) writePayload(w *envelope.Writer) {
	s.write(w)
	w.Float(s.threshold)
	w.Count(s.skip)
	writeRecords(w, s.records)
}

// MarshalBinary returns the saved form of the sampler.
func (s *Reservoir) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sampler, settings included, with a saved one.
// After an error nothing has changed.
func (s *Reservoir) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.Reservoir, (*Reservoir).readPayload, func(r *envelope.Reader) (*Reservoir, error) {
		return NewReservoir(readSize(r), WithSeed(r.Word()))
	})
}

func (s *Reservoir) readPayload(r *envelope.Reader) {
	s.read(r)
	s.threshold, s.skip = r.Float(), r.Count("the skip", maxTotal)
	s.records = readRecords(r, s.total)
	if int64(len(s.records)) != min(s.total, int64(s.k)) {
		r.Fail("it holds %d items of %d, with k = %d", len(s.records), s.total, s.k)
	}
	if !(s.threshold >= 0 && s.threshold <= 1) || len(s.records) < s.k && s.skip > 0 {
		r.Fail("its threshold or its skip is impossible")
	}
}
