package quantile

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/weirstream/weir/internal/envelope"
)

const infinityBits = 0x7ff << 52

// A DDSketch is the sketch of Masson, Rim and Lee. The Value of every quantile
// is within a share α of the true one, however far out in the tail, and its
// intervals always hold.
//
// It keeps at most max(2048, 32/α) buckets, enough for values of one sign that
// span eighteen powers of ten. With more it folds together those nearest zero,
// where quantiles then have wider intervals and no relative guarantee; nor do
// subnormal values have one.
//
// The zero value is NewDDSketch(0.01).
type DDSketch struct {
	extent
	alpha float64

	// The bits of a float are its logarithm, interpolated between powers of two.
	// Cutting them into equal runs takes 44% more buckets than true logarithms,
	// but the edges are exact and the same on every machine.
	width uint64
	// Bucket 0 is zero, 1 starts just above it, and infinity has its own. A
	// negative value is in the negative of its magnitude's bucket.
	counts map[int64]int64
	floor  int64 // the bucket that holds all smaller magnitudes too
	limit  int

	view []bucketRank // for queries; stale unless it ends at the total
}

// A bucketRank is a bucket and the number of values up to its end.
type bucketRank struct{ bucket, rank int64 }

// NewDDSketch returns a sketch whose quantiles are off by at most
// relativeError times their magnitude.
func NewDDSketch(relativeError float64, options ...Option) (*DDSketch, error) {
	if err := checkFraction("the relative error", relativeError, minEpsilon); err != nil {
		return nil, err
	}
	s := &DDSketch{alpha: relativeError}
	s.Reset()
	return s, nil
}

// Reset empties the sketch and keeps its settings.
func (s *DDSketch) Reset() {
	alpha := cmp.Or(s.alpha, defaultEpsilon)
	*s = DDSketch{
		alpha:  alpha,
		width:  uint64(min(2*alpha/(1-alpha), 1)*(1<<52)) - 16, // less a margin for rounding
		counts: map[int64]int64{},
		floor:  1,
		limit:  max(2048, int(32/alpha)),
	}
}

func (s *DDSketch) prepare() {
	if s.counts == nil {
		s.Reset()
	}
}

// Clone returns an independent copy.
func (s *DDSketch) Clone() *DDSketch {
	c := *s
	c.counts = maps.Clone(s.counts)
	return &c
}

// Add counts x, in constant amortised time.
func (s *DDSketch) Add(x float64) {
	s.prepare()
	if s.observe(x) {
		s.counts[s.bucketOf(x)]++
		if len(s.counts) > s.limit {
			s.collapse()
		}
	}
}

// AddWeighted counts x as many times as weight says. It may return
// [ErrNegative] or [ErrOverflow].
func (s *DDSketch) AddWeighted(x float64, weight int64) error {
	s.prepare()
	ranked, err := s.observeMany(x, weight)
	if ranked {
		if s.counts[s.bucketOf(x)] += weight; len(s.counts) > s.limit {
			s.collapse()
		}
	}
	return err
}

func (s *DDSketch) infinity() int64 { return int64((infinityBits-1)/s.width) + 2 }

func (s *DDSketch) bucketOf(x float64) int64 {
	var bucket int64
	switch magnitude := math.Float64bits(math.Abs(x)); magnitude {
	case 0:
	case infinityBits:
		bucket = s.infinity()
	default:
		bucket = max(int64(magnitude/s.width)+1, s.floor)
	}
	if x < 0 {
		return -bucket
	}
	return bucket
}

// span returns the least and the greatest value of a bucket, and the value
// that is relatively nearest to both.
func (s *DDSketch) span(bucket int64) Estimate {
	switch {
	case bucket < 0:
		e := s.span(-bucket)
		return Estimate{-e.Value, -e.Upper, -e.Lower}
	case bucket == 0:
		return exactly(0)
	case bucket == s.infinity():
		return exactly(math.Inf(1))
	}
	low := math.Float64frombits(max(uint64(bucket-1)*s.width, 1))
	high := math.Float64frombits(min(uint64(bucket)*s.width, infinityBits) - 1)
	e := Estimate{min(low*(2/(1+low/high)), high), low, high}
	if bucket == s.floor {
		e.Lower = math.SmallestNonzeroFloat64
	}
	return e
}

// collapse frees a sixteenth of the buckets at once, to spread its cost.
func (s *DDSketch) collapse() {
	magnitudes := make([]int64, 0, len(s.counts))
	for bucket := range s.counts {
		magnitudes = append(magnitudes, max(bucket, -bucket))
	}
	slices.Sort(magnitudes)
	s.raiseFloor(magnitudes[len(magnitudes)-s.limit+s.limit/16])
}

func (s *DDSketch) raiseFloor(floor int64) {
	s.floor = max(s.floor, floor)
	for bucket, n := range s.counts {
		if bucket != 0 && max(bucket, -bucket) < s.floor {
			delete(s.counts, bucket)
			s.counts[s.floor*int64(cmp.Compare(bucket, 0))] += n
		}
	}
	s.view = nil
}

// Merge adds everything that other has seen, with the same guarantee. The two
// must have the same relative error. After an error nothing has changed.
func (s *DDSketch) Merge(other *DDSketch) error {
	if other == nil {
		return errNil
	}
	s.prepare()
	other.prepare()
	if s.alpha != other.alpha {
		return fmt.Errorf("cannot merge DDSketches of different relative errors: %v and %v", s.alpha, other.alpha)
	}
	if err := s.merge(other.extent); err != nil {
		return err
	}
	for bucket, n := range other.counts {
		s.counts[bucket] += n
	}
	s.raiseFloor(other.floor)
	if len(s.counts) > s.limit {
		s.collapse()
	}
	return nil
}

func (s *DDSketch) ranks() []bucketRank {
	if s.total == 0 || len(s.view) > 0 && s.view[len(s.view)-1].rank == s.total {
		return s.view
	}
	s.view = make([]bucketRank, 0, len(s.counts))
	var rank int64
	for _, bucket := range slices.Sorted(maps.Keys(s.counts)) {
		rank += s.counts[bucket]
		s.view = append(s.view, bucketRank{bucket, rank})
	}
	return s.view
}

// Quantile returns the phi-quantile, and the edges of its bucket as bounds.
func (s *DDSketch) Quantile(phi float64) Estimate {
	return s.quantile(phi, func(r int64) Estimate {
		view := s.ranks()
		return s.span(view[sort.Search(len(view), func(i int) bool { return view[i].rank >= r })].bucket)
	})
}

// Rank returns bounds on the number of values that are at most x. They differ
// by the count of x's bucket at most.
func (s *DDSketch) Rank(x float64) (lower, upper int64) {
	return s.rank(x, func(x float64) (lower, upper int64) {
		view, bucket := s.ranks(), s.bucketOf(x)
		if i := sort.Search(len(view), func(i int) bool { return view[i].bucket > bucket }); i > 0 {
			upper = view[i-1].rank
		}
		if x == s.span(bucket).Upper {
			return upper, upper
		}
		return upper - s.counts[bucket], upper
	})
}

// All lists a value for each bucket, in rising order, with the bucket's count.
func (s *DDSketch) All() iter.Seq2[float64, int64] {
	return func(yield func(float64, int64) bool) {
		for _, b := range s.ranks() {
			if !yield(s.clamp(s.span(b.bucket).Value), s.counts[b.bucket]) {
				return
			}
		}
	}
}

// AppendBinary appends the saved form of the sketch to b.
func (s *DDSketch) AppendBinary(b []byte) ([]byte, error) {
	s.prepare()
	var params, payload envelope.Writer
	params.Float(s.alpha)
	s.write(&payload)
	payload.Count(s.floor)
	payload.Count(int64(len(s.counts)))
	var last int64
	for _, b := range s.ranks() {
		payload.Int(b.bucket - last)
		payload.Count(s.counts[b.bucket])
		last = b.bucket
	}
	return envelope.Envelope{Kind: envelope.DDSketch, Params: params, Payload: payload}.Append(b), nil
}

// MarshalBinary returns the saved form of the sketch.
func (s *DDSketch) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sketch, settings included, with a saved one.
// After an error nothing has changed.
func (s *DDSketch) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.DDSketch, (*DDSketch).readPayload, func(r *envelope.Reader) (*DDSketch, error) {
		return NewDDSketch(r.Float())
	})
}

func (s *DDSketch) readPayload(r *envelope.Reader) {
	s.read(r)
	s.floor = r.Count("the floor", s.infinity()-1)
	n := r.Len("the number of buckets", 2)
	if s.floor == 0 || n > s.limit {
		r.Fail("its floor or its number of buckets is impossible")
	}
	first, last := s.bucketOf(s.min), s.bucketOf(s.max)
	bucket, left := int64(0), s.total
	for i := 0; i < n && r.Err() == nil; i++ {
		distance := r.Int("a bucket", 2*s.infinity())
		bucket += distance
		count := r.Count("a count", left)
		if count == 0 || i > 0 && distance <= 0 || bucket > last || bucket != 0 && max(bucket, -bucket) < s.floor {
			r.Fail("a bucket is empty or out of place")
		}
		s.counts[bucket] = count
		left -= count
		if i == 0 && bucket != first || i == n-1 && bucket != last {
			r.Fail("its buckets do not run from its minimum to its maximum")
		}
	}
	if left != 0 {
		r.Fail("its buckets hold less than its total")
	}
}
