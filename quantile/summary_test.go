package quantile

import (
	"bytes"
	"math"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestVocabulary(t *testing.T) {
	t.Run("KLL", func(t *testing.T) { vocabulary(t, must(NewKLL(0.01, 0.0001))) })
	t.Run("GK", func(t *testing.T) { vocabulary(t, must(NewGK(0.01))) })
	t.Run("DDSketch", func(t *testing.T) { vocabulary(t, must(NewDDSketch(0.01))) })
}

func vocabulary[T any, S summary[T]](t *testing.T, defaults S) {
	same := func(a, b S) bool { return bytes.Equal(must(a.MarshalBinary()), must(b.MarshalBinary())) }
	isNaN := func(e Estimate) bool { return math.IsNaN(e.Value) && math.IsNaN(e.Lower) && math.IsNaN(e.Upper) }
	if !same(new(T), defaults) || !isNaN(S(new(T)).Quantile(0.5)) || S(new(T)).Merge(new(T)) != nil || defaults.Merge(nil) == nil {
		t.Error("an empty summary misbehaves")
	}

	s := feed(S(new(T)), math.NaN(), math.Copysign(0, -1), math.Inf(1), 0, math.Inf(-1), math.NaN(), math.Copysign(0, -1))
	if lower, upper := s.Rank(math.Copysign(0, -1)); s.Total() != 5 || s.NaNs() != 2 || lower != 4 || upper != 4 {
		t.Errorf("%d values, %d NaNs, and -0 has rank %d to %d", s.Total(), s.NaNs(), lower, upper)
	}
	if e := s.Quantile(0.4); e != exactly(0) || math.Signbit(e.Value) {
		t.Errorf("got %+v, want 0", e)
	}
	if _, upper := s.Rank(math.NaN()); upper != 0 || !isNaN(s.Quantile(-0.1)) || !isNaN(s.Quantile(1.1)) || !isNaN(s.Quantile(math.NaN())) {
		t.Error("a question with no answer got one")
	}

	values := floats(streamtest.Rand(1), "signed", 20000)
	if s.Reset(); !same(feed(s, values...), feed(defaults, values...)) {
		t.Error("Reset left something behind")
	}
	clone := S(s.Clone())
	s.Quantile(0.5) // what this caches must not outlive the merge
	ok(t, s.Merge(s))
	exact(append(values, values...)).check(t, s, 400)
	if !same(clone, defaults) {
		t.Error("a clone changed with its original")
	}
	listed, last := int64(0), math.Inf(-1)
	for x, n := range s.All() {
		if x <= last || n < 1 {
			t.Fatalf("All lists %v %d times, after %v", x, n, last)
		}
		listed, last = listed+n, x
	}
	if listed != s.Total() {
		t.Errorf("All lists %d of %d", listed, s.Total())
	}

	feed(clone, values...)
	if n := testing.AllocsPerRun(10, func() { feed(clone, values[:2000]...) }); n > 1 {
		t.Errorf("2000 adds allocate %v times", n)
	}

	huge := feed(S(new(T)), 1, 2)
	for huge.Merge(huge) == nil {
	}
	if huge.Total() != maxTotal || huge.Quantile(0.25).Upper > 1.03 {
		t.Errorf("at the limit: %d values, with a quartile of %+v", huge.Total(), huge.Quantile(0.25))
	}
}

func TestRankOf(t *testing.T) {
	for _, c := range []struct {
		phi     float64
		n, want int64
	}{{0.28, 25, 7}, {0.281, 25, 8}, {0, 9, 1}, {1, 9, 9}, {0.5, 4, 2}, {0.07, 100, 7}, {5.0 / 6, 6, 5}, {1, maxTotal - 1, maxTotal - 1}} {
		if got, _ := rankOf(c.phi, c.n); got != c.want {
			t.Errorf("%v of %d is rank %d, got %d", c.phi, c.n, c.want, got)
		}
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	failed := func(_ any, err error) bool { return err != nil }
	for _, x := range []float64{0, -1, 1, 1e-300, math.NaN(), math.Inf(1)} {
		if !failed(NewKLL(x, 0.1)) || !failed(NewKLL(0.1, x)) || !failed(NewGK(x)) || !failed(NewDDSketch(x)) || !failed(NewDyadic(8, x, 0.1)) {
			t.Errorf("%v was accepted", x)
		}
	}
	if !failed(NewDyadic(0, 0.1, 0.1)) || !failed(NewDyadic(65, 0.1, 0.1)) || !failed(NewDyadic(64, 1e-6, 1e-9)) {
		t.Error("an impossible Dyadic was accepted")
	}
	if !failed(Histogram(new(GK), 0)) || new(GK).Prune(0) == nil {
		t.Error("a size of 0 was accepted")
	}
	kll, dd := feed(must(NewKLL(0.1, 0.1)), 1), feed(must(NewDDSketch(0.1)), 1)
	if kll.Merge(feed(new(KLL), 2)) == nil || dd.Merge(feed(new(DDSketch), 2)) == nil || kll.Total()+dd.Total() != 2 {
		t.Error("sketches of different sizes were merged")
	}
	if new(Dyadic).Merge(must(NewDyadic(32, 0.01, 0.0001, WithSeed(1)))) == nil || new(Dyadic).Merge(must(NewDyadic(8, 0.01, 0.0001))) == nil {
		t.Error("different dyadic sketches were merged")
	}
}

func TestHistogram(t *testing.T) {
	for _, shape := range shapes {
		values := floats(streamtest.Rand(3), shape, 20000)
		o := exact(values)
		for _, source := range []Source{feed(new(KLL), values...), feed(new(GK), values...), feed(new(DDSketch), values...)} {
			histogram, before := must(Histogram(source, 10)), int64(0)
			for _, b := range histogram {
				n := o.atMost(b.To) - before
				if n < b.Lower || n > b.Upper || shape == "signed" && (n < 1600 || n > 2400) {
					t.Errorf("%s, %T: %+v holds %d", shape, source, b, n)
				}
				before += n
			}
			if histogram[0].From != o[0] || before != 20000 || shape == "few" && len(histogram) > 5 {
				t.Errorf("%s, %T: got %+v", shape, source, histogram)
			}
		}
	}
	if h := must(Histogram(new(KLL), 4)); h != nil {
		t.Errorf("nothing has the histogram %v", h)
	}
}
