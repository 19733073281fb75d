package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A phrase is a piece of SQL for DuckDB, and for ClickHouse if it needs another.
type phrase struct{ duckdb, clickhouse string }

func same(text string) phrase { return phrase{duckdb: text} }

func (p phrase) click() string { return cmp.Or(p.clickhouse, p.duckdb) }

// topOf asks for the ten most frequent keys among the records that pass a condition.
func topOf(name string, in input, key, where phrase, flags ...string) question {
	return question{name: name, input: in, weir: slices.Concat([]string{"top", "-o", "json"}, flags, []string{"{file}"}),
		duckdb:     fmt.Sprintf("SELECT unnest(approx_top_k(%s, 10)) FROM {table} WHERE %s", key.duckdb, where.duckdb),
		clickhouse: fmt.Sprintf("SELECT arrayJoin(topK(10)(%s)) FROM {table} WHERE %s", key.click(), where.click()),
		truth:      fmt.Sprintf("SELECT %s, count(*) FROM {table} WHERE %s GROUP BY 1 ORDER BY 2 DESC LIMIT 100", key.duckdb, where.duckdb),
		check:      checkCounts(5)}
}

var always = same("true")

func topPaths(name string, in input, flags ...string) question {
	return topOf(name, in, same("path"), always, append([]string{"-k", "path"}, flags...)...)
}

// topOfKey is topOf for a key that Weir spells as an expression.
func topOfKey(expression string, in input, key phrase) question {
	return topOf("`top -k \""+expression+"\"`, "+in.kind, in, key, always, "-k", expression)
}

func grep(pattern string) question {
	forClickHouse := strings.ReplaceAll(pattern, `\`, `\\`)
	return topOf("`top -k path --grep '"+strings.ReplaceAll(pattern, "|", `\|`)+"'`, access", logLines,
		phrase{"split_part(line, ' ', 7)", "splitByChar(' ', line, 7)[7]"},
		phrase{"regexp_matches(line, '" + pattern + "')", "match(line, '" + forClickHouse + "')"},
		"-k", "path", "--grep", pattern).withLimit(`rg -c '` + pattern + `' "$1" || [ $? = 1 ]`)
}

// exact asks Weir and DuckDB the same query. Each pair of words after it turns that into ClickHouse's.
func exact(name string, in input, query string, words ...string) question {
	return question{name: name, input: in, weir: []string{"sql", "-o", "tsv", query},
		duckdb: query, clickhouse: strings.NewReplacer(words...).Replace(query), check: checkExact}
}

// printed has each tool write the rows of a query to a file, as CSV.
func printed(name string, in input, query string) question {
	return question{name: name, input: in, weir: []string{"sql", "-o", "csv", query},
		duckdb: "COPY (" + query + ") TO '{out}' (FORMAT csv)", clickhouse: query + " INTO OUTFILE '{out}' TRUNCATE FORMAT CSVWithNames"}
}

// benchGoals has the commands with a goal of their own, apart from plain top.
func benchGoals(l *lab) error {
	const pattern = `^(?P<client>\S+) \S+ \S+ \[[^\]]+\] "\S+ (?P<path>\S+)`
	const byStatus = "SELECT status, count(*), sum(bytes), max(time) FROM {table} GROUP BY 1 ORDER BY 1"
	const keys = "concat_ws('|', client, path, status)"
	const cube = "SELECT " + keys + ", count(*) FROM {table} GROUP BY CUBE (client, path, status) HAVING "
	tuple := topOf("`top -k client,path,status`, csv", csvFile, phrase{keys, "(client, path, status)"}, always, "-k", "client,path,status")
	least := fmt.Sprint("count(*) >= ", l.records(csv)/100)
	return l.ask([]question{
		grep(`(?i)chrome/[0-9]+`).withGoal(2),
		grep(`(Safari|Firefox)/[0-9.]+`).withGoal(3),
		topOf("`top -k path --pattern` with two groups, access", logLines,
			phrase{"regexp_extract(line, '" + pattern + "', 2)", "extractGroups(line, '" + strings.ReplaceAll(pattern, `\`, `\\`) + "')[2]"},
			always, "-k", "path", "--pattern", pattern).withGoal(2),
		exact("`agent ILIKE '%chrome%'`, json", jsonFile, "SELECT count(*) FROM {table} WHERE agent ILIKE '%chrome%'").withGoal(2),
		topPaths("`top -k path`, Parquet", parquetFile).withGoal(2),
		exact("count, sum and max by status, Parquet", parquetFile, byStatus).withGoal(0.5),
		exact("the same on ten times the rows", largeParquet, byStatus),
		topPaths("`top -k path`, csv in gzip", gzipFile).withGoal(1.5).withLimit(`igzip -t "$1"`),
		exact("distinct count and median by status, csv", csvFile, "SELECT status, count(DISTINCT client), median(bytes) FROM {table} GROUP BY 1 ORDER BY 1",
			"median(bytes)", "quantileExactInclusive(0.5)(bytes)").withGoal(1.5),
		exact("exact top 10 of paths, csv", csvFile, "SELECT path, count(*) FROM {table} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10").withGoal(1.5),
		{name: "approximate distinct count and p99 by status, csv", input: csvFile, goal: 3, check: checkIntervals,
			weir:       []string{"sql", "-o", "tsv", "SELECT APPROXIMATE status, count(DISTINCT client), quantile(bytes, 0.99) FROM {table} GROUP BY 1 ORDER BY 1"},
			duckdb:     "SELECT status, approx_count_distinct(client), approx_quantile(bytes, 0.99) FROM {table} GROUP BY 1 ORDER BY 1",
			clickhouse: "SELECT status, uniq(client), quantile(0.99)(bytes) FROM {table} GROUP BY 1 ORDER BY 1",
			truth:      "SELECT status, count(DISTINCT client), quantile_disc(bytes, 0.99) FROM {table} GROUP BY 1 ORDER BY 1"},
		exact("count and sum by minute, csv", csvFile, "SELECT date_trunc('minute', time), count(*), sum(bytes) FROM {table} GROUP BY 1 ORDER BY 1").withGoal(3),
		tuple.withGoal(3),
		{name: "`cube` of the same", input: csvFile, goal: 3, check: checkCounts(0), weir: []string{"cube", "-o", "json", "-k", "client,path,status", "{file}"},
			duckdb:     cube + least + " AND grouping(client, path, status) < 7",
			clickhouse: "SELECT client, path, status, count(*) FROM {table} GROUP BY CUBE (client, path, status) HAVING " + least},
	})
}

// benchOrdinary has the other flags, formats and functions that people reach for. None may be slower than the faster peer.
func benchOrdinary(l *lab) error {
	const filtered = "SELECT status, count(*), sum(bytes) FROM {table} WHERE bytes > 1000 AND path LIKE '/api/%' GROUP BY 1 ORDER BY 1"
	return l.ask([]question{
		topPaths("`top -k path`, csv with every cell quoted", quotedCSV),
		topPaths("`top -k path`, csv of 100 columns", wideCSV),
		topPaths("`top -k path`, csv in UTF-16", utf16CSV),
		topPaths("`top -k path`, csv as 10,000 files", smallFiles),
		topPaths("`top -k path`, csv in bgzip", bgzip).needing("bgzip"),
		topPaths("`top -k path`, csv in zstd", zstdFile),
		topPaths("`top -k path`, csv as logfmt", logfmtFile),
		topPaths("`top -k path`, json with its keys shuffled", shuffledJSON),
		topPaths("`top -k path`, json as one array", jsonArray),
		topOf("`top -k 7`, access", logFile, same("path"), always, "-k", "7"),
		topOf("`top -k agent`, json", jsonFile, same("agent"), always, "-k", "agent"),
		topOf("`top -k path --where 'status >= 500'`, csv", csvFile, same("path"), same("status >= 500"), "-k", "path", "--where", "status >= 500"),
		{name: "`top -k path --weight bytes`, csv", input: csvFile, check: checkCounts(5), weir: []string{"top", "-o", "json", "-k", "path", "--weight", "bytes", "{file}"},
			duckdb:     "SELECT path, sum(bytes) FROM {table} GROUP BY 1 ORDER BY 2 DESC LIMIT 100",
			clickhouse: "SELECT arrayJoin(topKWeighted(10)(path, bytes)) FROM {table}"},
		topPaths("`top -k path --algorithm count-min`, csv", csvFile, "--algorithm", "count-min"),
		topOfKey("ip_prefix(client, 24)", csvFile, phrase{`regexp_replace(client, '\d+$', '0/24')`, "IPv4CIDRToRange(toIPv4(client), 24).1"}),
		topOfKey("split_part(path, '/', 2)", csvFile, phrase{"split_part(path, '/', 2)", "splitByChar('/', path, 2)[2]"}),
		topOfKey("upper(path)", csvFile, same("upper(path)")),
		topOfKey("regexp_extract(path, '^/([a-z]+)/', 1)", csvFile, phrase{"regexp_extract(path, '^/([a-z]+)/', 1)", "extract(path, '^/([a-z]+)/')"}),
		topOf("`json_extract(line, '$.path')`, json as lines", jsonText, phrase{"json_extract_string(line, '$.path')", "JSONExtractString(line, 'path')"}, always,
			"--format", "lines", "-k", "json_extract(line, '$.path')"),
		grep(`" [45]0\d `),
		grep(`(?i)bot|crawl|spider|slurp|curl|wget|python|scrapy|headless`),
		exact("filter and four groups, csv", csvFile, filtered),
		exact("filter and four groups, access", logFile, filtered),
		exact("`count(*)`, Parquet", largeParquet, "SELECT count(*) FROM {table}"),
		exact("exact top 10 of client and path, csv", csvFile, "SELECT client, path, count(*) FROM {table} GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2 LIMIT 10"),
		exact("ten largest responses, csv", csvFile, "SELECT client, path, bytes FROM {table} ORDER BY 3 DESC, 1, 2 LIMIT 10"),
		exact("join with its own counts by path, csv", csvFile, "SELECT a.status, sum(b.n) FROM {table} AS a JOIN "+
			"(SELECT path, count(*) AS n FROM {table} GROUP BY 1) AS b ON a.path = b.path GROUP BY 1 ORDER BY 1"),
		exact("`IN` a subquery, csv", csvFile, "SELECT count(*) FROM {table} WHERE client IN (SELECT client FROM {table} WHERE status = 500)"),
		printed("print every row, csv", csvFile, "SELECT client, path, status, bytes FROM {table}"),
		printed("sort and print every row, csv", csvFile, "SELECT bytes, path FROM {table} ORDER BY 1, 2"),
	})
}

func benchCapture(l *lab) error {
	if !installed("tshark") {
		return nil
	}
	path, err := l.file(packets)
	if err != nil {
		return err
	}
	r, err := l.race(l.weir("top", "-o", "json", "-k", "src", path),
		shell(`tshark -n -r "$1" --disable-protocol tcp -T fields -e ip.src | mawk '{ n[$0]++ } END { for (k in n) print n[k], k }' | sort -rn | head -100`, path))
	if err != nil {
		return err
	}
	var truth [][]string
	for line := range strings.Lines(string(r[1].output)) {
		count, source, _ := strings.Cut(strings.TrimSpace(line), " ")
		truth = append(truth, []string{source, count})
	}
	if err := checkCounts(5)(r[0].output, nil, truth); err != nil {
		return err
	}
	tableHead("work", "weir", "memory", "tshark and mawk", "memory", "against them")
	tableRow("`top -k src`, packets", r[0].time(), r[0].memory(), r[1].time(), r[1].memory(), ratio(r[0], r[1], 1))
	return nil
}
