package regex

import (
	"math/rand/v2"
	"reflect"
	"regexp/syntax"
	"slices"
	"strings"
	"testing"
)

func TestSkipAgreesWithItsPortableTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 3000 {
		set := byteRange(0, 255)
		for range 1 + r.IntN(8) {
			c := byte(r.IntN(256))
			set = set.without(byteRange(c, c))
		}
		s, buffer := newSkipper(set), make([]byte, r.IntN(200))
		for i := range buffer {
			buffer[i] = byte(r.IntN(256))
		}
		text := buffer[:r.IntN(len(buffer)+1)]
		for i := range len(text) + 1 {
			if got, want := skip(s, text, i), skipPortable(s, text, i); got != want {
				t.Fatalf("skip from %d in %x gives %d, want %d", i, text, got, want)
			}
			if got, want := skipBack(s, text, i), skipBackPortable(s, text, i); got != want {
				t.Fatalf("skipBack to %d in %x gives %d, want %d", i, text, got, want)
			}
		}
	}
}

func TestStepsAgreeWithTheirPortableTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 10))
	for _, pattern := range []string{`^([^ ]+) (a*)([b ])`, `(a{2,40})b([^q]*)`, `(a*)baaaaaaaaa(b?)`} {
		re, _ := Compile(pattern)
		re.buildProgram()
		matches := 0
		for range 3000 {
			buffer := randomText(r, strings.Repeat("a", 1+r.IntN(40))+"b \xff", r.IntN(200))
			text, got, want := buffer[:r.IntN(len(buffer)+1)], make([]int, 8), make([]int, 8)
			a, b := takeSteps(re.program.steps, text, 0, got), takeStepsPortable(re.program.steps, text, 0, want)
			if a != b || a >= 0 && !slices.Equal(got[2:], want[2:]) {
				t.Fatalf("%s in %q: got %d and %v, want %d and %v", pattern, text, a, got, b, want)
			} else if a > 0 {
				matches++
			}
		}
		if matches == 0 {
			t.Errorf("the steps of %s never matched", pattern)
		}
	}
}

func TestAdvanceSixAgreesWithItsPortableTwin(t *testing.T) {
	re, _ := Compile(`a[ab]{3}q|\bc`)
	m, r := re.Matcher(), rand.New(rand.NewPCG(7, 8))
	for range 1000 {
		m.Match(randomText(r, "abcq", 4)) // more and more transitions are known
		var got [6]task
		for k := range got {
			text := randomText(r, "aaabbbcq", r.IntN(60))
			got[k] = task{text: text, at: r.IntN(1 + len(text)/4), state: state(entrySize * m.dfa.width() * r.IntN(len(m.dfa.keys)))}
		}
		want := got
		advanceSix(&m.dfa.columns, &got)
		advanceSixPortable(&m.dfa.columns, &want)
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestSeekPassesNoLiteral(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for _, pattern := range []string{"q", "abq", "(?i)qk|bbaab", "abbaqaab", "é|qq|aqa|bqb"} {
		tree, _ := syntax.Parse(pattern, syntax.Perl)
		p := newPrefilter(tree, false)
		for range 500 {
			buffer := randomText(r, "aabbqk\xc3\xa9", r.IntN(200))
			text := buffer[:r.IntN(len(buffer)+1)]
			next := len(text)
			for i := len(text) - 1; i >= 0; i-- {
				if found, _ := p.confirm(text, i); found {
					next = i
				}
				if a, b := seek(&p.fingerprint, text, i), seekPortable(&p.fingerprint, text, i); min(a, b) < i || max(a, b) > next {
					t.Fatalf("%s from %d in %q: seek gives %d and its twin %d, with a literal at %d", pattern, i, text, a, b, next)
				}
			}
		}
	}
}
