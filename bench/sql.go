package main

import (
	"encoding/json"
	"fmt"
	"slices"
)

func benchSQL(l *lab) error {
	if err := benchIceberg(l); err != nil {
		return err
	}
	fmt.Println()
	return benchSlide(l)
}

// benchSlide holds the last window of a sliding query to DuckDB's answer for the same span of time.
func benchSlide(l *lab) error {
	const most = 3
	const query = "SELECT %s client, count(*) FROM %s GROUP BY client ORDER BY 2 DESC LIMIT 10"
	path, err := l.file(csv)
	if err != nil {
		return err
	}
	table := "'" + path + "'"
	r, err := l.race(l.weir("sql", "-o", "tsv", fmt.Sprintf(query, "RSTREAM", table+" [RANGE 10 MINUTES SLIDE 1 MINUTE]")), l.weir("sql", fmt.Sprintf(query, "", table)))
	if err != nil {
		return err
	}
	last := fmt.Sprintf("%s WHERE time >= (SELECT date_trunc('minute', max(time)) - INTERVAL 9 MINUTES FROM %s)", table, table)
	truth, err := l.peer("duckdb", fmt.Sprintf(query, "", last))()
	if err != nil {
		return err
	}
	rows := tsvRows(r[0].output)
	rows = rows[max(0, len(rows)-10):]
	for i, row := range rows {
		rows[i] = row[:2] // without the window
	}
	if !sameRows(rows, truth.rows) {
		return fmt.Errorf("weir ends with %v, and DuckDB gives %v", rows, truth.rows)
	}
	tableHead("exact top 10 of clients, csv", "time", "memory", "without a window", "time, as a multiple")
	tableRow("`[RANGE 10 MINUTES SLIDE 1 MINUTE]`", r[0].time(), r[0].memory(), r[1].time(), multiple(r[0], r[1], most))
	return nil
}

func benchIceberg(l *lab) error {
	const most = 1.25
	tableHead("iceberg at 0.1%", "`SELECT APPROXIMATE`", "memory", "`top`", "memory", "time, as a multiple")
	for _, c := range []struct {
		workload
		column, key string
	}{{keys, "line", "0"}, {access, "path", "path"}, {csv, "path", "path"}, {jsonLines, "path", "path"}} {
		path, err := l.file(c.workload)
		if err != nil {
			return err
		}
		r, err := l.race(
			l.weir("sql", "-o", "json", fmt.Sprintf("SELECT APPROXIMATE %s, count(*) FROM '%s' GROUP BY 1 HAVING count(*) >= 0.1%%", c.column, path)),
			l.weir("top", "-o", "json", "-s", "0.1%", "-k", c.key, path))
		if err != nil {
			return err
		}
		type topRow struct {
			Key          []string
			Lower, Upper float64
		}
		var query struct{ Rows [][]any }
		var top struct{ Rows []topRow }
		if json.Unmarshal(r[0].output, &query) != nil || json.Unmarshal(r[1].output, &top) != nil || len(top.Rows) == 0 ||
			!slices.EqualFunc(query.Rows, top.Rows, func(a []any, b topRow) bool { return a[0] == b.Key[0] && a[2] == b.Lower && a[3] == b.Upper }) {
			return fmt.Errorf("sql printed %s, and top %s", r[0].output, r[1].output)
		}
		tableRow(c.kind, r[0].time(), r[0].memory(), r[1].time(), r[1].memory(), multiple(r[0], r[1], most))
	}
	return nil
}
