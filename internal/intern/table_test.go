package intern

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// randomKey returns one of some thousands of keys, of every length around that of a cell. They
// differ only near their ends, and have zeros and the marks of long keys among their bytes.
func randomKey(rng *rand.Rand) []byte {
	key := []byte(strings.Repeat("k", rng.IntN(70)))
	for i := max(0, len(key)-3); i < len(key); i++ {
		key[i] = []byte{0, 1, longInBatch, longInTable}[rng.IntN(4)]
	}
	if rng.IntN(2) == 0 {
		return slices.Clip(key)
	}
	// What lies beyond a key's length must not matter.
	return append(key, strings.Repeat(string(rune('a'+rng.IntN(26))), 40)...)[:len(key)]
}

func TestTableAgreesWithAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var table Table
	var batch Batch
	var keys []string
	numbers := map[string]uint32{}
	want := func(key []byte) uint32 {
		if _, known := numbers[string(key)]; !known {
			numbers[string(key)], keys = uint32(len(keys)), append(keys, string(key))
		}
		return numbers[string(key)]
	}
	for range 1000 {
		switch step := rng.IntN(50); {
		case step == 0:
			var kept []uint32
			old, share := keys, rng.IntN(4)
			keys, numbers = nil, map[string]uint32{}
			for number, key := range old {
				if rng.IntN(3) < share {
					kept = append(kept, uint32(number))
					want([]byte(key))
				}
			}
			table.Keep(kept)
		case step == 1:
			old := table
			table = old.Clone()
			old.Reset()
			old.Add([]byte(strings.Repeat("x", 50)))
		case step < 20:
			key := randomKey(rng)
			expected, known := numbers[string(key)]
			if got, found := table.Find(key); found != known || got != expected {
				t.Fatalf("Find(%q) = %d, %v; want %d, %v", key, got, found, expected, known)
			}
			if got := table.Add(key); got != want(key) {
				t.Fatalf("Add(%q) = %d, want %d", key, got, want(key))
			}
		default:
			batch.Reset()
			var expected []uint32
			for range rng.IntN(2 * BatchLen) {
				key := randomKey(rng)
				batch.Append(key)
				expected = append(expected, want(key))
			}
			cut := rng.IntN(batch.Len() + 1)
			got := slices.Clone(table.Number(&batch, 0, cut))
			if got = append(got, table.Number(&batch, cut, batch.Len())...); !slices.Equal(got, expected) {
				t.Fatalf("numbered %v, want %v", got, expected)
			}
		}
		if table.Len() != len(keys) {
			t.Fatalf("it has %d keys, want %d", table.Len(), len(keys))
		}
		for number, key := range keys {
			if got := table.Key(uint32(number)); string(got) != key {
				t.Fatalf("key %d is %q, want %q", number, got, key)
			}
		}
	}
}
