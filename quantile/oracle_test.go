package quantile

import (
	"encoding"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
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

type saver interface {
	encoding.BinaryAppender
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
	Total() int64
	Reset()
}

// summary is the vocabulary that the three summaries of floats share.
type summary[T any] interface {
	*T
	saver
	Source
	Add(float64)
	NaNs() int64
	Merge(*T) error
	Clone() *T
	All() iter.Seq2[float64, int64]
}

func feed[S interface{ Add(float64) }](s S, values ...float64) S {
	for _, x := range values {
		s.Add(x)
	}
	return s
}

var shapes = append([]string{"descending", "signed", "few"}, streamtest.Shapes...)

func floats(rng *rand.Rand, shape string, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		switch shape {
		case "descending":
			values[i] = float64(n - i)
		case "signed":
			values[i] = rng.NormFloat64() * math.Exp(rng.NormFloat64())
		case "few":
			values[i] = []float64{math.Inf(-1), -1, 0, 0, 2.5, math.Inf(1)}[rng.IntN(6)]
		default:
			for j, number := range streamtest.Numbers(rng, shape, n) {
				values[j] = float64(number)
			}
			return values
		}
	}
	return values
}

// tree summarises values by a random tree of merges, saves and later adds.
func tree[T any, S summary[T]](rng *rand.Rand, build func() S, values []float64, depth int) S {
	if depth == 0 {
		return feed(build(), values...)
	}
	cut, tail := rng.IntN(len(values)+1), rng.IntN(len(values)/8+1)
	end := max(cut, len(values)-tail)
	s, loaded := tree(rng, build, values[:cut], depth-1), S(new(T))
	if err := loaded.UnmarshalBinary(must(tree(rng, build, values[cut:end], depth-1).MarshalBinary())); err != nil {
		panic(err)
	}
	return feed(must(s, s.Merge(loaded)), values[end:]...)
}

// An oracle is a whole stream, sorted.
type oracle []float64

func exact(values []float64) oracle { return slices.Sorted(slices.Values(values)) }

func (o oracle) atMost(x float64) int64 {
	return int64(sort.Search(len(o), func(i int) bool { return o[i] > x }))
}

// distance returns how far rank r is from those that x has.
func (o oracle) distance(x float64, r int64) int64 {
	return max(int64(sort.SearchFloat64s(o, x))+1-r, r-o.atMost(x), 0)
}

// probes lists ranks from 1 to n, and the φ of each.
func (o oracle) probes() iter.Seq2[int64, float64] {
	return func(yield func(int64, float64) bool) {
		n := int64(len(o))
		for r := n; r >= 1 && yield(r, float64(r)/float64(n)); r -= n/300 + 1 {
		}
	}
}

// check fails unless every interval holds and no rank is off by more than slack.
func (o oracle) check(t *testing.T, s Source, slack int64) {
	t.Helper()
	if s.Total() != int64(len(o)) || s.Quantile(0) != exactly(o[0]) || s.Quantile(1) != exactly(o[len(o)-1]) {
		t.Fatalf("got %d values from %v to %v", s.Total(), s.Quantile(0), s.Quantile(1))
	}
	for r, phi := range o.probes() {
		want, e := o[r-1], s.Quantile(phi)
		if !(e.Lower <= want && want <= e.Upper && e.Lower <= e.Value && e.Value <= e.Upper) {
			t.Fatalf("rank %d is %v, got %+v", r, want, e)
		}
		if o.distance(e.Value, r) > slack || max(o.distance(e.Lower, r), o.distance(e.Upper, r)) > 2*slack+1 {
			t.Fatalf("rank %d: %+v is off by more than %d", r, e, slack)
		}
		for _, x := range []float64{want, math.Nextafter(want, math.Inf(-1))} {
			if lower, upper := s.Rank(x); lower > o.atMost(x) || upper < o.atMost(x) || upper-lower > 2*slack {
				t.Fatalf("%v has rank %d, got %d to %d with slack %d", x, o.atMost(x), lower, upper, slack)
			}
		}
	}
}

// eachStream runs check on every shape, read in one pass and by a tree of merges.
func eachStream[T any, S summary[T]](t *testing.T, n int, build func() S, check func(*testing.T, oracle, S)) {
	for i, shape := range shapes {
		t.Run(shape, func(t *testing.T) {
			rng := streamtest.Rand(uint64(i))
			values := floats(rng, shape, n)
			o := exact(values)
			for _, depth := range []int{0, 1, 6} {
				check(t, o, tree(rng, build, values, depth))
			}
		})
	}
}
