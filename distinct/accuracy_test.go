package distinct

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

// A tally follows the estimates of one truth over seeded trials.
type tally struct{ trials, uncovered, far, sum, squares, width float64 }

func (c *tally) add(e Estimate, truth int, epsilon float64) {
	miss := e.Value - float64(truth)
	c.trials++
	c.sum += miss
	c.squares += miss * miss
	c.width += e.Upper - e.Lower
	if !e.covers(truth) {
		c.uncovered++
	}
	if math.Abs(miss) > epsilon*float64(truth) {
		c.far++
	}
}

// check allows three standard errors on the rates and four on the bias.
func (c *tally) check(t *testing.T, what string, delta float64) {
	t.Helper()
	if most := c.trials*delta + 3*math.Sqrt(c.trials*delta*(1-delta)); c.uncovered > most || c.far > most {
		t.Errorf("%s: of %v trials %v missed their interval and %v missed epsilon", what, c.trials, c.uncovered, c.far)
	}
	if math.Abs(c.sum) > 4*math.Sqrt(c.squares) {
		t.Errorf("%s: biased by %v", what, c.sum/c.trials)
	}
}

func TestAccuracyBeforeAndAfterMerging(t *testing.T) {
	const epsilon, delta = 0.15, 0.05
	eachFamily(t, func(t *testing.T, f family) {
		sizes := []int{20, 30, 100, 250, 700, 3000}
		single, merged := make([]tally, len(sizes)), tally{}
		for seed := range uint64(400) {
			s, from := must(f.new(epsilon, delta, seed)), 0
			for i, n := range sizes {
				single[i].add(fill(s, from, n).Count(), n, epsilon)
				from = n
			}
			ok(t, f.merge(s, fill(must(f.new(epsilon/2, delta, seed)), 2500, 4000)))
			merged.add(s.Count(), 4000, epsilon)
		}
		for i, n := range sizes {
			single[i].check(t, fmt.Sprint(n, " keys"), delta)
		}
		merged.check(t, "merged", delta)
		if width := merged.width / merged.trials / 4000; width > 2*epsilon {
			t.Errorf("the intervals are %v of the count wide", width)
		}
	})
}

// The fewest registers have the most bias to correct; there are enough trials
// to see the 0.4% that the estimator's limiting constant would leave.
func TestHyperLogLogIsUnbiasedAcrossTheRange(t *testing.T) {
	sizes := []int{25, 50, 128, 256, 512, 640, 1280, 4000}
	tallies := make([]tally, len(sizes))
	for seed := range uint64(10000) {
		h, from := must(NewHyperLogLog(0.2, 0.01, WithSeed(seed))), 0
		for i, n := range sizes {
			tallies[i].add(fill(h, from, n).Count(), n, 0.2)
			from = n
		}
	}
	for i, n := range sizes {
		tallies[i].check(t, fmt.Sprint(n, " keys"), 0.01)
	}
}

// Counts too large to add key by key: each register is drawn from its distribution.
func TestEstimatorOnHugeCounts(t *testing.T) {
	rng := streamtest.Rand(1)
	for _, n := range []float64{1e7, 1e12, 1e17, 1e19} {
		var c histogram
		for range 1 << 14 {
			rank := math.Ceil(math.Log2(n / (1 << 14) / rng.ExpFloat64()))
			c[int(min(rank, float64(maxRank(14))))]++
		}
		if e := c.estimate(14, 1e-4); !(e.Lower <= n && n <= e.Upper && e.Upper < 1.1*e.Lower) {
			t.Errorf("%v keys: %+v", n, e)
		}
	}
}

func TestHyperLogLogIsExactWhileNoLargerThanItsRegisters(t *testing.T) {
	h := must(NewHyperLogLog(0.05, 0.05))
	h.insert(0) // the one hash that the table cannot hold
	for n := 1; n < exactLimit(h.precision); n++ {
		h.insert(0)
		if e := fill(h, 0, n).Count(); e != exactly(n+1) || 8*len(h.exact.slots) > 1<<h.precision {
			t.Fatalf("%d keys: %+v in %d slots", n+1, e, len(h.exact.slots))
		}
	}
	if fill(h, 0, 5).registers != nil {
		t.Error("a repeated key ended the exact stage")
	}
	if h.AddString("one more"); h.registers == nil || h.registers[0] != maxRank(h.precision) {
		t.Error("the registers did not take over")
	}
}

// Random hashes never have the 50 leading zeros that reach this case.
func TestFoldingFullRegisters(t *testing.T) {
	for hash := range uint64(1 << 12) {
		i, rank := place(hash, 10)
		gotIndex, gotRank := place(witness(i, rank, 10), 8)
		if index, rank := place(hash, 8); gotIndex != index || gotRank != rank {
			t.Fatalf("hash %d folds to rank %d at %d, not %d at %d", hash, gotRank, gotIndex, rank, index)
		}
	}
}

// The streams of figures 1 and 4 in Gibbons's chapter on distinct values.
func TestBookExamples(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		read := func(stream string) sketch {
			s := f.zero()
			for key := range strings.FieldsSeq(stream) {
				s.AddString(key)
			}
			return s
		}
		want := func(s sketch, n int) {
			t.Helper()
			if e := s.Count(); math.Round(e.Value) != float64(n) || !e.covers(n) || f.name != "window" && e != exactly(n) {
				t.Errorf("got %+v, want %d", e, n)
			}
		}
		first := read("C D B B Z B B R T S X R D U E B R T Y L M A T W")
		second := read("T B B R W B B T T E T R R T E M W T R M M W B W")
		want(first, 15)
		want(second, 6)
		ok(t, f.merge(second, first))
		want(second, 15)
		want(read("15 36 4 29 9 36 14 4"), 6)
		want(read(""), 0)
	})
}

// Sums the binomial distribution over every outcome, so nothing is left to chance.
func TestSampleBoundsHoldForEveryOutcome(t *testing.T) {
	for _, delta := range []float64{0.3, 0.01, 1e-9} {
		for _, theta := range []float64{0.001, 0.05, 0.5, 0.99} {
			var bounds []Estimate
			for kept := range 401 {
				bounds = append(bounds, fromSample(kept, theta, delta))
			}
			for n := 0; float64(n)*theta < 120; n += 1 + n/20 {
				var under, over float64
				p := math.Pow(1-theta, float64(n))
				for kept, e := range bounds[:min(n, 400)+1] {
					if e.Upper < float64(n) {
						under += p
					} else if e.Lower > float64(n) {
						over += p
					}
					p *= theta / (1 - theta) * float64(n-kept) / float64(kept+1)
				}
				if !(max(under, over) <= delta/2) {
					t.Fatalf("n %d, theta %v, delta %v: misses %v and %v", n, theta, delta, under, over)
				}
			}
		}
	}
	if e, tightest := fromSample(0, 0.001, 0.01), math.Log(200)/0.001; e.Lower != 0 || e.Upper > 1.2*tightest {
		t.Errorf("with no samples: %+v", e)
	}
}

func TestSetOperationsAndPredicates(t *testing.T) {
	const n, delta = 2000, 0.1
	for _, shared := range []int{0, 5, 60, 1000, n} {
		var both, only, nested, where tally
		for seed := range uint64(150) {
			a := fill(must(NewTheta(0.2, delta, WithSeed(seed))), 0, n)
			b := fill(must(NewTheta(0.15, delta, WithSeed(seed))), n-shared, 2*n)
			common, rest := must(a.Intersect(b)), must(a.Difference(b))
			both.add(common.Count(), shared, math.MaxInt32)
			only.add(rest.Count(), n-shared, math.MaxInt32)
			var loaded Theta
			ok(t, loaded.UnmarshalBinary(saved(common)))
			ok(t, loaded.Merge(rest))
			nested.add(fill(&loaded, n, n+500).Count(), n+500, math.MaxInt32)

			s := fill(must(NewSample(0.2, delta, WithSeed(seed))), 0, n)
			where.add(s.CountWhere(func(key []byte) bool { return binary.BigEndian.Uint64(key) < uint64(shared) }), shared, math.MaxInt32)
		}
		for name, c := range map[string]tally{"intersection": both, "difference": only, "their union": nested, "predicate": where} {
			c.check(t, fmt.Sprint(name, " with ", shared, " shared"), delta)
		}
	}
}

func TestSetOperationsThatAreExactOrRefused(t *testing.T) {
	a, b, large := fill(new(Theta), 0, 30), fill(new(Theta), 20, 70), fill(must(NewTheta(0.3, 0.1)), 0, 5000)
	got := []Estimate{
		must(a.Intersect(b)).Count(), must(a.Difference(b)).Count(), must(a.Difference(a)).Count(), a.Count(),
		must(large.Intersect(new(Theta))).Count(), must(new(Theta).Difference(large)).Count(), must(large.Difference(new(Theta))).Count(),
	}
	if want := []Estimate{exactly(10), exactly(20), {}, exactly(30), {}, {}, large.Count()}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	_, err := a.Intersect(nil)
	refused(t, err, "nil")
	_, err = a.Difference(must(NewTheta(0.1, 0.1, WithSeed(1))))
	refused(t, err, "different hash seeds")
}

func TestSampleHoldsTheSmallestHashes(t *testing.T) {
	s := must(NewSample(0.3, 0.1))
	keys := []string{""}
	for i := range uint64(1000) {
		keys = append(keys, streamtest.Spell(i))
	}
	for _, key := range keys {
		s.AddString(key)
	}
	s.CountWhere(func(key []byte) bool { clear(key); return true })
	var hashes, got []uint64
	for _, key := range keys {
		hashes = append(hashes, s.kept.hashString(key))
	}
	slices.Sort(hashes)
	for key := range s.All() {
		got = append(got, s.kept.hash(key))
	}
	if !slices.Equal(got, hashes[:s.kept.size]) {
		t.Errorf("got %v, want %v", got, hashes[:s.kept.size])
	}
}

func BenchmarkAdd(b *testing.B) {
	b.Run("uint64", func(b *testing.B) {
		h := fill(new(HyperLogLog), -1<<20, 0)
		for i := uint64(0); b.Loop(); i++ {
			h.AddUint64(i)
		}
	})
	b.Run("string", func(b *testing.B) {
		h, keys := fill(new(HyperLogLog), -1<<20, 0), make([]string, 1<<16)
		for i := range keys {
			keys[i] = fmt.Sprintf("user-%011d", i)
		}
		for i := 0; b.Loop(); i++ {
			h.AddString(keys[i&(1<<16-1)])
		}
	})
}
