package typed

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/value"
)

// warnings gives each list of values to a reader of its own, as workers would get them.
func warnings(t *testing.T, lists ...[]string) (all string) {
	t.Helper()
	readings := []Reading{{Type: value.Float, Strict: true, Spellings: new(Spellings)}}
	for _, texts := range lists {
		l, b := column(texts...)
		if _, err := NewReader(Options{}, readings).Read(l, b); err != nil {
			t.Fatal(err)
		}
		for _, fault := range b.Faults {
			all += fault.Reason.Error() + "\n"
		}
	}
	return all
}

func TestTwoSpellingsAreFoundAcrossReaders(t *testing.T) {
	spellings := []string{"100", "100.0", "100.00", "1e2", "1e+02", "100."}
	for _, a := range spellings {
		for _, b := range spellings {
			want := fmt.Sprintf("%q and %q are two spellings of one number, and are merged as keys; CAST(x AS TEXT) keeps them apart\n", a, b)
			if a == b {
				want = ""
			}
			if got := warnings(t, []string{a, "2.50", a}, []string{"3", " " + b, b}); got != want {
				t.Errorf("%s and %s: got %q", a, b, got)
			}
		}
	}
}

func TestPastTheLimitOnlyMixedStylesWarn(t *testing.T) {
	for name, spell := range map[string]func(float64) string{
		"two decimals": func(x float64) string { return strconv.FormatFloat(x, 'f', 2, 64) },
		"shortest":     func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) },
		"Python's":     func(x float64) string { return strings.TrimSuffix(strconv.FormatFloat(x, 'f', 2, 64), "0") },
	} {
		var texts []string
		for i := range mostSpellings + 1000 {
			texts = append(texts, spell(float64(i)/100))
		}
		if got := warnings(t, texts); got != "" {
			t.Errorf("%s: got %q", name, got)
		}
		if got := warnings(t, append(texts, "330.100")); !strings.Contains(got, "written in several styles") {
			t.Errorf("%s, and one other: got %q", name, got)
		}
	}
}
