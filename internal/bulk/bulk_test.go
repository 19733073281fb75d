package bulk

import "testing"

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
