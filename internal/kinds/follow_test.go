package kinds

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

// These tests run on the fake clock of package synctest.

type folder struct {
	*testing.T
	dir string
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f folder) ok(err error) {
	if f.Helper(); err != nil {
		f.Fatal(err)
	}
}

func (f folder) add(name, text string) {
	file, err := os.OpenFile(f.path(name), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	f.ok(err)
	_, err = file.WriteString(text)
	f.ok(err)
	f.ok(file.Close())
}

func (f folder) read(name string) []byte {
	data, err := os.ReadFile(f.path(name))
	f.ok(err)
	return data
}

func (f folder) copyTruncate(name, to string) {
	f.add(to, string(f.read(name)))
	f.ok(os.Truncate(f.path(name), 0))
}

func (f folder) compress(name string) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(f.read(name))
	f.ok(w.Close())
	f.add(name+".gz", packed.String())
	f.ok(os.Remove(f.path(name)))
}

func inFolder(t *testing.T, test func(f folder)) {
	if filepath.Separator != '/' {
		t.Skip("this system cannot rename an open file")
	}
	synctest.Test(t, func(t *testing.T) { test(folder{t, t.TempDir()}) })
}

func summaryOf(r *report.Report) string {
	var rows []string
	for _, row := range rowsOf(r) {
		rows = append(rows, fmt.Sprint(joined(row.Key), "=", row.Lower))
	}
	return strings.Join(rows, " ")
}

// follow starts a job. Expect lets two seconds pass and checks the latest report.
func (f folder) follow(job runner) (expect func(want string) *report.Report, stop func()) {
	ctx, cancel := context.WithCancel(f.Context())
	var mu sync.Mutex
	var wg sync.WaitGroup
	latest := new(report.Report)
	wg.Go(func() {
		_, err := job.Run(ctx, &input.Progress{Interim: func(r *report.Report) error {
			mu.Lock()
			defer mu.Unlock()
			latest = r
			return nil
		}})
		if err != nil {
			f.Error(err)
		}
	})
	stop = func() {
		cancel()
		wg.Wait()
	}
	f.Cleanup(stop)
	return func(want string) *report.Report {
		f.Helper()
		time.Sleep(2*time.Second + time.Millisecond)
		mu.Lock()
		defer mu.Unlock()
		if got := summaryOf(latest); got != want {
			f.Fatalf("got %q, want %q", got, want)
		}
		return latest
	}, stop
}

func TestFollowSurvivesRotation(t *testing.T) {
	inFolder(t, func(f folder) {
		f.add("log", "")
		expect, _ := f.follow(&engine.Job{Kind: top, Args: summary.Args{"key": {"k"}}, Input: paths(f.path("log")), Timing: engine.Timing{Follow: true}})
		expect("")
		f.add("log", "k,v\na,1\nb")
		expect("a=1")
		f.add("log", "b,2\n")
		expect("a=1 bb=1")

		f.add("log", "c,3\n")
		f.ok(os.Rename(f.path("log"), f.path("log.1")))
		expect("a=1 bb=1 c=1")
		f.add("log", "v,k\n4,d\n")
		expect("a=1 bb=1 c=1 d=1")
		f.add("log.1", "a,5\ne,6")
		expect("a=2 bb=1 c=1 d=1")
		time.Sleep(31 * time.Second)
		expect("a=2 bb=1 c=1 d=1 e=1")

		// The file is longer after the truncation than before it.
		f.add("log", "7,f\n")
		f.copyTruncate("log", "log.2")
		f.add("log", "k,v\ng,8\ng,9\ng,10\n")
		expect("g=3 a=2 bb=1 c=1 d=1 e=1 f=1")
		f.ok(os.Truncate(f.path("log"), 0))
		expect("g=3 a=2 bb=1 c=1 d=1 e=1 f=1")
		f.add("log", "k,v\ng,8\n")
		expect("g=4 a=2 bb=1 c=1 d=1 e=1 f=1")
	})
}

func TestFollowOfDecodedText(t *testing.T) {
	inFolder(t, func(f folder) {
		f.add("log", "\xff\xfea\x00\n\x00b\x00")
		expect, _ := f.follow(&engine.Job{Kind: top, Args: summary.Args{}, Input: paths(f.path("log")), Timing: engine.Timing{Follow: true}})
		expect("a=1")
		f.add("log", "\n\x00")
		expect("a=1 b=1")
	})
}

func TestAQuietStreamAges(t *testing.T) {
	for name, line := range map[string]func(key string, at int) string{
		"event time":   func(key string, at int) string { return fmt.Sprintf(`{"k":%q,"ts":%d}`+"\n", key, at) },
		"arrival time": func(key string, _ int) string { return fmt.Sprintf(`{"k":%q}`+"\n", key) },
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, func(f folder) {
				f.add("log", line("a", 100))
				expect, _ := f.follow(&engine.Job{Kind: top, Args: summary.Args{"key": {"k"}}, Input: paths(f.path("log")), Timing: engine.Timing{Follow: true, Window: time.Minute}})
				expect("a=1")
				time.Sleep(40 * time.Second)
				f.add("log", line("b", 142))
				expect("a=1 b=1")
				time.Sleep(30 * time.Second)
				expect("b=1")
				time.Sleep(time.Hour)
				expect("")
				f.add("log", line("c", 3780))
				expect("c=1")
				if name == "event time" {
					f.add("log", line("stray", 1e9))
					if r := expect("c=1"); r.Early != 1 {
						f.Errorf("%d records are early", r.Early)
					}
				}
			})
		})
	}
}

func TestStateResumesExactly(t *testing.T) {
	inFolder(t, func(f folder) {
		run := func(want string, names ...string) *report.Report {
			f.Helper()
			job := &engine.Job{Kind: top, Args: summary.Args{}, Timing: engine.Timing{State: f.path("state")}}
			for _, name := range names {
				job.Paths = append(job.Paths, f.path(name))
			}
			r := mustRun(f.T, job).Report
			if got := summaryOf(r); got != want {
				f.Fatalf("got %q, want %q; %q", got, want, r.Notes)
			}
			return r
		}
		for total := range 3 {
			f.add("log", "a\n")
			run(fmt.Sprint("a=", total+1), "log")
		}
		f.add("log", "b")
		run("a=3", "log")
		f.add("log", "b\n")
		f.ok(os.Rename(f.path("log"), f.path("log.1")))
		f.add("log", "a\na\na\n") // the same start as the file before
		run("a=6 bb=1", "log")
		run("a=6 bb=1", "log")
		f.compress("log.1")
		run("a=6 bb=1", "log", "log.1.gz")
		run("a=6 bb=1", "log.1.gz", "log")

		f.add("log", "c\n")
		f.copyTruncate("log", "log.2")
		f.add("log", "d\nd\nd\nd\nd\n")
		run("a=6 d=5 bb=1 c=1", "log")
		run("a=6 d=5 bb=1 c=1", "log", "log.2", "log.1.gz")
		f.ok(os.Truncate(f.path("log"), 0))
		if r := run("a=6 d=5 bb=1 c=1", "log"); len(r.Notes) != 1 {
			f.Errorf("got %q", r.Notes)
		}
		f.add("log", "d\nd\nd\nd\nd\n")
		run("d=10 a=6 bb=1 c=1", "log")

		for flag, change := range map[string]func(*engine.Job){
			"--key 1":                 func(j *engine.Job) { j.Args["key"] = []string{"1"} },
			"--grep 0":                func(j *engine.Job) { j.Grep = []string{"0"} },
			"--separator ;":           func(j *engine.Job) { j.Separator = ";" },
			"--no-header;":            func(j *engine.Job) { j.NoHeader = true },
			"--precision 0":           func(j *engine.Job) { j.Precision = new(0) },
			"--algorithm lossy-eager": func(j *engine.Job) { j.Args["algorithm"] = []string{"lossy-eager"} },
		} {
			other := &engine.Job{Kind: top, Args: summary.Args{}, Input: paths(f.path("log")), Timing: engine.Timing{State: f.path("state")}}
			change(other)
			if _, err := other.Run(f.Context(), new(input.Progress)); err == nil || !strings.Contains(err.Error(), "another job (top), and this one is top "+flag) {
				f.Errorf("got %v", err)
			}
		}
	})
}

// A copy of the state taken at any moment is what kill -9 would leave.
func TestStateAfterAKill(t *testing.T) {
	inFolder(t, func(f folder) {
		job := func(follow bool) *engine.Job {
			j := setsOf(f.path("log"), summary.Query{MinCount: "1"})
			j.Args["basket"], j.Args["item"], j.Timing = []string{"order"}, []string{"item"}, engine.Timing{Follow: follow, State: f.path("state"), Window: time.Hour}
			return j
		}
		f.add("log", "time,order,item\n1,1,a\n2,2,a\n")
		expect, stop := f.follow(job(true))
		expect("a=1")
		left := f.read("state")
		f.add("log", "2,2,b\n3,3,c\n")
		expect("a=2 a,b=1 b=1")
		stop()
		f.ok(os.WriteFile(f.path("state"), left, 0o600))
		f.add("log", "4,4,d\n")
		if got := summaryOf(mustRun(f.T, job(false)).Report); got != "a=2 a,b=1 b=1 c=1" {
			f.Errorf("got %q", got)
		}
	})
}
