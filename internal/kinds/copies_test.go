package kinds

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/streamtest"
)

// A rotatedLog is a log whose writer appends, with one of the usual ways to rotate it.
type rotatedLog struct {
	folder
	renames bool
	naming  string // "logrotate" counts back from log.1, "rising" counts up, and "dated" has the day
	plain   int    // how many copies are left uncompressed
	copies  []string
	records int
	ticks   int64
}

// touch gives a file the next time of modification, since the real clock may not have moved.
func (l *rotatedLog) touch(name string) {
	l.ticks++
	l.ok(os.Chtimes(l.path(name), time.Time{}, time.Unix(l.ticks, 0)))
}

func (l *rotatedLog) write(n int) {
	for range n {
		l.records++
		l.add("log", fmt.Sprintf(`{"k":"a","i":%d}`+"\n", l.records))
		l.touch("log")
	}
}

func (l *rotatedLog) rotate() {
	name := fmt.Sprint("log.", len(l.copies)+1)
	switch l.naming {
	case "dated":
		name = time.Date(2026, 1, 25+len(l.copies), 0, 0, 0, 0, time.UTC).Format("log-2006-01-02")
	case "logrotate":
		name = "log.1"
		for i, old := range l.copies {
			l.copies[i] = fmt.Sprint("log.", len(l.copies)-i+1, strings.TrimLeft(old[len("log."):], "0123456789"))
			l.ok(os.Rename(l.path(old), l.path(l.copies[i])))
		}
	}
	if l.renames {
		l.ok(os.Rename(l.path("log"), l.path(name)))
		l.add("log", "")
	} else {
		l.copyTruncate("log", name)
		l.touch(name)
	}
	l.touch("log")
	l.copies = append(l.copies, name)
	if i := len(l.copies) - 1 - l.plain; i >= 0 {
		info, err := os.Stat(l.path(l.copies[i]))
		l.ok(err)
		l.compress(l.copies[i])
		l.copies[i] += ".gz"
		l.ok(os.Chtimes(l.path(l.copies[i]), time.Time{}, info.ModTime())) // as gzip does
	}
}

// looker returns a function that checks the count of records, by following or with a state, and returns any warnings.
func (l *rotatedLog) looker(follows bool) func(want int) []error {
	answer := func(n int) string { return strings.TrimPrefix(fmt.Sprint("a=", n), "a=0") }
	if follows {
		expect, _ := l.follow(l.job("log", engine.Timing{Follow: true}))
		return func(want int) []error { return expect(answer(want)).Notes }
	}
	return func(want int) []error {
		r := mustRun(l.T, l.job("log", engine.Timing{State: l.path("state")})).Report
		if got := summaryOf(r); got != answer(want) {
			l.Fatalf("got %q with %q, want %d", got, r.Notes, want)
		}
		return r.Notes
	}
}

// However often a log is rotated between reads, and even if it was empty when last read, each
// record since the first read is counted once, and none from the copies that were there before.
func TestEveryRotatedCopyIsRead(t *testing.T) {
	for seed := range 72 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			inFolder(t, func(f folder) {
				rng := streamtest.Rand(uint64(seed))
				l := &rotatedLog{folder: f, renames: seed%2 == 0, naming: []string{"logrotate", "rising", "dated"}[seed/4%3], plain: []int{100, 1, 0}[seed/12%3]}
				l.add("log", "")
				l.touch("log")
				for range rng.IntN(3) {
					l.write(2)
					l.rotate()
				}
				old := l.records
				l.write(10 * rng.IntN(2))
				look := l.looker(seed/2%2 == 0)
				for range 5 {
					if notes := look(l.records - old); notes != nil {
						f.Fatalf("warned %q", notes)
					}
					for range rng.IntN(4) {
						l.write(rng.IntN(4))
						l.rotate()
					}
					l.write(rng.IntN(3))
				}
			})
		})
	}
}

func TestDoubtsAboutRotationAreWarnedOf(t *testing.T) {
	for want, change := range map[string]func(f folder){
		"log.1 ends within a line": func(f folder) {
			f.add("log", `{"k"`)
			f.copyTruncate("log", "log.1")
			f.add("log", `:"a"}`+"\n")
		},
		"log.1 may have records that were rotated out": func(f folder) { f.add("log.1", string(f.read("log"))) },
	} {
		inFolder(t, func(f folder) {
			l := &rotatedLog{folder: f}
			l.write(3)
			look := l.looker(false)
			look(3)
			change(f)
			l.write(1)
			if notes := look(4); !strings.Contains(fmt.Sprint(notes), want) {
				t.Errorf("got %q, want %q", notes, want)
			}
		})
	}
}

func TestAHeaderIsKeptFromACopyThatWasNeverRead(t *testing.T) {
	inFolder(t, func(f folder) {
		write := f.writer("log")
		f.resume("log", "", 0)
		write("k,v\na,1\nb")
		f.copyTruncate("log", "log.1")
		write("b,2\nc,3\n")
		f.resume("log", "a=1 bb=1 c=1", 0)
	})
}
