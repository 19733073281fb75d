package engine

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"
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
		job := &Top{Input: paths(list...), Query: Query{Limit: 2000}, Resources: Resources{Threads: threads}}
		r := mustRun(t, job).Report
		if checkReport(t, r, truth, job.Query); !reflect.DeepEqual(rowsOf(r), rowsOf(mustRun(t, job).Report)) {
			t.Errorf("%d threads: a second run differs", threads)
		}
	}
	if err := os.Truncate(list[4], 5000); err != nil {
		t.Fatal(err)
	}
	if _, err := (&Top{Input: paths(list...)}).Run(t.Context(), new(Progress)); err == nil || !strings.HasSuffix(err.Error(), "log.4: the gzip data is cut short") {
		t.Errorf("got %v", err)
	}
}
