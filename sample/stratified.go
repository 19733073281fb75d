package sample

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

// ErrStrata reports that a [Stratified] would have more strata than it was
// made for. The sampler is unchanged.
var ErrStrata = errors.New("too many strata")

// A Stratified holds a uniform sample of k items from each stratum, so that
// small strata are not crowded out by large ones.
//
// The zero value is NewStratified(1000, 1000).
type Stratified struct {
	stream
	k, maxStrata int
	strata       map[string]*Reservoir
}

// NewStratified returns a sampler of k items from each of up to maxStrata strata.
func NewStratified(k, maxStrata int, options ...Option) (*Stratified, error) {
	if err := cmp.Or(checkSize("k", k, maxSize), checkSize("the number of strata", maxStrata, maxSize)); err != nil {
		return nil, err
	}
	s := &Stratified{stream: newStream(options), k: k, maxStrata: maxStrata}
	s.Reset()
	return s, nil
}

// Reset empties the sampler and keeps its settings.
func (s *Stratified) Reset() {
	*s = Stratified{seeded(s.seed), cmp.Or(s.k, defaultSize), cmp.Or(s.maxStrata, defaultSize), map[string]*Reservoir{}}
}

func (s *Stratified) prepare() {
	if s.k == 0 {
		s.Reset()
	}
}

// Clone returns an independent copy, which will make the same choices.
func (s *Stratified) Clone() *Stratified {
	c := *s
	c.strata = maps.Clone(s.strata)
	for name, reservoir := range c.strata {
		c.strata[name] = reservoir.Clone()
	}
	return &c
}

// Add offers an item of a stratum, and copies it if it is kept. It returns
// [ErrStrata] for a new stratum past the limit.
func (s *Stratified) Add(stratum, item []byte) error {
	reservoir := s.strata[string(stratum)]
	if reservoir == nil {
		s.prepare()
		if err := s.checkRoom(1); err != nil {
			return err
		}
		s.stir(stratum)
		reservoir = s.open(string(stratum))
	}
	s.total++
	reservoir.Add(item)
	return nil
}

func (s *Stratified) checkRoom(more int) error {
	if more > s.maxStrata-len(s.strata) {
		return fmt.Errorf("%w: the limit is %d", ErrStrata, s.maxStrata)
	}
	return nil
}

func (s *Stratified) open(name string) *Reservoir {
	s.strata[name] = &Reservoir{stream: seeded(s.word()), k: s.k}
	return s.strata[name]
}

func (s *Stratified) names() []string { return slices.Sorted(maps.Keys(s.strata)) }

// Merge makes this a sample of both streams, with other's coming second. The
// two must have the same k, and their strata must fit this sampler's limit or
// it returns [ErrStrata]. After an error nothing has changed.
func (s *Stratified) Merge(other *Stratified) error {
	if other == nil {
		return errNil
	}
	s.prepare()
	other.prepare()
	if s.k != other.k {
		return differ("k", s.k, other.k)
	}
	var more int
	for name := range other.strata {
		if s.strata[name] == nil {
			more++
		}
	}
	if err := s.checkRoom(more); err != nil {
		return err
	}
	if err := s.join(other.stream); err != nil {
		return err
	}
	for _, name := range other.names() {
		if s.strata[name] == nil {
			s.open(name)
		}
		_ = s.strata[name].Merge(other.strata[name]) // k and the totals are checked above
	}
	return nil
}

func (s *Stratified) items(name string) iter.Seq[Item] {
	return func(yield func(Item) bool) {
		for item := range s.strata[name].All() {
			if item.Stratum = name; !yield(item) {
				return
			}
		}
	}
}

// All lists the sample by stratum, in byte order, and then in order of arrival.
func (s *Stratified) All() iter.Seq[Item] {
	return func(yield func(Item) bool) {
		for _, name := range s.names() {
			for item := range s.items(name) {
				if !yield(item) {
					return
				}
			}
		}
	}
}

// Sum estimates the sum of value over the whole stream.
func (s *Stratified) Sum(value func(Item) float64) Estimate {
	var sum Estimate
	for _, name := range s.names() {
		part := uniformSum(s.items(name), s.strata[name].total, value)
		sum = Estimate{sum.Value + part.Value, math.Hypot(sum.StandardError, part.StandardError)}
	}
	return sum
}

// AppendBinary appends the saved form of the sampler to b.
func (s *Stratified) AppendBinary(b []byte) ([]byte, error) {
	s.prepare()
	var params, payload envelope.Writer
	params.Count(int64(s.k))
	params.Count(int64(s.maxStrata))
	s.write(&payload)
	payload.Count(int64(len(s.strata)))
	for _, name := range s.names() {
		payload.String(name)
		s.strata[name].writePayload(&payload)
	}
	return s.seal(b, envelope.Stratified, params, payload)
}

// MarshalBinary returns the saved form of the sampler.
func (s *Stratified) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sampler, settings included, with a saved one.
// After an error nothing has changed.
func (s *Stratified) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.Stratified, (*Stratified).readPayload, func(r *envelope.Reader) (*Stratified, error) {
		return NewStratified(readSize(r), readSize(r), WithSeed(r.Word()))
	})
}

func (s *Stratified) readPayload(r *envelope.Reader) {
	s.read(r)
	n := r.Count("the number of strata", int64(s.maxStrata))
	left, last := s.total, ""
	for i := int64(0); i < n && r.Err() == nil; i++ {
		name, reservoir := string(r.Bytes("a stratum")), &Reservoir{k: s.k}
		reservoir.readPayload(r)
		if i > 0 && name <= last || reservoir.total == 0 || reservoir.total > left {
			r.Fail("the stratum %q is out of order, empty or too large", name)
		}
		s.strata[name], left, last = reservoir, left-reservoir.total, name
	}
	if left != 0 {
		r.Fail("its strata hold less than its total")
	}
}
