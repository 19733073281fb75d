package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/bench/chart"
)

// A topCase is the same question, the ten most frequent keys, put to each tool.
type topCase struct {
	workload
	flags      []string
	duckdb     string // a relation with the column k; %s is the path
	clickhouse string
	awk, field string // mawk's flags, and its name for the key
	cut        string // what feeds sort
	goal       float64
}

const (
	duckLines  = `read_csv('%s', header=false, delim='\t', quote='', columns={'k': 'VARCHAR'}, auto_detect=false)`
	clickLines = `file('%s', LineAsString, 'k String')`
)

var byPath = []string{"-k", "path"}

var topCases = []topCase{
	{keys, nil, duckLines, clickLines, "", "$0", "cat", 5},
	{unique, nil, duckLines, clickLines, "", "$0", "cat", 5},
	{access, byPath,
		`(SELECT column06 AS k FROM read_csv('%s', header=false, delim=' ', quote='', all_varchar=true))`,
		`(SELECT splitByChar(' ', line, 7)[7] AS k FROM file('%s', LineAsString))`, "", "$7", "cut -d' ' -f7", 4},
	{csv, byPath, `(SELECT path AS k FROM read_csv('%s'))`, `(SELECT path AS k FROM file('%s', CSVWithNames))`, "-F,", "$3", "cut -d, -f3", 5},
	{jsonLines, byPath, `(SELECT path AS k FROM read_ndjson('%s', columns={'path': 'VARCHAR'}))`,
		`(SELECT path AS k FROM file('%s', JSONEachRow, 'path String'))`, `-F'"'`, "$12", `cut -d'"' -f12`, 4},
}

func (c topCase) args(inputs ...string) []string {
	return slices.Concat([]string{"top", "-o", "json"}, c.flags, inputs)
}

func benchTop(l *lab) error {
	tableHead("work", "weir", "DuckDB", "ClickHouse", "mawk", "sort, uniq", "wc -l", "against the fastest peer", "right of 10: weir, DuckDB, ClickHouse")
	bars := &chart.Panel{Title: "The ten most frequent keys", Y: "seconds"}
	for _, c := range topCases {
		path, err := l.file(c.workload)
		if err != nil {
			return err
		}
		r, err := l.race(
			l.weir(c.args(path)...),
			l.peer("duckdb", "SELECT unnest(approx_top_k(k, 10)) FROM "+fmt.Sprintf(c.duckdb, path)),
			l.peer("clickhouse", "SELECT arrayJoin(topK(10)(k)) FROM "+fmt.Sprintf(c.clickhouse, path)),
			shell(fmt.Sprintf(`mawk %s '{ n[%s]++ } END { for (k in n) if (n[k] > 1) print n[k], k }' "$1" | sort -rn | head`, c.awk, c.field), path),
			shell(c.cut+` < "$1" | sort -S 2G | uniq -c | sort -rn | head`, path),
			shell(`wc -l "$1"`, path),
		)
		if err != nil {
			return err
		}
		right, err := agree(r[0], r[3], r[4], r[1], r[2])
		if err != nil {
			return fmt.Errorf("%s: %w", c.kind, err)
		}
		fastest := fastestOf(r[1:5])
		reading := r[5].time()
		if times := r[0].seconds / r[5].seconds; c.workload == access {
			reading += fmt.Sprintf("; weir takes %.1fx (goal 2x%s)", times, missed(times <= 2))
		}
		tableRow(c.kind, r[0].time(), r[1].time(), r[2].time(), r[3].time(), r[4].time(), reading, ratio(r[0], fastest, c.goal), right)
		bars.Groups = append(bars.Groups, c.kind)
		for i, name := range []string{0: "Weir", 1: "DuckDB", 2: "ClickHouse", 5: "wc -l"} {
			if name != "" {
				bars.Add(name, 0, r[i].seconds)
			}
		}
	}
	return l.chart("top", bars)
}

// counts reads lines of a count and a key, without those whose count is 1.
func counts(r result) map[string]int64 {
	found := map[string]int64{}
	for line := range strings.Lines(string(r.output)) {
		count, key, _ := strings.Cut(strings.TrimSpace(line), " ")
		if n, _ := strconv.ParseInt(count, 10, 64); n > 1 {
			found[key] = n
		}
	}
	return found
}

// agree holds Weir to the counts of the exact tools, and says how many of the
// true top ten it and each approximate peer found.
func agree(weir, awk, sorted result, approximate ...result) (string, error) {
	var report struct {
		Rows []struct {
			Key          []string
			Lower, Upper int64
		}
	}
	if err := json.Unmarshal(weir.output, &report); err != nil || len(report.Rows) != 10 {
		return "", fmt.Errorf("weir printed %s", weir.output)
	}
	exact, byAwk := counts(sorted), counts(awk)
	for _, row := range report.Rows {
		key := row.Key[0]
		if count := max(exact[key], 1); count < row.Lower || count > row.Upper || byAwk[key] != exact[key] {
			return "", fmt.Errorf("weir says %+v, sort %d and mawk %d", row, count, byAwk[key])
		}
	}
	if len(exact) == 0 {
		return "all keys tie", nil
	}
	scores := []string{strconv.Itoa(len(report.Rows))}
	for _, peer := range approximate {
		wrong := slices.DeleteFunc(slices.Clone(peer.rows), func(row []string) bool { return exact[row[0]] > 0 })
		if len(wrong) == len(peer.rows) {
			return "", fmt.Errorf("a peer answered another question: %v", peer.rows)
		}
		scores = append(scores, strconv.Itoa(len(peer.rows)-len(wrong)))
	}
	return strings.Join(scores, ", "), nil
}
