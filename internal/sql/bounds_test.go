package sql

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/sql/querygen"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
)

// writeStream writes ten records a second, with a key of some shape, a small group and an amount.
func writeStream(t testing.TB, name, shape string, seed uint64, n int) {
	rng := streamtest.Rand(seed)
	var text strings.Builder
	text.WriteString("time,k,g,v\n")
	for i, key := range streamtest.Numbers(rng, shape, n) {
		if rng.IntN(8) == 0 {
			key = uint64(rng.IntN(3 + i/5000)) // so that something is frequent
		} else if i%1500 == 0 || i > n/2 && i%50 == 0 {
			key = 1 << 40 // it is forgotten at first, so its count is more than its lower bound
		}
		fmt.Fprintf(&text, "%s,key%d,%d,%d.%02d\n", stamp(epoch+int64(i/10)*second), key, rng.IntN(3), rng.IntN(50), rng.IntN(100))
	}
	write(t, name, text.String())
}

// A bounded is an approximate query whose first columns are keys, and whose others are estimates.
type bounded struct {
	keys               int
	items, from, where string
	rest               string // HAVING and the like, which the exact values are found without
}

func (c bounded) query(word, rest string) string {
	return fmt.Sprintf("SELECT %s %s FROM %s %s %s", word, c.items, c.from, c.where, rest)
}

var boundedQueries = []bounded{
	{1, "k, count(*), sum(v)", "'a.csv'", "GROUP BY k", "HAVING count(*) >= 0.5%"},
	{1, "k, sum(v), count(v) * -2", "'a.csv'", "WHERE g < 2 GROUP BY k", "HAVING sum(v) > 3000"},
	{1, "k, count(*)", "'a.csv'", "GROUP BY k", "ORDER BY count(*) DESC, k LIMIT 12"},
	{1, "k, count(*)", "'a.csv'", "GROUP BY k", ""},
	{3, "k, g, grouping(k, g), count(*)", "'a.csv'", "GROUP BY CUBE (k, g)", "HAVING count(*) >= 1%"},
	{1, "k, count(*)", "'a.csv' [RANGE 20 MINUTES SLIDE 5 MINUTES]", "GROUP BY k", "HAVING count(*) >= 1%"},
	{1, "k, count(*)", "'a.csv' [ROWS 18000]", "WHERE g > 0 GROUP BY k", "HAVING count(*) >= 120"},
	{1, "g, count(DISTINCT k), quantile(v, 0.9), median(v)", "'a.csv'", "GROUP BY g", "WITH ERROR 5%"},
	{0, "count(DISTINCT k, g), quantile(time, 0.25)", "'a.csv' [RANGE 4 MINUTES]", "", "WITH ERROR 10%"},
	{0, "count(*)", "((SELECT k, g FROM 'a.csv' UNION SELECT k, 0 FROM 'b.csv') EXCEPT SELECT k, g FROM 'b.csv' WHERE v > 10)", "", "WITH ERROR 10%"},
	{0, "count(*)", "(SELECT k FROM 'a.csv' [ROWS 4000] INTERSECT SELECT DISTINCT k FROM 'b.csv')", "", "WITH ERROR 20%"},
	{0, "count(*)", "'a.csv' a JOIN 'b.csv' b ON a.k = b.k AND a.g = b.g", "WHERE a.v > 5", "WITH ERROR 20%"},
	{0, "count(*)", "'a.csv' a JOIN 'a.csv' b USING (time, v)", "", "WITH ERROR 20%"},
}

// holds checks an answer against the exact values of all groups and the groups that
// belong in it, and reports whether it had to estimate.
func (c bounded) holds(t *testing.T, a, all, belong answer) (estimated bool) {
	t.Helper()
	key := func(row []any) string { return fmt.Sprint(row[:c.keys]) }
	exact, listed := map[string][]any{}, map[string]bool{}
	for _, row := range all.Rows {
		exact[key(row)] = row
	}
	atMost := func(x, y any) bool {
		if text, ok := x.(string); ok {
			return text <= y.(string)
		}
		return x.(float64) <= y.(float64)
	}
	for _, row := range a.Rows {
		want := exact[key(row)]
		for i := c.keys; i < len(want); i++ {
			lower, upper := row[len(want)+2*(i-c.keys)], row[len(want)+2*(i-c.keys)+1]
			if estimated = estimated || lower != upper; !atMost(lower, want[i]) || !atMost(want[i], upper) || !atMost(lower, row[i]) || !atMost(row[i], upper) {
				t.Fatalf("%s: %v, and the truth is %v", c.query("APPROXIMATE", c.rest), row, want)
			}
		}
		if listed[key(row)] = true; want == nil || c.keys > 0 && a.Delta == 0 && row[len(want)+1].(float64)-row[len(want)].(float64) > a.MaxError+1e-6 {
			t.Fatalf("%s: %v is no group, or is wider than %v", c.query("APPROXIMATE", c.rest), row, a.MaxError)
		}
	}
	for _, row := range belong.Rows {
		tie := strings.Contains(c.rest, "LIMIT") && row[c.keys] == belong.Rows[len(belong.Rows)-1][c.keys]
		if a.Complete && !listed[key(row)] && !tie {
			t.Fatalf("%s: %v is missing from a complete answer", c.query("APPROXIMATE", c.rest), row)
		}
	}
	return estimated || !a.Complete
}

func TestBoundsHold(t *testing.T) {
	t.Chdir(t.TempDir())
	estimated, complete := make([]int, len(boundedQueries)), 0
	for seed, shape := range streamtest.Shapes {
		writeStream(t, "a.csv", shape, uint64(seed), 24000)
		writeStream(t, "b.csv", shape, uint64(seed)+100, 12000)
		for i, c := range boundedQueries {
			all := answers(t, Job{}, c.query("", ""))[0]
			belong := answers(t, Job{}, c.query("", strings.Split(c.rest, "WITH")[0]))[0]
			job := Job{Resources: summary.Resources{Memory: 1 << 20, Threads: 1 + (seed+i)%3}}
			if strings.Contains(c.rest, "ERROR") && strings.Contains(c.from, "[") {
				job.Memory = 0 // so that the window's ends are exact
			}
			a := answers(t, job, c.query("APPROXIMATE", c.rest))[0]
			if c.holds(t, a, all, belong) {
				estimated[i]++
			}
			if complete += map[bool]int{true: 1}[a.Complete]; a.Window != nil && *a.Window != *all.Window {
				t.Errorf("%s: the window is %v, and not %v", c.query("APPROXIMATE", c.rest), a.Window, all.Window)
			}
			if roomy := answers(t, Job{}, c.query("APPROXIMATE", strings.Split(c.rest, "WITH")[0]))[0]; !strings.Contains(c.items, "quantile") && c.holds(t, roomy, all, belong) && c.rest != "" {
				t.Errorf("%s is not exact, though its data fits", c.query("APPROXIMATE", c.rest))
			}
		}
	}
	for i, n := range estimated {
		if n == 0 {
			t.Errorf("%s was always exact", boundedQueries[i].query("APPROXIMATE", boundedQueries[i].rest))
		}
	}
	if complete < 40 {
		t.Errorf("only %d answers were complete", complete)
	}
}

func TestBoundsHoldAtEverySlide(t *testing.T) {
	t.Chdir(t.TempDir())
	writeStream(t, "a.csv", "bursty", 1, 24000)
	for _, window := range []string{"[RANGE 15 MINUTES SLIDE 6 MINUTES]", "[ROWS 9000 SLIDE 4500]"} {
		c := bounded{1, "k, count(*)", "'a.csv' " + window, "GROUP BY k", "HAVING count(*) >= 1%"}
		all, belong := answers(t, Job{}, c.query("RSTREAM", "")), answers(t, Job{}, c.query("RSTREAM", c.rest))
		got, estimated := answers(t, Job{Resources: summary.Resources{Memory: 1 << 20}}, c.query("APPROXIMATE RSTREAM", c.rest)), false
		if len(got) != len(all) || len(got) < 6 {
			t.Fatalf("%s has %d reports, and the exact query %d", window, len(got), len(all))
		}
		for i, a := range got {
			if estimated = c.holds(t, a, all[i], belong[i]) || estimated; *a.Window != *all[i].Window || a.N != all[i].N || !a.Complete {
				t.Errorf("%s: report %d is of %v in %v, and the exact one of %v in %v", window, i, a.N, a.Window, all[i].N, all[i].Window)
			}
		}
		if !estimated {
			t.Errorf("%s was always exact", window)
		}
	}
}

// A window whose rows do not fit starts with a pane, and says where.
func TestALargeWindowGivesItsSpan(t *testing.T) {
	t.Chdir(t.TempDir())
	writeStream(t, "a.csv", "skewed", 1, 30007)
	c := bounded{1, "k, count(*)", "'a.csv' [RANGE 37 MINUTES]", "GROUP BY k", "HAVING count(*) >= 1%"}
	a := answers(t, Job{Resources: summary.Resources{Memory: 1 << 20}}, c.query("APPROXIMATE", c.rest))[0]
	start, _ := time.Parse(time.RFC3339, a.Window.Start.(string))
	if short := start.Sub(time.UnixMicro(epoch + 3000*second).Add(-37 * time.Minute)); short <= 0 || short > 37*time.Second {
		t.Errorf("the window starts at %v, which is %v late", start, short)
	}
	c.from, c.where = "'a.csv'", fmt.Sprintf("WHERE time >= '%s' GROUP BY k", a.Window.Start)
	c.holds(t, a, answers(t, Job{}, c.query("", ""))[0], answers(t, Job{}, c.query("", c.rest))[0])
}

func TestSummariesResume(t *testing.T) {
	t.Chdir(t.TempDir())
	writeStream(t, "a.csv", "skewed", 1, 3000)
	writeStream(t, "b.csv", "skewed", 2, 2000)
	g := &querygen.Generator{Rand: streamtest.Rand(1)}
	for _, query := range append(stateful, "SELECT k, observed FROM trend('a.csv' [RANGE 1 MINUTE], k, falling => true)") {
		want := spelled(rowsOf(answers(t, Job{}, query)...), true)
		if got := spelled(resumed(t, g, Job{}, query), true); !slices.Equal(got, want) || len(want) == 0 && !strings.Contains(query, "trend") {
			t.Errorf("%s\ngot  %.300q\nwant %.300q", query, got, want)
		}
	}
}

// stateful has a query for every kind of state.
var stateful = []string{
	"SELECT APPROXIMATE RSTREAM k, sum(v) FROM 'a.csv' [RANGE 2 MINUTES SLIDE 1 MINUTE] GROUP BY k ORDER BY 2 DESC LIMIT 3",
	"SELECT APPROXIMATE k, g, count(*) FROM 'a.csv' [ROWS 777] GROUP BY ROLLUP (k, g) HAVING count(*) >= 3%",
	"SELECT APPROXIMATE g, count(DISTINCT k), median(v) FROM 'a.csv' [RANGE 70 SECONDS] GROUP BY g",
	"SELECT APPROXIMATE count(*) FROM (SELECT k FROM 'a.csv' INTERSECT SELECT k FROM 'b.csv')",
	"SELECT APPROXIMATE count(*) FROM 'a.csv' a JOIN 'b.csv' [UNBOUNDED] b USING (k) WITH ERROR 50%",
	"SELECT items, count FROM itemsets('a.csv' [RANGE 100 SECONDS], basket => time, item => g)",
	"SELECT ISTREAM date_trunc('minute', time), avg(v), stddev(v), count(DISTINCT g), max(k), quantile(v, 0.1) FROM 'a.csv' GROUP BY 1",
	"SELECT DSTREAM a.g, min(b.v) FROM 'a.csv' [ROWS 4] a LEFT JOIN 'b.csv' [RANGE 1 SECOND] b USING (g) GROUP BY 1 HAVING count(*) >= 40%",
	"SELECT ISTREAM * FROM (SELECT g FROM 'a.csv' [PARTITION BY g ROWS 1] EXCEPT SELECT g FROM 'b.csv' [ROWS 2 SLIDE 2]) LIMIT 2",
	"SELECT k FROM (SELECT * FROM 'a.csv' LIMIT 2000) ORDER BY v DESC LIMIT 5",
	"SELECT RSTREAM k, avg(v), min(g), max(v), median(v) FROM 'a.csv' [RANGE 5 SECONDS SLIDE 2 SECONDS] GROUP BY k HAVING count(*) >= 1% ORDER BY 2 LIMIT 3",
}

// An outer query must not pass estimates off as exact.
func TestEstimatesInAnOuterQuery(t *testing.T) {
	t.Chdir(t.TempDir())
	writeStream(t, "a.csv", "bursty", 1, 24000)
	const inner = "(SELECT %s k, count(*) AS n FROM 'a.csv' GROUP BY k HAVING count(*) >= 0.3%%)"
	small, from := Job{Resources: summary.Resources{Memory: 1 << 20}}, fmt.Sprintf(inner, "APPROXIMATE")
	all, truth := answers(t, Job{}, "SELECT k, count(*) FROM 'a.csv' GROUP BY k")[0], map[any]any{}
	for _, row := range all.Rows {
		truth[row[0]] = row[1]
	}
	rows := answers(t, small, "SELECT * FROM "+from)[0].Rows
	low := rows[slices.IndexFunc(rows, func(row []any) bool { return row[2] != truth[row[0]] })]
	filter := fmt.Sprint(" WHERE n >= ", truth[low[0]]) // which its lower bound does not reach
	belong := answers(t, Job{}, "SELECT * FROM "+fmt.Sprintf(inner, "")+filter)[0]
	bounded{keys: 1}.holds(t, answers(t, small, "SELECT * FROM "+from+filter)[0], all, belong)
	bounded{keys: 1}.holds(t, answers(t, small, fmt.Sprint("SELECT APPROXIMATE k, count(*) FROM 'a.csv' GROUP BY k HAVING count(*) >= 0.3% AND count(*) >= ", truth[low[0]]))[0], all, belong)
	for query, want := range map[string]string{
		"SELECT * FROM " + from + filter:                  "true values are within the bounds and no row is missing",
		"SELECT * FROM " + from + " WHERE n % 2 = 0":      "rows may be missing",
		"SELECT * FROM " + from + " ORDER BY n LIMIT 999": "rows may be missing",
		"SELECT k, n FROM " + from:                        "values rest on estimates, and may be off",
		"SELECT sum(n_upper) FROM " + from:                "values rest on estimates, and may be off; rows may be missing",
	} {
		if _, said, err := printed(t, small, query, ""); err != nil || !strings.Contains(said[len(said)-1], want) {
			t.Errorf("%s says %q, %v; want %q", query, said, err, want)
		}
	}
}
