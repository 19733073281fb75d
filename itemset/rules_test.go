package itemset

import (
	"errors"
	"math/bits"
	"reflect"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestRulesAgainstBruteForce(t *testing.T) {
	for i, shape := range []string{"skewed", "sorted", "bursty", "uniform"} {
		stream := baskets(streamtest.Rand(uint64(i)), shape, 3000, 7, 14, false)
		truth := exact(stream)
		q := RuleQuery{Query: Query{Threshold: 45, Kind: Kind(i % 3)}, MinConfidence: 0.2, MinLift: 1.05, MaxThen: 1 + i%3, Order: Order(i % 3)}
		type figures struct{ count, confidence, lift float64 }
		all, belong := map[string]figures{}, map[string]bool{}
		for key, set := range truth.sets {
			for mask := uint(1); mask < 1<<len(set)-1; mask++ {
				var sides [2][]string
				for j, item := range set {
					sides[mask>>j&1] = append(sides[mask>>j&1], item)
				}
				both, left, right := float64(truth.counts[key]), float64(truth.counts[keyOf(sides[0])]), float64(truth.counts[keyOf(sides[1])])
				f, name := figures{both, both / left, both * 3000 / (left * right)}, keyOf(sides[0])+keyOf(sides[1])
				if all[name] = f; truth.belongs(key, q.Query) && bits.OnesCount(mask) <= q.MaxThen && f.confidence >= 0.2 && f.lift >= 1.05 {
					belong[name] = true
				}
			}
		}
		for _, memory := range []int64{0, 16 << 10} {
			s := feed(must(New(0.015, WithMemory(memory), WithEpsilon(0.012))), stream)
			r := must(s.Rules(q))
			var ranks []float64
			found := 0
			for rule := range r.All() {
				name := keyOf(rule.If) + keyOf(rule.Then)
				f := all[name]
				within := func(x float64, i Interval) bool { return i.Lower <= x && x <= i.Upper }
				if !within(f.count, Interval{float64(rule.Lower), float64(rule.Upper)}) || !within(f.confidence, rule.Confidence) || !within(f.lift, rule.Lift) ||
					rule.Certain && !belong[name] || memory == 0 && !rule.Certain || rule.Confidence.Upper > 1 {
					t.Fatalf("%+v is really %+v", rule, f)
				}
				if ranks = append(ranks, -[]float64{float64(rule.Lower), rule.Confidence.Lower, rule.Lift.Lower}[q.Order]); belong[name] {
					found++
				}
			}
			if found != len(belong) || found == 0 || !r.Complete || !slices.IsSorted(ranks) {
				t.Errorf("%s: found %d of %d rules", shape, found, len(belong))
			}
			limited := q
			limited.Limit = 3
			if top := must(s.Rules(limited)); top.Len() != min(3, r.Len()) || memory == 0 && !top.Complete || !slices.Equal(top.At(0).If, r.At(0).If) {
				t.Errorf("%s: the limited answer differs", shape)
			}
		}
	}
}

// One long basket has too many subsets to list, but none of them is among the first rules.
func TestFirstRulesOfTooManySets(t *testing.T) {
	stream := baskets(streamtest.Rand(1), "skewed", 500, 5, 14, false)
	var long []string
	for i := range 40 {
		long = append(long, "long"+string(rune('A'+i)))
	}
	s := feed(must(New(0.01)), append(stream, basket{long, 1}))
	for range 5 {
		must(0, s.AddStrings("always", "together"))
	}
	for _, order := range []Order{ByCount, ByConfidence} {
		q := RuleQuery{Query: Query{Threshold: 2, Limit: 2}, MinConfidence: 0.1, Order: order}
		want := slices.Collect(must(s.Rules(q)).All())
		q.Threshold = 1
		if got := must(s.Rules(q)); !got.Complete || len(want) != 2 || !reflect.DeepEqual(slices.Collect(got.All()), want) {
			t.Errorf("order %d: got %v, want %v", order, slices.Collect(got.All()), want)
		}
	}
	if _, err := s.Rules(RuleQuery{Query: Query{Threshold: 1, Limit: 2}, Order: ByLift}); !errors.Is(err, ErrTooMany) {
		t.Errorf("by lift: %v", err)
	}
}
