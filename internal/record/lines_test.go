package record

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestPlainText(t *testing.T) {
	runExamples(t, []example{
		{"whole lines", "a,b\r\n\n  \n a \nlast", "0", Spec{}, "lines", "a,b; a ;last"},
		{"awk", " a  b\tc\nd\n", "2,1", Spec{}, "lines", "b|a;<nil>|d"},
		{"commas in times", "2026-01-05 10:00:00,123 INFO up\n2026-01-05 10:00:01,456 WARN slow\n", "3", Spec{}, "lines", "INFO;WARN"},
		{"no names", "some text\nmore of it, here\nand more\nyet more\n", "path", Spec{}, "error", "choose a field by its number"},
		{"words", "to be,\tor\n\nnot", "0", Spec{Format: "words"}, "words", "to;be,;or;not"},
		{"words of some lines", "a b\nc d\n", "0", Spec{Format: "words", Grep: []string{"c"}}, "words", "c;d"},
		{"words have no fields", "a", "1", Spec{Format: "words"}, "error", "no fields"},
		{"grep", "ab\nb.\r\nbc\nc\n", "0", Spec{Grep: []string{`\.$`, "(?i)C"}, GrepV: []string{"bc"}}, "lines", "b.;c"},
		{"bad grep", "a", "0", Spec{Grep: []string{"("}}, "error", "--grep: error parsing regexp"},
		{"bad format", "a", "0", Spec{Format: "jsn"}, "error", `did you mean "jsonl"`},
	})
}

func TestFieldsAndWordsAgainstTheLibrary(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 300 {
		text := babble(rng, rng.IntN(1<<rng.IntN(15)), "a", "bc", " ", " ", "\t", "\r", "\n", "\x01", "é")
		var want [][]string
		for line := range strings.Lines(text) {
			if fields := append(strings.Fields(line), missing, missing, missing); fields[0] != missing {
				want = append(want, []string{fields[2], fields[0], fields[2]})
				if got := awkField([]byte(strings.TrimSuffix(line, "\n")), 3); string(got) != fields[2] && (got != nil || fields[2] != missing) {
					t.Fatalf("field 3 of %q is not %q", line, got)
				}
			}
		}
		fields, _ := decode("", text, Spec{Format: "lines"}, "3", "1", "3")
		words, _ := decode("", text, Spec{Format: "words"}, Whole)
		if !reflect.DeepEqual(fields.rows, want) || !slices.Equal(slices.Concat(words.rows...), strings.Fields(text)) {
			t.Fatalf("%q: got %v and %v", text, fields, words)
		}
	}
}
