package record

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/scan"
	"github.com/weirstream/weir/internal/streamtest"
)

func TestJSON(t *testing.T) {
	deep := func(n int) string { return `{"a":1,"b":` + strings.Repeat("[", n) + strings.Repeat("]", n) + "}\n" }
	runExamples(t, []example{
		{"three kinds of nothing", `{"a":null}` + "\n{}\n" + `{"a":""}` + "\n" + `{"a":"null"}`, "a", Spec{}, "jsonl", "<nil>;<nil>;;null"},
		{"values", `{ "a" : -1.5e3, "b":true, "c": [1, {"d": "x y"}] }` + "\r\n", "a,b,c,c.1.d", Spec{}, "jsonl", `-1.5e3|true|[1,{"d":"x y"}]|x y`},
		{"dots", `{"a":{"b":1}}` + "\n" + `{"a.b":2}` + "\n" + `{"x":{"a":{"b":3}},"b":4}`, "a.b", Spec{}, "jsonl", "1;2;<nil>"},
		{"escapes", `{"\u0061":"\u00e9\ud83d\ude00\n\/"}` + "\n" + `{"a":"é"}`, "a", Spec{}, "jsonl", "é😀\n/;é"},
		{"half pairs stay apart", `{"a":"\ud800"}` + "\n" + `{"a":"\ud801"}`, "a", Spec{}, "jsonl", "\xed\xa0\x80;\xed\xa0\x81"},
		{"case", `{"Path":"x"}`, "path", Spec{}, "jsonl", "x"},
		{"a name wins over a number", `{"2":"x", "b":1}`, "2,1", Spec{}, "jsonl", `x|{"2":"x",`},
		{"bad lines", `{"a":1}` + "\n\x00\x00\n" + `{"a":2` + "\n" + `{"a":3}`, "a", Spec{}, "jsonl", "1;3;!2: it is not a JSON object;!3: it is not valid JSON"},
		{"depth", deep(MaxDepth-1) + deep(MaxDepth), "a", Spec{}, "jsonl", "1;!2: its JSON nests deeper than the limit of 1000"},
	})
}

func checkJSON(t *testing.T, line string) {
	t.Helper()
	if strings.Contains(line, "\n") || blank([]byte(line)) || strings.Count(line, "[")+strings.Count(line, "{") > MaxDepth {
		return
	}
	l, _ := plan(newSample("", nil, true), &query{Spec: Spec{Format: "jsonl"}, fields: []string{"a"}})
	d := decodeWith(l, line+"\n"+`{"a":"next"}`)
	var object map[string]json.RawMessage
	valid := json.Unmarshal([]byte(line), &object) == nil && object != nil
	if valid != (len(d.faults) == 0) || len(d.rows)+len(d.faults) != 2 || d.rows[len(d.rows)-1][0] != "next" {
		t.Fatalf("%q is valid: %v; got %q", line, valid, d)
	}
	if !valid {
		return
	}
	want := missing
	if raw := object["a"]; len(raw) > 0 && raw[0] == '"' {
		_ = json.Unmarshal(raw, &want)
	} else if len(raw) > 0 && raw[0] != 'n' {
		var compact bytes.Buffer
		_ = json.Compact(&compact, raw)
		want = compact.String()
	}
	// The library replaces what is not UTF-8, which would merge keys.
	if got := d.rows[0][0]; got != want && utf8.ValidString(got) {
		t.Fatalf("%q: got %q, want %q", line, got, want)
	}
}

func TestJSONAgainstTheLibrary(t *testing.T) {
	rng := streamtest.Rand(1)
	var value func(depth int) string
	value = func(depth int) string {
		space := babble(rng, rng.IntN(2), "", " ", "\t", "\r")
		switch kind := rng.IntN(5); {
		case depth == 0 || kind == 0 && depth < 4:
			name := func() string { return babble(rng, 1, `"a"`, `"b"`, `"\u0061"`, `""`) + space + ":" }
			return space + "{" + babble(rng, 1, space, name()+value(depth+1), name()+value(depth+1)+","+space+name()+value(depth+1)) + "}"
		case kind == 1 && depth < 4:
			return "[" + babble(rng, 1, space, value(depth+1), value(depth+1)+","+value(depth+1)) + "]" + space
		case kind == 2:
			return space + babble(rng, 1, "0", "-12", "1.5", "2E+3", "true", "false", "null") + space
		}
		return space + `"` + babble(rng, rng.IntN(5), "x", "é", `\"`, `\\`, `\n`, `\u00e9`, `\ud83d\ude00`, "}", ",") + `"`
	}
	for range 10000 {
		line := value(0)
		checkJSON(t, line)
		at := rng.IntN(len(line))
		changed := line[:at] + babble(rng, rng.IntN(2), `"`, `\`, ",", "}", "]", "0", ".", "e", "\t", "\x00") + line[at+rng.IntN(2):]
		checkJSON(t, changed)
		checkSkeleton(t, line, changed)
		checkSkeleton(t, `{"b":`+line+`,"a":`+value(1)+"}", `{"b":`+changed+`,"a":`+value(1)+"}")
	}
}

// checkSkeleton holds a line that follows another to what it gives alone.
func checkSkeleton(t *testing.T, before, line string) {
	t.Helper()
	if strings.Contains(before+line, "\n") {
		return
	}
	l, _ := plan(newSample("", nil, true), &query{Spec: Spec{Format: "jsonl"}, fields: []string{"a", "b.a", "b.b.0", Whole}})
	first, alone := decodeWith(l, before+"\n"), decodeWith(l, "\n"+line+"\n")
	both := decodeWith(l, before+"\n"+line+"\n"+before+"\n")
	if !reflect.DeepEqual(both.rows, slices.Concat(first.rows, alone.rows, first.rows)) ||
		!slices.Equal(both.faults[len(first.faults):len(both.faults)-len(first.faults)], alone.faults) {
		t.Fatalf("%q gives %q alone, and %q after %q", line, alone, both, before)
	}
}

// Lines of scalars take a way of their own, which must accept the same values as the full decoder.
func TestSkeletonOfScalars(t *testing.T) {
	rng := streamtest.Rand(2)
	value := func() string {
		if rng.IntN(3) == 0 {
			return `"` + babble(rng, rng.IntN(4), "x", "é", `\"`, `\\`, `\n`, `\/`, `\u00e9`, `\x`, `\`, "\t") + `"`
		}
		return babble(rng, 1+rng.IntN(3), "0", "7", "-", ".", "e", "12345678901234", "9876543210987654", "true", "false", "null", "fals", "NaN", ":", "/")
	}
	for range 20000 {
		values := [3]string{"1", `"x"`, "null"}
		ending := babble(rng, 1, "", "\r")
		line := func() string {
			return `{"a":` + values[0] + `,"a name that takes several bones of text":` + values[1] + `,"b":{"a":` + values[2] + "}}" + ending
		}
		before := line()
		values[rng.IntN(len(values))] = value()
		checkSkeleton(t, before, line())
	}
}

func TestSkeletonIsUsedWhileItFits(t *testing.T) {
	var b Batch
	d := jsonDecoder{root: new(jsonNode)}
	decode := func(text string) {
		b.reset(0, len(text))
		d.decode([]byte(text), scan.Find([]byte(text), jsonMarks, nil), &b)
	}
	usual, other := `{"a": 1, "a rather long name": {"b": "x"}}`+"\r\n", `{"c":[]}`+"\n"
	if decode(strings.Repeat(usual, 20)); len(d.skeleton.bones) != 4 || d.skeleton.misses != 1 {
		t.Errorf("got %+v", d.skeleton)
	}
	if decode(strings.Repeat(other, 100)); d.skeleton.bones != nil {
		t.Error("a skeleton that fits no line is kept")
	}
	for range 100 {
		decode(other)
	}
	if len(d.skeleton.bones) != 2 {
		t.Errorf("no new skeleton was learned: %+v", d.skeleton)
	}
}

func FuzzJSONSkeleton(f *testing.F) {
	f.Add(`{"a":12, "b":{"b":[1],"a":"x"}}`, `{"a":1e2, "b":{"b":null,"a":"\""}}`)
	f.Fuzz(checkSkeleton)
}

func FuzzJSON(f *testing.F) {
	f.Add(`{"b":[1,-2.5e+3,{"a":null}], "a":"x\"\u00e9\ud83d\ude00"}`)
	f.Fuzz(checkJSON)
}
