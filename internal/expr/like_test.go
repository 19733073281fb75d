package expr

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"
)

// likeAsRegexp translates a pattern whose escape character is !. It returns false if the pattern ends in that.
func likeAsRegexp(pattern string, spell func(string) string) (_ string, ok bool) {
	translated, escaped := "(?s)^", false
	for _, r := range pattern {
		switch {
		case escaped || !strings.ContainsRune("!%_", r):
			translated += regexp.QuoteMeta(spell(string(r)))
		case r == '%':
			translated += ".*"
		case r == '_':
			translated += "."
		}
		escaped = !escaped && r == '!'
	}
	return translated + "$", !escaped
}

// FuzzLike compares a pattern with its own regular expression and, if all is UTF-8, with a plain translation.
func FuzzLike(f *testing.F) {
	f.Add("a%_b!%%é_", "axyb%ééz", false)
	f.Add("%İ_k%s", "Ai\n\u212aſS", true)
	f.Add("_%\xff_", "\xc3\xff\xa9", false)
	f.Add("%!", "!", true)
	f.Fuzz(func(t *testing.T, pattern, text string, fold bool) {
		if len(pattern) > 200 {
			return
		}
		spell, subject := func(text string) string { return text }, []byte(text)
		if fold {
			spell, subject = strings.ToLower, appendCased(nil, subject, 'A')
		}
		plain, valid := likeAsRegexp(pattern, spell)
		p, err := newLikePattern(pattern, "!", fold)
		if valid != (err == nil) {
			t.Fatalf("%q gives %v", pattern, err)
		} else if !valid {
			return
		}
		got := p.matches(subject)
		if own, ok := p.regexp(fold); ok && got != regexp.MustCompile(own).MatchString(text) {
			t.Errorf("%q for %q gives %v, unlike %s", pattern, text, got, own)
		}
		if utf8.ValidString(pattern) && utf8.ValidString(text) && got != regexp.MustCompile(plain).MatchString(spell(text)) {
			t.Errorf("%q for %q gives %v, unlike %s", pattern, text, got, plain)
		}
	})
}
