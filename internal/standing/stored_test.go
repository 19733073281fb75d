package standing

import (
	"fmt"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/sql/plan"
)

// A stored query keeps the meaning on which its state depends, and warns if that has since been corrected.
func TestAStoredQueryKeepsItsMeaning(t *testing.T) {
	queries := []struct{ text, before, now string }{
		{"SELECT count(*) FROM s anti JOIN (SELECT 1 AS a) USING (a)", "[[1]]", "[[2]]"},
		{"SELECT a isnull FROM s WHERE a = 1", "[[1]]", "[[false]]"},
		{"SELECT count(*) FROM s WHERE x <= .06 + 0.01", "[[2]]", "[[3]]"},
		{"SELECT count(*) FROM s WHERE a * 0.1 = 0.3", "[[0]]", "[[1]]"},
		{"SELECT count(DISTINCT (a, b)) FROM s", "[[2]]", "[[3]]"},
		{"SELECT max(json_extract(b, '$[-1]')) FROM s", "[[null]]", `[["8"]]`},
		{"SELECT count(*) FROM s semi WHERE x < 0.5 + 0.25 AND json_extract(b, '$[0]') = '7'", "[[1]]", "[[1]]"},
	}
	for revision := 1; revision <= plan.Revision; revision++ {
		r := newRig(t, Config{})
		r.declare("s", "(a INT, b TEXT, x FLOAT)")
		for i, q := range queries {
			ok(t, r.submit(&change{Kind: defineQuery, Name: fmt.Sprint("q", i), SQL: q.text, Revision: revision}))
		}
		r.send("s", "jsonl", `{"a":1,"b":"[7]","x":0.05}`, `{"a":2,"x":0.06}`)
		r.restart()
		r.send("s", "jsonl", `{"a":3,"b":"[8]","x":0.07}`)
		for i, q := range queries {
			name, want := fmt.Sprint("q", i), q.now
			if plan.IsLegacy(revision) {
				want = q.before
			}
			r.expect(name, want)
			if warned := strings.Contains(fmt.Sprint(r.describe(name).Warnings), "earlier release"); warned != (want != q.now) {
				t.Errorf("revision %d, %s: the warnings are %q", revision, q.text, r.describe(name).Warnings)
			}
		}
	}
}
