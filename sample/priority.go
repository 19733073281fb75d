package sample

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/envelope"
)

// A Priority holds a uniform sample, without replacement, of k of the items in
// the latest span of time: those after now-span, where now is the latest time
// it has been given. Items may arrive in any order. With n in the window it
// holds O(k log(n/k)) on average.
//
// The zero value is NewPriority(1000, time.Hour).
type Priority struct {
	stream
	k       int
	span    time.Duration
	now     time.Time
	started bool // the zero time is not the earliest
	// Each item draws a uniform key, and the sample is the k least in the window.
	// The next is kept too: it is the others' probability, which cannot come from
	// the number in the window, since that is not known.
	entries []timedEntry
	pruned  int // the number of entries after the last pruning
}

type timedEntry struct {
	record
	at  time.Time
	key float64
}

// NewPriority returns a sampler of k items from the latest span of time.
func NewPriority(k int, span time.Duration, options ...Option) (*Priority, error) {
	if err := checkSize("k", k, maxSize); err != nil {
		return nil, err
	}
	if span <= 0 {
		return nil, fmt.Errorf("the span must be positive, not %v", span)
	}
	return &Priority{stream: newStream(options), k: k, span: span}, nil
}

func (s *Priority) prepare() { s.k, s.span = cmp.Or(s.k, defaultSize), cmp.Or(s.span, time.Hour) }

// Reset empties the sampler, forgets the time and keeps its settings.
func (s *Priority) Reset() { *s = Priority{stream: seeded(s.seed), k: s.k, span: s.span} }

// Clone returns an independent copy, which will make the same choices.
func (s *Priority) Clone() *Priority {
	c := *s
	c.entries = slices.Clone(s.entries)
	return &c
}

// Advance moves the window up to now, for a stream that has gone quiet. The
// window never moves back.
func (s *Priority) Advance(now time.Time) {
	s.prepare()
	if now = now.UTC(); !s.started || now.After(s.now) { // UTC drops the monotonic reading, which cannot be saved
		s.now, s.started = now, true
	}
}

func (s *Priority) expired(e timedEntry) bool { return s.now.Sub(e.at) >= s.span }

// Add offers an item with its time, in amortised logarithmic time. It copies
// every item in the window, since any may yet be the last one left.
func (s *Priority) Add(at time.Time, item []byte) {
	s.Advance(at)
	s.total++
	e := timedEntry{at: at.UTC()}
	if s.expired(e) {
		return
	}
	s.state ^= uint64(at.UnixNano())
	s.stir(item)
	e.record, e.key = newRecord(s.total, item), s.uniform()
	if s.entries = append(s.entries, e); len(s.entries) > 2*s.pruned+16 {
		s.prune()
	}
}

// prune drops the entries that have expired or that k+1 lesser keys will outlast.
func (s *Priority) prune() {
	greater := func(a, b *float64) bool { return *a > *b }
	slices.SortFunc(s.entries, func(a, b timedEntry) int {
		return cmp.Or(b.at.Compare(a.at), cmp.Compare(a.key, b.key), byPosition(a.record, b.record))
	})
	var least []float64
	kept := s.entries[:0]
	for _, e := range s.entries {
		switch {
		case s.expired(e):
			continue
		case len(least) <= s.k:
			if least = append(least, e.key); len(least) > s.k {
				heapify(least, greater)
			}
		case e.key < least[0]:
			least[0] = e.key
			siftDown(least, 0, greater)
		default:
			continue
		}
		kept = append(kept, e)
	}
	clear(s.entries[len(kept):])
	s.entries, s.pruned = kept, len(kept)
}

// Merge makes this a sample of both streams, up to the later of their times.
// The two must have the same k and span. Shards that start with the same seed,
// items and times have equal keys, which can leave the sample short of k. After
// an error nothing has changed.
func (s *Priority) Merge(other *Priority) error {
	if other == nil {
		return errNil
	}
	s.prepare()
	other.prepare()
	if s.k != other.k {
		return differ("k", s.k, other.k)
	}
	if s.span != other.span {
		return differ("span", s.span, other.span)
	}
	offset := s.total
	if err := s.join(other.stream); err != nil {
		return err
	}
	if other.started {
		s.Advance(other.now)
	}
	for _, e := range other.entries {
		e.position += offset
		s.entries = append(s.entries, e)
	}
	s.prune()
	return nil
}

func (s *Priority) sample() (records []record, probability float64) {
	live := slices.DeleteFunc(slices.Clone(s.entries), s.expired)
	probability = 1
	if len(live) > s.k {
		slices.SortFunc(live, func(a, b timedEntry) int { return cmp.Compare(a.key, b.key) })
		probability = live[s.k].key
	}
	for _, e := range live {
		if e.key < probability {
			records = append(records, e.record)
		}
	}
	return records, probability
}

// All lists the sample in order of arrival.
func (s *Priority) All() iter.Seq[Item] {
	return func(yield func(Item) bool) {
		records, probability := s.sample()
		list(records, probability, yield)
	}
}

// Sum estimates the sum of value over the window. With a value of 1 that is the
// number of items in it; Total counts the expired ones too.
func (s *Priority) Sum(value func(Item) float64) Estimate {
	_, probability := s.sample()
	return independentSum(s.All(), probability == 1, value)
}

// AppendBinary appends the saved form of the sampler to b.
func (s *Priority) AppendBinary(b []byte) ([]byte, error) {
	s.prepare()
	s.prune()
	var params, payload envelope.Writer
	params.Count(int64(s.k))
	params.Count(int64(s.span))
	s.write(&payload)
	payload.Bool(s.started)
	payload.Int(s.now.Unix())
	payload.Count(int64(s.now.Nanosecond()))
	payload.Count(int64(len(s.entries)))
	for _, e := range s.entries {
		writeRecord(&payload, e.record)
		payload.Count(int64(s.now.Sub(e.at)))
		payload.Float(e.key)
	}
	return s.seal(b, envelope.PrioritySample, params, payload)
}

// MarshalBinary returns the saved form of the sampler.
func (s *Priority) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sampler, settings included, with a saved one.
// After an error nothing has changed.
func (s *Priority) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.PrioritySample, (*Priority).readPayload, func(r *envelope.Reader) (*Priority, error) {
		return NewPriority(readSize(r), time.Duration(r.Count("the span", math.MaxInt64)), WithSeed(r.Word()))
	})
}

func (s *Priority) readPayload(r *envelope.Reader) {
	s.read(r)
	s.started = r.Bool("whether it has a time")
	s.now = time.Unix(r.Int("the time", 1<<62), r.Count("the nanoseconds", 999_999_999)).UTC()
	n := r.Len("the number of items", 11)
	if int64(n) > s.total || s.total > 0 && !s.started {
		r.Fail("it holds more items than it has seen, or has no time")
	}
	for i := 0; i < n && r.Err() == nil; i++ {
		e := timedEntry{record: readRecord(r, s.total)}
		e.at = s.now.Add(-time.Duration(r.Count("an age", int64(s.span-1))))
		if e.key = r.Float(); !(e.key > 0 && e.key < 1) {
			r.Fail("a key is not between 0 and 1")
		}
		s.entries = append(s.entries, e)
	}
	s.pruned = n
}
