package record

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
)

func TestLogfmt(t *testing.T) {
	const text = `time=1 level=info msg="a \"b\" \u00e9 level=x" path=C:\d` + "\n" + `level= debug msg="C:\dir"` + "\nplain words\n" + `a=1 msg="open` + "\n"
	runExamples(t, []example{
		{"values", text, "level,MSG,path,debug", Spec{}, "logfmt",
			`info|a "b" é level=x|C:\d|<nil>;|C:\dir|<nil>|;!3: it has no key=value pair;!4: a quoted value is never closed`},
		{"a prefix", "2026-01-05 10:00:00 INFO user=ann op=get\n", "user,3", Spec{}, "logfmt", "ann|INFO"},
		{"a table of queries", "q\na=1\nb=2\n", "q", Spec{}, "csv", "a=1;b=2"},
	})
}

func TestPattern(t *testing.T) {
	spec := Spec{Pattern: `for (?P<user>\w+)(?: from (?P<ip>\S+))?|user (?P<user>\w+)`}
	runExamples(t, []example{
		{"groups", "Failed for ann from ::1\nfor bob\nother\nuser cy\r\n", "User,ip", spec, "pattern", "ann|::1;bob|<nil>;cy|<nil>;!3: it does not match the pattern"},
		{"unknown group", "", "usr", spec, "error", `no group "usr"; did you mean "user"`},
		{"no groups", "", "a", Spec{Pattern: "(a)"}, "error", "no named group"},
		{"two formats", "", "a", Spec{Pattern: "(?P<a>a)", Format: "csv"}, "error", "leave out --format"},
	})
}

func flattened(text string) (string, error) {
	out, err := io.ReadAll(flattenJSON(iotest.OneByteReader(strings.NewReader(text))))
	if whole, _ := io.ReadAll(flattenJSON(strings.NewReader(text))); !bytes.Equal(whole, out) {
		return "", fmt.Errorf("read at once it gives %q, and by the byte %q", whole, out)
	}
	return string(out), err
}

func TestSpreadJSON(t *testing.T) {
	for text, want := range map[string]string{
		`[{"a":"],\"{"},{"a":[1,2]}]`:          `{"a":"],\"{"}` + "\n" + `{"a":[1,2]}` + "\n",
		"[\n {\"a\":\n1},\n [2], 3\n]\n":       "\n{\"a\": 1}\n\n[2]\n3 \n",
		"{\n\"a\": 1\n}\n{\n\"a\": 2\n}\n":     "{ \"a\": 1 }\n\n\n{ \"a\": 2 }\n",
		" [ ] ":                                "",
		"[{\"a\":1}]\n[{\"a\":2},{\"a\":3}]\n": "{\"a\":1}\n{\"a\":2}\n{\"a\":3}\n",
	} {
		if got, err := flattened(text); !spreadJSON([]byte(text)) || err != nil || got != want {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
	for _, text := range []string{"[2026-01-05] up\n", "[[wiki]] link\n", `["a","b"]` + "\n", `{"a":1}` + "\n", `{"a":` + "\n" + `{"a":2}` + "\n", "{x}"} {
		if spreadJSON([]byte(text)) {
			t.Errorf("%q was taken for spread JSON", text)
		}
	}
	if _, err := flattened(`[{"a":1},`); err == nil {
		t.Error("an array with no end was accepted")
	}
}

func FuzzFlatten(f *testing.F) {
	f.Add("[{\"a\":\n\"]\\\"\"}, [1,\n2], null]")
	f.Fuzz(func(t *testing.T, text string) {
		out, err := flattened(text)
		var want []json.RawMessage
		if json.Unmarshal([]byte(text), &want) != nil || want == nil {
			return
		}
		var got [][]byte
		for line := range bytes.Lines([]byte(out)) {
			if line = bytes.TrimSpace(line); len(line) > 0 {
				got = append(got, line)
			}
		}
		if err != nil || len(got) != len(want) {
			t.Fatalf("got %q, %v", out, err)
		}
		for i := range want {
			if !reflect.DeepEqual(got[i], bytes.ReplaceAll(want[i], []byte("\n"), []byte(" "))) {
				t.Errorf("got %q, want %q", got[i], want[i])
			}
		}
	})
}

func FuzzArrays(f *testing.F) {
	f.Add(`["a\n", 1, null, {"b": [2]}]`)
	f.Fuzz(func(t *testing.T, text string) {
		var want []json.RawMessage
		valid := json.Unmarshal([]byte(text), &want) == nil && want != nil
		got, ok := new(Arrays).Append(nil, []byte(text), new(Batch))
		if strings.TrimSpace(text) != strings.Trim(text, " \t\r\n") || len(text) > MaxDepth || !valid && strings.Contains(text, "'") {
			return
		}
		for _, element := range want {
			if string(element) == "null" {
				got = append(got, nil)
			}
		}
		if ok != valid || ok && len(got) != len(want) {
			t.Errorf("got %q, %v", got, ok)
		}
	})
}
