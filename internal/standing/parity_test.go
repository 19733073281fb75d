package standing

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
)

var parityQueries = []string{
	"SELECT count(*), sum(n), min(k), avg(n) FROM a",
	"SELECT k, count(*) FROM a GROUP BY k ORDER BY 2 DESC, 1 LIMIT 5",
	"SELECT k, n FROM a WHERE n > 90",
	"SELECT k FROM a LIMIT 7",
	"SELECT DISTINCT k FROM a ORDER BY k",
	"SELECT k, sum(n) FROM a [RANGE 30 SECONDS] GROUP BY k ORDER BY k",
	"SELECT k, sum(n) FROM a [RANGE 30 SECONDS SLIDE 10 SECONDS] GROUP BY k ORDER BY k",
	"SELECT count(*), max(n) FROM a [ROWS 25]",
	"SELECT count(*), max(n) FROM a [ROWS 20 SLIDE 10]",
	"SELECT k, n FROM a [PARTITION BY k ROWS 1] ORDER BY k",
	"SELECT time_bucket(INTERVAL 20 SECONDS, time) AS t, count(*) FROM a GROUP BY t",
	"SELECT time_bucket(INTERVAL 20 SECONDS, time) AS t, k, count(*) FROM a GROUP BY t, k ORDER BY 3 DESC, 1, 2 LIMIT 4",
	"SELECT ISTREAM(max(n)) FROM a [RANGE 10 SECONDS]",
	"SELECT RSTREAM(k, count(*)) FROM a [RANGE 20 SECONDS SLIDE 20 SECONDS] GROUP BY k ORDER BY k",
	"SELECT APPROXIMATE k, count(*) FROM a GROUP BY k HAVING count(*) >= 5% ORDER BY k",
	"SELECT APPROXIMATE k, sum(n) FROM a [RANGE 1 MINUTE] GROUP BY k ORDER BY 2 DESC, 1 LIMIT 3",
	"SELECT APPROXIMATE k, count(*) FROM a [RANGE 1 MINUTE SLIDE 15 SECONDS] GROUP BY k ORDER BY 2 DESC, 1 LIMIT 3",
	"SELECT APPROXIMATE count(DISTINCT n) FROM a [RANGE 1 MINUTE]",
	"SELECT * FROM itemsets(a, basket => visit, item => k, support => 10%) ORDER BY items",
	"SELECT * FROM trend(a [RANGE 20 SECONDS], k, baseline => INTERVAL 1 MINUTE)",
	"SELECT a.k, count(*) FROM a [RANGE 10 SECONDS] JOIN b [RANGE 10 SECONDS] USING (k) GROUP BY 1 ORDER BY 1",
	"SELECT k, count(*) FROM (SELECT k FROM a UNION ALL SELECT k FROM b) GROUP BY k ORDER BY k",
}

// printedLast returns what weir sql ends with.
func printedLast(t *testing.T, script string) (a result) {
	job := sql.Job{Scripts: []*syntax.Source{{Text: script}}, Resources: summary.Resources{Threads: 1}}
	queries, err := job.Queries()
	ok(t, err)
	defer queries[0].Close()
	var out bytes.Buffer
	style := report.Style{Format: "json"}
	ok(t, queries[0].Prepare(t.Context(), &input.Progress{Interim: func(r *report.Report) error { return r.Write(&out, style) }}))
	last, err := queries[0].Run(t.Context(), &out, style)
	ok(t, err)
	ok(t, last.Write(&out, style))
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	ok(t, json.Unmarshal([]byte(lines[len(lines)-1]), &a))
	return a
}

type event struct {
	time, key string
	n, visit  int
}

var spellings = map[string]string{
	"csv": "%s,%s,%d,%d", "tsv": "%s\t%s\t%d\t%d", "jsonl": `{"time":%q,"k":%q,"n":%d,"visit":%d}`, Logs: "time=%s k=%s n=%d visit=%d",
}

func spell(format string, events []event) (lines []string) {
	if header := map[string]string{"csv": "time,k,n,visit", "tsv": "time\tk\tn\tvisit"}[format]; header != "" {
		lines = append(lines, header)
	}
	for _, e := range events {
		lines = append(lines, fmt.Sprintf(spellings[format], e.time, e.key, e.n, e.visit))
	}
	return lines
}

// TestResultsAreThoseOfWeirSQL sends batches of any size and format, and restarts between them.
func TestResultsAreThoseOfWeirSQL(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random, r, dir := streamtest.Rand(seed), newRig(t, Config{}), t.TempDir()
			clauses := []string{"ORDERED BY time", "ORDERED BY time SLACK 5 SECONDS"}[seed%2] + " HEARTBEAT NONE"
			sent, declarations := map[string][]event{}, ""
			for _, name := range []string{"a", "b"} {
				r.declare(name, clauses)
				declarations += fmt.Sprintf("CREATE STREAM %s FROM '%s' %s;", name, filepath.Join(dir, name), clauses)
			}
			for i, query := range parityQueries {
				r.ask(fmt.Sprint("q", i), query)
			}
			clock := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
			for step := range 24 {
				name, format := []string{"a", "b", "a"}[step%3], []string{"csv", "tsv", "jsonl", Logs}[random.IntN(4)]
				events := invent(random, &clock, 1+random.IntN(min(1+step*step, 40)), int(seed%2)*5)
				r.send(name, format, spell(format, events)...)
				sent[name] = append(sent[name], events...)
				ok(t, os.WriteFile(filepath.Join(dir, name), []byte(strings.Join(spell("csv", sent[name]), "\n")), 0o600))
				[]func(){r.crash, r.restart, func() {}, func() {}}[random.IntN(4)]()
				for i, query := range parityQueries {
					if sent["b"] == nil && i >= len(parityQueries)-2 || step > 2 && step%3 != 2 {
						continue
					}
					got, want := r.result(fmt.Sprint("q", i)), printedLast(t, declarations+query)
					if strings.Contains(query, "JOIN") {
						got.Window, want.Window = nil, nil
					}
					if strings.Contains(query, "LIMIT 7") {
						got.N = want.N // each stops when it has enough
					}
					if a, b := fmt.Sprintf("%s %s %v", got.Rows, got.Window, got), fmt.Sprintf("%s %s %v", want.Rows, want.Window, want); a != b {
						t.Fatalf("step %d: %s\ngot  %.700s\nwant %.700s", step, query, a, b)
					}
				}
			}
		})
	}
}

func invent(random *rand.Rand, clock *time.Time, n, disorder int) (events []event) {
	for range n {
		*clock = clock.Add(time.Duration(random.IntN(3)/2) * time.Second)
		at := clock.Add(-time.Duration(random.IntN(disorder+1)) * time.Second)
		events = append(events, event{at.Format(time.RFC3339), string(rune('a' + random.IntN(1+random.IntN(8)))), random.IntN(100), int(clock.Unix())})
	}
	return events
}
