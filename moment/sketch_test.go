package moment

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/big"
	"strings"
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

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

func saved(s *Sketch) []byte { return must(s.MarshalBinary()) }

type counts map[uint64]int64

func countsOf(keys []uint64) counts {
	c := counts{}
	for _, key := range keys {
		c[key]++
	}
	return c
}

func (c counts) join(other counts) (sum float64) {
	for key, n := range c {
		sum += float64(n * other[key])
	}
	return sum
}

func (c counts) into(s *Sketch) *Sketch {
	for key, n := range c {
		must(0, s.AddWeightedUint64(key, n))
	}
	return s
}

func TestBoundsHoldAtTheirRate(t *testing.T) {
	const epsilon, delta, trials = 0.25, 0.05, 200
	for _, shape := range streamtest.Shapes {
		rng := streamtest.Rand(1)
		x, y := countsOf(streamtest.Numbers(rng, shape, 3000)), countsOf(streamtest.Numbers(rng, shape, 2000))
		xx, yy, xy := x.join(x), y.join(y), x.join(y)
		misses := map[string]float64{}
		check := func(name string, e Estimate, truth, scale float64) {
			if !(e.Lower <= truth && truth <= e.Upper) || math.Abs(e.Value-truth) > epsilon*scale || e.Upper-e.Lower > 4*epsilon*scale {
				misses[name]++
			}
		}
		for seed := range uint64(trials) {
			a, b := x.into(must(New(epsilon, delta, WithSeed(seed)))), y.into(must(New(epsilon, delta, WithSeed(seed))))
			distance := math.Sqrt(xx + yy - 2*xy)
			check("second moment", a.SecondMoment(), xx, xx)
			check("distance", must(a.Distance(b)), distance, distance)
			check("join", must(a.JoinSize(b)), xy, math.Sqrt(xx*yy))
			ok(t, a.Merge(b))
			check("merged moment", a.SecondMoment(), xx+yy+2*xy, xx+yy+2*xy)
			check("merged join", must(a.JoinSize(b)), xy+yy, math.Sqrt((xx+yy+2*xy)*yy))
		}
		for name, n := range misses {
			if n > delta*trials {
				t.Errorf("%s: the %s missed %v times in %d", shape, name, n, trials)
			}
		}
	}
}

// The bounds are loose enough to hide a poor hash, so this holds a single row
// to the mean and variance that they are derived from.
func TestARowHasTheTheoreticalMeanAndVariance(t *testing.T) {
	const n, width, trials = 200, 16, 4000
	keys := countsOf(streamtest.Numbers(streamtest.Rand(1), "unique", n))
	var sum, squares float64
	for seed := range uint64(trials) {
		s := keys.into(build(config{0.9, seed}, shape{width, 1}))
		miss := s.median(s, product) - n
		sum, squares = sum+miss, squares+miss*miss
	}
	if ratio := squares / trials / (2 * n * (n - 1) / width); math.Abs(sum) > 4*math.Sqrt(squares) || math.Abs(ratio-1) > 0.12 {
		t.Errorf("the bias is %v, and the variance %v times the theory's", sum/trials, ratio)
	}
}

func TestCubicAgainstBigIntegers(t *testing.T) {
	rng, p := streamtest.Rand(1), big.NewInt(prime)
	for _, c := range append(newCubics(1, 50), cubic{prime - 1, prime - 1, prime - 1, prime - 1}) {
		for _, x := range []uint64{0, prime - 1, prime, math.MaxUint64, rng.Uint64()} {
			want := new(big.Int)
			for i := 3; i >= 0; i-- {
				want.Mul(want, new(big.Int).SetUint64(x)).Add(want, new(big.Int).SetUint64(c[i])).Mod(want, p)
			}
			if got := c.at(powers(x)); got != want.Uint64() {
				t.Fatalf("%v at %d is %d, not %v", c, x, got, want)
			}
		}
	}
}

func TestSizes(t *testing.T) {
	if got, want := majority(5, 0.1), 10*0.001*0.81+5*0.0001*0.9+0.00001; math.Abs(got-want) > 1e-15 {
		t.Errorf("got %v, want %v", got, want)
	}
	for _, epsilon := range []float64{0.999999, 0.1} {
		for _, delta := range []float64{0.999, 0.3, 1e-4, minDelta} {
			s := must(New(epsilon, delta))
			if majority(s.depth, 2/(float64(s.width)*epsilon*epsilon)) > delta/3 {
				t.Errorf("%+v is too small for %v and %v", s.shape, epsilon, delta)
			}
			ok(t, s.UnmarshalBinary(saved(s)))
		}
	}
	for _, bad := range []float64{0, -1, 1, math.NaN(), math.Inf(1), 1e-300} {
		_, err := New(bad, 0.1)
		refused(t, err, "epsilon")
		_, err = New(0.1, bad)
		refused(t, err, "delta")
	}
}

func TestLinearity(t *testing.T) {
	for trial := range uint64(25) {
		rng := streamtest.Rand(trial)
		empty, net := must(New(0.3, 0.01, WithSeed(trial))), counts{}
		shards := []*Sketch{empty.Clone(), empty.Clone(), empty.Clone(), empty.Clone(), empty.Clone()}
		for _, key := range streamtest.Numbers(rng, streamtest.Shapes[trial%5], 2000) {
			weight := rng.Int64N(100) - 30
			net[key] += weight
			ok(t, shards[rng.IntN(5)].AddWeightedUint64(key, weight))
		}
		for ; len(shards) > 1; shards = shards[1:] {
			rng.Shuffle(len(shards), func(i, j int) { shards[i], shards[j] = shards[j], shards[i] })
			var loaded Sketch
			ok(t, loaded.UnmarshalBinary(saved(shards[0])))
			ok(t, shards[1].Merge(&loaded))
		}
		s := shards[0]
		if !bytes.Equal(saved(s), saved(net.into(empty.Clone()))) {
			t.Fatalf("trial %d: merging differs from adding the net counts", trial)
		}
		ok(t, s.Merge(s))
		for key, n := range net {
			ok(t, s.AddWeightedUint64(key, -2*n))
		}
		if !bytes.Equal(saved(s), saved(empty)) || s.SecondMoment() != (Estimate{}) {
			t.Fatalf("trial %d: deleting everything leaves %+v", trial, s.SecondMoment())
		}
	}
}

func TestOverflowChangesNothing(t *testing.T) {
	s := counts{0: math.MaxInt64}.into(must(New(0.9, 0.001)))
	failures := 0
	for key := range uint64(300) { // these meet key 0 in every row, so that some fail part way
		c := s.Clone()
		if err := c.AddWeightedUint64(key, 1); errors.Is(err, ErrOverflow) {
			failures++
			if !bytes.Equal(saved(c), saved(s)) {
				t.Fatalf("key %d left a trace", key)
			}
		}
	}
	before := saved(s)
	if failures < 2*s.depth || !errors.Is(s.Merge(s), ErrOverflow) || !errors.Is(s.AddWeighted(nil, math.MinInt64), ErrOverflow) || !bytes.Equal(saved(s), before) {
		t.Errorf("%d adds failed, or an overflow got through", failures)
	}
	for n, want := range map[int64]float64{math.MaxInt64 - 3: 3, -math.MaxInt64: 0x1p64} {
		if e := must(s.Distance(counts{0: n}.into(must(New(0.9, 0.001))))); e.Value != want {
			t.Errorf("the distance is %+v, not %v", e, want)
		}
	}
}

func TestMismatchesAreRefused(t *testing.T) {
	s := counts{1: 5}.into(must(New(0.3, 0.1)))
	before := saved(s)
	for want, other := range map[string]*Sketch{
		"nil": nil, "different hash seeds": must(New(0.3, 0.1, WithSeed(1))), "different sizes": new(Sketch),
	} {
		refused(t, s.Merge(other), want)
		_, err := s.Distance(other)
		refused(t, err, want)
		_, err = s.JoinSize(other)
		refused(t, err, want)
	}
	if !bytes.Equal(saved(s), before) {
		t.Error("the sketch changed")
	}
}

func TestZeroValueAndKeys(t *testing.T) {
	var s Sketch
	s.Reset()
	if s.Clone().SecondMoment() != (Estimate{}) || must(s.Clone().JoinSize(new(Sketch))) != (Estimate{}) {
		t.Error("a zero value is not empty")
	}
	key := binary.BigEndian.AppendUint64(nil, 258)
	text := string(key)
	add := func() {
		ok(t, errors.Join(s.Add(key), s.AddString(text), s.AddUint64(258), s.AddWeighted(key, 4), s.AddWeightedString(text, -2)))
	}
	if n := testing.AllocsPerRun(9, add); n > 0 || s.SecondMoment().Value != 50*50 {
		t.Errorf("%v allocations, and %+v", n, s.SecondMoment())
	}
	if s.Reset(); !bytes.Equal(saved(&s), saved(must(New(0.05, 0.01)))) {
		t.Error("a reset zero value does not have the documented settings")
	}
}
