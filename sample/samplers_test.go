package sample

import (
	"encoding"
	"iter"
	"strconv"
	"testing"
	"time"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sampler is the vocabulary that has the same signatures on every type.
type sampler interface {
	encoding.BinaryAppender
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
	Total() int64
	Reset()
	All() iter.Seq[Item]
	Sum(func(Item) float64) Estimate
}

// A design drives one type of sampler through a stream of numbered items.
type design struct {
	name  string
	build func(k int, seed uint64) sampler
	blank func() sampler
	clone func(sampler) sampler
	add   func(s sampler, i int) error
	merge func(a, b sampler) error // nil if it does not merge; b may be nil
}

func describe[T any, S interface {
	*T
	sampler
	Clone() *T
}](name string, build func(k int, seed Option) (S, error), add func(S, int) error, merge func(S, S) error) design {
	d := design{
		name:  name,
		build: func(k int, seed uint64) sampler { return must(build(k, WithSeed(seed))) },
		blank: func() sampler { return S(new(T)) },
		clone: func(s sampler) sampler { return S(s.(S).Clone()) },
		add:   func(s sampler, i int) error { return add(s.(S), i) },
	}
	if merge != nil {
		d.merge = func(a, b sampler) error {
			other, _ := b.(S)
			return merge(a.(S), other)
		}
	}
	return d
}

// window is the number of items that the samplers of windows cover.
const window = 12

func spell(i int) []byte { return strconv.AppendInt(nil, int64(i), 10) }

func number(item Item) int { return must(strconv.Atoi(string(item.Data))) }

func valueOf(item Item) float64 { return float64(number(item)) }

func plainAdd[S interface{ Add([]byte) }](s S, i int) error {
	s.Add(spell(i))
	return nil
}

var designs = []design{
	describe("reservoir", func(k int, seed Option) (*Reservoir, error) { return NewReservoir(k, seed) },
		plainAdd, (*Reservoir).Merge),
	describe("bernoulli", func(k int, seed Option) (*Bernoulli, error) { return NewBernoulli(float64(k)/10, seed) },
		plainAdd, (*Bernoulli).Merge),
	describe("weighted", func(k int, seed Option) (*Weighted, error) { return NewWeighted(k, seed) },
		func(s *Weighted, i int) error { return s.Add(spell(i), 2.5) }, (*Weighted).Merge),
	describe("stratified", func(k int, seed Option) (*Stratified, error) { return NewStratified(k, 2, seed) },
		func(s *Stratified, i int) error { return s.Add(spell(i%2), spell(i)) }, (*Stratified).Merge),
	describe("priority", func(k int, seed Option) (*Priority, error) { return NewPriority(k, window*time.Second, seed) },
		func(s *Priority, i int) error { s.Add(time.Unix(int64(i), 0), spell(i)); return nil }, (*Priority).Merge),
	describe("chain", func(k int, seed Option) (*Chain, error) { return NewChain(k, window, seed) },
		plainAdd, nil),
	describe("pairing", func(k int, seed Option) (*RandomPairing, error) { return NewRandomPairing(k, seed) },
		func(s *RandomPairing, i int) error { return s.Add(spell(i)) }, nil),
}

// feed adds the items numbered from up to but not including to.
func (d design) feed(s sampler, from, to int) sampler {
	for i := from; i < to; i++ {
		must(s, d.add(s, i))
	}
	return s
}

// first returns the first of n items that a sample can hold.
func (d design) first(n int) int {
	if d.name == "chain" || d.name == "priority" {
		return max(n-window, 0)
	}
	return 0
}

func (d design) reload(s sampler) sampler {
	loaded := d.blank()
	return must(loaded, loaded.UnmarshalBinary(must(s.MarshalBinary())))
}

func eachDesign(t *testing.T, test func(*testing.T, design)) {
	for _, d := range designs {
		t.Run(d.name, func(t *testing.T) { test(t, d) })
	}
}
