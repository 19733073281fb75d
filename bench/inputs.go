package main

import (
	"log"
	"os"
	"strings"
)

// An input is a workload in some format, and the relations by which the peers read it.
// In those, and in the ways to convert it, {file} stands for the path and {from} for the workload's.
type input struct {
	workload
	name               string // the end of its path, if it is not the workload itself
	script, copy       string // a shell script or a statement of DuckDB that writes it
	glob               string // of the files in it, if it is a folder
	duckdb, clickhouse string // empty if the peer cannot read it
}

// The peers are given the columns, which spares them detecting those.
const (
	duckColumns  = `{'time': 'TIMESTAMP', 'client': 'VARCHAR', 'path': 'VARCHAR', 'status': 'INTEGER', 'bytes': 'BIGINT'}`
	clickColumns = `time DateTime, client String, path String, status UInt16, bytes UInt64`
	duckCSV      = `read_csv('{file}', header=true, auto_detect=false, columns=` + duckColumns + `)`
	clickCSV     = `file('{file}', CSVWithNames, '` + clickColumns + `')`
	duckJSON     = `read_json('{file}', columns={'path': 'VARCHAR', 'agent': 'VARCHAR'})`
	clickJSON    = `file('{file}', JSONEachRow, 'path String, agent String')`
	duckText     = `read_csv('{file}', header=false, delim='\t', quote='', columns={'line': 'VARCHAR'}, auto_detect=false)`
	clickText    = `file('{file}', LineAsString)`
	asText       = `read_csv('{from}', all_varchar=true)`
)

var (
	csvFile  = input{workload: csv, duckdb: duckCSV, clickhouse: clickCSV}
	jsonFile = input{workload: jsonLines, duckdb: duckJSON, clickhouse: clickJSON}
	logLines = input{workload: access, duckdb: duckText, clickhouse: clickText}
	logFile  = input{workload: access,
		duckdb:     `(SELECT column00 AS client, column06 AS path, column08::INTEGER AS status, column09::BIGINT AS bytes FROM read_csv('{file}', header=false, delim=' ', quote='', all_varchar=true))`,
		clickhouse: `(WITH splitByChar(' ', line, 10) AS f SELECT f[1] AS client, f[7] AS path, toUInt16(f[9]) AS status, toUInt64(f[10]) AS bytes FROM ` + clickText + `)`}

	parquetFile = input{workload: csv, name: "parquet", copy: `COPY (FROM '{from}') TO '{file}' (FORMAT parquet)`,
		duckdb: `'{file}'`, clickhouse: `file('{file}', Parquet)`}
	largeParquet = input{workload: csv, name: "x10.parquet", copy: `COPY (FROM read_csv([` + strings.Repeat(`'{from}', `, 10) + `])) TO '{file}' (FORMAT parquet)`,
		duckdb: parquetFile.duckdb, clickhouse: parquetFile.clickhouse}

	gzipFile = input{workload: csv, name: "gz", script: `gzip -c "{from}" > "{file}"`, duckdb: duckCSV, clickhouse: clickCSV}
	bgzip    = input{workload: csv, name: "b.gz", script: `bgzip -c "{from}" > "{file}"`, duckdb: duckCSV, clickhouse: clickCSV}
	zstdFile = input{workload: csv, name: "zst", copy: `COPY (FROM ` + asText + `) TO '{file}' (FORMAT csv, COMPRESSION zstd)`, duckdb: duckCSV, clickhouse: clickCSV}

	quotedCSV = input{workload: csv, name: "quoted.csv", copy: `COPY (FROM ` + asText + `) TO '{file}' (FORMAT csv, FORCE_QUOTE *)`, duckdb: duckCSV, clickhouse: clickCSV}
	wideCSV   = input{workload: csv, name: "wide.csv",
		script: `mawk -F, 'NR <= 500001 { for (i = 1; i < 100; i++) printf "%s,", (NR == 1 ? "c" i : ($5 + i) % 1000); print $3 }' "{from}" > "{file}"`,
		duckdb: `read_csv('{file}', all_varchar=true, sample_size=100)`, clickhouse: `file('{file}', CSVWithNames, 'path String')`}
	utf16CSV = input{workload: csv, name: "utf16.csv", script: `iconv -f UTF-8 -t UTF-16 "{from}" > "{file}"`,
		duckdb: `read_csv('{file}', header=true, auto_detect=false, encoding='utf-16', columns=` + duckColumns + `)`}
	smallFiles = input{workload: csv, name: "parts", glob: "/*.csv",
		script: `mkdir "{file}" && mawk -v to="{file}" 'NR == 1 { head = $0; next } NR % 500 == 2 { close(f); f = to "/" NR ".csv"; print head > f } { print > f }' "{from}"`,
		duckdb: duckCSV, clickhouse: clickCSV}
	logfmtFile = input{workload: csv, name: "logfmt.log", script: `mawk -F, 'NR > 1 { print "time=" $1, "client=" $2, "msg=\"request done\"", "path=" $3, "status=" $4, "bytes=" $5 }' "{from}" > "{file}"`,
		duckdb:     `(SELECT regexp_extract(line, ' path=(\S*)', 1) AS path FROM ` + duckText + `)`,
		clickhouse: `(SELECT extract(line, ' path=([^ ]*)') AS path FROM ` + clickText + `)`}
	shuffledJSON = input{workload: jsonLines, name: "shuffled.jsonl",
		script: `mawk '{ n = split(substr($0, 3, length - 3), m, ",\""); s = ""; for (; n; n--) { i = 1 + int(rand() * n); s = s ",\"" m[i]; m[i] = m[n] } print "{" substr(s, 2) "}" }' "{from}" > "{file}"`,
		duckdb: duckJSON, clickhouse: clickJSON}
	jsonArray = input{workload: jsonLines, name: "array.json", script: `mawk '{ printf "%s%s", (NR == 1 ? "[" : ",\n"), $0 } END { print "]" }' "{from}" > "{file}"`,
		duckdb: duckJSON, clickhouse: clickJSON}
	jsonText = input{workload: jsonLines, duckdb: duckText, clickhouse: clickText}
)

// input returns the path or the glob of an input, which it writes if it is not there.
func (l *lab) input(in input) (string, error) {
	from, err := l.file(in.workload)
	if err != nil || in.name == "" {
		return from, err
	}
	path := from + "." + in.name
	if _, err := os.Stat(path); err == nil {
		return path + in.glob, warm(path)
	}
	log.Println("writing", path)
	paths := strings.NewReplacer("{from}", from, "{file}", path+".part")
	write := shell(paths.Replace(in.script), "")
	if in.copy != "" {
		write = l.peer("duckdb", paths.Replace(in.copy))
	}
	if err := os.RemoveAll(path + ".part"); err != nil {
		return "", err
	} else if _, err := write(); err != nil {
		return "", err
	}
	return path + in.glob, os.Rename(path+".part", path)
}
