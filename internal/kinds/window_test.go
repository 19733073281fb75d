package kinds

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
)

type hit struct {
	at   int64 // microseconds
	a, b string
}

// hits has bursts, gaps, disorder of up to 25 s and a few stray dates in the future.
func hits(seed uint64, shape string, n int) []hit {
	rng := streamtest.Rand(seed)
	now, pace := int64(1.7e15), int64(1e4)
	var all []hit
	for i, number := range streamtest.Numbers(rng, shape, n) {
		switch rng.IntN(n / 10) {
		case 0:
			pace = 1 << rng.IntN(17)
		case 1:
			now += rng.Int64N(300e6)
		}
		now += rng.Int64N(pace)
		h := hit{(now - rng.Int64N(25e6)*rng.Int64N(2)) / 1000 * 1000, strconv.FormatUint(number, 10), strconv.FormatUint(number%3, 10)}
		if i%5000 == 77 {
			h.at += 1e14
		}
		all = append(all, h)
	}
	return all
}

func hitFile(t *testing.T, name string, all []hit) string {
	text := []byte("time,a,b\n")
	for _, h := range all {
		text = fmt.Appendf(text, "%d,%s,%s\n", h.at/1000, h.a, h.b)
	}
	return write(t, name, string(text))
}

func within(all []hit, span *report.Span) []hit {
	if span.Counted {
		return all[span.Start:span.End]
	}
	return slices.DeleteFunc(slices.Clone(all), func(h hit) bool { return h.at < span.Start || h.at >= span.End })
}

func countsOfA(all []hit) map[string]int64 {
	counts := map[string]int64{}
	for _, h := range all {
		counts[h.a]++
	}
	return counts
}

// allReports returns the interim reports and then the last.
func allReports(t *testing.T, job runner) (reports []*report.Report) {
	t.Helper()
	result, err := job.Run(t.Context(), &input.Progress{Interim: func(r *report.Report) error {
		reports = append(reports, r)
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	last, err := result.Report()
	if err != nil {
		t.Fatal(err)
	}
	return append(reports, last)
}

func checkSpan(t *testing.T, r *report.Report, want int64) {
	t.Helper()
	if got := r.Window.End - r.Window.Start; (got > want || got < want-want/60) && r.Window.Start != 0 || r.Late != 0 {
		t.Fatalf("the window is %+v, for a span of %d, with %d late", r.Window, want, r.Late)
	}
}

// Half of ε is for this. With any less, panes of this size could drop nothing.
func TestPanesThatOutgrowTheirRoomSpendHalfOfEpsilon(t *testing.T) {
	var all []hit
	for i := range 61 * 7000 {
		all = append(all, hit{1.7e15 + int64(i/7)*1000, strconv.Itoa(i), ""})
	}
	job := &engine.Job{Kind: top, Args: summary.Args{"key": {"a"}, "epsilon": {"0.04%"}}, Input: paths(hitFile(t, "hits.csv", all)), Timing: engine.Timing{Window: time.Minute}, Resources: summary.Resources{Threads: 1}}
	result, err := job.Run(t.Context(), new(input.Progress))
	if err != nil {
		t.Fatal(err)
	}
	const room = 24 << 20
	kept := result.Summary.State.Bytes()
	if r, err := result.Report(); err != nil || kept > room/4 || r.MaxError == 0 || r.MaxError > r.Total/2500 {
		t.Errorf("%d bytes are kept: %+v, %v", kept, r, err)
	}
}

func TestWindowsAgainstBruteForce(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		all := hits(uint64(i), shape, 40_000)
		path, q := hitFile(t, "hits.csv", all), []summary.Query{{Limit: 20}, {Support: "2%"}}[i%2]
		newest := slices.MaxFunc(within(all, &report.Span{End: 1.75e15}), func(x, y hit) int { return cmp.Compare(x.at, y.at) }).at
		for _, timing := range []engine.Timing{
			{Window: time.Minute}, {Window: time.Minute, Every: 45 * time.Second}, {Window: 100 * time.Second, Every: 700 * time.Second},
			{Last: 3000}, {Last: 3001, Every: time.Minute}, {Every: 2 * time.Minute},
		} {
			job := &engine.Job{Kind: top, Args: asking(q, summary.Args{"key": {"a"}}), Input: paths(path), Timing: timing, Resources: summary.Resources{Threads: 1 + i%3}}
			if i >= 3 {
				job.Args["algorithm"], job.Args["epsilon"] = []string{"lossy-eager"}, []string{"1%"}
			}
			reports := allReports(t, job)
			for _, r := range reports {
				checkReport(t, r, countsOfA(within(all, r.Window)), q)
				checkSpan(t, r, timing.Window.Microseconds()+timing.Last)
			}
			last := reports[len(reports)-1]
			if timing.Window > 0 && (last.Early != 8 || last.Window.End <= newest || last.Window.End > newest+1e6) ||
				timing.Window == 0 && last.Window.End != 40_000 || timing.Every > 0 && timing.Every < 3*time.Minute && len(reports) < 3 {
				t.Errorf("%s, %+v: %d reports, and the last is %+v in %+v", shape, timing, len(reports), last, last.Window)
			}
		}
	}
}

func TestWindowedItemsets(t *testing.T) {
	all := hits(9, "skewed", 60_000)
	path := hitFile(t, "hits.csv", all)
	for _, timing := range []engine.Timing{{Window: 2 * time.Minute, Every: 5 * time.Minute}, {Window: 24 * time.Hour}, {Last: 20_000}} {
		for _, memory := range []int64{0, 2 << 20} {
			job := setsOf(path, summary.Query{Support: "2%"})
			job.Args["key"], job.Timing, job.Memory = []string{"a", "b"}, timing, memory
			for _, r := range allReports(t, job) {
				truth, inside := map[string]int64{}, within(all, r.Window)
				for _, h := range inside {
					truth["a="+h.a]++
					truth["b="+h.b]++
					truth["a="+h.a+",b="+h.b]++
				}
				if checkSets(t, r, truth, "2%"); r.Total != int64(len(inside)) || memory == 0 && r.MaxError != 0 {
					t.Fatalf("%+v: %d baskets of %d, with error %d", timing, r.Total, len(inside), r.MaxError)
				}
			}
		}
	}
}

func TestFilesAreReadInTheOrderOfTime(t *testing.T) {
	all := hits(3, "skewed", 30_000)
	var even, odd []hit
	for i, h := range all[10_000:] {
		if i%2 == 0 {
			even = append(even, h)
		} else {
			odd = append(odd, h)
		}
	}
	files := []string{hitFile(t, "log", even), hitFile(t, "log.1", all[:10_000]), hitFile(t, "other", odd)}
	var first string
	for range files {
		files = append(files[1:], files[0])
		var printed strings.Builder
		for _, r := range allReports(t, &engine.Job{Kind: top, Args: summary.Args{"key": {"a"}, "limit": {"0"}}, Input: paths(files...), Timing: engine.Timing{Window: time.Minute, Every: time.Minute}}) {
			checkReport(t, r, countsOfA(within(all, r.Window)), summary.Query{})
			checkSpan(t, r, 60e6)
			_ = r.Write(&printed, report.Style{Format: "json"})
		}
		if first == "" {
			first = printed.String()
		} else if printed.String() != first {
			t.Error("the order of the names changed the reports")
		}
	}
}

func TestSavedWindowsMerge(t *testing.T) {
	all := hits(4, "skewed", 20_000)
	for i, timing := range []engine.Timing{{Window: time.Minute}, {Last: 12_000}, {HalfLife: time.Minute}, {Window: time.Minute}} {
		kind := []*summary.Kind{top, top, top, trend}[i]
		var saved []string
		for _, part := range [][]hit{all[:19_900], all[19_900:]} {
			data, err := mustRun(t, &engine.Job{Kind: kind, Args: summary.Args{"key": {"a"}}, Input: paths(hitFile(t, "part", part)), Timing: timing}).Summary.MarshalBinary()
			if err != nil {
				t.Fatal(err)
			}
			saved = append(saved, write(t, "saved", string(data)))
		}
		var got, want strings.Builder
		_ = mustRun(t, &engine.Merge{Kinds: All, Paths: saved}).Report.Write(&got, report.Style{Format: "csv"})
		_ = mustRun(t, &engine.Job{Kind: kind, Args: asking(summary.Query{Limit: 10}, summary.Args{"key": {"a"}}), Input: paths(hitFile(t, "all", all)), Timing: timing}).Report.Write(&want, report.Style{Format: "csv"})
		if got.String() != want.String() {
			t.Errorf("%+v: got\n%s\nwant\n%s", timing, got.String(), want.String())
		}
	}
}

func TestHalfLife(t *testing.T) {
	all := []hit{{0, "old", ""}, {0, "old", ""}, {0, "old", ""}, {10e6, "new", ""}, {1e15, "stray", ""}, {20e6, "new", ""}}
	job := &engine.Job{Kind: top, Args: summary.Args{"key": {"a"}}, Input: paths(hitFile(t, "hits", all)), Timing: engine.Timing{HalfLife: 10 * time.Second}}
	job.TimeFormat = "ms"
	r := mustRun(t, job).Report
	if got := countsOf(r); len(got) != 2 || got["new"] != 1_500_000 || got["old"] != 750_000 || r.Scale != 6 || r.Early != 1 {
		t.Errorf("got %v in %+v", got, r)
	}
}

func TestWindowsOfTheRealLog(t *testing.T) {
	var all []hit
	for _, m := range regexp.MustCompile(`\[(.*?)\] "\S+ (\S+)`).FindAllStringSubmatch(readData(t, "logs/apache-combined.log"), -1) {
		at, _ := time.Parse("02/Jan/2006:15:04:05 -0700", m[1])
		all = append(all, hit{at: at.UnixMicro(), a: m[2]})
	}
	for _, timing := range []engine.Timing{{Window: 30 * time.Minute}, {Window: 24 * time.Hour}, {Window: 2 * time.Minute, Every: 30 * time.Second}, {Window: 5 * time.Hour, Every: time.Hour}} {
		job := &engine.Job{Kind: top, Args: summary.Args{"key": {"path"}, "limit": {"0"}}, Input: paths(streamtest.Data(t, "logs/apache-combined.log")), Timing: timing, Resources: summary.Resources{Threads: 3}}
		reports := allReports(t, job)
		for _, r := range reports {
			if r.Total > 0 {
				checkReport(t, r, countsOfA(within(all, r.Window)), summary.Query{})
			}
			checkSpan(t, r, timing.Window.Microseconds())
		}
		if end := time.UnixMicro(reports[len(reports)-1].Window.End).UTC().Format(time.DateTime); end != "2015-05-20 21:06:00" {
			t.Errorf("the window ends at %s", end)
		}
	}
	r := mustRun(t, &engine.Job{Kind: top, Args: summary.Args{"key": {"channel"}}, Input: paths(streamtest.Data(t, "logs/wikipedia-edits.jsonl.gz")), Timing: engine.Timing{Window: time.Hour}}).Report
	if end := time.UnixMicro(r.Window.End).UTC().Format(time.DateTime); r.Total < 1000 || r.Late+r.Early < 40 || r.Late+r.Early > 45 || end != "2015-09-13 00:00:00" {
		t.Errorf("%d edits up to %s, %d late and %d early", r.Total, end, r.Late, r.Early)
	}
}

func TestTrends(t *testing.T) {
	trending := func(all []hit, falling bool, epsilon string) *report.Report {
		job := &engine.Job{Kind: trend, Args: summary.Args{"key": {"a"}, "baseline": {"20m"}, "falling": {fmt.Sprint(falling)}}, Input: paths(hitFile(t, "hits", all)), Timing: engine.Timing{Window: time.Minute}}
		if epsilon != "" {
			job.Args["algorithm"], job.Args["epsilon"] = []string{"misra-gries"}, []string{"5%"}
		}
		return mustRun(t, job).Report
	}
	for seed := range uint64(6) {
		const n = 60_000
		var steady []hit
		for i, number := range streamtest.Numbers(streamtest.Rand(seed), []string{"skewed", "uniform"}[seed%2], n) {
			steady = append(steady, hit{at: 1.7e15 + int64(i)*25e3, a: strconv.FormatUint(number%5000, 10)})
		}
		for _, epsilon := range []string{"", "coarse"} {
			if up, down := trending(steady, false, epsilon), trending(steady, true, epsilon); up.Rows.Len+down.Rows.Len > 0 || up.BaselineTotal != int64(len(within(steady, up.Baseline))) {
				t.Errorf("seed %d: a steady stream shows %v and %v", seed, rowsOf(up), rowsOf(down))
			}
		}
		if seed%2 == 1 {
			continue
		}
		for i := n - 2000; i < n; i++ {
			switch {
			case i%40 == 0:
				steady[i].a = "burst"
			case i%60 == 1:
				steady[i].a = "300"
			case steady[i].a == "2":
				steady[i].a = strconv.Itoa(1000 + i%4000)
			}
		}
		up, down := rowsOf(trending(steady, false, "")), rowsOf(trending(steady, true, ""))
		if len(up) != 2 || len(down) != 1 || joined(up[0].Key) != "burst" || joined(up[1].Key) != "300" || joined(down[0].Key) != "2" ||
			up[0].Change.Observed != 50 || up[0].Change.BaselineUpper != 0 || up[1].Change.Ratio < 10 {
			t.Errorf("seed %d: got %v and %v", seed, up, down)
		}
	}
	if got := surprise(2, 4, 0.5); math.Abs(got+math.Log(6.0/16)) > 1e-12 {
		t.Errorf("got %v", got)
	}
}

func TestAWindowOfShuffledRecordsEndsAtTheNewest(t *testing.T) {
	for seed := range uint64(6) {
		var all []hit
		for _, i := range streamtest.Rand(seed).Perm(20_000) {
			all = append(all, hit{at: 1.7e15 + int64(i)*1e6, a: strconv.Itoa(i % 5)})
		}
		job := &engine.Job{Kind: top, Args: summary.Args{"key": {"a"}}, Input: paths(hitFile(t, "hits", all)), Timing: engine.Timing{Window: time.Minute}}
		if r := mustRun(t, job).Report; r.Total != 60 || r.Early != 0 || r.Window.End != 1.7e15+20_000e6 || !r.Complete {
			t.Errorf("seed %d: got %+v in %+v", seed, r, r.Window)
		}
	}
}

// Each stray needs a pane of its own, and there are more than a window keeps.
func TestAWindowSaysIfItDroppedEarlyRecordsThatBelongInIt(t *testing.T) {
	var all []hit
	for i := range int64(9000) {
		all = append(all, hit{at: 1.7e15 + i*1000, a: "a"})
		if i%3 == 1 {
			all = append(all, hit{at: 1.7e15 + 1e9 + i*1e6, a: "stray"})
		}
	}
	for later, complete := range map[int]bool{0: true, 200: false} {
		all := append(slices.Clip(all), slices.Repeat([]hit{{at: 1.7e15 + 1e10, a: "a"}}, later)...)
		job := &engine.Job{Kind: top, Args: summary.Args{"key": {"a"}}, Input: paths(hitFile(t, "hits", all)), Timing: engine.Timing{Window: time.Minute}}
		if r := mustRun(t, job).Report; r.Complete != complete || complete && (r.Total != 9000 || r.Early != 3000) {
			t.Errorf("got %+v", r)
		}
	}
}
