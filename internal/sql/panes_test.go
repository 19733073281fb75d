package sql

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/sql/exec"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/sql/querygen"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/value"
)

// Revision 3 of the planner keeps the rows of every window, and passes on the changes of every group.
// So it is a plain reference for panes and screens, on more rows and with more disorder than the naive
// evaluator can take.
const rowKeepingRevision = 3

// disorderedRows returns a stream with skewed keys whose favourites change, with gaps, and with late rows.
func disorderedRows(r *rand.Rand) string {
	text, at := "t,k,g,n,x,s\n", epoch
	late, groups := r.IntN(3)*5, 5+r.IntN(600)
	cell := func(v any) string {
		if r.IntN(12) == 0 {
			return ""
		}
		return fmt.Sprint(v)
	}
	for i := range 800 {
		at += r.Int64N(second / 10)
		if r.IntN(400) == 0 {
			at += 9 * second
		}
		own := at
		if r.IntN(100) < late {
			own -= r.Int64N(15 * second)
		}
		x := []float64{float64(r.IntN(900)-300) / 100, r.NormFloat64(), r.NormFloat64() * 1e40, 1e-260}[r.IntN(1+r.IntN(4))]
		text += strings.Join([]string{stamp(own / second * second), cell(fmt.Sprint("key ", (r.IntN(1+r.IntN(groups))+i/200)%groups)), cell(r.IntN(4)),
			cell(r.IntN(200) - 50), cell(x), cell(strings.Repeat("ab", r.IntN(6)) + fmt.Sprint(r.IntN(30)))}, ",") + "\n"
	}
	return text
}

func groupedQuery(g *querygen.Generator) string {
	call := func() string {
		return querygen.Pick(g, "count(*)", "count(*)", "count(n)", "sum(n)", "avg(n)", "sum(x)", "avg(x)", "stddev(x)", "min(n)", "max(n)", "min(x)", "max(t)", "min(t)",
			"min(s)", "max(s)", "count(DISTINCT s)", "sum(DISTINCT n)", "median(n)", "quantile(n, 0.9)", "bool_and(n > 0)", "sum(n) / count(*)", "max(n) FILTER (WHERE g = 1)")
	}
	window := querygen.Pick(g, fmt.Sprintf("RANGE %d SECONDS SLIDE %d SECONDS", 1+g.IntN(30), 2+g.IntN(6)), "RANGE 20 SECONDS SLIDE 5 SECONDS",
		"RANGE 6 SECONDS SLIDE 6 SECONDS", fmt.Sprintf("ROWS %d SLIDE %d", 1+g.IntN(700), 40+g.IntN(200)), "ROWS 400 SLIDE 100", "RANGE 15 SECONDS")
	keys := querygen.Pick(g, "k", "k", "k", "g", "n", "k, g", "n % 3", "")
	query := fmt.Sprintf("%s AS a, %s AS b, %s FROM p [%s] %s %s", call(), call(), call(), window,
		querygen.Pick(g, "", "", "", "JOIN r USING (g)", "LEFT JOIN r USING (g)"), querygen.Pick(g, "", "", "WHERE n > 0"))
	if keys != "" {
		query = fmt.Sprintf("%s, %s GROUP BY %s(%[1]s)", keys, query, querygen.Pick(g, "", "", "", "", "ROLLUP "))
	}
	query += querygen.Pick(g, "", "", " HAVING count(*) > 1", " HAVING count(*) >= 1%", " HAVING max(n) > 100 OR min(s) < '2'")
	if g.IntN(4) > 0 {
		query += fmt.Sprintf(" ORDER BY %s %s %s LIMIT %d OFFSET %d", querygen.Pick(g, "a", "a", "b", "1"), querygen.Pick(g, "ASC", "DESC"),
			querygen.Pick(g, "NULLS FIRST", "NULLS LAST"), g.IntN(8), g.IntN(2))
	}
	return query
}

// played returns the rows of a query and its facts, as its stream comes in pieces. With reload,
// the state moves to a new flow after some of those.
func played(t *testing.T, q *plan.Query, seed uint64, reload bool) (lines []string) {
	collect := func(b *value.Batch) error {
		for _, row := range cells(b, len(q.Names)) {
			lines = append(lines, fmt.Sprint(row))
		}
		return nil
	}
	r, random := started(t, q, collect, nil), streamtest.Rand(seed)
	look := func() {
		if q.Keeps {
			check(t, r.Flow.Snapshot(collect))
		}
		f := r.Timeline.Facts()
		lines = append(lines, fmt.Sprint(f.Window, f.InWindow, f.Late, f.Delayed))
	}
	for _, i := range r.Flow.Order() {
		rows := delivered(t, q.Sources[i])
		for from, to := 0, 0; from < rows.Len; from = to {
			to = min(rows.Len, from+1+random.IntN(200))
			check(t, r.Timeline.Offer(i, new(value.View).Of(rows, from, to)))
			check(t, r.Timeline.Pause(i, time.Now(), 0))
			if random.IntN(2) == 0 {
				look()
			}
			if random.IntN(4) == 0 && reload {
				state, err := r.Timeline.MarshalBinary()
				check(t, err)
				r = started(t, q, collect, state)
			}
		}
		check(t, r.Timeline.Close(i))
	}
	check(t, r.Timeline.End())
	look()
	return lines
}

// shortcuts reports whether a plan keeps a window as panes of an aggregate, and whether it screens groups.
func shortcuts(q *plan.Query) (panes, screen bool) {
	for n := range q.Root.All() {
		if op, ok := n.Op.(*plan.Aggregate); ok {
			panes, screen = panes || op.Window != nil, screen || op.Screen != nil
		}
	}
	return panes, screen
}

func TestPanesAgainstRows(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "r.csv", "g,name\n0,a\n1,b\n1,b\n2,c\n")
	paned, screened := 0, 0
	for seed := range 60 * *seeds {
		g := &querygen.Generator{Rand: streamtest.Rand(seed)}
		write(t, "p.csv", disorderedRows(g.Rand))
		job, kind := Job{}, querygen.Pick(g, "RSTREAM", "RSTREAM", "ISTREAM", "DSTREAM", "", "")
		if kind == "" && g.IntN(3) > 0 {
			job.Every = time.Hour
		}
		script := fmt.Sprintf("CREATE STREAM p (t TIMESTAMP, k TEXT, g INT, n INT, x FLOAT, s TEXT) FROM 'p.csv' ORDERED BY t SLACK %d SECONDS;"+
			"CREATE TABLE r FROM 'r.csv'; SELECT %s %s", querygen.Pick(g, 0, 0, 3), kind, groupedQuery(g))
		q, plain := prepared(t, job, script), prepared(t, job, script)
		plain.options.Revision = rowKeepingRevision
		check(t, plain.replan())
		plain.plan.Gate = nil // so that it also stops at every instant
		got, want := played(t, q.plan, seed, true), played(t, plain.plan, seed, false)
		if !slices.Equal(got, want) {
			same := 0
			for same < min(len(got), len(want)) && got[same] == want[same] {
				same++
			}
			t.Fatalf("seed %d: %s\nafter %d lines\ngot  %.400s\nwant %.400s", seed, script, same, fmt.Sprint(got[same:]), fmt.Sprint(want[same:]))
		}
		panes, screen := shortcuts(q.plan)
		if panes {
			paned++
		}
		if screen {
			screened++
		}
	}
	if paned < 30 || screened < 20 {
		t.Errorf("only %d queries had panes, and %d a screen", paned, screened)
	}
}

func TestScreenedBuckets(t *testing.T) {
	t.Chdir(t.TempDir())
	for seed := range 6 * *seeds {
		write(t, "p.csv", disorderedRows(streamtest.Rand(seed)))
		script := "CREATE STREAM p FROM 'p.csv' ORDERED BY t; SELECT k, time_bucket(7 SECONDS, t), count(*) FROM p GROUP BY ALL HAVING count(*) > 1 OR max(n) > 120"
		q, plain := prepared(t, Job{}, script), prepared(t, Job{}, script)
		plain.options.Revision = rowKeepingRevision
		check(t, plain.replan())
		got, want := played(t, q.plan, seed, true), played(t, plain.plan, seed, false)
		if _, screen := shortcuts(q.plan); !screen || len(want) < 20 || !slices.Equal(got, want) {
			t.Fatalf("seed %d, screen %t:\ngot  %.400s\nwant %.400s", seed, screen, fmt.Sprint(got), fmt.Sprint(want))
		}
	}
}

func TestScreenedGroupsAtTheEnd(t *testing.T) {
	t.Chdir(t.TempDir())
	random, text := streamtest.Rand(1), []byte("k,n\n")
	for range 9000 {
		text = fmt.Appendf(text, "%d,%s\n", random.IntN(1+random.IntN(4000)), []string{"", "1", "-7", "30"}[random.IntN(4)])
	}
	write(t, "p.csv", string(text))
	const start = "SELECT k, count(*), sum(n), avg(n) FROM 'p.csv' GROUP BY "
	for _, rest := range []string{
		"k HAVING count(*) > 3", "k ORDER BY 2 DESC LIMIT 10", "k ORDER BY 3 DESC NULLS FIRST, 1 LIMIT 30", "k ORDER BY 3 DESC LIMIT 5 OFFSET 70",
		"k HAVING min(n) < 0 ORDER BY 4, 1 DESC LIMIT 9", "ROLLUP(k) ORDER BY 2 DESC LIMIT 3", "k ORDER BY 2 LIMIT 100000",
	} {
		q, plain := prepared(t, Job{}, start+rest), prepared(t, Job{}, start+rest)
		plain.options.Revision = rowKeepingRevision
		check(t, plain.replan())
		got, want := played(t, q.plan, 1, false), played(t, plain.plan, 1, false)
		if _, screen := shortcuts(q.plan); !screen || len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s, screen %t:\ngot  %.400s\nwant %.400s", rest, screen, fmt.Sprint(got), fmt.Sprint(want))
		}
	}
}

func TestPanesDoNotGrowWithRows(t *testing.T) {
	t.Chdir(t.TempDir())
	random, text := streamtest.Rand(1), []byte("time,g,n\n")
	for i := range int64(30000) {
		text = fmt.Appendf(text, "%s,%d,%d\n", stamp(epoch+(i/50-random.Int64N(2)*random.Int64N(300))*second), i%20, i)
	}
	write(t, "p.csv", string(text))
	const query = "SELECT RSTREAM g, sum(n), min(n) FROM 'p.csv' [RANGE 10 MINUTES SLIDE 1 MINUTE] GROUP BY g"
	q := prepared(t, Job{}, query).plan
	flow, err := exec.NewFlow(q, exec.Output{Rows: discard, Slid: func() error { return nil }})
	check(t, err)
	timeline, rows := exec.NewTimeline(flow), delivered(t, q.Sources[0])
	for from := 0; from < rows.Len; from += 100 {
		check(t, timeline.Offer(0, new(value.View).Of(rows, from, from+100)))
	}
	if held := flow.Held(); held > 200<<10 {
		t.Errorf("20 groups in 11 panes take %d bytes", held)
	}
}

// Without a LIMIT nothing is screened or held in reserve, so the first rows of each instant are a reference for one.
func TestALimitOverAWindow(t *testing.T) {
	t.Chdir(t.TempDir())
	for seed := range 25 * *seeds {
		g := &querygen.Generator{Rand: streamtest.Rand(seed)}
		write(t, "p.csv", disorderedRows(g.Rand))
		script := fmt.Sprintf("CREATE STREAM p (t TIMESTAMP, k TEXT, n INT, x FLOAT, s TEXT) FROM 'p.csv' ORDERED BY t;"+
			"SELECT RSTREAM instant(), t, k, n, x, s FROM p [%s] %s ORDER BY %s %s %s, t, k, n, x, s",
			querygen.Pick(g, "RANGE 20 SECONDS SLIDE 5 SECONDS", "RANGE 17 SECONDS SLIDE 9 SECONDS", "ROWS 500 SLIDE 130", "RANGE 15 SECONDS", "ROWS 400", "UNBOUNDED"),
			querygen.Pick(g, "", "", "WHERE n <> 7"), querygen.Pick(g, "n", "x", "s", "t", "n % 50"), querygen.Pick(g, "ASC", "DESC"), querygen.Pick(g, "NULLS FIRST", "NULLS LAST"))
		limit, offset := 1+g.IntN(6), g.IntN(3)
		var want [][]any
		all, place := resumed(t, g, Job{}, script), 0
		for i, row := range all {
			place++
			if i == 0 || row[0] != all[i-1][0] {
				place = 0
			}
			if offset <= place && place < offset+limit {
				want = append(want, row)
			}
		}
		script += fmt.Sprintf(" LIMIT %d OFFSET %d", limit, offset)
		if got, want := spelled(resumed(t, g, Job{}, script), false), spelled(want, false); len(want) == 0 || !slices.Equal(got, want) {
			t.Fatalf("seed %d: %s\ngot  %.600s\nwant %.600s", seed, script, fmt.Sprint(got), fmt.Sprint(want))
		}
	}
}
