package sql

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/sql/querygen"
	"github.com/weirstream/weir/internal/streamtest"
)

var seeds = flag.Uint64("seeds", 1, "how many times over to run the generated queries, with other seeds")

// TestAgainstSQLite compares generated queries on finished input.
func TestAgainstSQLite(t *testing.T) {
	if exec.Command("python3", "-c", "import sqlite3; assert sqlite3.sqlite_version_info >= (3, 39)").Run() != nil {
		t.Skip("this needs python3 with SQLite 3.39 or later")
	}
	oracle, err := filepath.Abs("testdata/oracle.py")
	check(t, err)
	t.Chdir(t.TempDir())
	full := 0
	for seed := range 4 * *seeds {
		g := &querygen.Generator{Rand: streamtest.Rand(seed)}
		g.Source = func() string { return querygen.Pick(g, "p", "p", "q", "q", "none") }
		var theirs, ours string
		for i, name := range []string{"none", "p", "q"} {
			const columns = " (a INTEGER, b INTEGER, s TEXT, x REAL)"
			theirs += "CREATE TABLE " + name + columns + ";"
			ours += fmt.Sprintf("CREATE %s %s%s FROM '%[2]s.csv';\n", querygen.Pick(g, "TABLE", "STREAM"), name, querygen.Pick(g, columns, map[bool]string{true: columns}[i == 0]))
			data := "a,b,s,x\n"
			for range 9 * i {
				if row := g.Row(); querygen.CSVLine(row) != ",,,\n" {
					theirs, data = theirs+"INSERT INTO "+name+" VALUES ("+strings.Join(row, ", ")+");", data+querygen.CSVLine(row)
				}
			}
			write(t, name+".csv", data)
		}
		queries := make([]string, 250)
		for i := range queries {
			kinds := g.Kinds()
			queries[i] = "SELECT * FROM (" + g.Query(kinds, 2) + ")" + querygen.Pick(g, "", g.OrderBy(len(kinds)))
		}
		request, _ := json.Marshal([]any{theirs, queries})
		cmd := exec.Command("python3", oracle)
		cmd.Stdin, cmd.Stderr = bytes.NewReader(request), os.Stderr
		out, err := cmd.Output()
		check(t, err)
		var expected [][][]any
		check(t, json.Unmarshal(out, &expected))
		for i, query := range queries {
			unordered := strings.HasSuffix(query, ")")
			got, want := spelled(rowsOf(answers(t, Job{}, ours+query)...), unordered), spelled(expected[i], unordered)
			if full += min(len(want), 1); !slices.Equal(got, want) {
				t.Fatalf("seed %d: %s\ngot  %q\nwant %q", seed, query, got, want)
			}
		}
	}
	if full < 400*int(*seeds) {
		t.Errorf("only %d queries had rows", full)
	}
}
