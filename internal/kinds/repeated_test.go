package kinds

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/engine"
)

func TestRepeatedHourOnSeveralWorkers(t *testing.T) {
	paris, err := time.LoadLocation("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	text.WriteString("ts,k\n")
	start := time.Date(2026, 10, 24, 23, 0, 0, 0, time.UTC)
	for i := range 3 * 3600 * 5 {
		at := start.Add(time.Duration(i) * time.Second / 5).In(paris)
		fmt.Fprintf(&text, "%s,%s\n", at.Format(time.DateTime), at.Format("15MST"))
	}
	f := folder{t, t.TempDir()}
	f.add("log", text.String())
	job := f.job("log", engine.Timing{Window: time.Hour})
	job.Timezone, job.Threads = "Europe/Paris", 4
	if r := mustRun(t, job).Report; summaryOf(r) != "02CET=18000" || r.Notes != nil {
		t.Errorf("got %q, %q", summaryOf(r), r.Notes)
	}
}
