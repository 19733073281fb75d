package bulk

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortPairsIsAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		pairs, mask := make([]Pair, random.IntN(2000)), random.Uint64()&random.Uint64()>>random.IntN(64)<<random.IntN(32)
		for i := range pairs {
			pairs[i] = Pair{random.Uint64() & mask, uint64(i)}
		}
		want, need := slices.Clone(pairs), min(len(pairs), random.IntN(3000))
		slices.SortStableFunc(want, func(a, b Pair) int { return cmp.Compare(a.Word, b.Word) })
		SortPairs(pairs, make([]Pair, len(pairs)), need)
		for need > 0 && need < len(want) && want[need].Word == want[need-1].Word {
			need++
		}
		if !slices.Equal(pairs[:need], want[:need]) {
			t.Fatalf("the first %d of %d pairs with the bits %x are out of order", need, len(pairs), mask)
		}
	}
}
