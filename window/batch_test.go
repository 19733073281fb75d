package window

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestNthAgainstSorting(t *testing.T) {
	rng := streamtest.Rand(1)
	for round := range 2000 {
		values, common := make([]uint64, 1+rng.IntN(100)), rng.Uint64()
		for i := range values {
			values[i] = common ^ rng.Uint64()>>(round%65)
		}
		n := rng.IntN(len(values))
		if want, got := slices.Sorted(slices.Values(values))[n], nth(values, n); got != want {
			t.Fatalf("round %d: got %d, want %d", round, got, want)
		}
	}
}

// Prunes, sweeps and jumps of time all fall in the middle of batches.
func TestBatchesChangeNothing(t *testing.T) {
	for seed, shape := range streamtest.Shapes {
		rng, now := streamtest.Rand(uint64(seed)), time.Unix(1e9, 0)
		var lasts [2]*Last
		var decayed [2]*Decayed
		for i := range 2 {
			lasts[i], decayed[i] = must(NewLast(3000, 0.1)), must(NewDecayed(2*time.Hour, 0.1))
			lasts[i].lump, lasts[i].slots = 3, 100
			decayed[i].set.New = func() (*fading, error) { return &fading{slots: 100}, nil }
		}
		for _, number := range streamtest.Numbers(rng, shape, 10000) {
			key, at, weight := []byte(streamtest.Spell(number)), now, float64(rng.IntN(4))
			if rng.IntN(500) == 0 {
				at = at.Add(time.Duration(13+rng.IntN(30)) * time.Hour)
			}
			now = now.Add(time.Duration(rng.IntN(2)) * time.Minute)
			for i := range 2 {
				lasts[i].Add(key)
				must(0, decayed[i].AddWeighted(at, key, weight))
			}
			lasts[1].settle()
			decayed[1].settled()
		}
		if !bytes.Equal(must(lasts[0].MarshalBinary()), must(lasts[1].MarshalBinary())) {
			t.Errorf("%s: the last records differ", shape)
		}
		batched, single := decayed[0].Top(0), decayed[1].Top(0)
		if !slices.Equal(batched.Rows, single.Rows) || batched.At != single.At || batched.MaxError != single.MaxError || batched.Early != single.Early {
			t.Errorf("%s: the decayed weights differ", shape)
		}
		if first := decayed[0].Top(5).Rows; !slices.Equal(first, single.Rows[:min(5, len(single.Rows))]) {
			t.Errorf("%s: the first rows are %v", shape, first)
		}
	}
}
