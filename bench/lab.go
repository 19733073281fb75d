package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/weirstream/weir/bench/chart"
)

// A lab is the folder in which measurements are made.
type lab struct {
	dir    string
	data   string
	charts string
	only   string
	runs   int
	scale  float64
	python string
}

type workload struct {
	kind, extension string
	records         int
}

var (
	keys      = workload{"keys", "txt", 20_000_000}
	unique    = workload{"unique", "txt", 20_000_000}
	access    = workload{"access", "log", 5_000_000}
	csv       = workload{"csv", "csv", 5_000_000}
	jsonLines = workload{"json", "jsonl", 3_000_000}
	baskets   = workload{"baskets", "dat", 1_000_000}
	packets   = workload{"packets", "pcap", 1_000_000}
)

func (l *lab) path(name string) string { return filepath.Join(l.dir, name) }

func (l *lab) prepare() error {
	if err := os.MkdirAll(l.dir, 0o755); err != nil {
		return err
	}
	return show("go", "build", "-o", l.dir+string(filepath.Separator), "./cmd/weir", "./bench/workload", "./bench/add", "./bench/space", "./bench/accuracy", "./bench/mine", "./bench/documents", "./bench/packets", "./bench/sketches", "./bench/serve")
}

// show runs a command with its output visible.
func show(name string, args ...string) error {
	cmd := exec.Command(name, args...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	return cmd.Run()
}

// tool runs a benchmark that is a program of its own. This one must stay small,
// because Linux counts a parent's memory towards the peak of its child.
func (l *lab) tool(name string, args []string, inputs ...workload) error {
	for _, w := range inputs {
		path, err := l.file(w)
		if err != nil {
			return err
		}
		args = append(args, path)
	}
	return show(l.path(name), args...)
}

// charted runs a tool that describes a figure, and draws that.
func (l *lab) charted(name string, inputs ...workload) error {
	if err := l.tool(name, []string{l.path(name + ".json")}, inputs...); err != nil {
		return err
	}
	return l.draw(name)
}

func (l *lab) draw(name string) error {
	if err := errors.Join(l.installPeers(), os.MkdirAll(l.charts, 0o755)); err != nil {
		return err
	}
	return show(l.python, "bench/chart/draw.py", l.path(name+".json"), filepath.Join(l.charts, name+".svg"))
}

func (l *lab) chart(name string, panels ...*chart.Panel) error {
	if err := chart.Write(l.path(name+".json"), panels...); err != nil {
		return err
	}
	return l.draw(name)
}

func (l *lab) records(w workload) int { return int(float64(w.records) * l.scale) }

func (l *lab) generator(w workload) *exec.Cmd {
	if w.kind == "documents" || w == packets {
		return exec.Command(l.path(w.kind), strconv.Itoa(l.records(w)))
	}
	return exec.Command(l.path("workload"), "-kind", w.kind, "-n", strconv.Itoa(l.records(w)))
}

// file returns the path of a workload, which it writes if it is not there.
func (l *lab) file(w workload) (string, error) {
	path := l.path(fmt.Sprintf("%s-%d.%s", w.kind, l.records(w), w.extension))
	if _, err := os.Stat(path); err == nil {
		return path, warm(path)
	}
	log.Println("writing", path)
	f, err := os.Create(path + ".part")
	if err != nil {
		return "", err
	}
	cmd := l.generator(w)
	cmd.Stdout = f
	if err := errors.Join(cmd.Run(), f.Close()); err != nil {
		return "", err
	}
	return path, os.Rename(f.Name(), path)
}

// warm brings a file, or those of a folder, into the page cache.
func warm(path string) error {
	_, err := shell(`find "$1" -type f -exec cat {} + > /dev/null`, path)()
	return err
}

// A result is one run of a command.
type result struct {
	seconds   float64
	megabytes float64 // peak resident memory
	output    []byte
	rows      [][]string // of a Python peer
}

func measure(cmd *exec.Cmd) (result, error) {
	var stdout, stderr bytes.Buffer
	if cmd.Stderr = &stderr; cmd.Stdout == nil {
		cmd.Stdout = &stdout
	}
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return result{}, fmt.Errorf("%v: %w\n%s", cmd, err, stderr.Bytes())
	}
	return result{seconds: time.Since(start).Seconds(), megabytes: peakMegabytes(cmd.ProcessState), output: stdout.Bytes()}, nil
}

// A contestant makes one measured run.
type contestant func() (result, error)

func (l *lab) weir(args ...string) contestant {
	return func() (result, error) { return measure(exec.Command(l.path("weir"), args...)) }
}

// shell runs a script, in which $1 is path.
func shell(script, path string) contestant {
	return func() (result, error) {
		return measure(exec.Command("sh", "-c", "export LC_ALL=C; "+script, "sh", path))
	}
}

// peer runs a query through peers.py, and takes the time that it reports.
func (l *lab) peer(name, query string) contestant {
	return func() (result, error) {
		if err := l.installPeers(); err != nil {
			return result{}, err
		}
		return selfTimed(exec.Command(l.python, "bench/peers.py", name, query))
	}
}

// selfTimed runs a command that prints its own time and rows as JSON.
func selfTimed(cmd *exec.Cmd) (result, error) {
	r, err := measure(cmd)
	if err != nil {
		return r, err
	}
	var reported struct {
		Seconds float64
		Rows    [][]string
	}
	err = json.Unmarshal(r.output, &reported)
	return result{seconds: reported.Seconds, megabytes: r.megabytes, rows: reported.Rows}, err
}

func (l *lab) installPeers() error {
	if l.python != "" {
		return nil
	}
	l.python = l.path("venv/bin/python")
	if _, err := os.Stat(l.python); err != nil {
		if err := show("python3", "-m", "venv", l.path("venv")); err != nil {
			return err
		}
	}
	return show(l.python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", "bench/requirements.txt")
}

// race runs the contestants in turn, so that a noisy minute hurts them alike,
// and returns the best time and the worst memory of each. One that takes over
// five seconds runs only once.
func (l *lab) race(contestants ...contestant) ([]result, error) {
	best := make([]result, len(contestants))
	for run := range l.runs {
		for i, c := range contestants {
			if best[i].seconds > 5 {
				continue
			}
			r, err := c()
			if err != nil {
				return nil, err
			}
			peak := max(r.megabytes, best[i].megabytes)
			if run == 0 || r.seconds < best[i].seconds {
				best[i] = r
			}
			best[i].megabytes = peak
		}
	}
	return best, nil
}

func fastestOf(results []result) result {
	return slices.MinFunc(results, func(a, b result) int { return cmp.Compare(a.seconds, b.seconds) })
}

func tableHead(titles ...string) {
	tableRow(titles...)
	fmt.Println(strings.Repeat("|---", len(titles)) + "|")
}

func tableRow(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

// time is empty for a contestant that took no part.
func (r result) time() string {
	if r.seconds == 0 {
		return ""
	}
	return fmt.Sprintf("%.3f s", r.seconds)
}

func (r result) memory() string { return fmt.Sprintf("%.0f MB", r.megabytes) }

// ratio says how many times faster ours is, against a goal.
func ratio(ours, theirs result, goal float64) string {
	times := theirs.seconds / ours.seconds
	return fmt.Sprintf("%.1fx (goal %gx%s)", times, goal, missed(times >= goal))
}

// multiple says how many times as long ours takes, against a goal.
func multiple(ours, base result, goal float64) string {
	times := ours.seconds / base.seconds
	return fmt.Sprintf("%.2fx (goal %gx%s)", times, goal, missed(times <= goal))
}

func missed(met bool) string {
	if met {
		return ""
	}
	return ", MISSED"
}
