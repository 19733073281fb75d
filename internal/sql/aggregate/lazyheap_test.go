package aggregate

import (
	"slices"
	"strconv"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestLazyHeapAgainstAList(t *testing.T) {
	for seed := range uint64(40) {
		random, greatest := streamtest.Rand(seed), seed%2 == 0
		var h lazyHeap[string]
		var held []string
		values, most := 1+random.IntN(300), 0
		for step := range 2000 {
			if len(held) > 0 && random.IntN(100) < 35+30*(step/500%2) {
				i := random.IntN(1 + random.IntN(len(held)))
				h.add(counted[string]{held[i], -1}, greatest)
				held = slices.Delete(held, i, i+1)
			} else {
				held = append(held, strconv.Itoa(random.IntN(values)))
				h.add(counted[string]{held[len(held)-1], 1}, greatest)
			}
			most = max(most, len(h.sorted)+len(h.recent))
			if random.IntN(1+int(seed)) > 0 {
				continue
			}
			want := ""
			if len(held) > 0 {
				want = map[bool]string{true: slices.Max(held), false: slices.Min(held)}[greatest]
			}
			if got, found := h.best(greatest); got != want || found != (len(held) > 0) {
				t.Fatalf("seed %d, step %d: got %q, want %q", seed, step, got, want)
			}
		}
		texts := 0
		for _, e := range slices.Concat(h.sorted, h.recent) {
			texts += len(e.key)
		}
		if most > 2*values+fewEntries+1 || texts != h.texts {
			t.Errorf("seed %d: %d entries for %d values; %d bytes are counted as %d", seed, most, values, texts, h.texts)
		}
	}
}
