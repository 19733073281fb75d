package kinds

import (
	"testing"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
)

func TestABacklogKeepsTheBounds(t *testing.T) {
	const records = 400_000
	path, _ := keyFile(t, "skewed", records)
	numbers := streamtest.Numbers(streamtest.Rand(records), "skewed", records)
	for _, c := range []struct{ last, memory int64 }{{1, 0}, {blockKeys, 0}, {300_000, 0}, {300_000, 4 << 20}, {2 * records, 0}} {
		truth, start := map[string]int64{}, max(0, records-c.last)
		for _, number := range numbers[start:] {
			truth[streamtest.Spell(number)]++
		}
		job := &engine.Job{Kind: top, Args: summary.Args{"limit": {"0"}}, Input: paths(path), Timing: engine.Timing{Last: c.last}}
		job.Memory = c.memory
		r := mustRun(t, job).Report
		checkReport(t, r, truth, summary.Query{})
		if r.Window.Start != start || r.Window.End != records || r.MaxError > c.last/10_000 {
			t.Errorf("%+v: the window is %+v, with error %d", c, r.Window, r.MaxError)
		}
	}
}
