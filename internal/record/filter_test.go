package record

import (
	"bytes"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// filterPlainly tests one record at a time with package regexp, and leaves blank lines for those that fail.
func filterPlainly(keep, drop []string, data []byte, framing framing) (kept []byte) {
	compiled := map[string]*regexp.Regexp{}
	for _, pattern := range slices.Concat(keep, drop) {
		compiled[pattern] = regexp.MustCompile(pattern)
	}
	for size := framing.first(data); size > 0; size = framing.first(data) {
		record := trimReturn(bytes.TrimRight(data[:size], "\n"))
		matches := func(pattern string) bool { return compiled[pattern].Match(record) }
		if (len(keep) == 0 || slices.ContainsFunc(keep, matches)) && !slices.ContainsFunc(drop, matches) {
			kept = append(kept, data[:size]...)
		} else {
			kept = append(kept, bytes.Repeat([]byte{'\n'}, bytes.Count(data[:size], []byte{'\n'}))...)
		}
		data = data[size:]
	}
	return append(kept, data...)
}

func TestFilterAgreesWithRegexp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"ab", "B", ",", " ", "\n", "\n", "\r\n", "é", "\xff", `"`}
	patterns := []string{"abab", "(?i)bb", "^ab", "B$", `b\sB`, `B\r`, "^$", "", "zz", `é.*,`}
	framings := []framing{byLine{}, dialect{separator: ',', quotes: true}, &continuation{test: func(line []byte) bool { return line[0] == ' ' }}}
	var s selector
	for round := range 120 {
		var data []byte
		for range random.IntN(1 + random.IntN(15000)) {
			data = append(data, pieces[random.IntN(len(pieces)-round%2)]...)
		}
		if round%10 == 0 {
			data = append(data, strings.Repeat("B", 5*windowSize)+"\nab\n"...)
		}
		random.Shuffle(len(patterns), func(i, j int) { patterns[i], patterns[j] = patterns[j], patterns[i] })
		n, framing := random.IntN(3), framings[round%len(framings)]
		keep, drop := patterns[:n], patterns[n:max(1, n+random.IntN(2))]
		f, err := newFilter(keep, drop)
		if err != nil {
			t.Fatal(err)
		}
		var got []byte // with each line back at its number
		kept, lines := s.apply(f, data, framing), 0
		for _, present := range s.present {
			size := count(present) * (byLine{}.first(kept))
			got, kept, lines = append(append(got, kept[:size]...), "\n"[count(present):]...), kept[size:], lines+count(present)
		}
		if n := originalLine(s.present, lines); n != len(s.present) {
			t.Fatalf("round %d: line %d comes after the %d that were read", round, n, len(s.present))
		}
		if !bytes.Equal(append(got, kept...), filterPlainly(keep, drop, data, framing)) {
			t.Fatalf("round %d: keeping %q and dropping %q gives other records", round, keep, drop)
		}
	}
}

func TestFaultsKeepTheirLinesThroughAFilter(t *testing.T) {
	text := strings.Repeat("x\n1\n", 3*windowSize) + "bad\nx\nx\nbad\n"
	d, err := decode("in", text, Spec{Pattern: `(?P<n>\d)`, GrepV: []string{"x"}}, "n")
	if want := []string{"49153: it does not match the pattern", "49156: it does not match the pattern"}; err != nil || !slices.Equal(d.faults, want) {
		t.Errorf("got %q, %v; want %q", d.faults, err, want)
	}
}
