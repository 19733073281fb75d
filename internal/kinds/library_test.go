package kinds

import (
	"encoding"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/quantile"
	"github.com/weirstream/weir/window"
)

// mergedRows saves some summaries, merges the files, and returns the rows of the answer as numbers.
func mergedRows(t *testing.T, shards ...encoding.BinaryMarshaler) (rows [][]float64) {
	t.Helper()
	job := &engine.Merge{Kinds: All}
	for _, s := range shards {
		data, err := s.MarshalBinary()
		if err != nil {
			t.Fatal(err)
		}
		job.Paths = append(job.Paths, write(t, "shard", string(data)))
	}
	var text strings.Builder
	_ = mustRun(t, job).Report.Write(&text, report.Style{Format: "csv"})
	for _, line := range strings.Fields(text.String())[1:] {
		var row []float64
		for cell := range strings.SplitSeq(line, ",") {
			x, _ := strconv.ParseFloat(cell, 64)
			row = append(row, x)
		}
		rows = append(rows, row)
	}
	return rows
}

// The two shards have the keys 0 to 59,999 and 40,000 to 99,999.
func TestDistinctCountsOfTheLibraryMerge(t *testing.T) {
	type counter interface {
		Add([]byte)
		encoding.BinaryMarshaler
	}
	for name, empty := range map[string]func() (counter, error){
		"HyperLogLog": func() (counter, error) { return distinct.NewHyperLogLog(0.02, 0.001) },
		"Theta":       func() (counter, error) { return distinct.NewTheta(0.02, 0.001) },
	} {
		var shards []encoding.BinaryMarshaler
		for _, first := range []int{0, 40_000} {
			s, _ := empty()
			for i := range 60_000 {
				s.Add(fmt.Append(nil, first+i))
			}
			shards = append(shards, s)
		}
		if row := mergedRows(t, shards...)[0]; row[1] > 100_000 || row[2] < 100_000 || row[2]-row[1] > 5000 {
			t.Errorf("%s: got %v", name, row)
		}
	}
}

// The shards have the even and the odd numbers from 1 to 100,000.
func TestQuantilesOfTheLibraryMerge(t *testing.T) {
	type sketch interface {
		Add(float64)
		encoding.BinaryMarshaler
	}
	for name, empty := range map[string]func() (sketch, error){
		"KLL":      func() (sketch, error) { return quantile.NewKLL(0.01, 0.001) },
		"GK":       func() (sketch, error) { return quantile.NewGK(0.01) },
		"DDSketch": func() (sketch, error) { return quantile.NewDDSketch(0.01) },
	} {
		var shards []encoding.BinaryMarshaler
		for first := range 2 {
			s, _ := empty()
			for i := 1 + first; i <= 100_000; i += 2 {
				s.Add(float64(i))
			}
			shards = append(shards, s)
		}
		rows := mergedRows(t, shards...)
		for _, row := range rows {
			if truth := max(1, row[0]*100_000); row[2] > truth || row[3] < truth || row[3]-row[2] > 5000 || len(rows) != len(listedQuantiles) {
				t.Errorf("%s: got %v", name, row)
			}
		}
	}
}

// One shard ends ten seconds after the other, so the window has only the last 50 of the earlier one.
func TestWindowsOfTheLibraryMerge(t *testing.T) {
	var shards []encoding.BinaryMarshaler
	for _, end := range []int64{290, 300} {
		w, _ := window.NewSliding(time.Minute, func() (*distinct.Theta, error) { return distinct.NewTheta(0.02, 0.001) })
		for second := range end {
			_ = w.Add(time.Unix(second, 0), func(s *distinct.Theta) error {
				s.Add(fmt.Append(nil, end, " ", second))
				return nil
			})
		}
		shards = append(shards, w)
	}
	if row := mergedRows(t, shards...)[0]; row[1] != 110 || row[2] != 110 {
		t.Errorf("got %v", row)
	}
}

// FuzzUnion changes the parts of saved summaries, and gives them a right checksum.
func FuzzUnion(f *testing.F) {
	for _, pattern := range []string{"../../*/testdata/v1/*.weir", "../cli/testdata/v1/*.weir"} {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			data, _ := os.ReadFile(path)
			if e, err := envelope.Parse(data); err == nil {
				f.Add(uint16(e.Kind), e.Params, e.Notes, e.Payload)
			}
		}
	}
	f.Fuzz(func(_ *testing.T, kind uint16, params, notes, payload []byte) {
		data := envelope.Envelope{Kind: envelope.Kind(kind), Params: params, Notes: notes, Payload: payload}.Append(nil)
		u := summary.Union{Kinds: All, Setting: summary.Setting{Resources: summary.Resources{Memory: 8 << 20}}}
		for range 2 {
			if u.Add(data) != nil {
				return
			}
		}
		s, err := u.Summary()
		if err != nil {
			return
		}
		if r, err := s.Report(summary.Moment{Ended: true}); err == nil {
			_ = r.Write(io.Discard, report.Style{Format: "table"})
		}
	})
}
