package standing

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

func numbered(from, to int) (lines []string) {
	for i := from; i < to; i++ {
		lines = append(lines, fmt.Sprintf(`{"k":"key number %d","n":%d}`, i, i))
	}
	return lines
}

func TestRefusedDefinitionsChangeNothing(t *testing.T) {
	r := newRig(t, Config{Queries: 2, Streams: 2})
	secret := filepath.Join(t.TempDir(), "secret.csv")
	ok(t, os.WriteFile(secret, []byte("a\n1\n"), 0o600))
	r.declare("s", "")
	r.ask("q", "SELECT count(*) FROM s")
	r.send("s", "csv", "path,n", "/a,1")
	for query, want := range map[string]string{
		"SELECT * FROM '" + secret + "'":                                       "only its streams",
		`SELECT * FROM "` + secret + `"`:                                       "only its streams",
		"SELECT * FROM s WHERE n IN (SELECT a FROM '" + secret + "')":          "only its streams",
		"WITH x AS (SELECT * FROM itemsets('" + secret + "')) SELECT * FROM x": "only its streams",
		"SELECT * FROM stdin":                                                  "only its streams",
		"CREATE STREAM x FROM '" + secret + "'; SELECT * FROM x":               "one statement",
		"CREATE VIEW v AS SELECT 1":                                            "just the SELECT",
		"EXPLAIN SELECT 1":                                                     "leave out EXPLAIN",
		"SELECT pth FROM s":                                                    `1:8: s has no column "pth"; did you mean "path"?`,
		"SELECT 1 FROM ss":                                                     `there is no stream ss; did you mean "s"?`,
		"SELECT FROM":                                                          "1:8",
		"":                                                                     "there is no SQL",
		"SELECT '\xff'":                                                        "UTF-8",
	} {
		_, err := r.DefineQuery("q", query)
		if says(t, err, want); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s: got %v", query, err)
		}
	}
	for declaration, want := range map[string]string{
		"CREATE STREAM x FROM '" + secret + "'":     "cannot name a file",
		"CREATE STREAM y":                           "the name in the URL",
		"CREATE TABLE x":                            "only streams",
		"CREATE STREAM x AS SELECT 1":               "only streams",
		"CREATE STREAM x WITH (pattern = '(')":      "pattern",
		"CREATE STREAM x WITH (grep = '(')":         "grep",
		"CREATE STREAM x WITH (format = 'parquet')": "not text",
		"CREATE STREAM x (a NUMBR)":                 "type",
	} {
		_, err := r.DefineStream("x", declaration)
		says(t, err, want)
	}
	_, err := r.DefineStream("s", "CREATE STREAM s SLACK 1 SECOND")
	says(t, err, "is used by q")
	says(t, r.DropStream("s"), "is used by q")
	_, err = r.DefineQuery("../q", "SELECT 1")
	says(t, err, "cannot be a name")
	r.ask("second", "SELECT 1")
	r.declare("second", "")
	_, err = r.DefineQuery("third", "SELECT 1")
	says(t, err, "limit of 2 queries")
	_, err = r.DefineStream("third", "CREATE STREAM third")
	says(t, err, "limit of 2 streams")
	r.crash()
	r.expect("q", "[[1]]")
	r.expect("second", "[[1]]")
}

func TestDefiningAgain(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("s", "")
	r.ask("q", "SELECT count(*) FROM s")
	r.send("s", Logs, "a")
	r.declare("S", "")
	r.ask("Q", "SELECT count(*) FROM s;\n")
	r.expect("q", "[[1]]")
	r.ask("q", "SELECT count(*) + 0 FROM s")
	r.send("s", Logs, "a", "b")
	r.crash()
	r.expect("q", "[[2]]")
	_, err := r.DefineStream("s", "CREATE OR REPLACE STREAM s WITH (grep = 'a')")
	ok(t, err)
	r.send("s", Logs, "a", "b")
	r.crash()
	r.expect("q", "[[1]]")
	ok(t, r.DropQuery("q"))
	r.restart()
	if _, err := r.Result("q"); !errors.Is(err, ErrNotFound) || r.AllStreams()[0].Records != 4 {
		t.Errorf("got %v, %v", err, r.AllStreams())
	}
}

func TestAQueryFailsAlone(t *testing.T) {
	r := newRig(t, Config{Memory: 4 << 20})
	r.declare("s", "")
	r.ask("good", "SELECT count(*) FROM s")
	r.ask("large", "SELECT k, count(*) FROM s GROUP BY k")
	r.ask("wrong", "SELECT APPROXIMATE n % 2, sum(10 - n) FROM s GROUP BY 1 ORDER BY 2 DESC LIMIT 1")
	for i := range 10 {
		r.send("s", "jsonl", numbered(i*10000, (i+1)*10000)...)
	}
	for _, interrupt := range []func(){func() {}, r.crash, r.restart} {
		interrupt()
		r.expect("good", "[[100000]]")
		for name, want := range map[string]string{"large": "outgrew --query-memory 4MB", "wrong": "negative"} {
			_, err := r.Result(name)
			if says(t, err, want); !errors.Is(err, ErrFailed) || r.describe(name).Status != Failed || r.describe(name).Memory != 0 {
				t.Errorf("got %v, %+v", err, r.describe(name))
			}
		}
	}
	r.ask("large", "SELECT k, count(*) FROM s GROUP BY k")
	r.expect("large", "[]")
}

func TestAnAnswerThatCannotBeMadeDoesNotEndItsQuery(t *testing.T) {
	r := newRig(t, Config{Memory: 8 << 20, Timeout: time.Minute})
	r.declare("s", "")
	r.ask("q", "SELECT items, count FROM itemsets(s, support => 50%)")
	r.send("s", Logs, strings.Join(strings.Split("abcdefghijklmnopqrstuvwxyz0123456789", ""), " "))
	if _, err := r.Result("q"); !errors.Is(err, ErrNotNow) {
		t.Errorf("got %v", err)
	}
	r.send("s", Logs, slices.Repeat([]string{"a"}, 5000)...)
	r.expect("q", `[["a",5001]]`)
}

func TestAQueryThatTakesTooLongIsStopped(t *testing.T) {
	r := newRig(t, Config{Timeout: 200 * time.Millisecond})
	r.declare("s", "")
	r.ask("slow", "SELECT count(*) FROM s a, s b, s c WHERE a.n + b.n + c.n < 0")
	r.send("s", "jsonl", numbered(0, 20000)...)
	_, err := r.Result("slow")
	says(t, err, "--query-timeout")
}

func TestAStreamKeepsItsLatestRows(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("s", "")
	r.ask("q", "SELECT n FROM s")
	if r.send("s", "jsonl", numbered(0, tailRows)...); !r.result("q").Complete || r.describe("q").Kind != "stream" {
		t.Errorf("got %+v", r.describe("q"))
	}
	r.send("s", "jsonl", numbered(tailRows, tailRows+5)...)
	r.restart()
	if a := r.result("q"); a.Complete || !strings.HasPrefix(string(a.Rows), "[[5],[6],") || !strings.HasSuffix(string(a.Rows), ",[1004]]") {
		t.Errorf("got %v, %.40s", a.Complete, a.Rows)
	}
}

func TestAFieldThatNeverComesIsWarnedOf(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("s", "")
	r.ask("q", "SELECT usr, count(*) FROM s GROUP BY 1")
	if d := r.describe("q"); d.Status != Waiting || len(d.Warnings) > 0 {
		t.Errorf("got %+v", d)
	}
	r.send("s", "jsonl", `{"user":"a"}`)
	r.restart()
	if d := r.describe("q"); d.Status != Running || !strings.Contains(fmt.Sprint(d.Warnings), `has had a "usr"; did you mean "user"?`) {
		t.Errorf("got %+v", d)
	}
	if r.send("s", "jsonl", `{"usr":"a"}`); len(r.describe("q").Warnings) > 0 {
		t.Errorf("got %+v", r.describe("q"))
	}
}

func TestTypesDoNotRestOnTheFirstRecordAlone(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("table", "")
	r.declare("json", "")
	r.ask("users", "SELECT user FROM table ORDER BY 1")
	r.ask("largest", "SELECT max(n) FROM json")
	r.send("table", "csv", "user", "7")
	r.send("json", "jsonl", `{}`)
	r.restart()
	r.send("table", "csv", "user", "ada")
	r.send("json", "jsonl", `{"n":9}`, `{"n":10}`)
	r.crash()
	r.expect("users", `[["7"],["ada"]]`)
	r.expect("largest", "[[10]]")
	r.send("json", "jsonl", numbered(0, 1000)...)
	r.send("json", "jsonl", `{"n":"many"}`)
	if r.expect("largest", "[[999]]"); r.result("largest").Skipped != 1 || len(r.describe("largest").Warnings) != 1 {
		t.Errorf("got %+v", r.describe("largest"))
	}
}

func TestAFieldThatComesLateGetsItsTypeOrAWarning(t *testing.T) {
	r := newRig(t, Config{})
	for name, before := range map[string]int{"soon": 2000, "late": 400_000} {
		r.declare(name, "")
		r.ask(name, "SELECT max(ms) FROM "+name)
		r.send(name, "jsonl", numbered(0, before)...)
		r.restart()
		r.send(name, "jsonl", `{"ms":null}`, `{"ms":9}`, `{"ms":100}`)
	}
	if r.expect("soon", "[[100]]"); len(r.describe("soon").Warnings) > 0 || !strings.Contains(fmt.Sprint(r.describe("late").Warnings), "so it is TEXT") {
		t.Errorf("got %+v", r.AllQueries())
	}
}

func TestSummariesMerge(t *testing.T) {
	r, dir := newRig(t, Config{}), t.TempDir()
	r.declare("s", "SLACK 1 MINUTE")
	for name, query := range map[string]string{
		"counts": "SELECT APPROXIMATE k, count(*) FROM s GROUP BY k ORDER BY 2 DESC LIMIT 1",
		"sums":   "SELECT APPROXIMATE k, sum(n) FROM s [RANGE 1 HOUR SLIDE 1 MINUTE] GROUP BY k ORDER BY 2 DESC LIMIT 1",
		"sets":   "SELECT * FROM itemsets(s, item => items, support => 60%)",
		"exact":  "SELECT k, count(*) FROM s GROUP BY k",
	} {
		r.ask(name, query)
	}
	r.send("s", "jsonl", `{"k":"a","n":1.5,"items":["x","y"]}`, `{"k":"a","n":2,"items":["x"]}`, `{"k":"b","n":5,"items":["z"]}`)
	for name, want := range map[string]string{"counts": "k,lower,upper,certain\na,4,4,true\nb,2,2,true\n", "sums": "k,lower,upper,certain\nb,10.0,10.0,true\na,7.0,7.0,true\n", "sets": "x,4,4"} {
		summary, err := r.Summary(name)
		path := filepath.Join(dir, name)
		ok(t, errors.Join(err, os.WriteFile(path, summary, 0o600), os.WriteFile(path+"2", summary, 0o600)))
		merged, err := (&engine.Merge{Kinds: kinds.All, Paths: []string{path, path + "2"}}).Run(t.Context(), new(input.Progress))
		ok(t, err)
		answer, err := merged.Report()
		ok(t, err)
		var text strings.Builder
		if ok(t, answer.Write(&text, report.Style{Format: "csv"})); !strings.Contains(text.String(), want) {
			t.Errorf("%s: got %q", name, text.String())
		}
	}
	r.ask("numbers", "SELECT * FROM top(s, n)")
	saved, err := r.Summary("numbers")
	ok(t, errors.Join(err, os.WriteFile(filepath.Join(dir, "n.csv"), []byte("n\n1.50\n"), 0o600)))
	ofFile, err := (&engine.Job{Kind: kinds.All[0], Args: summary.Args{"key": {"n"}}, Input: input.Input{Paths: []string{filepath.Join(dir, "n.csv")}}}).Run(t.Context(), new(input.Progress))
	ok(t, err)
	data, _ := ofFile.Summary.MarshalBinary()
	u := summary.Union{Kinds: kinds.All}
	if ok(t, errors.Join(u.Add(saved), u.Add(data))); len(u.Warnings) != 1 {
		t.Errorf("keys that SQL has respelled merge with the warnings %v", u.Warnings)
	}
	if _, err := r.Summary("exact"); !errors.Is(err, ErrConflict) || r.describe("exact").Status != Running {
		t.Errorf("got %v", err)
	}
}

func TestTheLogIsTrimmed(t *testing.T) {
	if testing.Short() {
		t.Skip("it writes 100 MB")
	}
	r := newRig(t, Config{})
	r.declare("s", "")
	r.ask("q", "SELECT count(*) FROM s")
	noise := make([]byte, 1<<20)
	for i, x := 0, uint32(1); i < len(noise); i++ {
		x = x*1664525 + 1013904223
		noise[i] = "abcdefghijklmnopqrstuvwxyz0123\n."[x>>27]
	}
	var sent int64
	for range 100 {
		receipt, err := r.Add("s", Batch{Text: slices.Clone(noise), Format: "lines"})
		ok(t, err)
		sent += receipt.Accepted
	}
	if r.expect("q", fmt.Sprintf("[[%d]]", sent)); r.StoreSize() > 3*leastLog {
		t.Errorf("the store has %d bytes", r.StoreSize())
	}
}

func TestMeter(t *testing.T) {
	var m meter
	for second := range int64(20) {
		m.add(1e12+second*1e6, 10)
	}
	for second, want := range map[int64]float64{19: 10, 20: 10, 22: 6, 25: 0, 1000: 0} {
		if got := m.at(1e12 + second*1e6); got != want {
			t.Errorf("at %d: got %v, want %v", second, got, want)
		}
	}
}
