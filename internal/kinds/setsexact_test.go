package kinds

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
)

// With a small budget the rows go through temporary files, and the counts are exact only after a second pass.
func TestExactCountsOfShuffledRows(t *testing.T) {
	rng := streamtest.Rand(1)
	var rows []string
	for id := range 40000 {
		for range 1 + rng.IntN(6) {
			rows = append(rows, fmt.Sprintf("%d,i%d\n", id, rng.IntN(1+rng.IntN(300))))
		}
	}
	run := func(memory int64, exact bool) outcome {
		job := setsOf(write(t, "rows.csv", "id,item\n"+strings.Join(rows, "")), summary.Query{Support: "0.2%"})
		job.Args["basket"], job.Args["item"], job.Memory, job.Exact = []string{"id"}, []string{"item"}, memory, exact
		return mustRun(t, job)
	}
	want := run(0, false).Report
	rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	bounded := run(1<<20, false).Report
	if checkSets(t, bounded, countsOf(run(0, false).Report), "0.2%"); bounded.MaxError == 0 || bounded.Total != 40000 {
		t.Errorf("%d baskets at error %d", bounded.Total, bounded.MaxError)
	}
	if got := run(1<<20, true).Report; !reflect.DeepEqual(rowsOf(got), rowsOf(want)) || !got.Complete {
		t.Errorf("got %d sets, want %d", got.Rows.Len, want.Rows.Len)
	}
}

// The long baskets at the end have too many subsets to recount, but none of those is among the first rows.
func TestExactFirstRows(t *testing.T) {
	rng := streamtest.Rand(2)
	var text strings.Builder
	for range 30000 {
		for range 2 + rng.IntN(6) {
			fmt.Fprint(&text, "i", rng.IntN(1+rng.IntN(1+rng.IntN(50))), " ")
		}
		text.WriteString("\n")
	}
	text.WriteString(strings.Repeat("a b c d e f g h i j k l m n o p q r s t u v w x y z A B C D E F G H I J K L M N\n", 400))
	path := write(t, "baskets", text.String())
	for _, kind := range []*summary.Kind{sets, rules} {
		job := setsOf(path, summary.Query{Limit: 3})
		job.Kind = kind
		want := mustRun(t, job).Report
		job.Memory = 1 << 20
		if mustRun(t, job).Report.MaxError == 0 {
			t.Error("the budget forced no batches")
		}
		job.Exact = true
		if got := mustRun(t, job).Report; want.Rows.Len != 3 || !got.Complete || !reflect.DeepEqual(rowsOf(got), rowsOf(want)) {
			t.Errorf("%s: got %v, want %v", kind.Name, rowsOf(got), rowsOf(want))
		}
	}
}
