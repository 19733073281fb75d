package record

import (
	"maps"
	"testing"
)

func FuzzCoveredLinesAddNothingToAShape(f *testing.F) {
	const known = `{"a": 1, "b": {"c": "x", "d": [{"e": 2}]}, "f\\n": null}`
	for _, line := range []string{known, `{"a": "1"}`, `{"b": {"a": 1}}`, `{"b": {"d": [], "c": {"c": 1}}}`, `{"b": {}, "c": 1}`,
		`{"a": ["]", {"b": 1}], "g": 1}`, `{"f\n": 1}`, `{"b.c": 1, "b": {"d" : ""}}`, `{"a": "\":"}`} {
		f.Add(line)
	}
	shapeOf := func(text string) *jsonShape { return newSample("", []byte(text), true).jsonShape(new(query)) }
	f.Fuzz(func(t *testing.T, line string) {
		want := shapeOf(known).quoted
		for _, line := range newSample("", []byte(line), true).lines {
			jsonMembers(line, false, func(m jsonMember) { want[m.name] = want[m.name] || m.value[0] == '"' })
		}
		if got := shapeOf(known + "\n" + line).quoted; !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}
