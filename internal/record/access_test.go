package record

import (
	"bytes"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/scan"
	"github.com/weirstream/weir/internal/streamtest"
)

const (
	stamp    = "[17/May/2015:10:05:03 +0000]"
	combined = "10.0.0.2 - ann " + stamp + ` "GET /a?b=1 HTTP/1.1" 200 512 "http://r/" "Agent 1.0"` + "\n"
)

func TestAccessLogs(t *testing.T) {
	all := strings.Join(accessNames, ",")
	line := func(rest string) string { return "h - - " + stamp + " " + rest + "\n" }
	runExamples(t, []example{
		{"combined", combined, all, Spec{}, "access", "10.0.0.2|ann|17/May/2015:10:05:03 +0000|GET|/a?b=1|HTTP/1.1|200|512|http://r/|Agent 1.0"},
		{"common", line(`"POST /x HTTP/2" 304 -` + "\r"), "method,path,protocol,bytes,agent", Spec{}, "access", "POST|/x|HTTP/2|0|<nil>"},
		{"names and numbers", combined, "Status,7,referrer", Spec{}, "access", "200|/a?b=1|http://r/"},
		{"numbers alone", combined, "7", Spec{}, "lines", "/a?b=1"},
		{"virtual host", "example.org:443 " + combined, "client,user,path", Spec{}, "access", "10.0.0.2|ann|/a?b=1"},
		{"IPv6 and ident", "::1 id bob " + stamp + ` "GET / HTTP/1.0" 200 1`, "client,user", Spec{}, "access", "::1|bob"},
		{"proxies", "1.1.1.1, 2.2.2.2 - Ann Lee " + stamp + ` "GET / HTTP/1.0" 200 1`, "client,user", Spec{}, "access", "1.1.1.1, 2.2.2.2|Ann Lee"},
		{"empty user", `h - "" ` + stamp + ` "GET / HTTP/1.0" 401 1`, "user,status", Spec{}, "access", `""|401`},
		{"other time", `h - - [2026-01-05T10:00:00+00:00] "GET / HTTP/1.0" 200 1`, "time", Spec{}, "access", "2026-01-05T10:00:00+00:00"},
		{"more fields", line(`"GET / HTTP/1.1" 200 1 "-" "A" "x" 0.5`), "referer,agent", Spec{}, "access", "-|A"},
		{"escapes", line(`"GET /\" 500 \"x HTTP/1.1" 200 1 "a\\" "say \"hi\" \x22"`), "path,status,referer,agent", Spec{}, "access", `/" 500 "x|200|a\\|say "hi" \x22`},
		{"bare quotes", line(`"GET /a"b c HTTP/1.1" 400 1 "-" "x"y"`), "path,agent", Spec{}, "access", `/a"b c|x"y`},
		{"bad requests", line(`"-" 408 0`) + line(`"" 400 0`) + line(`"\x16\x03 \x01" 400 0`) + line(`"GET /old" 200 0`),
			"path,protocol,status", Spec{}, "access", "<nil>|<nil>|408;<nil>|<nil>|400;<nil>|<nil>|400;/old|<nil>|200"},
		{"cut short", line(`"GET / HTTP/1.1" 200 1 "-" "Mozil`) + "\n" + line(`"GET /`), "agent", Spec{}, "access", "Mozil;!3: it is not in the common or combined log format"},
		{"unknown field", combined, "paht", Spec{}, "error", `has no field "paht"; did you mean "path"? (fields: client, user,`},
	})
}

func TestRealLogAgainstARegexp(t *testing.T) {
	text, err := os.ReadFile(streamtest.Data(t, "logs/apache-combined.log"))
	if err != nil {
		t.Fatal(err)
	}
	pattern := regexp.MustCompile(`(?m)^(\S+) \S+ (\S+) \[(.*?)\] "(\S+) (\S+) (\S+)" (\d+) (\S+) "(.*?)" "(.*?)"?$`)
	want := pattern.FindAllStringSubmatch(string(text), -1)
	d, err := decode("", string(text), Spec{}, accessNames...)
	if err != nil || len(d.rows) != 10000 || len(want) != 10000 {
		t.Fatalf("%d and %d rows, %v", len(d.rows), len(want), err)
	}
	for i, row := range d.rows {
		if want[i][1+accessBytes] == "-" {
			want[i][1+accessBytes] = "0"
		}
		if !slices.Equal(row, want[i][1:]) {
			t.Fatalf("line %d: got %q", i+1, row)
		}
	}
}

// checkAccess holds the fast ways through a line to the general ones.
func checkAccess(t *testing.T, text string) {
	data := []byte(text + "\n")
	marks := scan.Find(data, accessMarks, nil)
	lines, spans := make([]accessLine, len(marks)), make([]span, len(marks))
	n, _, _ := usualAccessLines(data, marks, lines, spans, 0, 0, 0)
	if n > 0 {
		a, line := lines[0], data[:spans[0].end]
		if slow, used := anyLine(data, marks, 0); a.open != slow.open || a.close != slow.close || !bytes.Equal(line, trimReturn(data[:marks[used-1]])) {
			t.Fatalf("%q: got %+v and %+v", text, a, slow)
		}
		request, tail := line[a.open+1:a.close], line[min(int(a.close)+6, len(line)):]
		for which, want := range map[int][]byte{accessPath: requestPart(request, accessPath), accessReferer: trailingPart(tail, accessReferer), accessAgent: trailingPart(tail, accessAgent)} {
			got := make([][]byte, 1)
			cutAccessField(data, marks, lines[:1], spans, which, got)
			if !reflect.DeepEqual(got[0], want) {
				t.Fatalf("%q: %s is %q, want %q", text, accessNames[which], got[0], want)
			}
		}
	}
	if _, err := decode("", text, Spec{Format: "access"}, accessNames...); err != nil {
		t.Error(err)
	}
}

func TestDamagedAccessLines(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 5000 {
		text := combined
		for range rng.IntN(3) {
			at := rng.IntN(len(text))
			text = text[:at] + babble(rng, rng.IntN(3), `"`, `\`, " ", "7", ":", "\r", "\n", "12345") + text[at+rng.IntN(2):]
		}
		checkAccess(t, text)
	}
}

func FuzzAccess(f *testing.F) {
	f.Add(combined)
	f.Fuzz(checkAccess)
}
