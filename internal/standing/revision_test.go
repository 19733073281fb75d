package standing

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/sql/querygen"
	"github.com/weirstream/weir/internal/store"
	"github.com/weirstream/weir/internal/streamtest"
)

// A frozen revision is a folder with a store whose queries that revision of the planner made, the
// batches that follow, and the answers before and after each of them. None is ever written again.

var manyQueries = Config{Queries: 1000}

func unpack(t testing.TB, path string) []byte {
	t.Helper()
	packed, err := os.ReadFile(path)
	ok(t, err)
	z, err := zstd.NewReader(nil)
	ok(t, err)
	defer z.Close()
	data, err := z.DecodeAll(packed, nil)
	ok(t, err)
	return data
}

func pack(t *testing.T, path string, data []byte) {
	z, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedBestCompression))
	ok(t, err)
	ok(t, os.WriteFile(path, z.EncodeAll(data, nil), 0o644))
}

// openRevision opens a copy of a frozen store.
func openRevision(t *testing.T, frozen string) *rig {
	r, dir := &rig{t: t, config: manyQueries}, t.TempDir()
	marker, err := os.ReadFile(frozen + "/FORMAT")
	ok(t, err)
	ok(t, os.WriteFile(filepath.Join(dir, "FORMAT"), marker, 0o600))
	ok(t, os.WriteFile(filepath.Join(dir, "weir.db"), unpack(t, frozen+"/weir.db.zst"), 0o600))
	r.open(dir)
	t.Cleanup(func() { ok(t, r.Close()) })
	return r
}

// laterAnswers returns a line for each query as it stands, and again after each pair of batches.
// It restarts the hub before the last pair, so that the state is also saved and loaded by this build.
func (r *rig) laterAnswers(batches string) (lines []string) {
	pairs := slices.Collect(slices.Chunk(append([]string{"", ""}, strings.Split(batches, "\n\n")...), 2))
	for i, pair := range pairs {
		if i == len(pairs)-1 {
			r.restart()
		}
		r.send("p", "csv", pair[0])
		r.send("q", "csv", pair[1])
		for _, q := range r.AllQueries() {
			a := r.result(q.Name)
			lines = append(lines, fmt.Sprintf("%s: n=%v late=%v complete=%v %s %q %s", q.Name, a.N, a.Late, a.Complete, a.Window, a.Columns, a.Rows))
		}
	}
	return lines
}

func TestEveryRevisionOpens(t *testing.T) {
	const newest = plan.Revision
	if *freeze {
		freezeRevision(t, fmt.Sprint("testdata/revision-", newest))
	}
	for revision := 1; revision <= newest; revision++ {
		frozen := fmt.Sprint("testdata/revision-", revision)
		batches, err := os.ReadFile(frozen + "/batches.csv")
		ok(t, err)
		r := openRevision(t, frozen)
		got, want := r.laterAnswers(string(batches)), strings.Split(string(unpack(t, frozen+"/answers.txt.zst")), "\n")
		if len(got) != len(want) || len(want) < 1000 {
			t.Fatalf("revision %d gives %d answers, and has %d", revision, len(got), len(want))
		}
		for i := range got {
			name, _, _ := strings.Cut(got[i], ":")
			query := r.describe(name).SQL
			if got[i] != want[i] && (strings.Contains(query, "ORDER BY") || withSortedRows(got[i]) != withSortedRows(want[i])) {
				t.Errorf("revision %d: %s\ngot  %.600s\nwant %.600s", revision, query, got[i], want[i])
			}
		}
	}
}

// withSortedRows is for an answer that has no ORDER BY. The order of its rows can depend on when the hub ticked.
func withSortedRows(answer string) string {
	head, rows, _ := strings.Cut(strings.TrimSuffix(answer, "]]"), "[[")
	return head + strings.Join(slices.Sorted(strings.SplitSeq(rows, "],[")), "],[")
}

var frozenWindows = []string{"", "", " [RANGE 6 SECONDS]", " [RANGE 20 SECONDS]", " [RANGE 10 SECONDS SLIDE 5 SECONDS]",
	" [ROWS 7]", " [ROWS 6 SLIDE 4]", " [PARTITION BY a ROWS 2]", " [NOW]"}

// frozenSummaries are the queries that the generator does not write. Each is frozen with every window that it accepts in place of {}.
var frozenSummaries = []string{
	"SELECT sum(b), sum(a), min(x), max(x), avg(b), stddev(x), median(b), count(DISTINCT s) FROM p{}",
	"SELECT s, count(DISTINCT (a, b)), max(b * 0.1), count_if(x ISNULL) FROM p{} ANTI JOIN q{} USING (a, b, s) GROUP BY s",
	"SELECT l.a, count(*) FROM p{} l SEMI JOIN q{} r ON l.a = r.a AND l.b < r.b GROUP BY 1",
	"ISTREAM(SELECT a FROM p{} WHERE b = 1 UNION ALL SELECT a FROM q{} WHERE b = 1)",
	"SELECT s, x, b, a FROM p{} WHERE b > 0 ORDER BY 1, 2, 3, 4",
	"SELECT time_bucket(10 SECONDS, t) AS bucket, s, count(*), max(b) FROM p{} GROUP BY ALL",
	"SELECT s, a, sum(b) FROM p{} GROUP BY CUBE (s, a) HAVING count(*) >= 10%",
	"SELECT APPROXIMATE s, count(*), sum(a) FROM p{} GROUP BY s ORDER BY 2 DESC, 1 LIMIT 3",
	"SELECT APPROXIMATE s, a, sum(abs(x)) FROM p{} GROUP BY ROLLUP (s, a) HAVING sum(abs(x)) >= 10%",
	"SELECT APPROXIMATE RSTREAM a, count(*) FROM p{} GROUP BY a HAVING count(*) >= 2",
	"SELECT APPROXIMATE a, count(DISTINCT s), quantile(b, 0.9), min(x) FROM p{} GROUP BY a",
	"SELECT APPROXIMATE count(*) FROM (SELECT b FROM p{} EXCEPT SELECT b FROM q{} WHERE a = 1)",
	"SELECT APPROXIMATE count(*) FROM p{} JOIN q{} USING (b) WITH ERROR 50%",
	"SELECT * FROM itemsets(p{}, s, a, support => 15%, kind => 'closed', min_size => 0)",
	"SELECT * FROM itemsets(p{}, basket => t, item => s, min_count => 2, containing => 'a', max_size => 3)",
	"SELECT * FROM rules(q{}, a, s, support => 0.05, confidence => 30%, min_lift => 1.1, max_then => 1, error => 1%)",
	"SELECT * FROM trend(p{}, s, a, baseline => 1 MINUTE)",
	"SELECT * FROM trend(q{}, a, falling => true, min_count => 2, baseline => INTERVAL 30 SECONDS)",
}

func freezeRevision(t *testing.T, frozen string) {
	if err := os.Mkdir(frozen, 0o755); err != nil {
		t.Log("it is frozen already:", err)
		return
	}
	r, g := newRig(t, manyQueries), &querygen.Generator{Rand: streamtest.Rand(1)}
	r.declare("p", "(t TIMESTAMP, a INT, b INT, s TEXT, x FLOAT) ORDERED BY t SLACK 2 SECONDS HEARTBEAT NONE")
	r.declare("q", "")
	at := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	batch := func(stream string, rows int) string {
		text, clock := map[string]string{"p": "t", "q": "time"}[stream]+",a,b,s,x\n", at
		for range rows {
			clock = clock.Add(time.Duration(g.IntN(2)) * time.Second)
			text += clock.Add(-time.Duration(g.IntN(3))*time.Second).Format(time.RFC3339) + "," + querygen.CSVLine(g.Row())
		}
		if stream == "q" {
			at = at.Add(time.Duration(rows/2) * time.Second)
		}
		return strings.TrimSpace(text)
	}
	send := func(rows int) {
		r.send("p", "csv", batch("p", rows))
		r.send("q", "csv", batch("q", rows))
	}
	send(300) // so that the samples are long enough for queries to keep their plans

	queries := 0
	try := func(query string) {
		if _, err := r.DefineQuery(fmt.Sprintf("q%03d", queries), query); err == nil {
			queries++
		}
	}
	for _, query := range frozenSummaries {
		for _, window := range frozenWindows[1:] {
			try(strings.ReplaceAll(query, "{}", window))
		}
	}
	g.Source = func() string { return querygen.Pick(g, "p", "p", "q") + querygen.Pick(g, frozenWindows...) }
	for queries < 400 {
		query := g.Query(g.Kinds(), querygen.Pick(g, 0, 0, 1))
		try(fmt.Sprintf(querygen.Pick(g, "%s", "%s", "%s", "ISTREAM(%s)", "DSTREAM(%s)", "RSTREAM(%s)"), query))
	}
	send(20)
	send(20)
	for _, q := range r.AllQueries() {
		if result, err := r.Result(q.Name); err != nil || len(result) > 3000 || q.Memory > 64<<10 {
			ok(t, r.DropQuery(q.Name))
		}
	}
	r.restart()
	send(4) // these are in the log, after the checkpoint

	data, err := os.ReadFile(filepath.Join(r.dir, "weir.db"))
	ok(t, err)
	batches := strings.Join([]string{batch("p", 6), batch("q", 6), batch("p", 20), batch("q", 20)}, "\n\n")
	pack(t, frozen+"/weir.db.zst", data)
	pack(t, frozen+"/answers.txt.zst", []byte(strings.Join(r.laterAnswers(batches), "\n")))
	ok(t, cmp.Or(os.WriteFile(frozen+"/batches.csv", []byte(batches), 0o644), os.WriteFile(frozen+"/FORMAT", fmt.Appendf(nil, "weir store %d\n", store.Version), 0o644)))
}
