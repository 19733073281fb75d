package kinds

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
)

// The tests of this package run the kinds as commands do, through package engine.

// A runner is an engine.Job or an engine.Merge.
type runner interface {
	Run(context.Context, *input.Progress) (*engine.Result, error)
}

// asking adds the limit and the threshold of a query to some arguments.
func asking(q summary.Query, a summary.Args) summary.Args {
	a["limit"] = []string{strconv.Itoa(q.Limit)}
	if q.Support != "" {
		a["support"] = []string{string(q.Support)}
	}
	if q.MinCount != "" {
		a["min-count"] = []string{string(q.MinCount)}
	}
	return a
}

func queryOf(job *engine.Job) summary.Query {
	q, _ := summary.QueryOf(job.Args, 0)
	return q
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

type outcome struct {
	*engine.Result
	Report *report.Report
}

func mustRun(t *testing.T, job runner) outcome {
	t.Helper()
	result, err := job.Run(t.Context(), new(input.Progress))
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
func checkReport(t *testing.T, r *report.Report, truth map[string]int64, q summary.Query) {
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

func paths(list ...string) input.Input { return input.Input{Paths: list} }

func joined(values []report.Value) string {
	var texts []string
	for _, v := range values {
		switch {
		case v.Rolled:
			v.Text = "<all>"
		case v.Missing:
			v.Text = "<nil>"
		}
		texts = append(texts, v.Text)
	}
	return strings.Join(texts, ",")
}

func countsOf(r *report.Report) map[string]int64 {
	counts := map[string]int64{}
	for _, row := range rowsOf(r) {
		counts[joined(row.Key)] = row.Lower
	}
	return counts
}

func readData(t *testing.T, name string) string {
	data, err := os.ReadFile(streamtest.Data(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}
