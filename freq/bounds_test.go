package freq

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestBoundsHold(t *testing.T) {
	eachMethod(t, func(t *testing.T, name string, build maker) {
		for i, shape := range streamtest.Shapes {
			for j, epsilon := range []float64{0.3, 0.05, 0.01} {
				for _, weighted := range []bool{false, true} {
					rng := streamtest.Rand(uint64(10*i + j))
					stream := events(rng, name, shape, 1+rng.IntN(12000), weighted)
					truth := exact(stream)
					s := feed(build(epsilon), stream)
					truth.check(t, s, epsilon)
					truth.check(t, reload(s), epsilon)
					truth.check(t, mergeTree(rng, stream, 4, func() *Summary { return build(epsilon) }), epsilon)
				}
			}
		}
	})
}

func TestLossyAtFullSize(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		stream := events(streamtest.Rand(uint64(i)), "lossy", shape, 200_000, i%2 == 1)
		s := feed(must(NewLossy(0.0001)), stream)
		exact(stream).check(t, s, 0.0001)
		if s.MaxError() == 0 || s.Len() > lossySlots {
			t.Errorf("%s: error %d with %d keys", shape, s.MaxError(), s.Len())
		}
	}
}

func TestExactUntilTheTableFills(t *testing.T) {
	var s Summary
	for i := range 2 * lossySlots {
		ok(t, s.AddUint64(uint64(i%lossySlots)))
	}
	if r := s.Top(0); s.MaxError() != 0 || len(r.Rows) != lossySlots || !r.Complete || r.Rows[9] != (Row{numberKey(9), 2, 2, true}) {
		t.Errorf("error %d, %d rows, row 9 is %+v", s.MaxError(), len(r.Rows), r.Rows[9])
	}
}

func TestTopHasItsRowsRightAfterAPrune(t *testing.T) {
	var s Summary
	for i := range lossySlots + 1 {
		ok(t, s.AddUint64(uint64(i)))
	}
	if rows := s.Top(2000).Rows; s.MaxError() != 1 || len(rows) != 2000 {
		t.Errorf("error %d, %d rows", s.MaxError(), len(rows))
	}
}

func TestSpace(t *testing.T) {
	const epsilon = 0.005
	for i, shape := range streamtest.Shapes {
		eager, misraGries := must(NewEagerLossy(epsilon)), must(NewMisraGries(epsilon))
		for n, key := range streamtest.Numbers(streamtest.Rand(uint64(i)), shape, 20000) {
			ok(t, eager.AddUint64(key))
			ok(t, misraGries.AddUint64(key))
			if buckets := math.Ceil(float64(n+1) * epsilon); float64(eager.Len()) > (1+math.Log(buckets))/epsilon || misraGries.Len() > 200 {
				t.Fatalf("%s: %d and %d keys after %d adds", shape, eager.Len(), misraGries.Len(), n+1)
			}
		}
	}
}

func TestAThousandShardsStaySmall(t *testing.T) {
	for name, most := range map[string]int{"lossy": 400, "misra-gries": 200, "sticky": 7400} {
		stream := events(streamtest.Rand(3), name, "uniform", 300_000, false)
		all := makers[name](0.01)
		for shard := range slices.Chunk(stream, 300) {
			ok(t, all.Merge(feed(makers[name](0.01), shard)))
			if all.Len() > most {
				t.Fatalf("%s grew to %d keys", name, all.Len())
			}
		}
		exact(stream).check(t, all, 0.01)
	}
}

func TestDifferentEpsilonsMerge(t *testing.T) {
	for _, name := range []string{"lossy", "lossy-eager", "misra-gries", "sticky"} {
		stream := events(streamtest.Rand(4), name, "skewed", 30000, false)
		s := feed(makers[name](0.001), stream[:10000])
		ok(t, s.Merge(feed(makers[name](0.02), stream[10000:20000])))
		exact(stream).check(t, reload(feed(s, stream[20000:])), 0.02)
	}
}

func TestMinCountKeepsTheReportComplete(t *testing.T) {
	for _, name := range []string{"lossy", "lossy-eager", "misra-gries", "count-min"} {
		stream := events(streamtest.Rand(5), name, "uniform", 60000, false)
		if feed(makers[name](0.05), stream).Above(5).Complete {
			t.Fatalf("%s: the stream is too easy", name)
		}
		r := feed(makers[name](0.05, WithMinCount(5)), stream).Above(5)
		if ok(t, exact(stream).judge(r, 0, 5)); !r.Complete {
			t.Errorf("%s: not complete", name)
		}
		r = feed(makers[name](0.05, WithMinCount(5), WithMemory(64<<10)), stream).Above(5)
		if ok(t, exact(stream).judge(r, 0, 5)); r.Complete {
			t.Errorf("%s: complete in too little memory", name)
		}
	}
}

func TestMemoryWinsOverEpsilon(t *testing.T) {
	const memory = 64 << 10
	for _, name := range []string{"lossy", "lossy-eager", "misra-gries", "sticky"} {
		rng := streamtest.Rand(6)
		stream := events(rng, name, "skewed", 20000, false)
		for i := 10000; i < len(stream); i++ {
			stream[i].key += strings.Repeat("x", 400)
		}
		s := mergeTree(rng, stream, 2, func() *Summary { return makers[name](0.0001, WithMemory(memory)) })
		exact(stream).check(t, s, 0.1)
		size := 0
		for row := range s.All() {
			size += len(row.Key) + 32
		}
		if size > memory || s.MaxError() <= 2 {
			t.Errorf("%s holds %d bytes at error %d", name, size, s.MaxError())
		}
	}
}

func TestDeletions(t *testing.T) {
	for _, name := range []string{"count-min", "count-sketch", "group-test"} {
		rng := streamtest.Rand(7)
		stream := events(rng, name, "skewed", 20000, true)
		// Take back the heaviest keys, so that the answer is what lay under them.
		before := exact(stream)
		for _, row := range feed(makers[name](0.01), stream).Top(3).Rows {
			stream = append(stream, event{row.Key, -before[row.Key]})
		}
		rng.Shuffle(len(stream), func(i, j int) { stream[i], stream[j] = stream[j], stream[i] })
		s := mergeTree(rng, stream, 3, func() *Summary { return makers[name](0.01) })
		r := s.Above(s.Total() / 50)
		if ok(t, exact(stream).judge(r, 0, s.Total()/50)); !r.Complete || len(r.Rows) == 0 {
			t.Errorf("%s: %+v", name, r)
		}

		// Bounds must also hold once counts are negative.
		negative := event{stream[0].key, -s.Total() / 3}
		stream, s = append(stream, negative), feed(s, []event{negative})
		for key, count := range exact(stream) {
			if lower, upper := s.Bounds([]byte(key)); count < lower || count > upper {
				t.Fatalf("%s: count %d, bounds %d to %d", name, count, lower, upper)
			}
		}
	}
}

func TestGroupTestFindsWhatDeletionsUncover(t *testing.T) {
	s := must(NewGroupTest(0.05, 0.001))
	for _, weight := range []int64{1000, -1000} {
		for key := range uint64(5000) {
			ok(t, s.AddWeightedUint64(key, weight))
		}
		ok(t, s.AddUint64(math.MaxUint64))
	}
	if r := s.Above(1); len(r.Rows) != 1 || r.Rows[0].Uint64() != math.MaxUint64 || r.Rows[0].Lower != 2 || !r.Complete {
		t.Errorf("got %+v", r)
	}
}

// Over many seeds, whole reports must fail no more often than they say. Delta
// is large here so that the limit is within reach.
func TestFailureRates(t *testing.T) {
	const trials, epsilon, delta = 200, 0.02, 0.2
	for name, build := range map[string]maker{
		"sticky":       random(NewSticky, delta),
		"count-min":    random(NewCountMin, delta),
		"count-sketch": random(NewCountSketch, delta),
		"group-test":   random(NewGroupTest, delta),
	} {
		for _, shards := range []int{1, 4} {
			t.Run(fmt.Sprint(name, "/", shards), func(t *testing.T) {
				t.Parallel()
				// As many keys as there can be, each just at the support.
				var stream []event
				for i := range 2600 {
					stream = append(stream, event{numberKey(uint64(i % 25)), 1})
				}
				truth, failures, threshold := exact(stream), 0, int64(len(stream)/25)
				for seed := range uint64(trials) {
					options := []Option{WithSeed(seed), WithSupport(0.04)}
					s := build(epsilon, options...)
					streamtest.Rand(seed).Shuffle(len(stream), func(i, j int) { stream[i], stream[j] = stream[j], stream[i] })
					for shard := range slices.Chunk(stream, len(stream)/shards) {
						ok(t, s.Merge(feed(build(epsilon, options...), shard)))
					}
					r := s.Above(threshold)
					if r.Delta < delta || r.Delta > 1.7*delta || !r.Complete || slices.ContainsFunc(r.Rows, func(r Row) bool { return r.Certain }) {
						t.Fatalf("got %+v", r)
					}
					if truth.judge(r, 0, threshold) != nil {
						failures++
					}
				}
				if failures > trials*delta {
					t.Errorf("%d of %d reports were wrong", failures, trials)
				}
			})
		}
	}
}

// Keys that come late, each in one run, are the worst case for a sampler: they
// meet the lowest rate. The failure rate should be near delta, and under it.
func TestStickyFailureRateIsTight(t *testing.T) {
	const trials, epsilon, support, delta = 1000, 0.02, 0.05, 0.5
	failures := 0
	for seed := range uint64(trials) {
		s := must(NewSticky(epsilon, delta, WithSupport(support), WithSeed(seed)))
		t8 := 8 * s.impl.(*sticky).t
		stream := []event{{"first", t8}}
		for key := range uint64(4) {
			stream = append(stream, event{numberKey(key), t8 / 16})
		}
		threshold := feed(s, stream).Total() / 20
		if exact(stream).judge(s.Above(threshold), 0, threshold) != nil {
			failures++
		}
	}
	// Each of the four keys fails with probability just under s·δ.
	if expected := int(trials * 4 * support * delta); failures > expected*5/4 || failures < expected/2 {
		t.Errorf("%d failures, expected about %d", failures, expected)
	}
}

func TestStickyStatesALargerDeltaUnderItsSupport(t *testing.T) {
	s := feed(must(NewSticky(0.01, 0.001)), events(streamtest.Rand(8), "sticky", "uniform", 20000, false))
	if above, top := s.Above(2000).Delta, s.Top(5).Delta; above != 0.001 || math.Abs(top-0.02) > 1e-9 {
		t.Errorf("got %v and %v", above, top)
	}
}

func TestCompactLeavesEnoughErrorForMerges(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		stream := events(streamtest.Rand(uint64(i)), "lossy", shape, 80000, false)
		merged, added := smallLossy(0.001), smallLossy(0.001)
		for part := range slices.Chunk(stream, 2100) {
			early := part[:min(len(part), 2000)]
			s := feed(smallLossy(0.001), early)
			roomy := s.Compact(0)
			if exact(early).check(t, s, 0); s.Compact(s.Total()/2000) > roomy || s.MaxError() != int64(len(early)/2000) {
				t.Fatalf("%s: the error is %d", shape, s.MaxError())
			}
			ok(t, added.Merge(feed(s, part[len(early):])))
			s = feed(smallLossy(0.001), part)
			s.Compact(s.Total() / 2000)
			ok(t, merged.Merge(s))
		}
		exact(stream).check(t, merged, 0.001)
		exact(stream).check(t, added, 0.0015)
	}
}
