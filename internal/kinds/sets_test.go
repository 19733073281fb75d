package kinds

import (
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
)

func setsOf(path string, q summary.Query) *engine.Job {
	return &engine.Job{Kind: sets, Input: paths(path), Args: asking(q, summary.Args{})}
}

func TestKnownBaskets(t *testing.T) {
	for _, c := range []struct {
		file  string
		query summary.Query
		sets  int
	}{
		{"retail.dat", summary.Query{}, 159}, {"retail.dat", summary.Query{Support: "0.1%"}, 7589}, {"T10I4D100K.dat", summary.Query{MinCount: "100"}, 27532},
		{"kosarak10k.dat", summary.Query{Support: "0.3%"}, 5458}, {"chess.dat", summary.Query{Support: "60%"}, 254944}, {"mushroom.dat", summary.Query{Support: "10%"}, 574431},
	} {
		r := mustRun(t, setsOf(streamtest.Data(t, "baskets/"+c.file), c.query)).Report
		if r.Rows.Len != c.sets || r.MaxError != 0 || !r.Complete || r.Notes != nil {
			t.Errorf("%s: %+v", c.file, r)
		}
	}
	job := setsOf(streamtest.Data(t, "baskets/BreadBasket_DMS.csv"), summary.Query{})
	job.Args["basket"], job.Args["item"] = []string{"Transaction"}, []string{"Item"}
	if r := mustRun(t, job).Report; r.Total != 9531 || countsOf(r)["Coffee"] != 4528 {
		t.Errorf("%d orders, %d with coffee", r.Total, countsOf(r)["Coffee"])
	}
}

func TestRulesMatchArules(t *testing.T) {
	job := setsOf(streamtest.Data(t, "baskets/groceries.csv"), summary.Query{Support: "0.006"})
	job.Kind, job.Args["confidence"] = rules, []string{"0.25"}
	if n := mustRun(t, job).Report.Rows.Len; n != 463 {
		t.Errorf("%d rules", n)
	}
	job.Args = summary.Args{"support": {"0.002"}}
	got := map[string]report.Row{}
	for _, row := range rowsOf(mustRun(t, job).Report) {
		got[joined(row.Key)+">"+joined(row.Then)] = row
	}
	want, err := csv.NewReader(strings.NewReader(readData(t, "baskets/expected/groceries_arules_rules.csv"))).ReadAll()
	if err != nil || len(got) != 1098 || len(want) != 1099 {
		t.Fatalf("%d rules and %d, %v", len(got), len(want), err)
	}
	for _, rule := range want[1:] {
		left, right, _ := strings.Cut(strings.Trim(rule[0], "{}"), "} => {")
		items := strings.Split(strings.ReplaceAll(left+",", " ,", ","), ",")
		row := got[strings.Join(slices.Sorted(slices.Values(items[:len(items)-1])), ",")+">"+strings.TrimSpace(right)]
		for i, figure := range []float64{row.Confidence.Lower, row.Lift.Upper, float64(row.Lower)} {
			if expected, _ := strconv.ParseFloat(rule[2+i], 64); math.Abs(figure-expected) > 1e-9 {
				t.Fatalf("got %+v, want %v", row, rule)
			}
		}
	}
}

// checkSets holds an answer to the exact one at a lower threshold.
func checkSets(t *testing.T, r *report.Report, truth map[string]int64, support decimal.Exact) {
	t.Helper()
	threshold, listed := support.Ceil(r.Total), countsOf(r)
	for _, row := range rowsOf(r) {
		if count, known := truth[joined(row.Key)]; known && (count < row.Lower || count > row.Upper) || !known && row.Certain || row.Upper-row.Lower > r.MaxError {
			t.Fatalf("%+v has count %d", row, count)
		}
	}
	for key, count := range truth {
		if _, ok := listed[key]; !ok && count >= threshold {
			t.Fatalf("%s with count %d is missing", key, count)
		}
	}
	if !r.Complete {
		t.Fatalf("not complete at error %d", r.MaxError)
	}
}

func TestSmallBudgetOnRetail(t *testing.T) {
	path := streamtest.Data(t, "baskets/retail.dat")
	truth := countsOf(mustRun(t, setsOf(path, summary.Query{Support: "0.04%"})).Report)
	job := setsOf(path, summary.Query{Support: "0.2%"})
	job.Memory = 2 << 20
	bounded := mustRun(t, job)
	if checkSets(t, bounded.Report, truth, "0.2%"); bounded.Report.MaxError == 0 {
		t.Error("the budget forced no batches")
	}
	data, _ := bounded.Summary.MarshalBinary()
	saved := write(t, "saved", string(data))
	twice := map[string]int64{}
	for key, count := range truth {
		twice[key] = 2 * count
	}
	checkSets(t, mustRun(t, &engine.Merge{Kinds: All, Paths: []string{saved, saved}, Resources: job.Resources}).Report, twice, "0.2%")

	job.Exact = true
	exact := mustRun(t, job).Report
	if checkSets(t, exact, truth, "0.2%"); exact.MaxError != 0 || exact.Rows.Len != 2691 {
		t.Errorf("%d sets at error %d", exact.Rows.Len, exact.MaxError)
	}
}

// Equal baskets are stored once, so the second case gives each an item of its own.
func TestDenseDataInManyBatches(t *testing.T) {
	chess := readData(t, "baskets/chess.dat")
	once := countsOf(mustRun(t, setsOf(write(t, "chess", chess), summary.Query{Support: "70%"})).Report)
	for copies, marked := range map[int]bool{300: false, 8: true} {
		var text strings.Builder
		for line := range strings.Lines(strings.Repeat(chess, copies)) {
			if marked {
				fmt.Fprint(&text, "id", text.Len(), " ")
			}
			text.WriteString(line)
		}
		truth := map[string]int64{}
		for key, count := range once {
			truth[key] = count * int64(copies)
		}
		job := setsOf(write(t, "copies", text.String()), summary.Query{Support: "70%"})
		job.Memory = 8 << 20
		r := mustRun(t, job).Report
		if checkSets(t, r, truth, "70%"); marked != (r.MaxError > 0) {
			t.Errorf("the error is %d", r.MaxError)
		}
	}
}

func TestABurstInAMillionBaskets(t *testing.T) {
	rng := streamtest.Rand(1)
	var text []byte
	truth, items := map[string]int64{}, streamtest.Numbers(rng, "skewed", 2_000_000)
	for i := range 1_000_000 {
		a, b := strconv.FormatUint(items[2*i], 10), strconv.FormatUint(items[2*i+1]%5000, 10)+"b"
		text = fmt.Appendln(text, a, b)
		if items[2*i] < 200 {
			truth[a]++
			truth[min(a, b)+","+max(a, b)]++
		}
		truth[b]++
		for n := 0; i == 500_000 && n < 30*60; n++ {
			text = fmt.Appendf(text, "burst%d%c", n%60, " \n"[n%60/59])
		}
	}
	job := setsOf(write(t, "baskets", string(text)), summary.Query{Support: "0.1%"})
	job.Memory = 8 << 20
	checkSets(t, mustRun(t, job).Report, truth, "0.1%")
}

func TestCubeAgainstBruteForce(t *testing.T) {
	rng := streamtest.Rand(2)
	numbers := streamtest.Numbers(rng, "skewed", 120_000)
	text, truth, total := []byte("w,a,b,c\n"), map[string]int64{}, int64(0)
	for row := range slices.Chunk(numbers, 3) {
		tenths := rng.Int64N(30)
		if total < 200_000 {
			tenths *= 10 // the first decimal comes late
		}
		cells := []string{[]string{"*", "", "x"}[row[0]%3], strconv.FormatUint(row[1], 10), strconv.FormatUint(row[2], 10)}
		if text = fmt.Appendf(text, "%g,%s,%s", float64(tenths)/10, cells[0], cells[1]); row[2] == 1 {
			cells[2], text = "<nil>", append(text, '\n')
		} else {
			text = fmt.Appendf(text, ",%s\n", cells[2])
		}
		for mask := range 7 {
			key := slices.Clone(cells)
			for f := range key {
				if mask>>f&1 == 1 {
					key[f] = "<all>"
				}
			}
			truth[strings.Join(key, ",")] += tenths
		}
		total += tenths
	}
	for _, exact := range []bool{false, true} {
		job := &engine.Job{Kind: cube, Input: paths(write(t, "t.csv", string(text))), Args: summary.Args{"key": {"a", "b", "c"}, "weight": {"w"}, "support": {"0.5%"}}}
		job.Memory, job.Exact = 1<<20, exact
		r := mustRun(t, job).Report
		if checkSets(t, r, truth, "0.5%"); r.Total != total || r.Scale != 1 || exact != (r.MaxError == 0) || r.Rows.Len < 50 {
			t.Errorf("got %+v", r)
		}
	}
}

// Four fields never repeat, so that the workers' buffers fill soon.
func TestCubeOnSeveralWorkers(t *testing.T) {
	const rows = 300_000
	numbers := streamtest.Numbers(streamtest.Rand(3), "skewed", 2*rows)
	text, truth := []byte("a,b,c,d,e,f\n"), map[string]int64{}
	for i := range rows {
		a, b := numbers[2*i], numbers[2*i+1]+uint64(i/(rows/3)) // what is frequent changes on the way
		text = fmt.Appendf(text, "%d,%d,%[3]d,%[3]d,%[3]d,%[3]d\n", a, b, i)
		for _, key := range []string{fmt.Sprint(a, ",<all>"), fmt.Sprint("<all>,", b), fmt.Sprint(a, ",", b)} {
			truth[key+",<all>,<all>,<all>,<all>"]++
		}
	}
	job := &engine.Job{Kind: cube, Input: paths(write(t, "t.csv", string(text))), Args: summary.Args{"key": {"a", "b", "c", "d", "e", "f"}}}
	job.Threads = 3
	r := mustRun(t, job).Report
	checkSets(t, r, truth, "1%")
	if r.Total != rows || r.MaxError == 0 || r.MaxError > rows/1000 || r.Rows.Len < 10 {
		t.Errorf("got %+v", r)
	}
}
