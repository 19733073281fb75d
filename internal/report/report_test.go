package report

import (
	"encoding/json"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

func reportOf(rows ...Row) *Report {
	return &Report{Total: 20000, Complete: true, Columns: []string{"key"}, Rows: Rows{len(rows), func(i int) Row { return rows[i] }}}
}

func exactRow(key string, count int64) Row {
	return Row{Key: []Value{{Text: key}}, Lower: count, Upper: count, Certain: true}
}

func printed(r *Report, style Style) string {
	var out strings.Builder
	_ = r.Write(&out, style)
	return out.String()
}

func TestTerminalTable(t *testing.T) {
	r := reportOf(exactRow("/a", 12000), Row{Key: []Value{{Missing: true}}, Lower: 3000, Upper: 3010})
	r.Complete = false
	want := "" +
		"       count    share                    key\n" +
		"      12,000   60.00%  ████████████████  /a\n" +
		"3,000..3,010?  15.00%  ████              (missing)\n"
	if got := printed(r, Style{Width: 80}); got != want {
		t.Errorf("got\n%s", got)
	}
	if got := r.Footer(Style{}); got != "20,000 records; counts are within 10; rows may be missing; ? marks 1 unproved row" {
		t.Errorf("got %s", got)
	}
	if got := printed(r, Style{Width: 80, Color: true}); !strings.Contains(got, "\x1b[36m████\x1b[0m") {
		t.Errorf("got %q", got)
	}
	if got := printed(r, Style{}); !strings.HasSuffix(got, "\n3000..3010?  15.00%  (missing)\n") {
		t.Errorf("got\n%s", got)
	}
}

func TestWideKeysAlignAndFit(t *testing.T) {
	r := reportOf()
	r.Columns = []string{"a", "b"}
	keys := []string{"日本語", "e\u0301", "👩‍👩‍👧", strings.Repeat("長い", 60) + "end"}
	r.Rows = Rows{len(keys), func(i int) Row {
		return Row{Key: []Value{{Text: keys[i]}, {Text: "b"}}, Lower: 5, Upper: 5, Certain: true}
	}}
	for _, columns := range []int{40, 61, 100} {
		out := printed(r, Style{Width: columns})
		for line := range strings.Lines(out) {
			if width(line) != columns || !strings.Contains(out, "end") {
				t.Fatalf("in %d columns:\n%s", columns, out)
			}
		}
	}
}

func TestLabelsAreSafeAndDistinct(t *testing.T) {
	for text, want := range map[string]string{
		"é 日": "é 日", `a\tb`: `a\tb`, "a\tb": `"a\tb"`, "\x1b[2J": `"\x1b[2J"`, "\u009b": `"\u009b"`, "\u202eab": `"\u202eab"`,
		"\xff": `"\xff"`, " a": `" a"`, "(missing)": `"(missing)"`, `""`: `"\"\""`,
	} {
		if got := label(Value{Text: text}); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestFormulasAreNeutralised(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "@SUM(A1)": "'@SUM(A1)", "-2+3": "'-2+3", " +cmd": "' +cmd", "'=x": "''=x", "\t=1": "\"'\t=1\"",
		"a;=1": `"a;=1"`, "-": "-", "-1.5": "-1.5", "a=b": "a=b", "it's": "it's", `say "x"`: `"say ""x"""`,
	} {
		if got := printed(reportOf(exactRow(text, 1)), Style{Format: "csv"}); !strings.HasSuffix(got, "\n"+want+",1,1,true\n") {
			t.Errorf("%q: got %q", text, got)
		}
	}
	if got := printed(reportOf(exactRow("=1", 1)), Style{Format: "tsv", KeepFormulas: true}); !strings.Contains(got, "\n=1\t") {
		t.Errorf("got %q", got)
	}
}

func TestProgressLine(t *testing.T) {
	if got := ProgressLine(2, 100<<20, 400<<20, time.Second, 80); got != "pass 2  ██████··················  25%  100 MB at 100 MB/s, 3s left" {
		t.Errorf("got %s", got)
	}
}

func FuzzOutputStaysText(f *testing.F) {
	f.Add("a\"\\\x00\x1b\u0085\u2028\xff😀")
	f.Fuzz(func(t *testing.T, key string) {
		r := reportOf(exactRow(key, 1))
		for _, format := range Formats {
			out := printed(r, Style{Format: format, Width: 50})
			if strings.ContainsAny(out, "\x00\x07\x1b\r\u009b") || !utf8.ValidString(out) || strings.Count(out, "\n") > 2 {
				t.Errorf("%s: got %q", format, out)
			}
		}
		var parsed struct {
			Rows []struct {
				Key    []string
				Base64 [][]byte `json:"key_base64"`
			}
		}
		if err := json.Unmarshal([]byte(printed(r, Style{Format: "json"})), &parsed); err != nil {
			t.Fatal(err)
		}
		if row := parsed.Rows[0]; row.Key[0] != key && string(row.Base64[0]) != key {
			t.Errorf("got %+v", row)
		}
	})
}

func TestScreen(t *testing.T) {
	s, now := &Screen{Title: "weir top --follow \x1b.log"}, time.Unix(0, 0)
	for i, count := range []int64{10, 20, 30, 70} {
		r := reportOf(exactRow("/a", count), exactRow("/b", 5))
		r.Window = &Span{End: 100, Counted: true}
		s.Update(r, int64(50*i), now.Add(time.Duration(i)*time.Second))
	}
	want := "weir top --follow \\x1b.log  ·  50 records/s\n20,000 records; counts are exact and no row is missing\n\n" +
		"count  share                                          key\n" +
		"   70  0.35%  ████████████████                   ▃▃█  /a\n\nspace pause  ·  q quit"
	if got := s.Draw(Style{Width: 60}, 7); got != want {
		t.Errorf("got\n%s", got)
	}
	s.Paused = true
	s.Update(reportOf(), 0, now)
	for columns := 1; columns < 70; columns++ {
		view := s.Draw(Style{Width: columns}, columns/5+1)
		for line := range strings.SplitSeq(view, "\n") {
			if width(line) > columns || strings.Count(view, "\n") > columns/5 || columns > 50 && !strings.Contains(view, "/b") {
				t.Fatalf("in %d columns:\n%s", columns, view)
			}
		}
	}
}

func TestListsWrapRatherThanLoseItems(t *testing.T) {
	r := reportOf(Row{Key: []Value{{Text: "citrus fruit"}, {Text: "root vegetables"}, {Text: "whole milk"}}, Lower: 5, Upper: 5, Certain: true})
	r.Kind = Sets
	if got := printed(r, Style{Width: 44}); !strings.HasSuffix(got, "  citrus fruit, root vegetables,\n              whole milk\n") {
		t.Errorf("got\n%s", got)
	}
}
