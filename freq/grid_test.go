package freq

import (
	"bytes"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestShortKeysHashAsInTheLibrary(t *testing.T) {
	rng := streamtest.Rand(1)
	for i := range 5000 {
		key, g := make([]byte, i%(maxInline+1)), grid{seed: rng.Uint64() * uint64(i%3)}
		for j := range key {
			key[j] = byte(rng.Uint32())
		}
		var c cell
		c.set(key)
		if got, want := hashShort(&c, g.seed), g.fingerprint(key); got != want {
			t.Fatalf("%x with seed %d hashes to %x, want %x", key, g.seed, got, want)
		}
	}
}

func TestPlacingKernelsAgree(t *testing.T) {
	rng := streamtest.Rand(2)
	for i := range 2000 {
		updates, row := make([]update, i%20), rowHash{rng.Uint64(), uint64(rng.Uint32() >> (i % 32)), uint64(i / 20 % 2)}
		for j := range updates {
			updates[j] = update{rng.Uint64(), int64(rng.Uint64())}
		}
		got, want := make([]step, len(updates)+1), make([]step, len(updates)+1)
		placeAll(got[:len(updates)], updates, &row)
		placePortable(want, updates, &row)
		if !slices.Equal(got, want) {
			t.Fatalf("%v in row %v: got %v, want %v", updates, row, got, want)
		}
	}
}

// The plain way is what the file format describes: each key goes to its bucket in each row.
func TestPendingUpdatesLeaveTheGridAsPlainOnesWould(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		for _, build := range []func(float64, float64, ...Option) (*Summary, error){NewCountMin, NewCountSketch} {
			s, rng := must(build(0.01, 0.01, WithSeed(uint64(i)))), streamtest.Rand(uint64(i))
			var sketch *tracker
			switch m := s.impl.(type) {
			case *countMin:
				sketch = &m.tracker
			case *countSketch:
				sketch = &m.tracker
			}
			plain := sketch.grid.clone()
			for _, e := range events(rng, s.Algorithm(), shape, 10000, true) {
				if err := s.AddWeightedString(e.key, e.weight); err != nil {
					t.Fatal(err)
				}
				for row := range plain.depth {
					bucket, sign := plain.place(plain.fingerprint([]byte(e.key)), row)
					if !sketch.signed {
						sign = 1
					}
					plain.cells[bucket] += sign * e.weight
				}
				if rng.IntN(3000) == 0 {
					s.Bounds([]byte(e.key))
				}
			}
			s.MaxError() // any query applies what is pending
			if !slices.Equal(sketch.grid.cells, plain.cells) {
				t.Errorf("%s, %s: the grids differ", s.Algorithm(), shape)
			}
		}
	}
}

func TestBatchesOfAnySizeGiveOneSummary(t *testing.T) {
	builders := []func() (*Summary, error){
		func() (*Summary, error) { return NewEagerLossy(0.003) },
		func() (*Summary, error) { return NewMisraGries(0.003) },
		func() (*Summary, error) { return NewSticky(0.01, 0.1, WithMemory(40<<10)) },
		func() (*Summary, error) { return NewCountMin(0.01, 0.1) },
		func() (*Summary, error) { return NewCountSketch(0.05, 0.1) },
	}
	for i, shape := range streamtest.Shapes {
		for _, build := range builders {
			single, queued, batched, rng := must(build()), must(build()), must(build()), streamtest.Rand(uint64(i))
			stream := events(rng, single.Algorithm(), shape, 5000, i%2 == 0)
			var keys [][]byte
			var weights []int64
			for _, e := range stream {
				keys, weights = append(keys, []byte(e.key)), append(weights, e.weight)
				must(single.AddBatch(keys[len(keys)-1:], weights[len(keys)-1:]))
			}
			if !slices.ContainsFunc(weights, func(weight int64) bool { return weight != 1 }) {
				weights = nil
			}
			for len(keys) > 0 {
				n := min(len(keys), rng.IntN(700))
				first, rest := cutWeights(weights, n)
				must(batched.AddBatch(keys[:n], first))
				keys, weights = keys[n:], rest
			}
			want := must(single.MarshalBinary())
			if !bytes.Equal(must(feed(queued, stream).MarshalBinary()), want) || !bytes.Equal(must(batched.MarshalBinary()), want) {
				t.Errorf("%s, %s: the summaries differ", single.Algorithm(), shape)
			}
		}
	}
}
