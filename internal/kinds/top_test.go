package kinds

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
)

func TestBoundsSurviveThreadsAndSaving(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		path, truth := keyFile(t, shape, 120_000)
		for j, algorithm := range algorithmNames() {
			q := []summary.Query{{Limit: 20}, {Support: "0.5%"}}[(i+j)%2]
			job := &engine.Job{Kind: top, Args: asking(q, summary.Args{"algorithm": {algorithm}, "epsilon": {"0.2%"}}), Input: paths(path), Resources: summary.Resources{Threads: 1 + (i+j)%4}}
			result := mustRun(t, job)
			checkReport(t, result.Report, truth, q)
			if r := result.Report; r.MaxError > 240 || q.Limit == 0 && !r.Complete || (r.Delta > 0) != algorithms[j].random {
				t.Errorf("%s on %s: %+v", algorithm, shape, r)
			}
			if !reflect.DeepEqual(rowsOf(result.Report), rowsOf(mustRun(t, job).Report)) {
				t.Errorf("%s on %s: a second run differs", algorithm, shape)
			}
			data, err := result.Summary.MarshalBinary()
			if err != nil {
				t.Fatal(err)
			}
			merged := mustRun(t, &engine.Merge{Kinds: All, Paths: []string{write(t, "saved", string(data))}, Args: asking(q, summary.Args{})})
			if !reflect.DeepEqual(rowsOf(result.Report), rowsOf(merged.Report)) {
				t.Errorf("%s on %s: the saved summary answers differently", algorithm, shape)
			}
		}
	}
}

func TestDefaultsAreExactTo32768Keys(t *testing.T) {
	var text strings.Builder
	for i := range 3 * 32_768 {
		fmt.Fprintf(&text, "%s%d\n", strings.Repeat("long/", 20), i%32_768)
	}
	path := write(t, "keys", text.String())
	for _, threads := range []int{1, 3, 200} {
		if r := mustRun(t, &engine.Job{Kind: top, Args: summary.Args{"limit": {"0"}}, Input: paths(path), Resources: summary.Resources{Threads: threads}}).Report; r.MaxError != 0 || r.Rows.Len != 32_768 {
			t.Errorf("%d threads: error %d, %d rows", threads, r.MaxError, r.Rows.Len)
		}
	}
}

func TestLimitGivesThatManyRows(t *testing.T) {
	for _, n := range []int{32_769, 65_537, 200_000} {
		path, _ := keyFile(t, "unique", n)
		for _, limit := range []int{500, 20_000} {
			for _, threads := range []int{1, 2} {
				job := &engine.Job{Kind: top, Args: asking(summary.Query{Limit: limit}, summary.Args{}), Input: paths(path), Resources: summary.Resources{Threads: threads}}
				if rows := mustRun(t, job).Report.Rows.Len; rows != limit {
					t.Errorf("%d keys, %d threads: %d rows, not %d", n, threads, rows, limit)
				}
			}
		}
	}
}

func TestMinCountIsCompleteWhileMemoryAllows(t *testing.T) {
	path, truth := keyFile(t, "uniform", 400_000)
	q := summary.Query{MinCount: "9"}
	for memory, complete := range map[int64]bool{0: true, 1 << 20: false} {
		r := mustRun(t, &engine.Job{Kind: top, Args: asking(q, summary.Args{}), Input: paths(path), Resources: summary.Resources{Threads: 3, Memory: memory}}).Report
		if checkReport(t, r, truth, q); r.Complete != complete {
			t.Errorf("complete is %v in %d bytes", r.Complete, memory)
		}
	}
}

func TestAGivenEpsilonIsKeptOrRefused(t *testing.T) {
	path, truth := keyFile(t, "unique", 200_000)
	job := &engine.Job{Kind: top, Args: asking(summary.Query{Limit: 5}, summary.Args{}), Input: paths(path), Resources: summary.Resources{Memory: 1 << 20}}
	if r := mustRun(t, job).Report; r.MaxError <= 20 {
		t.Errorf("the memory was enough for error %d", r.MaxError)
	}
	job.Args["epsilon"] = []string{"0.01%"}
	_, err := job.Run(t.Context(), new(input.Progress))
	if err == nil {
		t.Fatal("a promise was broken silently")
	}
	_, advice, _ := strings.Cut(err.Error(), "about ")
	advice, _, _ = strings.Cut(advice, ",")
	job.Args["epsilon"] = []string{advice}
	checkReport(t, mustRun(t, job).Report, truth, queryOf(job))
}

func TestExact(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		path, truth := keyFile(t, shape, 60_000)
		for j, q := range []summary.Query{{Limit: 300}, {MinCount: "6"}, {Support: "0.05%", Limit: 3}} {
			job := &engine.Job{Kind: top, Args: asking(q, summary.Args{"algorithm": {[]string{"lossy", "sticky", "lossy-eager"}[(i+j)%3]}}), Input: paths(path), Exact: true, Resources: summary.Resources{Memory: 2 << 20, Threads: 2}}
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
	job := &engine.Job{Kind: top, Args: asking(summary.Query{Limit: 3}, summary.Args{}), Input: paths(path), Exact: true, Resources: summary.Resources{Memory: 1 << 20}}
	r := mustRun(t, job).Report
	if checkReport(t, r, truth, queryOf(job)); r.Complete || r.Rows.Len != 3 || !strings.Contains(r.Notes[0].Error(), "cannot prove") {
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
			job := &engine.Job{Kind: top, Args: asking(summary.Query{Limit: 50}, summary.Args{"key": {"key"}, "weight": {"amount"}, "algorithm": {algorithm}, "epsilon": {"0.1%"}}), Input: paths(write(t, "sales", string(text))), Exact: exact, Resources: summary.Resources{Threads: 3}}
			r := mustRun(t, job).Report
			if checkReport(t, r, truth, queryOf(job)); r.Scale != 2 || exact && (r.MaxError != 0 || !r.Complete) {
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
		r := mustRun(t, &engine.Job{Kind: top, Args: summary.Args{"key": {"key"}}, Input: paths(path), Resources: summary.Resources{Threads: threads}}).Report
		if checkReport(t, r, truth, summary.Query{}); r.Skipped != 0 || r.MaxError != 0 {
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
		job := &engine.Job{Kind: top, Args: summary.Args{"key": {"k"}}, Input: paths(path), Resources: summary.Resources{Threads: threads}}
		r := mustRun(t, job).Report
		const why = ": skipped: it is not a JSON object"
		if want := []string{path + ":30001" + why, path + ":70001" + why, path + ":70002" + why, "skipped: 2 more"}; !slices.Equal(message.SpellAll(r.Notes, message.Flags), want) || r.Skipped != 5 {
			t.Errorf("got %q", r.Notes)
		}
		job.Strict = true
		if _, err := job.Run(t.Context(), new(input.Progress)); err == nil || !strings.HasPrefix(err.Error(), path+":30001: ") {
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
	in := input.Input{Paths: []string{write(t, "keys", lines.String())}, Spec: record.Spec{Format: "csv", NoHeader: true, Encoding: "utf-8"}}
	var pairs, singles [][]report.Value
	for _, row := range rowsOf(mustRun(t, &engine.Job{Kind: top, Args: summary.Args{"key": {"2", "3"}, "limit": {"0"}}, Input: in}).Report) {
		pairs = append(pairs, row.Key)
	}
	for i, row := range rowsOf(mustRun(t, &engine.Job{Kind: top, Args: summary.Args{"key": {"3"}, "limit": {"0"}}, Input: in}).Report) {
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
		r := mustRun(t, &engine.Job{Kind: top, Args: asking(summary.Query{Limit: c.limit}, summary.Args{"key": {c.key}}), Input: paths(c.path), Resources: summary.Resources{Threads: 2}}).Report
		var rows []string
		for _, row := range rowsOf(r) {
			rows = append(rows, fmt.Sprint(row.Key[0].Text, " ", row.Lower))
		}
		if got := fmt.Sprint(r.Total, ": ", strings.Join(rows, ", ")); got != c.want || r.MaxError+r.Skipped != 0 {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
