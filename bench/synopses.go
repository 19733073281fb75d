package main

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
)

func benchProfile(l *lab) error {
	const times, megabytes = 2, 64
	path, err := l.file(csv)
	if err != nil {
		return err
	}
	r, err := l.race(l.weir("profile", "-o", "json", path),
		l.peer("duckdb", fmt.Sprintf("SELECT column_name, max, avg FROM (SUMMARIZE FROM read_csv('%s'))", path)),
		l.weir("sample", "-n", "1000", path), shell(`shuf -n 1000 "$1"`, path))
	if err != nil {
		return err
	}
	var report struct {
		Rows []struct {
			Column    string
			Max, Mean *float64
		}
	}
	if err := json.Unmarshal(r[0].output, &report); err != nil || len(report.Rows) != len(r[1].rows) {
		return fmt.Errorf("weir printed %s", r[0].output)
	}
	for i, row := range report.Rows {
		theirs := r[1].rows[i]
		mean, _ := strconv.ParseFloat(theirs[2], 64)
		if row.Column != theirs[0] || row.Max != nil && (strconv.FormatFloat(*row.Max, 'f', -1, 64) != theirs[1] || max(*row.Mean/mean, mean / *row.Mean) > 1+1e-9) {
			return fmt.Errorf("weir printed %s, and DuckDB %v", r[0].output, theirs)
		}
	}
	tableHead("on csv", "weir", "memory", "peer", "time", "memory", "against it")
	tableRow("`profile`", r[0].time(), fmt.Sprintf("%s (goal %d%s)", r[0].memory(), megabytes, missed(r[0].megabytes <= megabytes)),
		"DuckDB `SUMMARIZE`", r[1].time(), r[1].memory(), ratio(r[0], r[1], times))
	tableRow("`sample -n 1000`", r[2].time(), r[2].memory(), "`shuf -n 1000`", r[3].time(), r[3].memory(), fmt.Sprintf("%.1fx", r[3].seconds/r[2].seconds))
	fmt.Println()
	return benchWideProfile(l)
}

func benchWideProfile(l *lab) error {
	path, err := l.input(input{workload: csv, name: "900.csv",
		script: `mawk 'BEGIN { for (r = 0; r <= 20000; r++) for (i = 1; i <= 900; i++) printf "%s%s", (r ? int(rand() * 1e6) : "c" i), (i < 900 ? "," : "\n") }' > "{file}"`})
	if err != nil {
		return err
	}
	tableHead("`profile` of 900 columns of 20,000 random numbers", "time", "memory")
	for _, megabytes := range []float64{256, 128} {
		budget := fmt.Sprint(megabytes, "MB")
		r, err := l.race(l.weir("profile", "--memory", budget, path))
		if err != nil {
			return err
		}
		tableRow("`--memory "+budget+"`", r[0].time(), fmt.Sprintf("%s (goal %g%s)", r[0].memory(), megabytes, missed(r[0].megabytes <= megabytes)))
	}
	return nil
}

// benchSketches races two programs that do the same work, and time it themselves.
func benchSketches(l *lab) error {
	for _, artifact := range []string{"datasketches-java:6.2.0", "datasketches-memory:3.0.2"} {
		if err := show("mvn", "--quiet", "dependency:copy", "-Dartifact=org.apache.datasketches:"+artifact, "-DoutputDirectory="+l.path("jars")); err != nil {
			return err
		}
	}
	path, err := l.file(keys)
	if err != nil {
		return err
	}
	tableHead("update", "weir", "its error", "DataSketches", "its error", "against it")
	for _, work := range []string{"freq-numbers", "freq-strings", "hll-numbers", "hll-strings", "kll"} {
		goal := 1.0
		if strings.HasPrefix(work, "freq") {
			goal = 2
		}
		r, err := l.race(
			func() (result, error) { return selfTimed(exec.Command(l.path("sketches"), work, path)) },
			func() (result, error) {
				return selfTimed(exec.Command("java", "-Xmx2g", "-cp", l.path("jars/*"), "bench/sketches/Peer.java", work, path))
			})
		if err != nil {
			return err
		}
		each := func(r result) string { return fmt.Sprintf("%.1f ns", r.seconds*1e9) }
		tableRow(work, each(r[0]), r[0].rows[0][0], each(r[1]), r[1].rows[0][0], ratio(r[0], r[1], goal))
	}
	return nil
}
