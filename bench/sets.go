package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

var documents = workload{"documents", "txt", 100_000}

// fim gives pyfim's algorithms, with apriori last.
func (l *lab) fim(path string, count, size int) []contestant {
	var all []contestant
	for _, algorithm := range []string{"fpgrowth", "eclat", "apriori"} {
		query, _ := json.Marshal([]any{algorithm, path, count, size})
		all = append(all, l.peer("fim", string(query)))
	}
	return all
}

// sets runs weir sets, and keeps only the number of its rows and of those that are certain.
func (l *lab) sets(args ...string) contestant {
	return func() (result, error) {
		cmd, counter := exec.Command(l.path("weir"), append([]string{"sets", "-o", "csv"}, args...)...), new(rowCounter)
		cmd.Stdout = counter
		r, err := measure(cmd)
		r.rows = [][]string{{strconv.Itoa(counter.lines - 1), strconv.Itoa(counter.certain)}}
		return r, err
	}
}

type rowCounter struct {
	lines, certain int
	rest           []byte
}

func (c *rowCounter) Write(p []byte) (int, error) {
	c.rest = append(c.rest, p...)
	whole := c.rest[:bytes.LastIndexByte(c.rest, '\n')+1]
	c.lines, c.certain = c.lines+bytes.Count(whole, []byte("\n")), c.certain+bytes.Count(whole, []byte(",true\n"))
	c.rest = c.rest[:copy(c.rest, c.rest[len(whole):])]
	return len(p), nil
}

// sameSets checks that the true number of sets is from the number that Weir
// proved to the number that it listed. pyfim leaves out a set that is in every
// basket, so it may have one fewer.
func sameSets(weir, fim result) (string, error) {
	listed, _ := strconv.Atoi(weir.rows[0][0])
	certain, _ := strconv.Atoi(weir.rows[0][len(weir.rows[0])-1])
	if exact, _ := strconv.Atoi(fim.rows[0][0]); exact+1 < certain || exact > listed {
		return "", fmt.Errorf("weir proves %d sets and lists %d, but pyfim finds %d", certain, listed, exact)
	}
	if certain < listed {
		return fmt.Sprintf("%d + %d unproved", certain, listed-certain), nil
	}
	return strconv.Itoa(listed), nil
}

func (l *lab) count(w workload, support float64) int {
	return int(math.Ceil(support*float64(l.records(w)) - 1e-9))
}

func benchSets(l *lab) error {
	tableHead("work", "sets", "weir", "memory", "fpgrowth", "eclat", "apriori", "against the fastest")
	// row races weir against pyfim, or against its apriori alone if the goal is 0.
	row := func(work string, weir contestant, path string, count, size int, goal, megabytes float64) (result, error) {
		r, err := l.race(append([]contestant{weir}, l.fim(path, count, size)...)...)
		if err != nil {
			return result{}, err
		}
		sets, err := sameSets(r[0], r[1])
		verdict, memory := ratio(r[0], fastestOf(r[1:]), goal), r[0].memory()
		if goal == 0 {
			verdict = ratio(r[0], r[3], 1) + " against apriori"
		}
		if megabytes > 0 {
			memory += fmt.Sprintf(" (goal %g%s)", megabytes, missed(r[0].megabytes <= megabytes))
		}
		tableRow(work, sets, r[0].time(), memory, r[1].time(), r[2].time(), r[3].time(), verdict)
		return r[0], err
	}
	path, err := l.file(baskets)
	if err != nil {
		return err
	}
	once, err := row("baskets at 0.1%", l.sets("-s", "0.1%", path), path, l.count(baskets, 0.001), 0, 5, 128)
	if err != nil {
		return err
	}
	if _, err := row("the same in 8MB", l.sets("-s", "0.1%", "--memory", "8MB", path), path, l.count(baskets, 0.001), 0, 0, 40); err != nil {
		return err
	}
	if path, err = l.file(documents); err != nil {
		return err
	}
	if _, err := row("word pairs at 0.5%", l.sets("-s", "0.5%", "--format", "words", "--max-size", "2", path), path, l.count(documents, 0.005), 2, 1, 0); err != nil {
		return err
	}
	for _, c := range []struct {
		file    string
		count   int
		library bool
	}{{"retail.dat", 89, false}, {"retail.dat", 9, false}, {"chess.dat", 1918, true}, {"mushroom.dat", 813, true}} {
		path, count := filepath.Join(l.data, "baskets", c.file), strconv.Itoa(c.count)
		work, weir := c.file+" at "+count, l.sets("--min-count", count, path)
		if c.library {
			work, weir = work+", library", func() (result, error) { return selfTimed(exec.Command(l.path("mine"), path, count)) }
		}
		if _, err := os.Stat(path); err != nil {
			tableRow(work, "not run: give -data")
		} else if _, err := row(work, weir, path, c.count, 0, 1, 0); err != nil {
			return err
		}
	}
	return l.tenfold(once)
}

func (l *lab) tenfold(once result) error {
	path, err := l.file(workload{baskets.kind, baskets.extension, 10 * baskets.records})
	if err != nil {
		return err
	}
	r, err := l.race(l.sets("-s", "0.1%", path))
	if err == nil {
		times := r[0].seconds / once.seconds
		fmt.Printf("\nTen times the baskets: %s, %.1f times as long (goal 12%s), in %s.\n", r[0].time(), times, missed(times <= 12), r[0].memory())
	}
	return err
}

// benchCurves redoes the paper's comparison with Apriori, and its curves.
func benchCurves(l *lab) error {
	path, err := l.file(baskets)
	if err != nil {
		return err
	}
	both := func(r result) string { return r.time() + ", " + r.memory() }
	percent := func(support float64) string { return strconv.FormatFloat(100*support, 'g', 2, 64) + "%" }
	budgets := []string{"4MB", "8MB", "16MB", "44MB", "128MB"}
	tableHead(append([]string{"support", "pyfim apriori"}, budgets...)...)
	for _, support := range []float64{0.001, 0.002, 0.004, 0.006, 0.008, 0.01} {
		contestants := l.fim(path, l.count(baskets, support), 0)[2:]
		for _, budget := range budgets {
			contestants = append(contestants, l.sets("-s", percent(support), "--memory", budget, path))
		}
		r, err := l.race(contestants...)
		if err != nil {
			return err
		}
		cells := []string{percent(support), r[0].time()}
		for _, weir := range r[1:] {
			if _, err := sameSets(weir, r[0]); err != nil {
				return err
			}
			cells = append(cells, both(weir))
		}
		tableRow(cells...)
	}

	fmt.Println()
	tableHead("baskets", "0.1%", "0.2%", "0.4%")
	for _, records := range []int{100_000, 300_000, 1_000_000, 3_000_000, 10_000_000} {
		w := workload{baskets.kind, baskets.extension, records}
		if path, err = l.file(w); err != nil {
			return err
		}
		r, err := l.race(l.sets("-s", "0.1%", path), l.sets("-s", "0.2%", path), l.sets("-s", "0.4%", path))
		if err != nil {
			return err
		}
		tableRow(strconv.Itoa(l.records(w)), both(r[0]), both(r[1]), both(r[2]))
	}
	return nil
}
