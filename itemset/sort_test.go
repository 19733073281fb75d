package itemset

import (
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestSortsAgreeAndStayInTheirRow(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 2000 {
		var words []uint32
		for _, slot := range rng.Perm(2 * shortRow) {
			words = append(words, uint32(slot)<<(26*rng.IntN(2)))
		}
		words[rng.IntN(len(words))] = 1<<31 - 1
		n := rng.IntN(shortRow + 1)
		words[n] = noSlot
		want := slices.Clone(words)
		slices.Sort(want[:n])
		slices.Reverse(want[:n])
		for _, sort := range []func([]uint32){sortDown, sortPortable} {
			got := slices.Clone(words)
			if sort(got[:n]); !slices.Equal(got, want) {
				t.Fatalf("%d of %v: got %v", n, words, got)
			}
		}
	}
}
