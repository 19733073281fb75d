package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

func tsvRows(output []byte) (rows [][]string) {
	for line := range strings.Lines(string(output)) {
		rows = append(rows, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return rows[min(1, len(rows)):]
}

// sameCell allows for the ways in which the tools spell numbers and times.
func sameCell(a, b string) bool {
	x, xErr := strconv.ParseFloat(a, 64)
	y, yErr := strconv.ParseFloat(b, 64)
	if xErr == nil && yErr == nil {
		return math.Abs(x-y) <= 1e-12*math.Abs(y)
	}
	spelled := func(cell string) string {
		if len(cell) >= 19 && cell[4] == '-' && cell[13] == ':' {
			return cell[:10] + cell[11:19]
		}
		return cell
	}
	return spelled(a) == spelled(b)
}

func sameRows(a, b [][]string) bool {
	return slices.EqualFunc(a, b, func(x, y []string) bool { return slices.EqualFunc(x, y, sameCell) })
}

// checkExact wants the same rows from all.
func checkExact(weir []byte, clickhouse, truth [][]string) error {
	if len(truth) == 0 || !sameRows(tsvRows(weir), truth) || clickhouse != nil && !sameRows(clickhouse, truth) {
		return fmt.Errorf("weir printed %.500s, DuckDB %.500s and ClickHouse %.500s", weir, fmt.Sprint(truth), fmt.Sprint(clickhouse))
	}
	return nil
}

// checkIntervals is for rows of a key and estimates. The true values must be within the bounds that follow those.
func checkIntervals(weir []byte, _, truth [][]string) error {
	within := func(ours, exact []string) bool {
		for i, cell := range exact[1:] {
			value, _ := strconv.ParseFloat(cell, 64)
			lower, lowerErr := strconv.ParseFloat(ours[len(exact)+2*i], 64)
			upper, upperErr := strconv.ParseFloat(ours[len(exact)+2*i+1], 64)
			if errors.Join(lowerErr, upperErr) != nil || value < lower || value > upper {
				return false
			}
		}
		return ours[0] == exact[0]
	}
	if len(truth) == 0 || !slices.EqualFunc(tsvRows(weir), truth, within) {
		return fmt.Errorf("weir printed %s, and the truth is %v", weir, truth)
	}
	return nil
}

// checkCounts is for a report of keys. The truth has the parts of a key, joined by a bar, and its count. Every
// count must be within its bounds, and the first least keys of the truth, or all if that is 0, must be listed.
func checkCounts(least int) func([]byte, [][]string, [][]string) error {
	return func(weir []byte, _, truth [][]string) error {
		var report struct {
			Rows []struct {
				Key          []string
				Lower, Upper float64
			}
		}
		if err := json.Unmarshal(weir, &report); err != nil {
			return err
		}
		exact, listed := map[string]float64{}, map[string]bool{}
		for _, row := range truth {
			exact[row[0]], _ = strconv.ParseFloat(row[1], 64)
		}
		for _, row := range report.Rows {
			key := strings.Join(row.Key, "|")
			listed[key] = true
			if count, known := exact[key]; known && (count < row.Lower || count > row.Upper) || !known && (least > 0 || row.Lower == row.Upper) {
				return fmt.Errorf("weir says %+v, and the truth is %v", row, count)
			}
		}
		for i, row := range truth {
			if !listed[row[0]] && (i < least || least == 0) {
				return fmt.Errorf("weir leaves out %v", row)
			}
		}
		return nil
	}
}
