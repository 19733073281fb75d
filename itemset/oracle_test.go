package itemset

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type basket struct {
	items  []string
	weight int64
}

func feed(s *Summary, stream []basket) *Summary {
	for _, b := range stream {
		var items [][]byte
		for _, item := range b.items {
			items = append(items, []byte(item))
		}
		must(0, s.AddWeighted(items, b.weight))
	}
	return s
}

// baskets returns n baskets of up to size items, which may repeat.
func baskets(rng *rand.Rand, shape string, n, size, universe int, weighted bool) []basket {
	numbers := streamtest.Numbers(rng, shape, n*size)
	stream := make([]basket, n)
	for i := range stream {
		stream[i].weight = 1
		if weighted {
			stream[i].weight = rng.Int64N(50)
		}
		for j := range rng.IntN(size + 1) {
			stream[i].items = append(stream[i].items, streamtest.Spell(numbers[i+j*n]%uint64(universe)))
		}
	}
	return stream
}

func keyOf(items []string) string { return fmt.Sprintf("%q", items) }

// An oracle holds the exact count of every subset of every basket.
type oracle struct {
	counts map[string]int64
	sets   map[string][]string
	best   map[string]int64 // the highest count among a set's supersets
	total  int64
}

func exact(stream []basket) *oracle {
	o := &oracle{counts: map[string]int64{}, sets: map[string][]string{}, best: map[string]int64{}}
	for _, b := range stream {
		o.total += b.weight
		items := slices.Compact(slices.Sorted(slices.Values(b.items)))
		for mask := uint(1); mask < 1<<len(items); mask++ {
			var set []string
			for rest := mask; rest != 0; rest &= rest - 1 {
				set = append(set, items[bits.TrailingZeros(rest)])
			}
			key := keyOf(set)
			o.counts[key] += b.weight
			o.sets[key] = set
		}
	}
	for key, set := range o.sets {
		for i := range set {
			subset := keyOf(slices.Delete(slices.Clone(set), i, i+1))
			o.best[subset] = max(o.best[subset], o.counts[key])
		}
	}
	return o
}

func (o *oracle) belongs(key string, q Query) bool {
	set, count := o.sets[key], o.counts[key]
	return count >= q.Threshold && len(set) >= q.MinSize && (q.MaxSize == 0 || len(set) <= q.MaxSize) &&
		!slices.ContainsFunc(q.Containing, func(item string) bool { return !slices.Contains(set, item) }) &&
		(q.Kind != Closed || o.best[key] < count) && (q.Kind != Maximal || o.best[key] < q.Threshold)
}

// check holds the answer to q to the three guarantees, and returns it.
func (o *oracle) check(t *testing.T, s *Summary, q Query) Report[Set] {
	t.Helper()
	r := must(s.Sets(q))
	if s.Total() != o.total || q.Threshold > s.MaxError() && s.recounted <= q.Threshold && q.Limit == 0 && !r.Complete {
		t.Fatalf("total %d of %d, complete %v at error %d", s.Total(), o.total, r.Complete, s.MaxError())
	}
	listed, least := map[string]bool{}, int64(1<<63-1)
	var previous Set
	for set := range r.All() {
		key := keyOf(set.Items)
		count := o.counts[key]
		switch {
		case listed[key] || previous.Items != nil && (previous.Lower < set.Lower || previous.Lower == set.Lower && slices.Compare(previous.Items, set.Items) > 0):
			t.Fatalf("%+v is repeated or out of order", set)
		case count < set.Lower || count > set.Upper || set.Upper-set.Lower > s.MaxError() || count < q.Threshold-s.MaxError():
			t.Fatalf("%+v has count %d; the error is %d", set, count, s.MaxError())
		case set.Certain && !o.belongs(key, q), !set.Certain && s.MaxError() == 0 && r.Complete && s.maxSize == 0:
			t.Fatalf("%+v is wrongly marked for %+v", set, q)
		}
		listed[key], previous, least = true, set, min(least, count)
	}
	for key, count := range o.counts {
		if r.Complete && !listed[key] && o.belongs(key, q) && (r.Len() != q.Limit || q.Limit == 0 || count > least) {
			t.Fatalf("%s with count %d is missing for %+v", key, count, q)
		}
	}
	return r
}

func (o *oracle) checkKinds(t *testing.T, s *Summary, threshold int64) {
	t.Helper()
	for kind := Frequent; kind <= Maximal; kind++ {
		o.check(t, s, Query{Threshold: threshold, Kind: kind})
		o.check(t, s, Query{Threshold: threshold, Kind: kind, MinSize: 2, MaxSize: 2, Limit: 5})
	}
	o.check(t, s, Query{Threshold: threshold, Containing: []string{streamtest.Spell(1)}})
}

func reload(s *Summary, options ...Option) *Summary {
	return must(Load(must(s.MarshalBinary()), options...))
}

func mergeTree(rng *rand.Rand, stream []basket, depth int, build func() *Summary) *Summary {
	if depth == 0 {
		return feed(build(), stream)
	}
	cut := rng.IntN(len(stream) + 1)
	rest := cut + (len(stream)-cut)*(2+rng.IntN(2))/3
	s, other := mergeTree(rng, stream[:cut], depth-1, build), mergeTree(rng, stream[cut:rest], depth-1, build)
	if rng.IntN(2) == 0 {
		other = reload(other)
	}
	must(0, s.Merge(other))
	return feed(s, stream[rest:])
}
