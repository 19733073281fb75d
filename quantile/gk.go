package quantile

import (
	"fmt"
	"iter"
	"slices"
	"sort"

	"github.com/weirstream/weir/internal/envelope"
)

const (
	gkBuffer = 1024
	gkExact  = 256 // so few entries are not worth compressing
)

// A GK is the summary of Greenwald and Khanna. Its ranks are always within εn.
// It is exact up to 256 distinct values at least.
//
// It adds values in sorted batches and drops every entry that the error allows.
// That is smaller in practice than the paper's rule, but lacks its proof of
// O(log(εn)/ε) entries. Merging keeps the error and so may add the sizes;
// [GK.Prune] trades the one for the other.
//
// The zero value is NewGK(0.01).
type GK struct {
	extent
	epsilon       float64
	entries       []entry // distinct values, rising, from the minimum to the maximum
	buffer, spare []uint64
	batch, next   []entry // room for flush
}

// An entry bounds the ranks of a value from either side, rather than the rank
// of one occurrence of it, so that ties need no special case. Between two
// entries a rank is uncertain by the gap from one's through to the next's
// before, and the invariant is that no gap exceeds 2⌊εn⌋.
type entry struct {
	value   float64
	before  int64 // at most this many values are less
	through int64 // at least this many are less or equal
}

// NewGK returns a summary with rank error epsilon, as a share of the total.
func NewGK(epsilon float64, options ...Option) (*GK, error) {
	if err := checkFraction("epsilon", epsilon, minEpsilon); err != nil {
		return nil, err
	}
	return &GK{epsilon: epsilon}, nil
}

// Reset empties the summary and keeps its settings.
func (s *GK) Reset() { *s = GK{epsilon: s.epsilon} }

// Clone returns an independent copy.
func (s *GK) Clone() *GK {
	return &GK{extent: s.extent, epsilon: s.epsilon, entries: slices.Clone(s.entries), buffer: slices.Clone(s.buffer)}
}

// Add counts x, in constant amortised time.
func (s *GK) Add(x float64) {
	if !s.observe(x) {
		return
	}
	if s.buffer = append(s.buffer, keyOf(x)); len(s.buffer) >= max(gkBuffer, len(s.entries)) {
		s.flush()
	}
}

// flush combines the entries with an exact summary of the buffer.
func (s *GK) flush() {
	if s.epsilon == 0 {
		s.epsilon = defaultEpsilon
	}
	if len(s.buffer) == 0 {
		return
	}
	s.spare = slices.Grow(s.spare, len(s.buffer))
	sortKeys(s.buffer, s.spare[:len(s.buffer)])
	s.batch = s.batch[:0]
	for i, key := range s.buffer {
		if i == 0 || key != s.buffer[i-1] {
			s.batch = append(s.batch, entry{value: valueOf(key), before: int64(i)})
		}
		s.batch[len(s.batch)-1].through = int64(i + 1)
	}
	s.buffer = s.buffer[:0]
	s.combine(s.batch)
}

// throughAt returns the fewest values that can be less than entries[i].
func throughAt(entries []entry, i int) int64 {
	if i == 0 {
		return 0
	}
	return entries[i-1].through
}

// beforeAt returns the most values that can be less than entries[i].
func beforeAt(entries []entry, i int) int64 {
	if i == len(entries) {
		return throughAt(entries, i)
	}
	return entries[i].before
}

// combine takes in the entries of another stream. The gaps add, as the totals do.
func (s *GK) combine(b []entry) {
	a, all := s.entries, s.next[:0]
	for i, j := 0, 0; i < len(a) || j < len(b); {
		e := entry{before: beforeAt(a, i) + beforeAt(b, j)}
		fromA := j == len(b) || i < len(a) && a[i].value <= b[j].value
		fromB := i == len(a) || j < len(b) && b[j].value <= a[i].value
		if fromA {
			e.value = a[i].value
			i++
		}
		if fromB {
			e.value = b[j].value
			j++
		}
		e.through = throughAt(a, i) + throughAt(b, j)
		all = append(all, e)
	}
	s.entries, s.next = all, a
	if len(all) > gkExact {
		s.compress()
	}
}

func (s *GK) compress() {
	gap := 2 * int64(s.epsilon*float64(s.total))
	all, kept := s.entries, s.entries[:1]
	for i := 1; i < len(all); i++ {
		if i == len(all)-1 || all[i+1].before-kept[len(kept)-1].through > gap {
			kept = append(kept, all[i])
		}
	}
	s.entries = kept
}

// Merge adds everything that other has seen. The two may differ in ε: the
// error reached is the mean of theirs, weighted by their totals, or this
// summary's ε if that is more. After an error nothing has changed.
func (s *GK) Merge(other *GK) error {
	if other == nil {
		return errNil
	}
	s.flush()
	other.flush()
	if err := s.merge(other.extent); err != nil {
		return err
	}
	s.combine(other.entries)
	return nil
}

// Prune cuts the summary to at most k+1 entries, which adds at most ⌈n/2k⌉ to
// [GK.MaxError]. Later values are still added with error ε.
func (s *GK) Prune(k int) error {
	if k < 1 {
		return fmt.Errorf("k must be at least 1, not %d", k)
	}
	s.flush()
	if len(s.entries)-1 <= k {
		return nil
	}
	kept := []entry{s.entries[0]}
	for i := 1; i < k; i++ {
		kept = append(kept, s.nearest(share(s.total, i, k)))
	}
	s.entries, s.next = slices.Compact(append(kept, s.entries[len(s.entries)-1])), nil
	return nil
}

// share returns ⌈n·i/k⌉ without overflow, for i <= k < 2³¹.
func share(n int64, i, k int) int64 {
	whole, rest := n/int64(k), n%int64(k)
	return whole*int64(i) + (rest*int64(i)+int64(k)-1)/int64(k)
}

// nearest returns the entry whose rank can be least far from r.
func (s *GK) nearest(r int64) entry {
	over := func(i int) int64 { return s.entries[i].before + 1 - r }
	under := func(i int) int64 { return r - s.entries[i].through }
	i := sort.Search(len(s.entries)-1, func(i int) bool { return over(i) >= under(i) })
	if i > 0 && under(i-1) < over(i) {
		i--
	}
	return s.entries[i]
}

// MaxError returns the most by which the rank of a quantile's Value is off. It
// is at most εn, unless the summary was pruned or took in a looser one.
func (s *GK) MaxError() int64 {
	s.flush()
	var gap int64
	for i, e := range s.entries {
		gap = max(gap, e.before-throughAt(s.entries, i))
	}
	return (gap + 1) / 2
}

// Quantile returns the phi-quantile. The rank of its Value is within
// [GK.MaxError] of the one asked for.
func (s *GK) Quantile(phi float64) Estimate {
	return s.quantile(phi, func(r int64) Estimate {
		s.flush()
		e := s.entries
		lower := e[sort.Search(len(e), func(i int) bool { return e[i].before >= r })-1].value
		upper := e[sort.Search(len(e), func(i int) bool { return e[i].through >= r })].value
		return Estimate{min(max(s.nearest(r).value, lower), upper), lower, upper}
	})
}

// Rank returns bounds on the number of values that are at most x. They are at
// most twice [GK.MaxError] apart.
func (s *GK) Rank(x float64) (lower, upper int64) {
	return s.rank(x, func(x float64) (lower, upper int64) {
		s.flush()
		i := sort.Search(len(s.entries), func(i int) bool { return s.entries[i].value > x })
		return throughAt(s.entries, i), beforeAt(s.entries, i)
	})
}

// All lists the values kept, in rising order, each with the number of values
// that it stands for.
func (s *GK) All() iter.Seq2[float64, int64] {
	return func(yield func(float64, int64) bool) {
		s.flush()
		for i, e := range s.entries {
			if !yield(e.value, e.through-throughAt(s.entries, i)) {
				return
			}
		}
	}
}

// AppendBinary appends the saved form of the summary to b.
func (s *GK) AppendBinary(b []byte) ([]byte, error) {
	s.flush()
	var params, payload envelope.Writer
	params.Float(s.epsilon)
	s.write(&payload)
	payload.Count(int64(len(s.entries)))
	for i, e := range s.entries {
		payload.Float(e.value)
		payload.Count(e.through - throughAt(s.entries, i))
		payload.Count(e.before - throughAt(s.entries, i))
	}
	return envelope.Envelope{Kind: envelope.GreenwaldKhanna, Params: params, Payload: payload}.Append(b), nil
}

// MarshalBinary returns the saved form of the summary.
func (s *GK) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the summary, settings included, with a saved one.
// After an error nothing has changed.
func (s *GK) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.GreenwaldKhanna, (*GK).readPayload, func(r *envelope.Reader) (*GK, error) {
		return NewGK(r.Float())
	})
}

func (s *GK) readPayload(r *envelope.Reader) {
	s.read(r)
	s.entries = make([]entry, r.Len("the number of entries", 10))
	var last entry
	for i := range s.entries {
		e := entry{value: s.readValue(r)}
		e.through = last.through + r.Count("a rank", s.total-last.through)
		e.before = last.through + r.Count("a gap", s.total-last.through-1)
		if e.through == last.through || i > 0 && (e.value <= last.value || e.before <= last.before) {
			r.Fail("its entries are out of order")
		}
		s.entries[i], last = e, e
	}
	if last.through != s.total || last.value != s.max || s.total > 0 && (s.entries[0].value != s.min || s.entries[0].before != 0) {
		r.Fail("its entries do not run from its minimum to its maximum")
	}
}
