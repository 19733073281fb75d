package itemset

import (
	"os"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

var known = []struct {
	file      string
	threshold int64
	sets      [3]int // of each kind
}{
	{"retail.dat", 882, [3]int{159, 159, 78}},
	{"retail.dat", 89, [3]int{7589, 7572, 3452}},
	{"T10I4D100K.dat", 100, [3]int{27532, 26806, 4054}},
	{"kosarak10k.dat", 30, [3]int{5458, 3603, 863}},
	{"chess.dat", 1918, [3]int{254944, 98392, 3323}},
	{"mushroom.dat", 813, [3]int{574431, 4885, 547}},
}

func readBaskets(t testing.TB, file string) *Summary {
	s := new(Summary)
	for line := range strings.Lines(string(must(os.ReadFile(streamtest.Data(t, "baskets/"+file))))) {
		ok(t, s.AddStrings(strings.Fields(line)...))
	}
	return s
}

func countAll(s *Summary, threshold int64) (n int) {
	for _, err := range s.All(threshold) {
		n += must(1, err)
	}
	return n
}

func TestKnownAnswers(t *testing.T) {
	for _, k := range known {
		s := readBaskets(t, k.file)
		for kind, want := range k.sets {
			if r := must(s.Sets(Query{Threshold: k.threshold, Kind: Kind(kind)})); r.Len() != want || !r.Complete || s.MaxError() != 0 {
				t.Errorf("%s at %d, kind %d: %d sets, not %d", k.file, k.threshold, kind, r.Len(), want)
			}
		}
		if n := countAll(s, k.threshold); n != k.sets[0] {
			t.Errorf("%s: All yields %d", k.file, n)
		}
	}
}

func TestCloserOnKnownAnswers(t *testing.T) {
	for _, k := range known[len(known)-3:] {
		s := readBaskets(t, k.file)
		for _, kind := range []Kind{Closed, Maximal} {
			if l := must(listClosed(&s.buffer, Query{Threshold: k.threshold, Kind: kind}, 1e6)); len(l.sets) != k.sets[kind] {
				t.Errorf("%s at %d, kind %d: %d sets, not %d", k.file, k.threshold, kind, len(l.sets), k.sets[kind])
			}
		}
	}
}

func BenchmarkMine(b *testing.B) {
	for _, k := range known {
		b.Run(k.file, func(b *testing.B) {
			s := readBaskets(b, k.file)
			for b.Loop() {
				countAll(s, k.threshold)
			}
		})
	}
}
