package kinds

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/summary"
)

func TestRotatedLogsInOneCall(t *testing.T) {
	var list []string
	truth := map[string]int64{}
	for i := range 7 {
		path, counts := keyFile(t, "skewed", 10_000*(i+1))
		for key, count := range counts {
			truth[key] += count
		}
		if text, _ := os.ReadFile(path); i%3 != 0 {
			var packed bytes.Buffer
			w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
			_, _ = w.Write(text)
			w.Close()
			path = write(t, fmt.Sprint("log.", i), packed.String())
		}
		list = append(list, path)
	}
	for _, threads := range []int{1, 2, 3, 9} {
		job := &engine.Job{Kind: top, Args: asking(summary.Query{Limit: 2000}, summary.Args{}), Input: paths(list...), Resources: summary.Resources{Threads: threads}}
		r := mustRun(t, job).Report
		if checkReport(t, r, truth, queryOf(job)); !reflect.DeepEqual(rowsOf(r), rowsOf(mustRun(t, job).Report)) {
			t.Errorf("%d threads: a second run differs", threads)
		}
	}
	if err := os.Truncate(list[4], 5000); err != nil {
		t.Fatal(err)
	}
	if _, err := (&engine.Job{Kind: top, Args: summary.Args{}, Input: paths(list...)}).Run(t.Context(), new(input.Progress)); err == nil || !strings.HasSuffix(err.Error(), "log.4: the gzip data is cut short") {
		t.Errorf("got %v", err)
	}
}

func TestManySmallFiles(t *testing.T) {
	var list []string
	truth := map[string]int64{}
	for i := range 60 {
		path, counts := keyFile(t, "skewed", 100*(i%7))
		for key, count := range counts {
			truth[key] += count
		}
		list = append(list, path)
	}
	for _, threads := range []int{1, 2, 5} {
		job := &engine.Job{Kind: top, Args: asking(summary.Query{Limit: 2000}, summary.Args{}), Input: paths(list...), Resources: summary.Resources{Threads: threads}}
		checkReport(t, mustRun(t, job).Report, truth, queryOf(job))
	}
	for i := 40; i < 50; i++ {
		list[i] = write(t, fmt.Sprint("log.", i), "\x1f\x8b\x08")
	}
	for range 10 {
		job := &engine.Job{Kind: top, Args: summary.Args{}, Input: paths(list...), Resources: summary.Resources{Threads: 5}}
		if _, err := job.Run(t.Context(), new(input.Progress)); err == nil || !strings.HasSuffix(err.Error(), "log.40: the gzip data is cut short") {
			t.Fatalf("got %v", err)
		}
	}
}

func TestFieldsThatComeAfterTheSample(t *testing.T) {
	for format, lines := range map[string][2]string{
		"jsonl":  {`{"user":9,"id":1,"Level":"a"}`, `{"user":9,"id":1,"user-id":"x","level":"b"}`},
		"logfmt": {`user=9 id=1 Level=a`, `user=9 id=1 user-id=x level=b`},
	} {
		path := write(t, format, strings.Repeat(lines[0]+"\n", 5000)+strings.Repeat(lines[1]+"\n", 7))
		for key, want := range map[string]string{"user-id": "x", "level": "b"} {
			rows := rowsOf(mustRun(t, &engine.Job{Kind: top, Args: summary.Args{"key": {key}}, Input: paths(path)}).Report)
			if len(rows) != 2 || rows[1].Key[0].Text != want || rows[1].Lower != 7 {
				t.Errorf("%s by %s: %+v", format, key, rows)
			}
		}
	}
}

func TestAFileWithoutTheFieldIsNamed(t *testing.T) {
	with, without := write(t, "with", `{"a":1}`), write(t, "without", `{"b":1}`)
	notes := mustRun(t, &engine.Job{Kind: top, Args: summary.Args{"key": {"a"}}, Input: paths(with, without)}).Warnings
	if len(notes) != 1 || !strings.Contains(notes[0].Error(), without+` has no field "a"`) {
		t.Errorf("got %q", notes)
	}
}
