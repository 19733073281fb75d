package sql

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
)

func TestThreadsChangeNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	writeStream(t, "a.csv", "skewed", 1, 40000)
	writeStream(t, "b.csv", "skewed", 2, 300)
	for _, query := range []string{
		"SELECT g, count(*), sum(v / 7), stddev(v), median(v), count(DISTINCT k), min(k) FROM 'a.csv' GROUP BY g",
		"SELECT k, g, sum(v) FROM 'a.csv' GROUP BY CUBE (k, g) HAVING sum(v) >= 0.1%",
		"SELECT DISTINCT k FROM 'a.csv' WHERE v < 1",
		"SELECT k, v FROM 'a.csv' ORDER BY g DESC LIMIT 700 OFFSET 5",
		"SELECT b.k, count(a.v) FROM 'a.csv' a LEFT JOIN 'b.csv' b ON a.k = b.k AND a.v < b.v GROUP BY 1",
		"SELECT count(*) FROM 'b.csv' b JOIN 'a.csv' a USING (k)",
		"SELECT g, count(*) FROM (SELECT g FROM 'a.csv' UNION ALL SELECT g + 1 FROM 'b.csv') GROUP BY g",
		"SELECT v FROM 'a.csv' WHERE g = 1",
	} {
		want, _, err := printed(t, Job{Resources: summary.Resources{Threads: 1}}, query, "json")
		check(t, err)
		// With little memory the workers hand their groups over many times.
		for _, r := range []summary.Resources{{Threads: 3}, {Threads: 4, Memory: 8 << 20}} {
			if got, _, err := printed(t, Job{Resources: r}, query, "json"); got != want || len(want) < 60 {
				t.Errorf("%s with %+v: %v\ngot  %.300s\nwant %.300s", query, r, err, got, want)
			}
		}
	}
}

func TestATypeFitsTheWholeFile(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "late.csv", "n,id,rare,pad\n"+strings.Repeat("1,7,,"+strings.Repeat("x", 60)+"\n", 20000)+"2.5,007,10,x\n1,C9,9,x\n")
	for query, want := range map[string][2]string{
		"SELECT sum(n) FROM 'late.csv'":                                {"20003.5\n", "the first values of n are INTEGER, but it is read as FLOAT"},
		"SELECT id, count(*) FROM 'late.csv' GROUP BY id":              {"007,1\n7,20000\nC9,1\n", `read as TEXT because of later ones such as "007"`},
		"SELECT max(rare) FROM 'late.csv'":                             {"10\n", "20,002 records"},
		"SELECT * FROM 'late.csv'":                                     {"2.5,007,10,x\n1,C9,9,x\n", "20,002 rows"},
		"SELECT ISTREAM id FROM 'late.csv' WHERE n > 1":                {"id\n007\n", "20,002 records"},
		"SELECT sum(id) FROM 'late.csv'":                               {"140007\n", `late.csv:20003: skipped: its id, "C9", is not INTEGER`},
		"SELECT id FROM 'late.csv' LIMIT 1":                            {"id\n7\n", "1 row"},
		"CREATE TABLE t (n INT) FROM 'late.csv'; SELECT sum(n) FROM t": {"20001\n", `late.csv:20002: skipped: its n, "2.5", is not INTEGER`},
	} {
		out, said, err := printed(t, Job{}, query, "csv")
		if err != nil || !strings.HasSuffix(out, want[0]) || strings.Count(out, "n,id") > 1 || !strings.Contains(strings.Join(said, "\n"), want[1]) {
			t.Errorf("%s prints %q, says %q, %v; want %q", query, out[max(0, len(out)-80):], said, err, want)
		}
	}
}

func TestMemoryIsALimit(t *testing.T) {
	t.Chdir(t.TempDir())
	writeStream(t, "a.csv", "unique", 1, 60000)
	small := Job{Resources: summary.Resources{Memory: 1 << 20}}
	for _, query := range []string{
		"SELECT k, count(*) FROM 'a.csv' GROUP BY k",
		"SELECT count(DISTINCT k) FROM 'a.csv'",
		"SELECT * FROM 'a.csv' ORDER BY v",
		"SELECT count(*) FROM 'a.csv' a JOIN 'a.csv' b USING (k)",
		"SELECT max(k) FROM 'a.csv' [RANGE 1 DAY]",
		"SELECT count(DISTINCT k) FROM 'a.csv' [RANGE 1 DAY SLIDE 1 HOUR]",
		"SELECT count(*) FROM 'a.csv' [PARTITION BY k ROWS 1]",
		"SELECT k FROM 'a.csv' EXCEPT SELECT 'x'",
		"CREATE STREAM s FROM 'a.csv' SLACK 1 DAY; SELECT ISTREAM max(k) FROM s [NOW]",
	} {
		if _, _, err := printed(t, small, query, "csv"); err == nil || !strings.Contains(err.Error(), "outgrows --memory 1MB: give more, or try SELECT APPROXIMATE") {
			t.Errorf("%s: %v", query, err)
		}
	}
	// These hold little at any one time.
	for _, query := range []string{
		"SELECT count(*) FROM (SELECT time_bucket(1 MINUTE, time), k, max(v) FROM 'a.csv' GROUP BY ALL)",
		"SELECT count(*) FROM (SELECT ISTREAM k, max(v) FROM 'a.csv' [RANGE 1 MINUTE] GROUP BY k)",
		"SELECT count(*) FROM (SELECT ISTREAM a.k FROM 'a.csv' [ROWS 100] a JOIN 'a.csv' [NOW] b USING (k))",
		"SELECT count(*) FROM (SELECT * FROM 'a.csv' ORDER BY k LIMIT 1000)",
		"SELECT count(*) FROM 'a.csv' a JOIN (SELECT k FROM 'a.csv' ORDER BY k LIMIT 1000) b USING (k)",
	} {
		if got, want := rowsOf(answers(t, small, query)...), rowsOf(answers(t, Job{}, query)...); got[0][0] != want[0][0] || got[0][0].(float64) < 1000 {
			t.Errorf("%s gives %v in little memory, and otherwise %v", query, got, want)
		}
	}
}

func TestStraysUnderADayAheadDoNotCloseADay(t *testing.T) {
	t.Chdir(t.TempDir())
	text := "time\n2015-09-08 00:47:00\n2015-09-13 00:47:00\n" + strings.Repeat("2015-09-12 00:50:00\n", 500)
	if err := os.WriteFile("a.csv", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	got := rowsOf(answers(t, Job{}, "SELECT max(n) FROM (SELECT ISTREAM date(time) AS day, count(*) AS n FROM 'a.csv' GROUP BY day)")...)
	if fmt.Sprint(got) != "[[500]]" {
		t.Errorf("got %v", got)
	}
}

func TestPublicData(t *testing.T) {
	for query, want := range map[string]string{
		"SELECT path, count(*) FROM '%s' GROUP BY 1 ORDER BY 2 DESC LIMIT 2|logs/apache-combined.log":                                      "[[/favicon.ico 807] [/style2.css 546]]",
		"SELECT APPROXIMATE channel, count(*) FROM '%s' GROUP BY 1 HAVING count(*) >= 20%%|logs/wikipedia-edits.jsonl.gz":                  "[[#en.wikipedia 11549 11549 11549] [#vi.wikipedia 9747 9747 9747]]",
		"SELECT max(n) FROM (SELECT ISTREAM date(time) AS day, count(*) AS n FROM '%s' GROUP BY day)|logs/wikipedia-edits.jsonl.gz":        "[[39199]]",
		"SELECT count(*) FROM itemsets('%s', min_count => 882, kind => 'maximal')|baskets/retail.dat":                                      "[[78]]",
		"SELECT count(*) FROM rules('%s', support => 0.6%%, confidence => 25%%)|baskets/groceries.csv":                                     "[[463]]",
		"SELECT sum(n) FROM (SELECT RSTREAM count(*) AS n FROM '%s' [RANGE 1 HOUR SLIDE 1 HOUR] GROUP BY status)|logs/apache-combined.log": "[[10000]]",
	} {
		format, file, _ := strings.Cut(query, "|")
		if got := fmt.Sprint(rowsOf(answers(t, Job{}, fmt.Sprintf(format, streamtest.Data(t, file)))...)); got != want {
			t.Errorf("%s gives %s, want %s", query, got, want)
		}
	}
}

func FuzzQuery(f *testing.F) {
	f.Chdir(f.TempDir())
	writeStream(f, "a.csv", "skewed", 1, 12)
	writeStream(f, "b.csv", "uniform", 2, 8)
	for _, query := range slices.Concat(stateful, []string{boundedQueries[4].query("APPROXIMATE", "WITH ERROR 1%"), "EXPLAIN " + stateful[0],
		"SELECT * FROM 'a.csv' a RIGHT JOIN 'b.csv' b USING (g) WHERE a.v IN (SELECT max(v) FROM 'b.csv') ORDER BY 1"}) {
		f.Add(query)
	}
	f.Fuzz(func(t *testing.T, query string) {
		// It is to read the two files and nothing else, and not to run for long.
		rest := strings.ToLower(strings.NewReplacer("'a.csv'", "", "'b.csv'", "", "'minute'", "").Replace(query))
		if strings.ContainsAny(rest, "'\"`") || strings.Contains(rest, "stdin") || strings.Count(query, ".csv") > 4 || strings.Contains(rest, "slide") && strings.Contains(rest, "second") {
			t.Skip()
		}
		out, _, err := printed(t, Job{Resources: summary.Resources{Memory: 64 << 20}}, query, "json")
		if err == nil && !strings.HasSuffix(out, "}\n") {
			t.Errorf("%s prints %q", query, out)
		}
	})
}
