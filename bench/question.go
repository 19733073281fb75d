package main

import (
	"cmp"
	"fmt"
	"log"
	"os"
	"os/exec"
	"strings"
)

// A question is put to Weir, DuckDB and ClickHouse, each in its own words. In those,
// {file} stands for the path of the input, {table} for its relation and {out} for a file to write.
type question struct {
	name string
	input
	weir               []string
	duckdb, clickhouse string
	// truth is a query for DuckDB that gives the exact answer, if its timed one does not.
	truth string
	// check holds Weir's output, and the rows of ClickHouse if it ran, to the exact answer.
	check func(weir []byte, clickhouse, truth [][]string) error
	goal  float64 // how many times faster than the faster peer Weir is to be; 0 means 1
	// limit is a shell script that does a part of the work as fast as it can be done. $1 is the path.
	limit string
	needs string // a program without which the question is left out
}

func (q question) withGoal(goal float64) question {
	q.goal = goal
	return q
}

func (q question) withLimit(script string) question {
	q.limit = script
	return q
}

func (q question) needing(program string) question {
	q.needs = program
	return q
}

// installed reports whether the program that a script starts with is there, and says so if it is not.
func installed(script string) bool {
	program, _, _ := strings.Cut(script, " ")
	_, err := exec.LookPath(program)
	if err != nil {
		log.Println("left out, because it is not installed:", program)
	}
	return err == nil
}

// ask prints a table with a row for each question.
func (l *lab) ask(questions []question) error {
	tableHead("work", "weir", "memory", "DuckDB", "ClickHouse", "against the faster", "limit")
	for _, q := range questions {
		if !strings.Contains(q.name, l.only) || q.needs != "" && !installed(q.needs) {
			continue
		}
		if err := l.askOne(q); err != nil {
			return fmt.Errorf("%s: %w", q.name, err)
		}
	}
	return nil
}

func (l *lab) askOne(q question) error {
	path, err := l.input(q.input)
	if err != nil {
		return err
	}
	fill := func(text, table, who string) string {
		return strings.NewReplacer("{file}", path, "{out}", l.path(who+".out")).Replace(strings.ReplaceAll(text, "{table}", table))
	}
	var args []string
	for _, arg := range q.weir {
		args = append(args, fill(arg, "'{file}'", "weir"))
	}
	weir, prints := l.weir(args...), strings.Contains(q.duckdb, "{out}")
	if prints {
		weir = l.weirTo(l.path("weir.out"), args...)
	}
	clickhouse, limit := contestant(absent), contestant(absent)
	if q.input.clickhouse != "" {
		clickhouse = l.peer("clickhouse", fill(q.clickhouse, q.input.clickhouse, "clickhouse"))
	}
	if q.limit != "" && installed(q.limit) {
		limit = shell(q.limit, path)
	}
	r, err := l.race(weir, l.peer("duckdb", fill(q.duckdb, q.input.duckdb, "duckdb")), clickhouse, limit)
	if err != nil {
		return err
	}
	truth := r[1]
	if q.truth != "" {
		if truth, err = l.peer("duckdb", fill(q.truth, q.input.duckdb, "duckdb"))(); err != nil {
			return err
		}
	}
	if prints {
		_, err = shell(`cmp "$1/weir.out" "$1/duckdb.out" && rm "$1"/*.out`, l.dir)()
	} else {
		err = q.check(r[0].output, r[2].rows, truth.rows)
	}
	if err != nil {
		return err
	}
	fastest, limitCell := r[1], r[3].time()
	if r[2].seconds > 0 {
		fastest = fastestOf(r[1:3])
	}
	if program, _, _ := strings.Cut(q.limit, " "); limitCell != "" {
		limitCell = program + " " + limitCell
	}
	tableRow(q.name, r[0].time(), r[0].memory(), r[1].time(), r[2].time(), ratio(r[0], fastest, cmp.Or(q.goal, 1)), limitCell)
	return nil
}

// absent is the contestant that takes no part.
func absent() (result, error) { return result{}, nil }

// weirTo is weir for output that is too large to hold.
func (l *lab) weirTo(path string, args ...string) contestant {
	return func() (result, error) {
		f, err := os.Create(path)
		if err != nil {
			return result{}, err
		}
		defer f.Close()
		cmd := exec.Command(l.path("weir"), args...)
		cmd.Stdout = f
		return measure(cmd)
	}
}
