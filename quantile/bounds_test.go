package quantile

import (
	"math"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestSortKeys(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 300 {
		// Clusters at several scales reach the passes that are skipped and the runs that stay tied.
		keys, spread := make([]uint64, rng.IntN(2000)), rng.IntN(64)
		for i := range keys {
			keys[i] = rng.Uint64N(3)<<spread + rng.Uint64()>>(63-rng.IntN(spread+1))
		}
		want, cut := slices.Sorted(slices.Values(keys)), rng.IntN(len(keys)+1)
		a, b := slices.Clone(keys[:cut]), keys[cut:]
		sortKeys(a, make([]uint64, len(a)))
		sortKeys(b, make([]uint64, len(b)))
		if !slices.Equal(mergeKeys(a, b), want) {
			t.Fatalf("%d keys with a spread of %d bits are out of order", len(keys), spread)
		}
	}
}

func TestExactWhileSmall(t *testing.T) {
	for _, shape := range shapes {
		values := floats(streamtest.Rand(1), shape, 1024)
		exact(values).check(t, feed(must(NewKLL(0.3, 0.3)), values...), 0)
		exact(values[:256]).check(t, feed(must(NewGK(0.3)), values[:256]...), 0)
	}
}

func TestKLL(t *testing.T) {
	for _, epsilon := range []float64{0.01, 0.1} { // the second is soon sampling
		eachStream(t, 100000, func() *KLL { return must(NewKLL(epsilon, 0.0001)) }, func(t *testing.T, o oracle, s *KLL) {
			o.check(t, s, int64(epsilon*float64(len(o))))
			if size := len(must(s.MarshalBinary())) / 8; size > 4*s.k+kllBuffer+200 {
				t.Errorf("it holds %d values, with k = %d", size, s.k)
			}
		})
	}
}

func TestWeightsCountAsCopies(t *testing.T) {
	for seed := range uint64(20) {
		rng, epsilon := streamtest.Rand(seed), []float64{0.01, 0.1}[seed%2]
		kll, dd, plain := must(NewKLL(epsilon, 0.0001)), new(DDSketch), new(DDSketch)
		var values []float64
		for _, x := range floats(rng, shapes[int(seed)%len(shapes)], 300) {
			weight := rng.IntN(1 << rng.IntN(13))
			ok(t, kll.AddWeighted(x, int64(weight)))
			ok(t, dd.AddWeighted(x, int64(weight)))
			values = append(values, slices.Repeat([]float64{x}, weight)...)
			if seed%3 == 0 {
				values = append(values, x)
				kll.Add(x)
				dd.Add(x)
			}
		}
		loaded := new(KLL)
		ok(t, loaded.UnmarshalBinary(must(kll.MarshalBinary())))
		exact(values).check(t, loaded, int64(epsilon*float64(len(values))))
		if !slices.Equal(must(dd.MarshalBinary()), must(feed(plain, values...).MarshalBinary())) {
			t.Errorf("seed %d: weights and copies give different DDSketches", seed)
		}
		if kll.AddWeighted(1, -1) == nil || dd.AddWeighted(1, math.MaxInt64) == nil || kll.Total() != dd.Total() {
			t.Error("a bad weight was taken")
		}
	}
}

func TestKLLFailureRate(t *testing.T) {
	const trials, n, epsilon, delta = 100, 20000, 0.1, 0.05
	values := floats(streamtest.Rand(1), "signed", n)
	o := exact(values)
	for _, depth := range []int{0, 3} {
		var failures, drift int64
		for seed := range uint64(trials) {
			s := tree(streamtest.Rand(seed), func() *KLL { return must(NewKLL(epsilon, delta, WithSeed(seed))) }, values, depth)
			for r, phi := range o.probes() {
				if o.distance(s.Quantile(phi).Value, r) > epsilon*n {
					failures++
					break
				}
			}
			lower, upper := s.Rank(o[n/2-1])
			drift += (lower+upper)/2 - n/2
		}
		// The bound is loose enough to hide a biased coin; the mean error is not.
		if failures > delta*trials || max(drift, -drift)/trials > 60 {
			t.Errorf("depth %d: %d failures, and a mean error of %d", depth, failures, drift/trials)
		}
	}
}

func TestKLLShardsWithOneSeedTossTheirOwnCoins(t *testing.T) {
	// Each shard compacts once, and keeps either its even values or its odd ones.
	var odd int
	for shard := range 200 {
		s := must(NewKLL(0.015, 0.1))
		for i := range kllBuffer + 1 {
			s.Add(float64(2000*shard + i))
		}
		odd += int(valueOf(s.levels[1][0])) % 2
	}
	if odd < 70 || odd > 130 {
		t.Errorf("%d of 200 shards kept their odd values", odd)
	}
}

func TestGK(t *testing.T) {
	for _, epsilon := range []float64{0.001, 0.05} {
		eachStream(t, 30000, func() *GK { return must(NewGK(epsilon)) }, func(t *testing.T, o oracle, s *GK) {
			n, before := int64(len(o)), s.MaxError()
			if float64(before) > epsilon*float64(n) {
				t.Errorf("the error is %d", before)
			}
			o.check(t, s, before)
			if limit := 11 / (2 * epsilon) * math.Log2(2*epsilon*float64(n)); float64(len(s.entries)) > limit {
				t.Errorf("%d entries are more than the paper's %v", len(s.entries), limit)
			}
			ok(t, s.Prune(20))
			if len(s.entries) > 21 || s.MaxError() > before+n/40 {
				t.Errorf("pruning left %d entries, and took the error from %d to %d", len(s.entries), before, s.MaxError())
			}
			o.check(t, s, s.MaxError())
			ok(t, new(GK).UnmarshalBinary(must(s.MarshalBinary())))
		})
	}
}

func TestGKOnAscendingInputKeepsAboutOneOverEpsilon(t *testing.T) {
	s := feed(must(NewGK(0.001)), floats(streamtest.Rand(1), "unique", 200000)...)
	if s.flush(); len(s.entries) < 500 || len(s.entries) > 1100 {
		t.Errorf("it keeps %d entries", len(s.entries))
	}
}

func TestGKCombinesErrorsByWeight(t *testing.T) {
	values := floats(streamtest.Rand(1), "signed", 40000)
	s := feed(must(NewGK(0.001)), values[:30000]...)
	ok(t, s.Merge(feed(must(NewGK(0.02)), values[30000:]...)))
	exact(values).check(t, s, 30+200)
}

func TestDDSketch(t *testing.T) {
	for _, alpha := range []float64{0.0001, 0.02, 0.6} {
		eachStream(t, 5000, func() *DDSketch { return must(NewDDSketch(alpha)) }, func(t *testing.T, o oracle, s *DDSketch) {
			o.check(t, s, int64(len(o)))
			for r, phi := range o.probes() {
				if got, want := s.Quantile(phi).Value, o[r-1]; got != want && !(math.Abs(got-want) <= alpha*math.Abs(want)) {
					t.Fatalf("rank %d is %v, got %v", r, want, got)
				}
			}
		})
	}
}

func TestDDSketchCollapses(t *testing.T) {
	rng := streamtest.Rand(1)
	values := []float64{0, math.MaxFloat64, math.Inf(1), math.Inf(-1), math.SmallestNonzeroFloat64}
	for range 30000 {
		values = append(values, math.Ldexp(rng.NormFloat64(), rng.IntN(2000)-1000))
	}
	o := exact(values)
	for _, depth := range []int{0, 4} {
		s := tree(rng, func() *DDSketch { return new(DDSketch) }, values, depth)
		o.check(t, s, int64(len(o)))
		if want := o[len(o)*99/100]; s.floor == 1 || len(s.counts) > 3200 || math.Abs(s.Quantile(0.99).Value/want-1) > 0.01 {
			t.Errorf("%d buckets; p99 is %v, got %+v", len(s.counts), want, s.Quantile(0.99))
		}
	}
}

func TestDyadic(t *testing.T) {
	const epsilon, delta = 0.1, 0.05
	var asked, wide float64
	for i, shape := range streamtest.Shapes {
		for _, bits := range []int{31, 64} {
			a, b := must(NewDyadic(bits, epsilon, delta, WithSeed(uint64(i)))), must(NewDyadic(bits, epsilon, delta, WithSeed(uint64(i))))
			numbers, scale := streamtest.Numbers(streamtest.Rand(1), shape, 3000), bits-31
			var left []float64
			for j, number := range numbers {
				ok(t, []*Dyadic{a, b}[j%2].AddWeighted(number<<scale, 2))
			}
			ok(t, a.Merge(b))
			for j, number := range numbers {
				ok(t, a.AddWeighted(number<<scale, -int64(j%3)))
				left = append(left, slices.Repeat([]float64{float64(number << scale)}, 2-j%3)...)
			}
			o := exact(left)
			for r := int64(1); r <= int64(len(o)); r += 111 {
				want := uint64(o[r-1])
				e, _ := a.Quantile(float64(r) / float64(len(o)))
				lower, upper := a.Rank(want)
				if want < e.Lower || want > e.Upper || lower > o.atMost(o[r-1]) || upper < o.atMost(o[r-1]) {
					t.Fatalf("%s: rank %d is %d; got %+v, and ranks %d to %d", shape, r, want, e, lower, upper)
				}
				if asked++; float64(max(upper-lower, o.distance(float64(e.Value), r))) > epsilon*float64(len(o)) {
					wide++
				}
			}
		}
	}
	if wide > delta*asked {
		t.Errorf("%v of %v answers are too wide", wide, asked)
	}
}

func TestDyadicEdges(t *testing.T) {
	s := must(NewDyadic(4, 0.25, 0.1))
	if _, found := s.Quantile(0.5); found {
		t.Error("nothing has a median")
	}
	ok(t, s.Add(15))
	ok(t, s.Add(3))
	clone := s.Clone()
	if s.Add(16) == nil || s.AddWeighted(2, -1) == nil || s.AddWeighted(3, math.MinInt64) == nil || s.AddWeighted(3, math.MaxInt64) == nil || s.Merge(nil) == nil {
		t.Error("an impossible update was accepted")
	}
	ok(t, s.Merge(s))
	if e, _ := s.Quantile(0.5); e != (Uint64Estimate{3, 3, 3}) || s.Total() != 4 {
		t.Errorf("got %+v of %d", e, s.Total())
	}
	if lower, upper := clone.Rank(3); lower != 1 || upper != 1 {
		t.Errorf("the clone has ranks %d to %d", lower, upper)
	}
}

// BenchmarkAdd starts a new sketch after each million values, since a longer
// stream samples more and is faster.
func BenchmarkAdd(b *testing.B) {
	values := floats(streamtest.Rand(1), "signed", 1<<20)
	var s KLL
	for i := 0; b.Loop(); i = (i + 1) & (1<<20 - 1) {
		if i == 0 {
			s.Reset()
		}
		s.Add(values[i])
	}
}
