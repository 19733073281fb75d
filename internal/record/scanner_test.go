package record

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	schema "github.com/parquet-go/parquet-go/format"

	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/value"
)

func surveyFile(t testing.TB, path string, spec Spec, fields ...string) (*Survey, *Layout) {
	in := must(must(source.Stat(path)).Open(new(atomic.Int64)))
	t.Cleanup(in.Close)
	v := must(NewSurvey(t.Context(), in, spec, fields))
	return v, must(v.Plan(spec, fields, nil))
}

// scanFile reads a binary format with some workers, and puts their batches in order.
func scanFile(t testing.TB, path string, spec Spec, workers int, fields ...string) (all decoded, first error) {
	v, l := surveyFile(t, path, spec, fields...)
	batches := map[int64]*decoded{}
	var mu sync.Mutex
	var wg sync.WaitGroup
	for _, s := range v.Scanners(t.Context(), l, workers) {
		wg.Go(func() {
			defer s.Close()
			var r Reader
			for more := true; more; {
				d := &decoded{layout: l}
				var err error
				if more, err = s.Advance(t.Context()); more {
					err = r.Scan(s, d.collect)
				}
				mu.Lock()
				if first = cmp.Or(first, err); more {
					batches[s.Row()] = d
				}
				mu.Unlock()
			}
		})
	}
	wg.Wait()
	for _, row := range slices.Sorted(maps.Keys(batches)) {
		all.rows, all.faults = append(all.rows, batches[row].rows...), append(all.faults, batches[row].faults...)
	}
	return all, first
}

func writeTemp(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "input")
	must(0, os.WriteFile(path, data, 0o600))
	return path
}

func TestWorkersShareALargeRowGroup(t *testing.T) {
	type row struct {
		N    int32   `parquet:"n,snappy"`
		Name *string `parquet:"name,optional,dict"`
	}
	rows := make([]row, 3*leastUnit+5)
	for i := range rows {
		rows[i].N = int32(i)
		if i%7 != 0 {
			rows[i].Name = new(strconv.Itoa(i % 11))
		}
	}
	var file bytes.Buffer
	must(0, parquet.Write(&file, rows, parquet.PageBufferSize(50_000)))
	path := writeTemp(t, file.Bytes())
	if v, l := surveyFile(t, path, Spec{}, "n"); len(v.Scanners(t.Context(), l, 8)) != 3 {
		t.Error("it is not split in three")
	}
	d := must(scanFile(t, path, Spec{}, 8, "n", "name"))
	if !slices.EqualFunc(d.rows, rows, func(got []string, want row) bool {
		return got[0] == strconv.Itoa(int(want.N)) && got[1] == *cmp.Or(want.Name, new(missing))
	}) {
		t.Errorf("the %d rows are not those written", len(d.rows))
	}
}

func TestPagesMustBearOutAHugeCountOfRows(t *testing.T) {
	const rows = 1 << 20
	page := dataPage(rows, 0, schema.Plain, schema.RLE, nil)
	for stated, sound := range map[int64]bool{rows: true, rows + 1: false, 1 << 60: false} {
		v, l := surveyFile(t, writeTemp(t, oneColumn(schema.SchemaElement{Type: some(schema.Int32)}, schema.Uncompressed, stated, page)), Spec{}, "x")
		l.countOnly = true
		s := v.Scanners(t.Context(), l, 1)[0]
		if more, err := s.Advance(t.Context()); more != sound || (err == nil) != sound {
			t.Errorf("%d rows: got %v, %v", stated, more, err)
		}
		s.Close()
	}
}

func TestWorkersTakeTurnsAtACapture(t *testing.T) {
	const packets = 3*turnPackets + 10
	data := little(uint32(0xa1b2c3d4), uint16(2), uint16(4), []uint32{0, 0, 65535, 101})
	var want []string
	for i := range uint32(packets) {
		address := netip.AddrFrom4([4]byte{byte(i), byte(i >> 8), byte(i >> 3), byte(7 * i)})
		data = append(data, little([]uint32{i, 0, 20, i}, unhex("4500000000000000 00010000"), address.AsSlice(), make([]byte, 4))...)
		want = append(want, fmt.Sprint(address, "|", i))
	}
	if d, err := scanFile(t, writeTemp(t, data), Spec{}, 3, "src", "bytes"); err != nil || d.String() != strings.Join(want, ";") {
		t.Errorf("got %.200s, %v", d, err)
	}
	if _, err := scanFile(t, writeTemp(t, data[:len(data)-1]), Spec{}, 3, "src"); err == nil || !strings.Contains(err.Error(), fmt.Sprint("cut short in packet ", packets)) {
		t.Errorf("got %v", err)
	}
}

func TestFloatsAreWidenedAsTheirText(t *testing.T) {
	rng := streamtest.Rand(1)
	for i := range 300_000 {
		x := []float32{math.Float32frombits(rng.Uint32()), float32(math.Exp(30*rng.Float64() - 10)), float32(rng.IntN(1e7)) / 1000, float32(rng.IntN(1e7)) / 256}[i%4]
		if want := must(strconv.ParseFloat(strconv.FormatFloat(float64(x), 'g', -1, 32), 64)); widen(x) != want && !math.IsNaN(want) {
			t.Fatalf("%v becomes %v", x, widen(x))
		}
	}
}

func TestOnlySoundStatisticsAreTrusted(t *testing.T) {
	signed, text := schema.SchemaElement{Type: some(schema.Int32)}, schema.SchemaElement{Type: some(schema.ByteArray)}
	unsigned, double := signed, schema.SchemaElement{Type: some(schema.Double)}
	unsigned.ConvertedType = some(deprecated.Uint32)
	one, minusOne := little(int32(1)), little(int32(-1))
	for name, e := range map[string]struct {
		leaf       schema.SchemaElement
		statistics schema.Statistics
		ordered    bool
		as         value.Type
		want       string
	}{
		"old and signed":     {signed, schema.Statistics{Min: minusOne, Max: one}, false, value.Integer, "-1 to 1, exact"},
		"old and unsigned":   {unsigned, schema.Statistics{Min: one, Max: minusOne}, true, value.Integer, ", exact"},
		"unsigned":           {unsigned, schema.Statistics{MinValue: one, MaxValue: minusOne}, true, value.Integer, "1 to 4294967295, exact"},
		"in the wrong order": {unsigned, schema.Statistics{MinValue: minusOne, MaxValue: one}, true, value.Integer, ""},
		"numbers as text":    {signed, schema.Statistics{MinValue: minusOne, MaxValue: one}, true, value.Text, ", exact"},
		"old text":           {text, schema.Statistics{Min: []byte("a"), Max: []byte("b")}, true, value.Text, ", exact"},
		"text in no order":   {text, schema.Statistics{MinValue: []byte("a"), MaxValue: []byte("b")}, false, value.Text, ", exact"},
		"text":               {text, schema.Statistics{MinValue: []byte("a"), MaxValue: []byte("b")}, true, value.Text, "a to b, exact"},
		"text with no end":   {text, schema.Statistics{MinValue: []byte("a")}, true, value.Text, ", exact"},
		"floats":             {double, schema.Statistics{MinValue: little(-1.5), MaxValue: little(2.0)}, true, value.Float, "-1.5 to 2"},
		"NaN":                {double, schema.Statistics{MinValue: little(1.0), MaxValue: little(math.NaN())}, true, value.Float, ""},
	} {
		file, group := new(parquetFile), &parquetRowGroup{Columns: make([]parquetChunk, 1), NumRows: 5}
		group.Columns[0].MetaData.Statistics = e.statistics
		if e.ordered {
			file.ColumnOrders = []parquetOrder{{OfType: new(struct{})}}
		}
		g := RowGroup{&Layout{wanted: []numbered{{}}}, &parquetTable{file: file, nodes: []*parquetNode{{SchemaElement: &e.leaf}}}, group}
		r, got := g.Range(0, e.as, false), ""
		if r.Bounded {
			got = fmt.Sprintf("%s to %s", r.Low.Append(nil, e.as, nil), r.High.Append(nil, e.as, nil))
		}
		if r.Exact {
			got += ", exact"
		}
		if got != e.want {
			t.Errorf("%s: got %q, want %q", name, got, e.want)
		}
	}
}
