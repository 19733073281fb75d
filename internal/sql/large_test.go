package sql

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/summary"
)

// A line is a record of the files here, which are large enough for several blocks, runs and batches. A number of -1 is NULL.
type line struct {
	n, m int
	text string
}

func number(n int) string { return strings.TrimPrefix(strconv.Itoa(n), "-1") }

func (l line) String() string { return number(l.n) + "," + number(l.m) + "," + l.text }

func writeLines(t *testing.T, name string, count int, makeLine func(i int) line) (lines []line) {
	text := []byte("n,m,text\n")
	for i := range count {
		lines = append(lines, makeLine(i))
		text = fmt.Appendln(text, lines[i])
	}
	write(t, name, string(text))
	return lines
}

func checkRows[T any](t *testing.T, r summary.Resources, query string, want []T) {
	t.Helper()
	out, _, err := printed(t, Job{Resources: r}, query, "csv")
	got := strings.Split(out, "\n")
	if err != nil || len(got) != len(want)+2 {
		t.Fatalf("%s with %+v gives %d rows, %v; want %d", query, r, len(got)-2, err, len(want))
	}
	for i, row := range want {
		if got[i+1] != fmt.Sprint(row) {
			t.Fatalf("%s with %+v has %s in row %d, want %v", query, r, got[i+1], i, row)
		}
	}
}

func TestLargeSorts(t *testing.T) {
	t.Chdir(t.TempDir())
	random := rand.New(rand.NewPCG(1, 2))
	lines := writeLines(t, "a.csv", 40000, func(i int) line {
		if random.IntN(3) == 0 {
			return line{7, 7, strings.Repeat("same", 12)} // more of these than one part holds
		}
		return line{random.IntN(300) - 1, i / 3, "x" + strings.Repeat("y", random.IntN(40)) + strconv.Itoa(random.IntN(99))}
	})
	nullsLast := func(a, b int) int { return cmp.Compare(uint(a), uint(b)) }
	for order, compare := range map[string]func(a, b line) int{
		"n DESC NULLS LAST": func(a, b line) int { return cmp.Compare(b.n, a.n) },
		"n NULLS FIRST":     func(a, b line) int { return cmp.Compare(a.n, b.n) },
		"m DESC":            func(a, b line) int { return cmp.Compare(b.m, a.m) },
		"text DESC, m":      func(a, b line) int { return cmp.Or(cmp.Compare(b.text, a.text), cmp.Compare(a.m, b.m)) },
	} {
		slices.SortFunc(lines, func(a, b line) int {
			return cmp.Or(compare(a, b), nullsLast(a.n, b.n), nullsLast(a.m, b.m), cmp.Compare(a.text, b.text))
		})
		query := "SELECT * FROM 'a.csv' ORDER BY " + order
		checkRows(t, summary.Resources{Threads: 1}, query, lines)
		checkRows(t, summary.Resources{Threads: 3, Memory: 10 << 20}, query+" OFFSET 9", lines[9:])
		checkRows(t, summary.Resources{Threads: 3}, query+" LIMIT 5", lines[:5])
		checkRows(t, summary.Resources{Threads: 2}, query+" LIMIT 3000 OFFSET 200", lines[200:3200])
	}
}

func TestALimitedSortNeedsLittleMoreThanTwiceItsRows(t *testing.T) {
	t.Chdir(t.TempDir())
	lines := writeLines(t, "a.csv", 12000, func(i int) line { return line{i, 0, strings.Repeat("x", 500)} })
	slices.Reverse(lines)
	checkRows(t, summary.Resources{Threads: 1, Memory: 3 << 20}, "SELECT * FROM 'a.csv' ORDER BY n DESC LIMIT 2000", lines[:2000])
}

// joined is a join by nested loops over the right rows of each key. Equal right rows go out together.
func joined(left, right []line, kind string, key func(line) string, rest func(a, b line) bool) (rows []string) {
	byKey := map[string][]line{}
	for _, b := range right {
		partners := byKey[key(b)]
		at := slices.Index(partners, b)
		if at < 0 {
			at = len(partners)
		}
		byKey[key(b)] = slices.Insert(partners, at, b)
	}
	delete(byKey, "")
	for _, a := range left {
		matched := false
		for _, b := range byKey[key(a)] {
			if rest(a, b) && (kind == "INNER" || kind == "LEFT") {
				rows = append(rows, a.String()+","+b.String())
			}
			matched = matched || rest(a, b)
		}
		if kind == "LEFT" && !matched {
			rows = append(rows, a.String()+",,,")
		} else if kind == "SEMI" && matched || kind == "ANTI" && !matched {
			rows = append(rows, a.String())
		}
	}
	return rows
}

func TestLargeJoins(t *testing.T) {
	t.Chdir(t.TempDir())
	random := rand.New(rand.NewPCG(1, 2))
	randomLine := func(keys int) line {
		n := random.IntN(keys) - 1
		return line{n, random.IntN(3), "t" + strconv.Itoa(n)}
	}
	left := writeLines(t, "a.csv", 3000, func(int) line { return randomLine([]int{50, 15000}[random.IntN(2)]) })
	for _, table := range []struct {
		count    int
		makeLine func(i int) line
	}{
		{30, func(i int) line { return line{i - 1, i % 3, "t" + strconv.Itoa(i-1)} }},
		{100, func(int) line { return randomLine(30) }},
		{12000, func(i int) line { return line{7 * i, i % 3, "t" + strconv.Itoa(7*i)} }},
		{15000, func(int) line { return randomLine(6000) }},
	} {
		right := writeLines(t, "b.csv", table.count, table.makeLine)
		for _, kind := range []string{"INNER", "LEFT", "SEMI", "ANTI"} {
			query, r := "SELECT * FROM 'a.csv' a "+kind+" JOIN 'b.csv' b ON ", summary.Resources{Threads: 1 + random.IntN(2)}
			byNumber, byText := func(l line) string { return number(l.n) }, func(l line) string { return l.text }
			checkRows(t, r, query+"a.n = b.n", joined(left, right, kind, byNumber, func(_, _ line) bool { return true }))
			checkRows(t, r, query+"a.text = b.text AND a.m < b.m", joined(left, right, kind, byText, func(a, b line) bool { return a.m < b.m }))
		}
	}
}

func TestWorkersPrintInOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	lines := writeLines(t, "a.csv", 30000, func(i int) line { return line{i, i % 7, strings.Repeat("é", 1+i/700)} })
	checkRows(t, summary.Resources{Threads: 3}, "SELECT * FROM 'a.csv' WHERE m > 0", slices.DeleteFunc(lines, func(l line) bool { return l.m == 0 }))
	for _, format := range []string{"table", "json"} {
		for _, query := range []string{"SELECT n, text, lpad(text, 120) FROM 'a.csv'", "SELECT text FROM 'a.csv' WHERE n > 25000"} {
			want, _, _ := printed(t, Job{Resources: summary.Resources{Threads: 1}}, query, format)
			if got, _, err := printed(t, Job{Resources: summary.Resources{Threads: 4}}, query, format); err != nil || got != want {
				t.Errorf("%s as %s gives %d bytes, %v; want %d", query, format, len(got), err, len(want))
			}
		}
	}
	out, _, err := printed(t, Job{Resources: summary.Resources{Threads: 4}}, "SELECT lpad(text, 120), if(n >= 26000, error('at ' || n), n) FROM 'a.csv'", "csv")
	if err == nil || !strings.Contains(err.Error(), "at 26000") || !strings.Contains(out, ",24000\n") || strings.Contains(out, ",29999\n") {
		t.Errorf("a query that fails prints %d bytes, and gives %v", len(out), err)
	}
}
