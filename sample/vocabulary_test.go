package sample

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"testing"
	"time"
)

func same(a, b sampler) bool { return bytes.Equal(must(a.MarshalBinary()), must(b.MarshalBinary())) }

func numbers(s sampler) []int {
	var all []int
	for item := range s.All() {
		all = append(all, number(item))
	}
	return all
}

func TestVocabulary(t *testing.T) {
	eachDesign(t, func(t *testing.T, d design) {
		if e := d.blank().Sum(valueOf); e != (Estimate{}) || numbers(d.blank()) != nil {
			t.Errorf("nothing sums to %+v", e)
		}
		if !same(d.feed(d.blank(), 0, 2000), d.feed(d.reload(d.blank()), 0, 2000)) {
			t.Error("a zero value does not save its settings")
		}

		s := d.feed(d.build(3, 1), 0, 100)
		clone, loaded, before := d.clone(s), d.reload(s), d.reload(s)
		if d.feed(s, 100, 300); !same(clone, before) {
			t.Error("a clone changed with its original")
		}
		if !same(d.feed(clone, 100, 300), s) || !same(d.feed(loaded, 100, 300), s) {
			t.Error("a copy made other choices")
		}
		if d.name != "stratified" && !slices.IsSorted(numbers(s)) || s.Total() != 300 {
			t.Errorf("got %v of %d", numbers(s), s.Total())
		}
		for range s.All() {
			break // an iterator that went on would panic
		}
		if s.Reset(); !same(d.feed(s, 0, 100), before) {
			t.Error("Reset left something behind")
		}

		if d.merge != nil {
			if d.merge(s, nil) == nil || d.merge(s, d.feed(d.build(4, 1), 0, 9)) == nil || !same(s, before) {
				t.Error("a bad merge was accepted or changed the sample")
			}
			ok(t, d.merge(d.blank(), d.blank()))
		}
	})
}

func TestExactWhileSmall(t *testing.T) {
	eachDesign(t, func(t *testing.T, d design) {
		k := map[string]int{"bernoulli": 10, "chain": 500}[d.name]
		if k == 0 {
			k = maxSize // which must not be allocated
		}
		if e := d.feed(d.build(k, 1), 0, 10).Sum(valueOf); e != (Estimate{45, 0}) {
			t.Errorf("got %+v", e)
		}
	})
}

func TestKeptItemsAreCopiedAndOthersAreFree(t *testing.T) {
	s, item := must(NewReservoir(1)), []byte("1")
	s.Add(item)
	if item[0] = '2'; numbers(s)[0] != 1 {
		t.Error("the sample shares the caller's bytes")
	}
	if n := testing.AllocsPerRun(1000, func() { s.Add(item) }); n > 0 {
		t.Errorf("an add allocates %v times", n)
	}
	if e := s.Sum(valueOf); !math.IsInf(e.StandardError, 1) {
		t.Errorf("one item gives %+v", e)
	}
}

func TestWindowsStaySmall(t *testing.T) {
	chain, priority := must(NewChain(100, 5000)), must(NewPriority(10, time.Hour))
	for i := range 50000 {
		chain.Add(nil)
		priority.Add(time.Time{}.Add(time.Duration(i-60000)*time.Second), nil) // before the zero time
	}
	var links int
	for _, d := range chain.draws {
		links += len(d.links)
	}
	if links > 300 || len(priority.entries) > 250 || len(slices.Collect(priority.All())) != 10 {
		t.Errorf("they hold %d and %d items", links, len(priority.entries))
	}
	priority.Advance(time.Time{})
	if items := slices.Collect(priority.All()); len(items) > 0 {
		t.Errorf("%d items outlived the window", len(items))
	}
	one := must(NewChain(3, 1))
	if got := numbers(designs[5].feed(one, 0, 9)); !slices.Equal(got, []int{8}) {
		t.Errorf("a window of one holds %v", got)
	}
}

func TestStrata(t *testing.T) {
	s, other := must(NewStratified(2, 2)), must(NewStratified(2, 2))
	for i, stratum := range []string{"b", "b", "b", "b", "a"} {
		ok(t, s.Add([]byte(stratum), spell(i)))
	}
	ok(t, other.Add([]byte("c"), spell(9)))
	if !errors.Is(s.Add([]byte("c"), nil), ErrStrata) || !errors.Is(s.Merge(other), ErrStrata) || s.Total() != 5 {
		t.Error("a third stratum was accepted")
	}
	items := slices.Collect(s.All())
	if len(items) != 3 || items[0].Stratum != "a" || items[0].Probability != 1 || items[2].Stratum != "b" || items[2].Probability != 0.5 {
		t.Errorf("got %+v", items)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	failed := func(_ any, err error) bool { return err != nil }
	for _, k := range []int{0, -1, maxSize + 1} {
		if !failed(NewReservoir(k)) || !failed(NewWeighted(k)) || !failed(NewStratified(k, 1)) || !failed(NewStratified(1, k)) ||
			!failed(NewChain(k, 1)) || !failed(NewPriority(k, 1)) || !failed(NewRandomPairing(k)) {
			t.Errorf("a size of %d was accepted", k)
		}
	}
	if !failed(NewChain(1, 0)) || !failed(NewPriority(1, 0)) || !failed(NewBernoulli(0)) {
		t.Error("a setting of 0 was accepted")
	}
	for _, x := range []float64{-1, math.NaN(), math.Inf(1)} {
		if s := new(Weighted); !failed(NewBernoulli(x)) || s.Add(nil, x) == nil || s.Total() != 0 {
			t.Errorf("%v was accepted", x)
		}
	}
	var pairing RandomPairing
	if pairing.Delete(nil) == nil || pairing.Add(nil) != nil || pairing.Add(nil) == nil || pairing.Total() != 1 {
		t.Error("a stray deletion or a repeated item was accepted")
	}
	s := designs[0].feed(must(NewReservoir(2)), 0, 2).(*Reservoir)
	for s.Merge(s) == nil {
	}
	if s.Total() != maxTotal {
		t.Errorf("merging stopped at %d", s.Total())
	}
}
