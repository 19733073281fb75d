package engine

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/streamtest"
)

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

type outcome struct {
	*Result
	Report *report.Report
}

func mustRun(t *testing.T, job Job) outcome {
	t.Helper()
	result, err := job.Run(t.Context(), new(Progress))
	if err != nil {
		t.Fatal(err)
	}
	r, err := result.Report()
	if err != nil {
		t.Fatal(err)
	}
	return outcome{result, r}
}

func rowsOf(r *report.Report) []report.Row {
	rows := make([]report.Row, r.Rows.Len)
	for i := range rows {
		rows[i] = r.Rows.At(i)
	}
	return rows
}

func paths(list ...string) Input { return Input{Paths: list} }

// keyFile writes a stream of keys, and returns their exact counts too.
func keyFile(t *testing.T, shape string, n int) (string, map[string]int64) {
	var text strings.Builder
	truth := map[string]int64{}
	for _, number := range streamtest.Numbers(streamtest.Rand(uint64(n)), shape, n) {
		key := streamtest.Spell(number)
		truth[key]++
		text.WriteString(key + "\n")
	}
	return write(t, shape, text.String()), truth
}

// checkReport holds a report on one key field to the exact counts.
func checkReport(t *testing.T, r *report.Report, truth map[string]int64, q Query) {
	t.Helper()
	counts, total := slices.Sorted(maps.Values(truth)), int64(0)
	for _, count := range counts {
		total += count
	}
	want := q.At(total, r.Scale)
	bar := want.Threshold
	if q.Limit > 0 && q.Limit <= len(counts) {
		bar = max(bar, counts[len(counts)-q.Limit])
	}
	listed := map[string]bool{}
	for _, row := range rowsOf(r) {
		count := truth[row.Key[0].Text]
		listed[row.Key[0].Text] = true
		if count < row.Lower || count > row.Upper || row.Upper-row.Lower > r.MaxError || row.Certain && count < bar {
			t.Fatalf("%+v has count %d; the error is %d and the bar %d", row, count, r.MaxError, bar)
		}
	}
	for key, count := range truth {
		if r.Complete && !listed[key] && (count > bar || count == bar && r.Rows.Len != q.Limit) {
			t.Fatalf("%q with count %d is missing from a complete report", key, count)
		}
	}
	if r.Total != total {
		t.Fatalf("the total is %d, not %d", r.Total, total)
	}
}

func TestBoundsSurviveThreadsAndSaving(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		path, truth := keyFile(t, shape, 120_000)
		for j, algorithm := range Algorithms() {
			q := []Query{{Limit: 20}, {Support: "0.5%"}}[(i+j)%2]
			job := &Top{Input: paths(path), Query: q, Accuracy: Accuracy{Algorithm: algorithm, Epsilon: "0.2%"}, Resources: Resources{Threads: 1 + (i+j)%4}}
			result := mustRun(t, job)
			checkReport(t, result.Report, truth, q)
			if r := result.Report; r.MaxError > 240 || q.Limit == 0 && !r.Complete || (r.Delta > 0) != algorithms[j].random {
				t.Errorf("%s on %s: %+v", algorithm, shape, r)
			}
			if !reflect.DeepEqual(rowsOf(result.Report), rowsOf(mustRun(t, job).Report)) {
				t.Errorf("%s on %s: a second run differs", algorithm, shape)
			}
			data, err := result.Summary()
			if err != nil {
				t.Fatal(err)
			}
			merged := mustRun(t, &Merge{Paths: []string{write(t, "saved", string(data))}, Query: q, LimitGiven: true})
			if !reflect.DeepEqual(rowsOf(result.Report), rowsOf(merged.Report)) {
				t.Errorf("%s on %s: the saved summary answers differently", algorithm, shape)
			}
		}
	}
}

func TestDefaultsAreExactTo30000Keys(t *testing.T) {
	var text strings.Builder
	for i := range 90_000 {
		fmt.Fprintf(&text, "%s%d\n", strings.Repeat("long/", 20), i%30_000)
	}
	path := write(t, "keys", text.String())
	for _, threads := range []int{1, 3, 200} {
		if r := mustRun(t, &Top{Input: paths(path), Resources: Resources{Threads: threads}}).Report; r.MaxError != 0 || r.Rows.Len != 30_000 {
			t.Errorf("%d threads: error %d, %d rows", threads, r.MaxError, r.Rows.Len)
		}
	}
}

func TestLimitGivesThatManyRows(t *testing.T) {
	for _, n := range []int{32_769, 65_537, 200_000} {
		path, _ := keyFile(t, "unique", n)
		for _, limit := range []int{500, 20_000} {
			for _, threads := range []int{1, 2} {
				job := &Top{Input: paths(path), Query: Query{Limit: limit}, Resources: Resources{Threads: threads}}
				if rows := mustRun(t, job).Report.Rows.Len; rows != limit {
					t.Errorf("%d keys, %d threads: %d rows, not %d", n, threads, rows, limit)
				}
			}
		}
	}
}

func TestMinCountIsCompleteWhileMemoryAllows(t *testing.T) {
	path, truth := keyFile(t, "uniform", 400_000)
	q := Query{MinCount: "9"}
	for memory, complete := range map[int64]bool{0: true, 1 << 20: false} {
		r := mustRun(t, &Top{Input: paths(path), Query: q, Resources: Resources{Threads: 3, Memory: memory}}).Report
		if checkReport(t, r, truth, q); r.Complete != complete {
			t.Errorf("complete is %v in %d bytes", r.Complete, memory)
		}
	}
}

func TestAGivenEpsilonIsKeptOrRefused(t *testing.T) {
	path, truth := keyFile(t, "unique", 200_000)
	job := &Top{Input: paths(path), Query: Query{Limit: 5}, Resources: Resources{Memory: 1 << 20}}
	if r := mustRun(t, job).Report; r.MaxError <= 20 {
		t.Errorf("the memory was enough for error %d", r.MaxError)
	}
	job.Epsilon = "0.01%"
	_, err := job.Run(t.Context(), new(Progress))
	if err == nil {
		t.Fatal("a promise was broken silently")
	}
	_, advice, _ := strings.Cut(err.Error(), "about ")
	advice, _, _ = strings.Cut(advice, ",")
	job.Epsilon = decimal.Exact(advice)
	checkReport(t, mustRun(t, job).Report, truth, job.Query)
}

func TestExact(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		path, truth := keyFile(t, shape, 60_000)
		for j, q := range []Query{{Limit: 300}, {MinCount: "6"}, {Support: "0.05%", Limit: 3}} {
			job := &Top{Input: paths(path), Query: q, Exact: true, Resources: Resources{Memory: 2 << 20, Threads: 2},
				Accuracy: Accuracy{Algorithm: []string{"lossy", "sticky", "lossy-eager"}[(i+j)%3]}}
			r := mustRun(t, job).Report
			checkReport(t, r, truth, q)
			if !r.Complete || r.MaxError != 0 || r.Delta != 0 || slices.ContainsFunc(rowsOf(r), func(row report.Row) bool { return !row.Certain }) {
				t.Errorf("%s, %+v: %+v", shape, q, r)
			}
		}
	}
}

func TestExactSaysWhenItCannotProve(t *testing.T) {
	path, truth := keyFile(t, "unique", 400_000)
	job := &Top{Input: paths(path), Query: Query{Limit: 3}, Exact: true, Resources: Resources{Memory: 1 << 20}}
	r := mustRun(t, job).Report
	if checkReport(t, r, truth, job.Query); r.Complete || r.Rows.Len != 3 || !strings.Contains(r.Notes[0].Error(), "cannot prove") {
		t.Errorf("got %+v", r)
	}
}

// The decimals grow as the file goes on, and differently for each worker.
func TestDecimalAndNegativeWeights(t *testing.T) {
	rng := streamtest.Rand(1)
	for _, algorithm := range []string{"lossy", "count-sketch"} {
		text, truth := []byte("key,amount\n"), map[string]int64{}
		for i, number := range streamtest.Numbers(rng, "skewed", 150_000) {
			cents := rng.Int64N(5000)
			if algorithm != "lossy" {
				cents -= 2000
			}
			cents -= cents % []int64{100, 10, 1}[i/50_000]
			truth[strconv.FormatUint(number, 10)] += cents
			text = fmt.Appendf(text, "%d,%.2f\n", number, float64(cents)/100)
		}
		for _, exact := range []bool{false, true} {
			job := &Top{Input: paths(write(t, "sales", string(text))), Key: []string{"key"}, Weight: "amount", Exact: exact,
				Query: Query{Limit: 50}, Accuracy: Accuracy{Algorithm: algorithm, Epsilon: "0.1%"}, Resources: Resources{Threads: 3}}
			r := mustRun(t, job).Report
			if checkReport(t, r, truth, job.Query); r.Scale != 2 || exact && (r.MaxError != 0 || !r.Complete) {
				t.Errorf("%s: %+v", algorithm, r)
			}
		}
	}
}

func TestQuotedNewlinesAcrossChunks(t *testing.T) {
	rng := streamtest.Rand(2)
	var text bytes.Buffer
	w, truth := csv.NewWriter(&text), map[string]int64{}
	_ = w.Write([]string{"note", "key"})
	for text.Len() < 3<<20 {
		key := []string{"a\nb", "\n", `"`, "c,\n\"d\"\n", "plain"}[rng.IntN(5)]
		truth[key]++
		_ = w.Write([]string{strings.Repeat("x,plain\n", rng.IntN(1<<rng.IntN(17))), key})
	}
	w.Flush()
	path := write(t, "notes.csv", text.String())
	for threads := 1; threads <= 7; threads += 2 {
		r := mustRun(t, &Top{Input: paths(path), Key: []string{"key"}, Resources: Resources{Threads: threads}}).Report
		if checkReport(t, r, truth, Query{}); r.Skipped != 0 || r.MaxError != 0 {
			t.Errorf("%d threads: %+v", threads, r)
		}
	}
}

func TestFaultsAreReportedInOrderWithAnyThreads(t *testing.T) {
	lines := slices.Repeat([]string{`{"k":"value"}`}, 200_000)
	for _, bad := range []int{30_000, 70_000, 70_001, 120_000, 199_999} {
		lines[bad] = "junk"
	}
	path := write(t, "events", strings.Join(lines, "\n"))
	for _, threads := range []int{1, 4} {
		job := &Top{Input: paths(path), Key: []string{"k"}, Resources: Resources{Threads: threads}}
		r := mustRun(t, job).Report
		const why = ": skipped: it is not a JSON object"
		if want := []string{path + ":30001" + why, path + ":70001" + why, path + ":70002" + why, "skipped: 2 more"}; !slices.Equal(message.SpellAll(r.Notes, message.Flags), want) || r.Skipped != 5 {
			t.Errorf("got %q", r.Notes)
		}
		job.Strict = true
		if _, err := job.Run(t.Context(), new(Progress)); err == nil || !strings.HasPrefix(err.Error(), path+":30001: ") {
			t.Errorf("got %v", err)
		}
	}
}

// Keys must stay apart, come back whole and sort as their fields do.
func TestKeyEncoding(t *testing.T) {
	texts := []string{"", "\x00", "\x00a", "\x01", "\x01\x01", "a", "a\x00", "ab", "null", "\xff", "\xff\xff"}
	var lines strings.Builder
	var want [][]report.Value
	for _, a := range texts {
		for _, b := range texts {
			fmt.Fprintf(&lines, "x,%s,%s\n", a, b)
			want = append(want, []report.Value{{Text: a}, {Text: b}})
		}
		fmt.Fprintf(&lines, "x,%s\n", a)
		want = append(want, []report.Value{{Text: a}, {Missing: true}})
	}
	order := func(v report.Value) string {
		if v.Missing {
			return "\xfe"
		}
		return v.Text
	}
	slices.SortFunc(want, func(a, b []report.Value) int {
		return cmp.Or(cmp.Compare(order(a[0]), order(b[0])), cmp.Compare(order(a[1]), order(b[1])))
	})
	input := Input{Paths: []string{write(t, "keys", lines.String())}, Spec: record.Spec{Format: "csv", NoHeader: true, Encoding: "utf-8"}}
	var pairs, singles [][]report.Value
	for _, row := range rowsOf(mustRun(t, &Top{Input: input, Key: []string{"2", "3"}}).Report) {
		pairs = append(pairs, row.Key)
	}
	for i, row := range rowsOf(mustRun(t, &Top{Input: input, Key: []string{"3"}}).Report) {
		singles = append(singles, []report.Value{want[i][0], row.Key[0]})
	}
	if !reflect.DeepEqual(pairs, want) || !reflect.DeepEqual(singles, want[:len(texts)+1]) {
		t.Errorf("got %v\nand %v", pairs, singles)
	}
}

func TestKnownAnswers(t *testing.T) {
	log := streamtest.Data(t, "logs/apache-combined.log")
	for _, c := range []struct {
		path, key, want string
		limit           int
	}{
		{log, "path", "10000: /favicon.ico 807, /style2.css 546, /reset.css 538", 3},
		{log, "client", "10000: 10.0.0.5 482, 10.0.0.9 364", 2},
		{streamtest.Data(t, "logs/wikipedia-edits.jsonl.gz"), "channel", "39244: #en.wikipedia 11549, #vi.wikipedia 9747", 2},
	} {
		r := mustRun(t, &Top{Input: paths(c.path), Key: []string{c.key}, Query: Query{Limit: c.limit}, Resources: Resources{Threads: 2}}).Report
		var rows []string
		for _, row := range rowsOf(r) {
			rows = append(rows, fmt.Sprint(row.Key[0].Text, " ", row.Lower))
		}
		if got := fmt.Sprint(r.Total, ": ", strings.Join(rows, ", ")); got != c.want || r.MaxError+r.Skipped != 0 {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
