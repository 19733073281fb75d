package bulk

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
)

func TestEveryByteAndTheLengthCount(t *testing.T) {
	h, seen := NewHasher(), map[uint64]bool{}
	for n := range 70 {
		zeros := make([]byte, n)
		if same := append(slices.Clone(zeros), 1)[:n]; !Equal(zeros, same) || h.Hash(zeros) != h.Hash(same) {
			t.Errorf("equal texts of %d bytes differ", n)
		}
		texts := [][]byte{make([]byte, n+1)}
		for i := range n {
			texts = append(texts, bytes.Clone(zeros))
			texts[i+1][i] = 1
		}
		for _, text := range texts {
			if Equal(zeros, text) || seen[h.Hash(text)] {
				t.Errorf("%v is taken for another text", text)
			}
			if got := Repeats(zeros, [][]byte{zeros, bytes.Clone(zeros), text, zeros}); got != 2 {
				t.Errorf("%d repeats come before %v", got, text)
			}
			seen[h.Hash(text)] = true
		}
	}
}

func TestHashSpreadsSimilarTexts(t *testing.T) {
	h := NewHasher()
	for _, format := range []string{"%d", "%08d", "/a/long/path/%d", "%d/and/a/long/suffix"} {
		var counts [256]int
		for i := range 256 * 200 {
			counts[h.Hash(fmt.Appendf(nil, format, i))>>56]++
		}
		if least, most := slices.Min(counts[:]), slices.Max(counts[:]); least < 100 || most > 320 {
			t.Errorf("%s: from %d to %d texts have the same high bits, want about 200", format, least, most)
		}
	}
}
