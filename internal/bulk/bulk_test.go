package bulk

import (
	"bytes"
	"testing"
)

func TestGrowKeepsContentsInFewSteps(t *testing.T) {
	var s []uint32
	steps := 0
	for i := range uint32(3 << 20) {
		if cap(s) == len(s) {
			steps++
		}
		s = append(Grow(s, 1), i)
	}
	for i, n := range s {
		if n != uint32(i) {
			t.Fatalf("element %d is %d", i, n)
		}
	}
	if steps > 23 || &Resize(s, 5)[0] != &s[0] || len(Resize(s, 5<<20)) != 5<<20 {
		t.Errorf("%d steps, or Resize is wrong", steps)
	}
}

func TestArenaKeepsWhatItHandsOut(t *testing.T) {
	var arenas [2]Arena
	var refs []uint64
	sizes := []int{0, 1, 5, 64, 3, 1000, blockBytes + 1, 7, 2}
	for i, n := range append(sizes, sizes...) {
		ref, space := arenas[i/len(sizes)].Alloc(n)
		copy(space, bytes.Repeat([]byte{byte(i)}, n))
		refs = append(refs, ref)
	}
	shift := arenas[0].Adopt(&arenas[1])
	for i, ref := range refs {
		n := sizes[i%len(sizes)]
		if got := arenas[0].From(ref + shift*uint64(i/len(sizes)) | 1<<RefBits)[:n]; bytes.Count(got, []byte{byte(i)}) != n {
			t.Errorf("allocation %d has been overwritten", i)
		}
	}
}
