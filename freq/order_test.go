package freq

import (
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestKeyOrderIsThatOfStrings(t *testing.T) {
	r := streamtest.Rand(1)
	for trial := range 200 {
		var want, got []string
		for range r.IntN(500) {
			key := strings.Repeat("x", trial)
			for range r.IntN(11) {
				key += []string{"\x00", "\x00", "a", "\xff"}[r.IntN(4)]
			}
			want = append(want, key)
		}
		want = slices.Compact(slices.Sorted(slices.Values(want)))
		var o keyOrder
		for _, i := range r.Perm(len(want)) {
			o.add([]byte(want[i]))
		}
		for _, place := range o.sorted() {
			got = append(got, string(o.key(place)))
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
}
