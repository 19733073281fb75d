package distinct

import (
	"bytes"
	"encoding/binary"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/envelope"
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

// A sketch is any of the four types, for the tests that all must pass.
type sketch interface {
	Add([]byte)
	AddString(string)
	AddUint64(uint64)
	Count() Estimate
	Reset()
	AppendBinary([]byte) ([]byte, error)
	MarshalBinary() ([]byte, error)
	UnmarshalBinary([]byte) error
}

// A stillWindow sees every key at one instant.
type stillWindow struct{ Window }

func (w *stillWindow) Add(key []byte)       { w.Window.Add(epoch, key) }
func (w *stillWindow) AddString(key string) { w.Window.AddString(epoch, key) }
func (w *stillWindow) AddUint64(key uint64) { w.Window.AddUint64(epoch, key) }
func (w *stillWindow) Clone() *stillWindow  { return &stillWindow{*w.Window.Clone()} }

func (w *stillWindow) Merge(other *stillWindow) error {
	if other == nil {
		return w.Window.Merge(nil)
	}
	return w.Window.Merge(&other.Window)
}

func newStillWindow(epsilon, delta float64, options ...Option) (*stillWindow, error) {
	w, err := NewWindow(time.Hour, epsilon, delta, options...)
	if err != nil {
		return nil, err
	}
	return &stillWindow{*w}, nil
}

type family struct {
	name  string
	kind  envelope.Kind
	new   func(epsilon, delta float64, seed uint64) (sketch, error)
	zero  func() sketch
	clone func(sketch) sketch
	merge func(into, other sketch) error
}

func familyOf[T any, P interface {
	*T
	sketch
	Clone() P
	Merge(P) error
}](name string, kind envelope.Kind, build func(float64, float64, ...Option) (P, error)) family {
	return family{
		name: name, kind: kind,
		new: func(epsilon, delta float64, seed uint64) (sketch, error) {
			return build(epsilon, delta, WithSeed(seed))
		},
		zero:  func() sketch { return P(new(T)) },
		clone: func(s sketch) sketch { return s.(P).Clone() },
		merge: func(into, other sketch) error {
			p, _ := other.(P)
			return into.(P).Merge(p)
		},
	}
}

var families = []family{
	familyOf("hyperloglog", envelope.HyperLogLog, NewHyperLogLog),
	familyOf("theta", envelope.Theta, NewTheta),
	familyOf("sample", envelope.DistinctSample, NewSample),
	familyOf("window", envelope.DistinctWindow, newStillWindow),
}

func eachFamily(t *testing.T, test func(*testing.T, family)) {
	for _, f := range families {
		t.Run(f.name, func(t *testing.T) { test(t, f) })
	}
}

// fill adds the numbers from from up to, but not including, to.
func fill[S sketch](s S, from, to int) S {
	for i := from; i < to; i++ {
		s.AddUint64(uint64(i))
	}
	return s
}

func saved(s interface{ MarshalBinary() ([]byte, error) }) []byte { return must(s.MarshalBinary()) }

func (e Estimate) covers(n int) bool { return e.Lower <= float64(n) && float64(n) <= e.Upper }

func TestBadSettingsAreRefused(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		for _, bad := range []float64{0, -1, 1, math.NaN(), math.Inf(1), 1e-6, 1e-17, 1e-300} {
			_, err := f.new(bad, 0.01, 0)
			refused(t, err, "epsilon")
		}
		for _, bad := range []float64{0, -1, 1, math.NaN(), 1e-31} {
			_, err := f.new(0.1, bad, 0)
			refused(t, err, "delta")
		}
		for _, delta := range []float64{minDelta, 0.999999} {
			if e := fill(must(f.new(0.999, delta, 0)), 0, 5000).Count(); !(0 < e.Lower && e.Lower <= e.Value && e.Value <= e.Upper) {
				t.Errorf("delta %v gives %+v", delta, e)
			}
		}
	})
	_, err := NewWindow(0, 0.1, 0.1)
	refused(t, err, "span")
}

func TestZeroValues(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		if e := f.zero().Count(); e != (Estimate{}) {
			t.Errorf("counted %+v", e)
		}
		reset, merged := f.zero(), f.zero()
		reset.Reset()
		ok(t, f.merge(merged, f.zero()))
		want := saved(fill(must(f.new(0.02, 0.01, 0)), 0, 50))
		for i, s := range []sketch{f.zero(), f.clone(f.zero()), reset, merged} {
			if !bytes.Equal(saved(fill(s, 0, 50)), want) {
				t.Errorf("zero value %d does not have the documented settings", i)
			}
		}
	})
}

func TestAKeyIsItsBytes(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		a, b, c := must(f.new(0.2, 0.1, 3)), must(f.new(0.2, 0.1, 3)), must(f.new(0.2, 0.1, 3))
		rng, key := streamtest.Rand(1), make([]byte, 8)
		for range 1000 {
			n := rng.Uint64()
			binary.BigEndian.PutUint64(key, n)
			a.AddUint64(n)
			b.Add(key)
			c.AddString(string(key))
			a.AddString(string(key[1:]))
			b.AddString(string(key[1:]))
			c.Add(key[1:])
		}
		if !bytes.Equal(saved(a), saved(b)) || !bytes.Equal(saved(a), saved(c)) {
			t.Error("the three adds disagree")
		}
		next := uint64(0)
		add := func() { next++; a.AddUint64(next); a.Add(key); a.AddString("key"); a.AddString("just 8 B") }
		if n := testing.AllocsPerRun(1000, add); n > 0 {
			t.Errorf("%v allocations an add", n)
		}
	})
}

func TestCloneAndReset(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		for _, n := range []int{5, 2000} {
			s := fill(must(f.new(0.2, 0.1, 3)), 0, n)
			before, c := saved(s), f.clone(s)
			fill(c, n, 9000)
			if !bytes.Equal(saved(s), before) || !bytes.Equal(saved(c), saved(fill(s, n, 9000))) {
				t.Error("a clone is not an independent copy")
			}
			s.Reset()
			if !bytes.Equal(saved(fill(s, 0, n)), before) {
				t.Error("a reset sketch is not like a new one")
			}
		}
	})
}

func TestRefusedAndSelfMergesChangeNothing(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		s := fill(must(f.new(0.1, 0.01, 1)), 0, 3000)
		before := saved(s)
		refused(t, f.merge(s, nil), "nil")
		refused(t, f.merge(s, fill(must(f.new(0.3, 0.1, 2)), 0, 9)), "different hash seeds")
		ok(t, f.merge(s, s))
		if !bytes.Equal(saved(s), before) {
			t.Error("the sketch changed")
		}
	})
}

// Shards of mixed accuracy are saved, loaded and merged in a random tree.
func TestMergingEqualsOnePass(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		for trial := range uint64(100) {
			rng := streamtest.Rand(trial)
			keys := streamtest.Numbers(rng, streamtest.Shapes[trial%5], 1+rng.IntN(4<<rng.IntN(12)))
			whole := must(f.new(0.2, 1e-4, trial))
			shards := []sketch{f.clone(whole)}
			for range 1 + rng.IntN(6) {
				shards = append(shards, must(f.new([]float64{0.2, 0.1, 0.06}[rng.IntN(3)], 1e-4, trial)))
			}
			truth := map[uint64]bool{}
			for _, key := range keys {
				truth[key] = true
				whole.AddString(streamtest.Spell(key))
				shards[rng.IntN(1+rng.IntN(len(shards)))].AddString(streamtest.Spell(key))
			}
			for ; len(shards) > 1; shards = shards[1:] {
				rng.Shuffle(len(shards), func(i, j int) { shards[i], shards[j] = shards[j], shards[i] })
				loaded := f.zero()
				ok(t, loaded.UnmarshalBinary(saved(shards[0])))
				ok(t, f.merge(shards[1], loaded))
				if !bytes.Equal(saved(loaded), saved(shards[0])) {
					t.Fatalf("trial %d: loading or merging changed the source", trial)
				}
			}
			if e := shards[0].Count(); !bytes.Equal(saved(shards[0]), saved(whole)) || !e.covers(len(truth)) {
				t.Fatalf("trial %d: merged %+v, one pass %+v, truth %d", trial, e, whole.Count(), len(truth))
			}
		}
	})
}
