package window

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/eventtime"
)

// A Sum is a count or a sum over exactly the last span of time: the exponential
// histogram of Datar, Gionis, Indyk and Motwani.
//
// Values are kept in buckets that grow with age. Only one bucket straddles the
// start of the window, and it is at most ε of those after it, so there are
// O(log(sum)/ε). The bounds are certain. Their width is at most ε of the true
// sum, unless values came out of order and so joined older buckets.
type Sum struct {
	span    int64
	epsilon float64
	now     int64
	total   int64    // of the buckets
	buckets []bucket // by newest
	compact int      // the length at which to merge buckets next
}

type bucket struct{ oldest, newest, sum int64 }

// NewSum returns an empty sum.
func NewSum(span time.Duration, epsilon float64) (*Sum, error) {
	if span < time.Microsecond || !(epsilon > 0 && epsilon < 1) {
		return nil, fmt.Errorf("the span must be at least a microsecond, and epsilon above 0 and under 1, not %v and %v", span, epsilon)
	}
	return &Sum{span: span.Microseconds(), epsilon: epsilon, now: -eventtime.Max}, nil
}

// Add adds a value, such as 1 for a count, and moves the window on to its time.
// It returns [freq.ErrNegative] or [freq.ErrOverflow], and then changes nothing.
func (s *Sum) Add(at time.Time, value int64) error {
	switch {
	case value < 0:
		return freq.ErrNegative
	case value > math.MaxInt64-s.total:
		return freq.ErrOverflow
	}
	s.Advance(at)
	t := micros(at)
	if value == 0 || t <= s.now-s.span {
		return nil
	}
	i := len(s.buckets)
	if i > 0 && s.buckets[i-1].newest >= t {
		i, _ = slices.BinarySearchFunc(s.buckets, t, func(b bucket, t int64) int { return cmp.Compare(b.newest, t) })
	}
	if s.total += value; i < len(s.buckets) && s.buckets[i].oldest <= t {
		s.buckets[i].sum += value
	} else if s.buckets = slices.Insert(s.buckets, i, bucket{t, t, value}); len(s.buckets) > s.compact {
		s.mergeBuckets()
	}
	return nil
}

// Advance moves the window on. It never moves it back.
func (s *Sum) Advance(now time.Time) { s.advance(micros(now)) }

func (s *Sum) advance(now int64) {
	s.now = max(s.now, now)
	for ; len(s.buckets) > 0 && s.buckets[0].newest <= s.now-s.span; s.buckets = s.buckets[1:] {
		s.total -= s.buckets[0].sum
	}
}

// mergeBuckets joins neighbours that together are at most ε of what is newer.
// After a Merge buckets may overlap, and those are joined all at once or not at all.
func (s *Sum) mergeBuckets() {
	var kept []bucket // newest first
	newer, joinable := int64(0), false
	for end := len(s.buckets); end > 0; {
		start, group := end-1, s.buckets[end-1]
		for ; start > 0 && s.buckets[start-1].newest >= group.oldest; start-- {
			group.oldest, group.sum = min(group.oldest, s.buckets[start-1].oldest), group.sum+s.buckets[start-1].sum
		}
		switch last := len(kept) - 1; {
		case joinable && float64(kept[last].sum+group.sum) <= s.epsilon*float64(newer-kept[last].sum):
			kept[last].oldest, kept[last].sum = group.oldest, kept[last].sum+group.sum
		case start == end-1 || float64(group.sum) <= s.epsilon*float64(newer):
			kept, joinable = append(kept, group), true
		default:
			for i := end - 1; i >= start; i-- {
				kept, joinable = append(kept, s.buckets[i]), false
			}
		}
		newer, end = newer+group.sum, start
	}
	slices.Reverse(kept)
	s.buckets, s.compact = kept, 2*len(kept)+16
}

// Bounds returns an interval that holds the sum of the values in [Sum.Span].
func (s *Sum) Bounds() (lower, upper int64) {
	lower = s.total
	for _, b := range s.buckets {
		if b.oldest <= s.now-s.span {
			lower -= b.sum
		}
	}
	return lower, s.total
}

// Span returns the window, which ends just after the newest time.
func (s *Sum) Span() Span { return spanOf(s.now+1-s.span, s.now+1) }

// Merge adds the values of a sum of the same span, and takes the later time and
// the larger ε. The result has the buckets of both until they age.
func (s *Sum) Merge(other *Sum) error {
	switch {
	case other == nil:
		return errNil
	case s.span != other.span:
		return errors.New("cannot merge windows of different spans")
	case other.total > math.MaxInt64-s.total:
		return freq.ErrOverflow
	}
	s.buckets, s.total, s.epsilon = slices.Concat(s.buckets, other.buckets), s.total+other.total, max(s.epsilon, other.epsilon)
	slices.SortStableFunc(s.buckets, func(a, b bucket) int { return cmp.Compare(a.newest, b.newest) })
	s.advance(other.now)
	s.mergeBuckets()
	return nil
}

// Reset empties the sum and keeps its settings.
func (s *Sum) Reset() { *s = Sum{span: s.span, epsilon: s.epsilon, now: -eventtime.Max} }

// Clone returns an independent copy.
func (s *Sum) Clone() *Sum {
	c := *s
	c.buckets = slices.Clone(s.buckets)
	return &c
}

// AppendBinary appends the saved form of the sum to b.
func (s *Sum) AppendBinary(b []byte) ([]byte, error) {
	var params, w envelope.Writer
	params.Count(s.span)
	params.Float(s.epsilon)
	w.Int(s.now)
	w.Count(int64(len(s.buckets)))
	previous := s.now - s.span + 1
	for _, b := range s.buckets {
		w.Count(b.newest - previous)
		w.Count(b.newest - b.oldest)
		w.Count(b.sum)
		previous = b.newest
	}
	return envelope.Envelope{Kind: envelope.WindowSum, Params: params, Payload: w}.Append(b), nil
}

// MarshalBinary returns the saved form of the sum.
func (s *Sum) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sum, which may be a zero value, with a saved
// one. After an error nothing has changed.
func (s *Sum) UnmarshalBinary(data []byte) error {
	e, err := envelope.Open(data, envelope.WindowSum)
	if err != nil {
		return err
	}
	params, r := envelope.NewReader(e.Params), envelope.NewReader(e.Payload)
	loaded, err := NewSum(time.Duration(params.Count("the span", math.MaxInt64/1000))*time.Microsecond, params.Float())
	if err != nil {
		return cmp.Or(params.Err(), envelope.Damaged("%v", err))
	}
	loaded.now = r.Int("the time", eventtime.Max)
	newest := loaded.now - loaded.span + 1
	for n := r.Len("the number of buckets", 3); n > 0; n-- {
		newest += r.Count("a time", loaded.now-newest)
		b := bucket{newest - r.Count("a time", 2*eventtime.Max), newest, r.Count("a sum", math.MaxInt64-loaded.total)}
		loaded.buckets, loaded.total = append(loaded.buckets, b), loaded.total+b.sum
	}
	if err := cmp.Or(params.Close(), r.Close()); err != nil {
		return err
	}
	*s = *loaded
	return nil
}
