package kinds

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
)

// writer opens a file as the shell's > does, so that truncating it leaves a hole.
func (f folder) writer(name string) func(text string) {
	file, err := os.Create(f.path(name))
	f.ok(err)
	f.Cleanup(func() { f.ok(file.Close()) })
	return func(text string) {
		_, err := file.WriteString(text)
		f.ok(err)
	}
}

func (f folder) job(name string, timing engine.Timing) *engine.Job {
	return &engine.Job{Kind: top, Args: summary.Args{"key": {"k"}}, Input: paths(f.path(name)), Timing: timing}
}

// resume runs a job with a state, and checks its answer and how many warnings it has.
func (f folder) resume(name, want string, warnings int) {
	f.Helper()
	r := mustRun(f.T, f.job(name, engine.Timing{State: f.path("state")})).Report
	if got := summaryOf(r); got != want || len(r.Notes) != warnings {
		f.Fatalf("got %q with %q, want %q with %d warnings", got, r.Notes, want, warnings)
	}
}

func TestFollowAcrossHoles(t *testing.T) {
	inFolder(t, func(f folder) {
		write := f.writer("log")
		write("k,v\na,1\n")
		expect, _ := f.follow(f.job("log", engine.Timing{Follow: true}))
		expect("a=1")

		write("b,2\nc")
		f.copyTruncate("log", "log.1")
		expect("a=1 b=1")
		write("c,3\n")
		expect("a=1 b=1 cc=1")

		// It is rotated twice, and is longer than before, by the time that anyone looks.
		write("d,4\ne")
		f.copyTruncate("log", "log.2")
		write("e,5\nf,6\n")
		f.copyTruncate("log", "log.3")
		write("a,7\n")
		expect("a=2 b=1 cc=1 d=1 ee=1 f=1")

		f.ok(os.Truncate(f.path("log"), 0))
		write("a,8\n")
		if r := expect("a=3 b=1 cc=1 d=1 ee=1 f=1"); r.Skipped > 0 {
			f.Errorf("%d records were skipped", r.Skipped)
		}
	})
}

func TestStateAcrossHoles(t *testing.T) {
	inFolder(t, func(f folder) {
		write := f.writer("log")
		write("k,v\na,1\n")
		f.resume("log", "a=1", 0)
		write("b,2\nc")
		f.copyTruncate("log", "log.1")
		write("c,3\n")
		f.compress("log.1")
		f.resume("log", "a=1 b=1 cc=1", 0)
		f.resume("log", "a=1 b=1 cc=1", 0)

		f.ok(os.Truncate(f.path("log"), 0))
		write("a,4\n")
		f.resume("log", "a=2 b=1 cc=1", 0)

		f.add("log.2", string(f.read("log")))
		write("lost,5\n")
		f.ok(os.Truncate(f.path("log"), 0))
		write("a,6\n")
		f.resume("log", "a=3 b=1 cc=1", 1)
	})
}

// Whenever the log is written to, rotated and read, each record is counted once.
func TestRandomRotations(t *testing.T) {
	for seed := range uint64(40) {
		inFolder(t, func(f folder) {
			rng, write, follows := streamtest.Rand(seed), f.writer("log"), seed%2 == 0
			text := "k,v\n"
			for i := range 60 {
				text += fmt.Sprintf("key,%d\n", i)
			}
			written := len("k,v\nkey,0\n")
			write(text[:written])
			look := func(want string) *report.Report {
				r := mustRun(f.T, f.job("log", engine.Timing{State: f.path("state")})).Report
				if got := summaryOf(r); got != want {
					f.Fatalf("seed %d: got %q, want %q; %q", seed, got, want, r.Notes)
				}
				return r
			}
			if follows {
				look, _ = f.follow(f.job("log", engine.Timing{Follow: true}))
			}
			look("key=1")
			for round := 1; written < len(text); round++ {
				next := min(len(text), written+10+rng.IntN(40))
				write(text[written:next])
				written = next
				if name := fmt.Sprint("log.", round); rng.IntN(2) == 0 {
					f.copyTruncate("log", name)
					f.ok(os.Chtimes(f.path("log"), time.Time{}, time.Unix(int64(round), 0))) // the real clock may not have moved
					if rng.IntN(3) == 0 {
						f.compress(name)
					}
				}
				if rng.IntN(2) == 0 || written == len(text) {
					look(fmt.Sprint("key=", strings.Count(text[:written], "\n")-1))
				}
			}
		})
	}
}

func TestAHoleIsNoRecord(t *testing.T) {
	inFolder(t, func(f folder) {
		for _, hole := range []int{2, 100, 300_000} {
			name := fmt.Sprint("log", hole)
			f.add(name, strings.Repeat("\x00", hole)+`{"k":"a"}`+"\n"+`{"k":"a"}`+"\n")
			for _, name := range []string{name, name + ".gz"} {
				if r := mustRun(f.T, f.job(name, engine.Timing{})).Report; summaryOf(r) != "a=2" || r.Notes != nil {
					t.Errorf("%s: got %q, %q", name, summaryOf(r), r.Notes)
				}
				f.compress(name)
			}
		}
	})
}

func TestStateThroughALink(t *testing.T) {
	inFolder(t, func(f folder) {
		f.ok(os.Mkdir(f.path("containers"), 0o700))
		f.ok(os.Mkdir(f.path("pods"), 0o700))
		const link, log = "containers/web.log", "pods/0.log"
		add := func(name, key string) { f.add(name, `{"k":"`+key+`"}`+"\n") }
		add(log, "a")
		f.ok(os.Symlink("../"+log, f.path(link)))
		f.resume(link, "a=1", 0)

		add(log, "b")
		f.ok(os.Rename(f.path(log), f.path(log+".20260302-080000")))
		add(log, "c")
		f.resume(link, "a=1 b=1 c=1", 0)

		add(log, "d")
		f.ok(os.Rename(f.path(log), f.path(log+".20260302-090000")))
		add(log+".20260302-100000", "e")
		f.compress(log + ".20260302-090000")
		f.compress(log + ".20260302-080000")
		add(log, "f")
		f.resume(link, "a=1 b=1 c=1 d=1 e=1 f=1", 0)
		f.resume(link, "a=1 b=1 c=1 d=1 e=1 f=1", 0)

		add(log, "g")
		add("h.log", "h")
		f.ok(os.Remove(f.path(link)))
		f.ok(os.Symlink("../h.log", f.path(link)))
		f.resume(link, "a=1 b=1 c=1 d=1 e=1 f=1 g=1 h=1", 0)
	})
}
