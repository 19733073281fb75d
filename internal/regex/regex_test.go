package regex

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
)

var rounds = flag.Int("patterns", 1500, "how many random patterns to compare with package regexp")

// check compares every method with package regexp. With a tiny cache, the DFA drops its states all the time.
func check(t *testing.T, patterns []string, texts [][]byte, tinyCache bool) {
	t.Helper()
	var std []*regexp.Regexp
	re, err := Shared(patterns...)
	for _, pattern := range patterns {
		one, want := regexp.Compile(pattern)
		if want != nil {
			if fmt.Sprint(err) != fmt.Sprint(want) {
				t.Fatalf("%q: the error is %v, want %v", patterns, err, want)
			}
			return
		}
		std = append(std, one)
	}
	m := re.Matcher()
	m.prepare()
	if tinyCache && m.dfa != nil {
		m.dfa.budget = 1
		re.reverseOnce.Do(re.buildReverse)
		m.backwards = newDFA(re.reverse)
		m.backwards.budget = 1000
	}
	var data []byte
	var spans []Span
	for i, text := range texts {
		spans = append(spans, Span{len(data), len(data) + len(text)})
		data = append(append(data, text...), "\n"[:i%2]...)
	}
	all, spanned := make([]bool, len(texts)), make([]bool, len(texts))
	m.MatchAll(texts, all)
	for i, s := range spans {
		if m.dfa != nil && i%2 == 0 {
			m.dfa.rest = 0
		}
		text := data[s.Start:s.End]
		want := slices.ContainsFunc(std, func(re *regexp.Regexp) bool { return re.Match(text) })
		if i == 0 {
			m.MatchSpans(data, spans, spanned)
		}
		if got := m.Match(text); got != want || all[i] != want || spanned[i] != want {
			t.Fatalf("%q in %q: Match %v, MatchAll %v, MatchSpans %v, want %v", patterns, text, got, all[i], spanned[i], want)
		}
		m.marking = i % 3
		if m.backwards != nil && i%2 == 0 {
			m.backwards.rest = 0
		}
		if got, want := m.Find(text), std[0].FindSubmatchIndex(text); !slices.Equal(got, want) {
			t.Fatalf("%q in %q: Find gives %v, want %v", patterns[0], text, got, want)
		}
		if got, want := m.FindAll(nil, text), slices.Concat(std[0].FindAllSubmatchIndex(text, -1)...); !slices.Equal(got, want) {
			t.Fatalf("%q in %q: FindAll gives %v, want %v", patterns[0], text, got, want)
		}
	}
}

// A generator makes patterns and texts from a few pieces, so that they often match.
type generator struct {
	*rand.Rand
	pieces []string
}

func newGenerator(seed uint64) generator {
	all := []string{"a", "b", "ab", "A", "c", " ", "1", "k", "K", "\u212a", "s", "ſ", "é", "É", "\n", "\ufffd", "世", "😀", "в", "ᲀ", "_", "Safari", "abcabd", "-"}
	g := generator{Rand: rand.New(rand.NewPCG(seed, 1))}
	for range 2 + g.IntN(5) {
		g.pieces = append(g.pieces, all[g.IntN(1+g.IntN(len(all)))], all[g.IntN(len(all))])
	}
	g.pieces = g.pieces[:2+g.IntN(len(g.pieces)-1)]
	return g
}

func (g generator) of(options ...string) string { return options[g.IntN(len(options))] }

func (g generator) several(most int, separator string, one func() string) string {
	parts := make([]string, 1+g.IntN(most))
	for i := range parts {
		parts[i] = one()
	}
	return strings.Join(parts, separator)
}

func (g generator) word() string { return g.several(3, "", func() string { return g.of(g.pieces...) }) }

func (g generator) pattern(depth int) string {
	return g.of("", "", "", "", "", "(?i)", "(?i)", "(?s)", "(?m)", "(?U)", "^") + g.several(1+g.IntN(3), "|", func() string {
		return g.several(4, "", func() string { return g.term(depth) })
	})
}

func (g generator) term(depth int) string {
	atom := g.word()
	switch n := g.IntN(12); {
	case n < 3:
		atom = g.of(".", ".", `\w`, `\S`, `\d`, `\s`, `\W`, `\pL`, `[a-c]`, `[я-界]`, `[^\x00-\x{10FFFF}]`, `[^\x00-\x7f]`, "[^"+g.word()+"]", "["+g.word()+"]")
	case n < 4:
		return g.of("^", "$", `\b`, `\B`, `\A`, `\z`, "(?m:^)", "(?m:$)", "()", "")
	case n < 5 && g.IntN(2) == 0:
		atom = g.of("(", "(?:") + "[^" + g.pieces[0] + "]|" + g.pieces[0] + g.of(".", "(.)", "+", `\w?`) + ")"
	case n < 5:
		atom = "(" + g.several(8, "|", g.word) + ")"
	case n < 7 && depth > 0:
		atom = g.of("(", "(", "(?:") + g.pattern(depth-1) + ")"
	}
	if g.IntN(5) < 3 {
		return atom
	}
	return atom + g.of("*", "*", "+", "+", "?", "{2}", "{0,2}", "{2,}", "{1,3}", "{2,4}", "{0}") + g.of("", "", "?")
}

func (g generator) texts() (texts [][]byte) {
	for range 24 {
		var text []byte
		for range g.IntN(1 + g.IntN(40)) {
			switch piece := g.of(g.pieces...); g.IntN(16) {
			case 0:
				text = append(text, g.of("\xff", "\x80", "\xe4\xb8", "\xc3", "\xed\xa0\x80", "\xf0\x9f\x98", "\xe0\x80", "\xf4\x90\x80\x80", "界", "한", "€", "𐐀", "\n", " ", "7", "ſ", "\u212a", "ü", "................")...)
			case 1:
				text = append(text, strings.ToUpper(piece)...)
			default:
				text = append(text, piece...)
			}
		}
		texts = append(texts, slices.Clip(text))
	}
	return texts
}

func checkGenerated(t *testing.T, seed uint64) {
	g := newGenerator(seed)
	patterns := []string{g.pattern(g.IntN(3))}
	for g.IntN(5) == 0 {
		patterns = append(patterns, g.pattern(0))
	}
	check(t, patterns, g.texts(), seed%4 == 0)
}

func TestGeneratedPatternsAgreeWithRegexp(t *testing.T) {
	for seed := range *rounds {
		checkGenerated(t, uint64(seed))
	}
}

// loop returns a pattern of nested repetitions over two letters, which is hard on the backtracker's memos.
func (g generator) loop(depth int) string {
	return g.several(3, "", func() string {
		if depth > 0 && g.IntN(2) == 0 {
			return g.of("(", "(?:", "(?:") + g.several(2, "|", func() string { return g.loop(depth - 1) }) + ")" + g.of("", "+", "+", "*", "+?", "?", "{2}")
		}
		return g.of("a", "a", "é", "é", "c", ".", "[aé]", "[^a]") + g.of("", "", "", "+", "+", "*", "+?", "*?", "?", "{1,2}", "{2,}")
	})
}

func TestNestedLoopsAgreeWithRegexp(t *testing.T) {
	for seed := range *rounds {
		g := newGenerator(uint64(seed))
		var texts [][]byte
		for range 20 {
			texts = append(texts, []byte(g.several(16, "", func() string { return g.of("a", "a", "é", "é", "c") })))
		}
		check(t, []string{g.loop(1+g.IntN(2)) + g.of("", "c", "$")}, texts, false)
	}
}

func FuzzGeneratedPatterns(f *testing.F) {
	f.Add(uint64(1 << 40))
	f.Fuzz(checkGenerated)
}

const logLines = `10.199.146.4 - - [05/Jan/2026:00:00:00 +0000] "GET /a/b.png HTTP/1.1" 304 677 "-" "Mozilla/5.0 (X11; rv:128.0) Firefox/128.0"
83.149.9.216 - bob [17/May/2015:10:05:03 +0000] "POST /поиск?q=ПРИВЕТ HTTP/1.0" 503 - "me@example.org" "Version/7.0 CHROME/32.0 ſafari/537"

Googlebot ` + "\xff\xe4\xb8 \ufffd \u212a"

var logPatterns = []string{
	`(?i)chrome/[0-9]+`, `Safari/[0-9]+|Firefox/[0-9]+`, `(?i)(safari|firefox)/[0-9.]+`, `Version/[0-9.]+ .*afari|Firefox/[0-9]+`,
	`^(?P<client>\S+) \S+ \S+ \[[^\]]+\] "\S+ (?P<path>\S+)`, `(?P<ip>\d+\.\d+\.\d+\.\d+).*"GET (?P<p>.*?) HTTP`, `" 5\d\d `,
	`\b(\d{1,3}\.){3}\d{1,3}\b`, `\.(png|jpg|css)`, `^10\.`, `bot|crawl|spider`, `\w+@\w+`, `(?i)привет`, `(.*) (.*) (.*)"$`,
	`"((?:[^"\\]|\\.)*)"`, `\b(\w+)/(\d+)\.\d+"$`, `\x{FFFD}`, `^\x{D800}`, ` \x{D800}`, `(?i)k$`, `(a*)*`, `(|a)+`, ``, `^$`, `\B`, `(`, `a{1001}`, "\xff",
}

func FuzzAgainstRegexp(f *testing.F) {
	for i, pattern := range logPatterns {
		f.Add(pattern, []byte(logLines+"\n\ufffd"), i%2 == 0)
	}
	f.Fuzz(func(t *testing.T, pattern string, data []byte, tinyCache bool) {
		if len(pattern) > 200 || len(data) > 1000 || strings.Count(pattern, "{") > 3 {
			t.Skip("package regexp would be slow")
		}
		check(t, []string{pattern}, append(bytes.Split(data, []byte("\n")), data), tinyCache)
	})
}

func randomText(r *rand.Rand, letters string, size int) []byte {
	text := make([]byte, size)
	for i := range text {
		text[i] = letters[r.IntN(len(letters))]
	}
	return text
}

func TestManyWords(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{9, 40, 300} {
		var words []string
		var texts [][]byte
		for range n {
			words = append(words, string(randomText(r, "abcdeks", 3+r.IntN(4))))
		}
		for range 200 {
			texts = append(texts, randomText(r, "abcdeksKS ", r.IntN(20)))
		}
		check(t, words, texts, false)
		check(t, []string{`(?i)\b(` + strings.Join(words, "|") + `)`}, texts, false)
	}
}

func TestTooManyStatesStayWithinTheBudget(t *testing.T) {
	re, _ := Compile(`a[ab]{20}[^ab]`)
	m, r := re.Matcher(), rand.New(rand.NewPCG(1, 2))
	for i := range 50 {
		text := append(randomText(r, "ab", 1000), '!')
		if got, want := m.Match(text), text[len(text)-22] == 'a'; got != want {
			t.Fatalf("text %d: got %v", i, got)
		}
		if size := entrySize * cap(m.dfa.table); size > cacheSize || m.dfa.full() {
			t.Fatalf("the table has %d bytes, and the states %d", size, m.dfa.size)
		}
	}
	if m.dfa.rest <= 0 {
		t.Error("the DFA has not been put aside")
	}
}

func TestBacktrackingIsBounded(t *testing.T) {
	text := bytes.Repeat([]byte("a a"), 12000)
	for pattern, want := range map[string]outcome{
		`(.*) (.*) (.*) (.*)!`: absent, `(.*?) (.*?) (.*?)!`: absent, `(\w+)@`: absent, `^(\S+) (.*) (\S+)$`: present,
		`(a|aa| )+!`: gaveUp, `(?:(.)|b)+$`: gaveUp,
	} {
		re, _ := Compile(pattern)
		if got := re.Matcher().begin(text).find(text, 0); got != want {
			t.Errorf("%s: the outcome is %d, want %d", pattern, got, want)
		}
		check(t, []string{pattern}, [][]byte{text}, false)
	}
}

func TestThePrefilterRestsWhileItDoesNotPay(t *testing.T) {
	re, _ := Compile(`xy\b`)
	m := re.Matcher()
	for range 1000 {
		if m.Match([]byte("xyz")) || !m.Match([]byte("xy")) {
			t.Fatal("wrong answer")
		}
	}
	if m.gain >= 0 {
		t.Fatal("the prefilter is still in use")
	}
	for range 5000 {
		m.Match([]byte("nothing of the kind"))
	}
	if m.gain < 0 {
		t.Fatal("the prefilter has not come back")
	}
}

func TestConcurrentUseAndSwitch(t *testing.T) {
	re, _ := Compile(`(\d+)x`)
	var workers sync.WaitGroup
	for range 4 {
		workers.Go(func() {
			m := new(Matcher)
			m.Switch(re)
			for i := range 1000 {
				text := fmt.Appendf(nil, "a%dx", i)
				want := []int{1, len(text), 1, len(text) - 1}
				if !re.Match(text) || m.Match(text[:2]) || !slices.Equal(m.Find(text), want) || !slices.Equal(m.FindAll(nil, text), want) {
					t.Errorf("wrong answer for %s", text)
				}
			}
		})
	}
	workers.Wait()
}
