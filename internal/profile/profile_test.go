package profile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"slices"
	"sort"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/streamtest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func tableOf(name string, values []string, mark decimal.Mark, memory int64) *Table {
	return detailedTableOf(name, values, mark, Fine, memory)
}

func detailedTableOf(name string, values []string, mark decimal.Mark, d Detail, memory int64) *Table {
	t := &Table{Records: int64(len(values)), Detail: d}
	c := t.Find([]string{name}, memory)[0]
	for chunk := range slices.Chunk(values, 100) {
		var cells [][]byte
		for _, v := range chunk {
			cells = append(cells, []byte(v))
		}
		must(0, c.Add(cells, mark))
	}
	return t
}

func describe(values []string, mark decimal.Mark) report.Profile {
	t := tableOf("x", values, mark, 1<<20)
	return t.Describe(t.Columns[0], 0)
}

func TestTypes(t *testing.T) {
	for _, c := range []struct {
		values, want      string
		missing, distinct int
	}{
		{"1|2|-3|+4|0", report.Integer, 0, 5},
		{"1|2.5|1e-12", report.Number, 0, 3},
		{"1||NA| |null|1", report.Integer, 4, 1},
		{"DE|NA||NA", report.Text, 1, 2},
		{"NA", report.Text, 0, 1},
		{"| ", report.Empty, 2, 0},
		{"12345|00501|90210", report.Text, 0, 3},
		{"1|2|-007", report.Text, 0, 3},
		{"1|9007199254740993", report.Text, 0, 2},
		{"1|12345678901234567890123", report.Text, 0, 2},
		{"1|2|oops", report.Mixed, 0, 3},
		{"1|oops", report.Text, 0, 2},
		{"1e999|inf|0x10", report.Text, 0, 3},
		{"true|FALSE|-", report.Boolean, 1, 2},
		{"2026-01-05|2025-12-31T10:00:00Z", report.Time, 0, 2},
		{"2026-01-05 10:00:00|soon", report.Text, 0, 2},
		{"1e999|-1e999", report.Text, 0, 2},
		{"1,234|5,678", report.Text, 0, 2},
		{"1.2.3|1.2.4", report.Text, 0, 2},
		{"2026-01-05 10:00:00|17000000000", report.Text, 0, 2},
		{"$1.50|$2", report.Number, 0, 2},
	} {
		p := describe(strings.Split(c.values, "|"), decimal.LikelyPoint)
		if p.Type != c.want || p.Missing != int64(c.missing) || p.Distinct != (report.Estimate{Value: float64(c.distinct), Lower: float64(c.distinct), Upper: float64(c.distinct)}) || len(p.Top) != c.distinct {
			t.Errorf("%q: %+v", c.values, p)
		}
	}
	if p := describe([]string{"192.168.100.200", "10.200.100.250"}, decimal.Comma); p.Type != report.Text {
		t.Errorf("addresses are %s", p.Type)
	}
	if n := describe([]string{"1.234,5", "0,0000000001234"}, decimal.Comma).Numbers; n == nil || n.Min != 1.234e-10 || n.Max != 1234.5 {
		t.Errorf("decimal commas give %+v", n)
	}
	if p := describe([]string{"2026-01-05", "2025-12-31T10:00:00Z"}, decimal.Point); p.Earliest != "2025-12-31T10:00:00Z" || p.Latest != "2026-01-05" {
		t.Errorf("times give %+v", p)
	}
	if p := describe([]string{"01/02/2026", "2026-03-01"}, decimal.Point); p.Type != report.Time || p.Earliest != "" {
		t.Errorf("an ambiguous date gives %+v", p)
	}
}

// merged profiles values in shards, through a random tree of merges and saves.
func merged(rng *rand.Rand, values []string, d Detail, depth int) *Table {
	if depth == 0 {
		return detailedTableOf("x", values, decimal.LikelyPoint, d, 0)
	}
	cut := rng.IntN(len(values) + 1)
	t, other := merged(rng, values[:cut], d, depth-1), merged(rng, values[cut:], d, rng.IntN(depth))
	must(0, t.Merge(must(Load(must(other.MarshalBinary()), 0))))
	return t
}

func TestEveryIntervalHolds(t *testing.T) {
	estimated := 0
	for seed := range uint64(30) {
		rng, shape := streamtest.Rand(seed), streamtest.Shapes[int(seed)%len(streamtest.Shapes)]
		var values []string
		var sorted []float64
		counts := map[string]int64{}
		for _, n := range streamtest.Numbers(rng, shape, []int{300, 40000}[seed%2]) {
			x := []float64{float64(n % 1e9), float64(n%1e6)/8 - 500, 1e9 + float64(n%1e5)}[seed%3]
			text := strconv.FormatFloat(x, 'f', -1, 64)
			values, sorted = append(values, text), append(sorted, x)
			counts[text]++
		}
		slices.Sort(sorted)
		detail := Detail(seed / 20)
		table := merged(rng, append(values, "", "NA"), detail, int(seed%4))
		p := table.Describe(table.Columns[0], 20)
		if p.Estimated() {
			estimated++
		}
		holds := func(what string, lower, truth, upper float64) {
			if !(lower <= truth && truth <= upper) {
				t.Errorf("seed %d, %s: %s is %v, not from %v to %v", seed, shape, what, truth, lower, upper)
			}
		}
		holds("missing", 2, float64(p.Missing), 2)
		holds("distinct", p.Distinct.Lower, float64(len(counts)), p.Distinct.Upper)
		holds("the width of distinct", 0, p.Distinct.Upper-p.Distinct.Lower, 2.5*details[detail].distinctEpsilon*float64(len(counts)))
		for _, row := range p.Top {
			holds("a count", float64(row.Lower), float64(counts[row.Key[0].Text]), float64(row.Upper))
		}
		n := p.Numbers
		holds("min", sorted[0], n.Min, sorted[0])
		holds("max", sorted[len(sorted)-1], n.Max, sorted[len(sorted)-1])
		var mean, squares float64
		for _, x := range sorted {
			mean += x / float64(len(sorted))
		}
		for _, x := range sorted {
			squares += (x - mean) * (x - mean)
		}
		deviation := math.Sqrt(squares / float64(len(sorted)-1))
		holds("the error of the mean", 0, math.Abs(n.Mean-mean), 1e-9*(math.Abs(mean)+deviation))
		holds("the error of the deviation", 0, math.Abs(n.Deviation-deviation), 1e-6*deviation)
		for i, percent := range report.Percentiles {
			e := n.Percentiles[i]
			holds("a percentile", e.Lower, sorted[(len(sorted)*percent+99)/100-1], e.Upper)
			holds("its estimate", e.Lower, e.Value, e.Upper)
		}
		before := 0
		for _, bin := range n.Histogram {
			upTo := sort.Search(len(sorted), func(i int) bool { return sorted[i] > bin.To })
			holds("a bin", float64(bin.Lower), float64(upTo-before), float64(bin.Upper))
			before = upTo
		}
		holds("what the bins cover", float64(len(sorted)), float64(before), float64(len(sorted)))
	}
	if estimated < 5 || estimated > 15 {
		t.Errorf("%d of 30 were estimates; the small streams should be exact, and most large ones not", estimated)
	}
}

func TestPlaceholdersInCrowdedText(t *testing.T) {
	var values []string
	for i := range 30000 {
		values = append(values, fmt.Sprint("v", i), []string{"NA", "NA", "often"}[i%3])
	}
	table := tableOf("x", values, decimal.Point, 0)
	p := table.Describe(table.Columns[0], 2)
	want := []report.Row{{Key: []report.Value{{Text: "NA"}}, Lower: 20000, Upper: 20000, Certain: true}, {Key: []report.Value{{Text: "often"}}, Lower: 10000, Upper: 10000, Certain: true}}
	if p.MaxError == 0 || p.Missing != 0 || !reflect.DeepEqual(p.Top, want) {
		t.Errorf("%+v", p)
	}
}

func TestColumnsMergeByName(t *testing.T) {
	table := tableOf("a", []string{"1", "2"}, decimal.Point, 0)
	table.Find([]string{"a", "a"}, 0)
	must(0, table.Merge(tableOf("b", []string{"x"}, decimal.Point, 0)))
	must(0, table.Merge(tableOf("a", []string{"3"}, decimal.Point, 0)))
	var got []string
	for _, c := range table.Columns {
		got = append(got, fmt.Sprint(c.Name, table.Describe(c, 1).Missing))
	}
	if want := []string{"a1", "a4", "b3"}; !slices.Equal(got, want) {
		t.Errorf("the columns and their missing values are %v, not %v", got, want)
	}
}

func TestGoldenFile(t *testing.T) {
	data := must(os.ReadFile("testdata/v1.weir"))
	table := must(Load(data, 1<<20))
	if !bytes.Equal(must(envelope.Parse(must(table.MarshalBinary()))).Payload, must(envelope.Parse(data)).Payload) {
		t.Error("it saves differently")
	}
	var got []string
	for _, c := range table.Columns {
		p := table.Describe(c, 1)
		if got = append(got, fmt.Sprintf("%s %s %d %v %s", p.Column, p.Type, p.Missing, p.Distinct.Value, p.Latest)); p.Numbers != nil {
			got = append(got, fmt.Sprint(p.Numbers.Min, p.Numbers.Mean, p.Numbers.Max))
		}
	}
	if want := []string{"zip text 0 3 ", "price number 1 2 ", "1.5 2 2.5", "day time 1 2 2026-02-01"}; !slices.Equal(got, want) {
		t.Errorf("it holds %q, not %q", got, want)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(must(envelope.Parse(must(os.ReadFile("testdata/v1.weir")))).Payload)
	f.Fuzz(func(t *testing.T, payload []byte) {
		data := envelope.Envelope{Kind: envelope.Profile, Payload: payload}.Append(nil)
		table, err := Load(data, 1<<20)
		if err != nil || table.Merge(must(Load(data, 1<<20))) != nil {
			return
		}
		for _, c := range table.Columns {
			if p := table.Describe(c, 3); p.Missing < 0 || p.Distinct.Lower > p.Distinct.Upper {
				t.Errorf("%+v", p)
			}
		}
	})
}

func FuzzParseNumber(f *testing.F) {
	for _, seed := range []string{"12", "-0.5", "1e-300", "007", "1,234.5", "10.0.0.1", ".e1", "9007199254740993"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := parseNumber([]byte(text), decimal.Point)
		if want, plainErr := strconv.ParseFloat(text, 64); err == nil && (plainErr == nil && got != want || !(math.Abs(got) <= largest)) {
			t.Errorf("%q is read as %v", text, got)
		}
	})
}

func TestDetailsDoNotMix(t *testing.T) {
	saved := must(detailedTableOf("x", []string{"1"}, decimal.Point, Coarse, 0).MarshalBinary())
	if err := tableOf("x", []string{"1"}, decimal.Point, 0).Merge(must(Load(saved, 0))); !errors.Is(err, errDetail) {
		t.Errorf("merging gave %v", err)
	}
}

// Values of every length pass through the queue, which some of them do not fit.
func TestTheQueueLosesNoValue(t *testing.T) {
	rng, counts := streamtest.Rand(1), map[string]int64{}
	var values []string
	for range 60000 {
		v := strconv.Itoa(rng.IntN(25000))
		if rng.IntN(5000) == 0 {
			v = strings.Repeat("x", 70000)
		}
		values = append(values, v)
		counts[v]++
	}
	table := tableOf("x", values, decimal.Point, 16<<20)
	p := table.Describe(table.Columns[0], 0)
	if len(p.Top) != len(counts) || p.Missing != 0 {
		t.Fatalf("%d values and %d missing, want %d and none", len(p.Top), p.Missing, len(counts))
	}
	for _, row := range p.Top {
		if want := counts[row.Key[0].Text]; row.Lower != want || row.Upper != want {
			t.Fatalf("%.20q has %d to %d, want %d", row.Key[0].Text, row.Lower, row.Upper, want)
		}
	}
}

func TestColumnsKeepToTheirMemory(t *testing.T) {
	const columns, records = 8, 150000
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	for _, d := range []Detail{Fine, Coarse} {
		rng, before := streamtest.Rand(1), heap()
		table := &Table{Detail: d}
		for _, c := range table.Find(slices.Repeat([]string{"x"}, columns), 0) {
			for range records {
				must(0, c.Add([][]byte{strconv.AppendFloat(nil, 1000*rng.Float64(), 'f', 4, 64)}, decimal.Point))
			}
		}
		if each := (heap() - before) / columns; each > d.LeastColumn() {
			t.Errorf("a column of detail %d takes %d bytes, and was given %d", d, each, d.LeastColumn())
		}
		runtime.KeepAlive(table)
	}
}
