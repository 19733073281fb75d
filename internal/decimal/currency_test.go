package decimal

import (
	"strings"
	"testing"
)

func FuzzCurrency(f *testing.F) {
	for _, text := range []string{"$5", "-£1’000", "−5\u202f000\u00a0€", "¥ 7", " 1\u00a0234.5"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, want := string(trim([]byte(text))), strings.Trim(text, " \t\u00a0\u202f$€£¥"); got != want {
			t.Errorf("%q is trimmed to %q, want %q", text, got, want)
		}
		if _, err := Parse([]byte(text), Point); err != nil {
			return
		}
		want := ""
		if i := strings.IndexAny(text, "$€£¥"); i >= 0 {
			want = string([]rune(text[i:])[0])
		}
		if got := Currency([]byte(text)); got != want {
			t.Errorf("%q is in %q, want %q", text, got, want)
		}
	})
}
