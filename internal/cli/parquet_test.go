package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/weirstream/weir/internal/streamtest"
)

type request struct {
	ID     int64    `parquet:"id,delta"`
	Time   int64    `parquet:"time,timestamp(millisecond)"`
	Exact  int64    `parquet:"exact,timestamp(nanosecond)"`
	Name   string   `parquet:"name,snappy"`
	Method *string  `parquet:"method,optional,dict"`
	Status *int32   `parquet:"status,optional,dict"`
	Bytes  *int64   `parquet:"bytes,optional"`
	Ratio  float64  `parquet:"ratio"`
	Single float32  `parquet:"single,dict"`
	Price  int64    `parquet:"price,decimal(2:10)"`
	Big    uint64   `parquet:"big"`
	Never  *int64   `parquet:"never,optional"`
	Tags   []string `parquet:"tags,list"`
}

func sometimes[T any](present bool, v T) *T {
	if !present {
		return nil
	}
	return &v
}

// writeRequests writes two files in key=value folders. A few late rows call for warnings.
func writeRequests(t *testing.T) (dir string) {
	dir = t.TempDir()
	rng := streamtest.Rand(1)
	var rows []request
	for i := range int64(12000) {
		rows = append(rows, request{
			ID: i - 100, Time: 1767225600e3 + 50*i, Exact: 1767225600e9 + 1000*i + i/11000, Name: fmt.Sprintf("n%05d", i),
			Method: sometimes(rng.IntN(9) > 0, []string{"GET", "GET", "", "a\tb", "\xff"}[rng.IntN(5)]),
			Status: sometimes(rng.IntN(9) > 0, 200+100*rng.Int32N(3)), Bytes: sometimes(i%1000 != 7, rng.Int64N(50)),
			Ratio: float64(rng.IntN(1000)) / math.Pow10(int(i/5000)), Single: float32(rng.IntN(50)) / 10, Price: rng.Int64N(10000),
			Big: uint64(i) + uint64(i/11500)<<63, Tags: strings.Fields(strings.Repeat("x ", rng.IntN(3))),
		})
	}
	rows[10500].Ratio = math.NaN()
	for year, rows := range [][]request{rows[:9000], rows[9000:]} {
		var file bytes.Buffer
		folder := filepath.Join(dir, "t", fmt.Sprint("year=", 2025+year))
		if err := cmp.Or(os.MkdirAll(folder, 0o755), parquet.Write(&file, rows, parquet.MaxRowsPerRowGroup(2500), parquet.PageBufferSize(6000))); err != nil {
			t.Fatal(err)
		}
		writeFile(t, filepath.Join(folder, "part.parquet"), file.Bytes())
	}
	return dir
}

// With --grep, rows are written as lines and parsed again, and with --null so are the values that have a type.
// No row group is then skipped and no dictionary is used, which makes that the reference.
func TestParquetColumnsAnswerAsTheirText(t *testing.T) {
	t.Parallel()
	dir := writeRequests(t)
	run := func(args ...string) string {
		cmd := exec.CommandContext(t.Context(), "weir", args...)
		var stderr strings.Builder
		cmd.Dir, cmd.Stderr = dir, &stderr
		out, err := cmd.Output()
		if err != nil {
			t.Errorf("%q: %v\n%s", args, err, &stderr)
		}
		warnings := regexp.MustCompile("(?m)^weir: .*").FindAllString(stderr.String(), -1)
		return string(out) + strings.Join(slices.Sorted(slices.Values(warnings)), "\n")
	}
	jobs := [][]string{
		{"top", "-k", "method,status,year", "-n", "0", "t"},
		{"top", "-k", "method", "--weight", "bytes", "--where", "id >= 2400 AND status <> 300", "t"},
		{"top", "-k", "method,name", "--weight", "price", "--where", "id % 1777 = 0", "t"},
		{"top", "-k", "status", "--where", "big < 5", "t/year=2026/part.parquet"},
		{"top", "-k", "single", "--weight", "price", "t"},
		{"top", "-k", "status", "--weight", "single", "--where", "ratio < 0.5 OR year = 2025", "t"},
		{"top", "-k", "upper(method),tags", "--where", "name BETWEEN 'n02499' AND 'n02500'", "t"},
		{"top", "-k", "method", "--window", "1m", "t/year=2025/part.parquet"},
		{"top", "-k", "status", "--last", "3000", "t"},
		{"sql", "SELECT method, status, count(*), sum(bytes), min(time), max(exact), sum(single), sum(price), max(big), max(ratio) FROM 't' GROUP BY 1, 2 ORDER BY 1, 2"},
		{"sql", "SELECT RSTREAM method, count(*) FROM 't' [RANGE 2 MINUTES SLIDE 1 MINUTE] GROUP BY 1 ORDER BY 1"},
		{"sql", "SELECT id, name, tags FROM 't' WHERE id % 1000 = 0 AND id > 3000"},
	}
	for _, where := range []string{
		"true", "id < -100", "id <= -100", "id > 2399", "2399 <= id", "id IN (2400, 11899)", "id <> 5", "id = 7 OR name >= 'n11999'", "NOT id > 0",
		"time BETWEEN '2026-01-01 00:02:04.950' AND '2026-01-01 00:02:05'", "exact >= '2026-01-01 00:00:00.011999'",
		"never = 1", "never IS NULL", "year = 2026", "year <> 2026", "big > 1e18", "price > 99.99", "ratio > 999", "method > 'z'", "id < bytes",
		"name LIKE '%777'", "id % 1777 = 0", "ratio IS NULL",
	} {
		jobs = append(jobs, []string{"sql", "SELECT count(*), max(name), max(ratio), max(exact) FROM 't' WHERE " + where})
	}
	for _, job := range jobs {
		job = append(job, "-o", "json")
		reference := []string{"--threads", "1", "--grep", "\t"}
		if job[0] == "sql" {
			reference = append(reference, "--null", "nothing")
		}
		if got, want := run(append(job, "--threads", "3")...), run(slices.Concat(job, reference)...); got != want {
			t.Errorf("%q gives\n%s\nand as text\n%s", job, got, want)
		}
	}
	if got, want := run("sample", "t"), run("sample", "--grep", "\t", "t"); got != want {
		t.Errorf("the sample is\n%s\nand as text\n%s", got, want)
	}
}
