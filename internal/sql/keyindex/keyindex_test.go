package keyindex

import (
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

// Hashes with few bits make long runs, and runs that wrap around.
func TestIndexAgainstAMap(t *testing.T) {
	for seed, mask := range []uint32{^uint32(0), 0xf0000003, 0xc0000000} {
		rng, want := streamtest.Rand(uint64(seed)), map[string]int32{}
		var x Index
		var batch Batch
		for step := range 60000 {
			key := []byte(streamtest.Spell(rng.Uint64N(300)))
			hash := Hash(key)&mask | ^mask>>1
			id, found := want[string(key)]
			if got := x.Find(key, hash); found && got != id || !found && got != -1 {
				t.Fatalf("step %d: %q is %d, want %d, %v", step, key, got, id, found)
			}
			if growing := step/5000%2 == 0; !found && growing {
				want[string(key)] = x.Insert(key, hash)
			} else if found && (!growing || rng.IntN(4) == 0) {
				x.Remove(id)
				delete(want, string(key))
			}
			batch.Warm(&x)
		}
		if x.live != len(want) || len(x.spans) > 300 || x.Bytes() > 1<<20 {
			t.Errorf("it has %d keys, %d numbers and %d bytes; want %d keys", x.live, len(x.spans), x.Bytes(), len(want))
		}
	}
}
