package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

func benchWindow(l *lab) error {
	const megabytes = 96
	goals := map[int]float64{1: 2, 3: 2.5, 4: 2.5}
	path, err := l.file(access)
	if err != nil {
		return err
	}
	works := [][]string{{"top"}, {"top", "--window", "30m"}, {"top", "--window", "30m", "--every", "5m"}, {"top", "--last", "1000000"},
		{"top", "--half-life", "10m"}, {"trend", "--window", "5m", "--baseline", "30m"}}
	var contestants []contestant
	for _, work := range works {
		contestants = append(contestants, l.weir(slices.Concat(work, byPath, []string{path})...))
	}
	r, err := l.race(contestants...)
	if err != nil {
		return err
	}
	tableHead("on access", "time", "times the plain run", "memory")
	for i, work := range works {
		slower, memory := fmt.Sprintf("%.2fx", r[i].seconds/r[0].seconds), r[i].memory()
		if goals[i] > 0 {
			slower = multiple(r[i], r[0], goals[i])
		}
		if i == 1 {
			memory += fmt.Sprintf(" (goal %d%s)", megabytes, missed(r[i].megabytes <= megabytes))
		}
		tableRow("`"+strings.Join(work, " ")+"`", r[i].time(), slower, memory)
	}
	return nil
}

// benchMemory also feeds ten times each workload through a pipe, to spare the disk.
func benchMemory(l *lab) error {
	const goal = 32
	tableHead("work", "file", "through cat", "peak memory", "at ten times the records", "goal")
	for _, c := range topCases {
		path, err := l.file(c.workload)
		if err != nil {
			return err
		}
		r, err := l.race(l.weir(c.args(path)...), shell(`cat "$1" | `+l.path("weir")+" "+strings.Join(c.args(), " "), path))
		if err != nil {
			return err
		}
		c.records *= 10
		large, err := pipe(l.generator(c.workload), exec.Command(l.path("weir"), c.args()...))
		if err != nil {
			return err
		}
		tableRow(c.kind, r[0].time(), r[1].time(), r[0].memory(), large.memory(),
			fmt.Sprintf("%d MB%s", goal, missed(max(r[0].megabytes, large.megabytes) <= goal)))
	}
	return nil
}

// pipe measures to, which reads what from writes.
func pipe(from, to *exec.Cmd) (r result, err error) {
	if to.Stdin, err = from.StdoutPipe(); err != nil {
		return r, err
	}
	if err := from.Start(); err != nil {
		return r, err
	}
	if r, err = measure(to); err != nil {
		_ = from.Process.Kill()
		return r, err
	}
	return r, from.Wait()
}

// benchThreads also runs two processes of one thread side by side, which share nothing,
// to show how much two cores of this machine have to give.
func benchThreads(l *lab) error {
	tableHead("work", "one thread", "two", "faster by", "two processes side by side gain")
	for _, c := range topCases {
		path, err := l.file(c.workload)
		if err != nil {
			return err
		}
		alone := l.path("weir") + " " + strings.Join(c.args(`"$1"`, "--threads", "1"), " ")
		r, err := l.race(l.weir(c.args(path, "--threads", "1")...), l.weir(c.args(path, "--threads", "2")...), shell(alone+" & "+alone+" && wait $!", path))
		if err != nil {
			return err
		}
		tableRow(c.kind, r[0].time(), r[1].time(), ratio(r[1], r[0], 1.8), fmt.Sprintf("%.1fx", 2*r[0].seconds/r[2].seconds))
	}
	return nil
}

func benchGzip(l *lab) error {
	tableHead("gzip of", "weir", "memory", "`zcat \\| wc -l`", "against it")
	for _, c := range topCases {
		path, err := l.file(c.workload)
		if err != nil {
			return err
		}
		if _, err := l.input(input{workload: c.workload, name: gzipFile.name, script: gzipFile.script}); err != nil {
			return err
		}
		r, err := l.race(l.weir(c.args(path+".gz")...), shell(`zcat < "$1" | wc -l`, path+".gz"), l.weir(c.args(path)...))
		if err != nil {
			return err
		} else if !sameTotal(r[0], r[2]) {
			return fmt.Errorf("weir printed %s, and for the plain file %s", r[0].output, r[2].output)
		}
		tableRow(c.kind, r[0].time(), r[0].memory(), r[1].time(), ratio(r[0], r[1], 1))
	}
	return nil
}

func sameTotal(a, b result) bool {
	var x, y struct{ N int64 }
	return json.Unmarshal(a.output, &x) == nil && json.Unmarshal(b.output, &y) == nil && x == y
}

// benchStart takes the median, since a user meets the usual run and not the best.
func benchStart(l *lab) error {
	const runs, goal = 101, 15
	path := l.path("ten.txt")
	if err := os.WriteFile(path, []byte(strings.Repeat("a\nb\n", 5)), 0o644); err != nil {
		return err
	}
	tableHead("on ten lines", "median of "+strconv.Itoa(runs), "memory")
	for _, args := range [][]string{{"top", path}, {"sets", path}, {"sql", "SELECT count(*) FROM '" + path + "'"}} {
		var all []result
		for range runs {
			r, err := l.weir(args...)()
			if all = append(all, r); err != nil {
				return err
			}
		}
		slices.SortFunc(all, func(a, b result) int { return cmp.Compare(a.seconds, b.seconds) })
		r := all[runs/2]
		tableRow("`"+args[0]+"`", fmt.Sprintf("%.1f ms (goal %d%s)", 1000*r.seconds, goal, missed(1000*r.seconds < goal)), r.memory())
	}
	return nil
}
