package record

import (
	"bytes"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// filterPlainly tests one record at a time with package regexp.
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
	for round := range 200 {
		var data []byte
		for range random.IntN(1 + random.IntN(20000)) {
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
		if !bytes.Equal(s.apply(f, data, framing), filterPlainly(keep, drop, data, framing)) {
			t.Fatalf("round %d: keeping %q and dropping %q gives other records", round, keep, drop)
		}
	}
}
