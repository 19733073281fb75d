//go:build unix

package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/summary"
)

// The input of a trial has a record a second for twenty minutes, from the start of an hour. The
// second half has a page of its own, so a window that took in too much would show it.
const trialRecords = 1200

func trialInput(from, to int) (text string) {
	for i := from; i < to; i++ {
		at := time.Date(2026, 1, 5, 9, 0, i, 0, time.UTC).Format(time.RFC3339)
		page, size := 'a'+i*i%11, 1+i*i%7
		if i >= trialRecords/2 && i%2 == 0 {
			page, size = 'z', 9
		}
		text += fmt.Sprintf("%s,%c,%d\n", at, page, size)
	}
	return text
}

// A trial runs one kind in every way that it can be run.
type trial struct {
	*testing.T
	kind      *summary.Kind
	dir       string
	flags     string // of its command
	arguments string // of its table function
	merges    bool
}

// newTrial chooses arguments from the kind's parameters. The limit is high enough for a sample to draw every record.
func newTrial(t *testing.T, k *summary.Kind) *trial {
	tr := &trial{T: t, kind: k, dir: t.TempDir(), flags: k.Name}
	args := summary.Args{}
	for _, p := range k.Params {
		switch {
		case p.Numeric:
			args.Set(p, "size")
			tr.flags, tr.arguments = fmt.Sprintf("%s --%s size", tr.flags, string(p.Name)), fmt.Sprintf("%s, %s => size", tr.arguments, string(p.Name))
		case p.Name == option.Key:
			args[p.Name] = []string{"page", "size"}
			tr.flags, tr.arguments = tr.flags+" -k page,size", ", page, size"+tr.arguments
		case p.Name == option.Limit:
			tr.flags, tr.arguments = tr.flags+" -n 2000", tr.arguments+", limit => 2000"
		}
	}
	spec, err := k.Bind(args, summary.Setting{})
	if err != nil {
		t.Fatal(err)
	}
	tr.merges = spec.Describe().NoMerge == nil
	for name, span := range map[string][2]int{"all": {0, trialRecords}, "first": {0, 600}, "second": {600, trialRecords}} {
		tr.write(name+".csv", "time,page,size\n"+trialInput(span[0], span[1]))
	}
	return tr
}

func (tr *trial) write(name, text string) { writeFile(tr.T, filepath.Join(tr.dir, name), []byte(text)) }

func (tr *trial) try(args ...string) (stdout, stderr string, err error) {
	var out, errs strings.Builder
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = tr.dir, &out, &errs
	err = cmd.Run()
	return out.String(), errs.String(), err
}

func (tr *trial) run(args ...string) string {
	tr.Helper()
	stdout, stderr, err := tr.try(args...)
	if err != nil {
		tr.Fatalf("%q: %v\n%s", args, err, stderr)
	}
	return stdout
}

func (tr *trial) refused(args ...string) {
	tr.Helper()
	if _, stderr, err := tr.try(args...); err == nil || !strings.Contains(stderr, "cannot be merged: ") {
		tr.Errorf("%q is not refused for a reason: %v\n%s", args, err, stderr)
	}
}

// command returns a command line that prints rows. The word KIND stands for the kind's command with its flags.
func (tr *trial) command(line string) []string {
	if tr.kind.Takes != summary.Records {
		line += " -o csv"
	}
	return strings.Fields(strings.Replace(line, "KIND", tr.flags, 1))
}

// answer returns the rows that a command prints, without the two columns for the span of a window.
func (tr *trial) answer(line string) string {
	tr.Helper()
	rows := tr.run(tr.command(line)...)
	if strings.Contains(rows, ",window_start,window_end\n") {
		return regexp.MustCompile(`,[^,]*,[^,]*\n`).ReplaceAllString(rows, "\n")
	}
	return rows
}

// same compares two answers, with their fractions rounded, since those depend on the order of sums.
func (tr *trial) same(way string, got, want any) {
	tr.Helper()
	rounded := func(answer any) string {
		return regexp.MustCompile(`\d+\.\d+`).ReplaceAllStringFunc(fmt.Sprint(answer), func(text string) string {
			x, _ := strconv.ParseFloat(text, 64)
			return strconv.FormatFloat(x, 'g', 9, 64)
		})
	}
	if rounded(got) != rounded(want) {
		tr.Errorf("%s gives\n%.700s\nwant\n%.700s", way, rounded(got), rounded(want))
	}
}

func (tr *trial) query(source string) string {
	return fmt.Sprintf("SELECT * FROM %s(%s%s)", tr.kind.Name, source, tr.arguments)
}

// rowsIn returns the rows of the last report of SQL, in an order of their own.
func (tr *trial) rowsIn(reports string) (rows []string) {
	lines := strings.Split(strings.TrimSpace(reports), "\n")
	var last struct{ Rows []json.RawMessage }
	if err := json.Unmarshal([]byte(lines[len(lines)-1]), &last); err != nil {
		tr.Fatal(err, reports)
	}
	for _, row := range last.Rows {
		rows = append(rows, string(row))
	}
	return slices.Sorted(slices.Values(rows))
}

func (tr *trial) sql(query string) []string {
	tr.Helper()
	return tr.rowsIn(tr.run("weir-toys", "sql", "-o", "json", query))
}

func TestEveryKindInEveryWay(t *testing.T) {
	for _, k := range slices.Concat(kinds.All, toyKinds) {
		if k.Name == "" {
			t.Run(k.Envelope.String(), func(t *testing.T) { checkLibraryKind(t, k) })
			continue
		}
		t.Run(k.Name, func(t *testing.T) {
			t.Parallel()
			tr := newTrial(t, k)
			if k.Window > 0 {
				tr.flags += " --window 10m"
			}
			want := tr.answer("weir-toys KIND all.csv --threads 1 --save all.weir")
			if strings.Count(want, "\n") < 2 {
				t.Fatalf("the answer has no rows: %q", want)
			}
			tr.same("several threads", tr.answer("weir-toys KIND first.csv second.csv --threads 3"), want)
			tr.same("a saved summary", tr.merged("all.weir"), want)
			tr.checkState(want)
			tr.checkMerges(want)
			tr.checkWindows()
			tr.checkService(want)
		})
	}
}

func (tr *trial) merged(files string) string {
	tr.Helper()
	if tr.kind.Param(option.Limit) != nil && tr.kind.Takes != summary.Records {
		files += " -n 2000"
	}
	return tr.answer("weir-toys merge " + files)
}

func (tr *trial) checkState(want string) {
	for _, records := range []int{0, 500, trialRecords} {
		tr.write("growing.csv", "time,page,size\n"+trialInput(0, records))
		if got := tr.answer("weir-toys KIND growing.csv --state state"); records == trialRecords {
			tr.same("a resumed state", got, want)
		}
	}
}

func (tr *trial) checkMerges(want string) {
	tr.answer("weir-toys KIND first.csv --save first.weir")
	tr.answer("weir-toys KIND second.csv --save second.weir")
	const onCluster = "weir-cluster KIND all.csv --split-size 5KB"
	if !tr.merges {
		tr.refused("weir-toys", "merge", "first.weir", "second.weir")
		tr.refused(tr.command(onCluster)...)
		return
	}
	tr.same("a merge", tr.merged("first.weir second.weir"), want)
	if tr.kind.Window == 0 {
		tr.same("a cluster", tr.answer(onCluster), want)
	}
}

func (tr *trial) checkWindows() {
	if tr.kind.Window > 0 { // every other check has had a window
		return
	}
	want, wantRows := tr.answer("weir-toys KIND second.csv"), tr.sql(tr.query("'second.csv'"))
	tr.same("a tumbling window of SQL", tr.sql(tr.query("'all.csv' [RANGE 10 MINUTES SLIDE 10 MINUTES]")), wantRows)
	if !tr.merges {
		tr.refused(tr.command("weir-toys KIND all.csv --window 10m")...)
		tr.refused("weir-toys", "sql", tr.query("'all.csv' [RANGE 10 MINUTES]"))
		tr.same("a tumbling window", tr.rowsIn(tr.run(strings.Fields("weir-toys "+tr.flags+" all.csv --window 10m --every 10m -o json")...)), wantRows)
		return
	}
	tr.same("a window of time", tr.answer("weir-toys KIND all.csv --window 10m --save window.weir"), want)
	tr.same("a saved window", tr.merged("window.weir"), want)
	tr.same("a window of records", tr.answer("weir-toys KIND all.csv --last 600"), want)
	tr.same("a window of SQL", tr.sql(tr.query("'all.csv' [RANGE 599 SECONDS]")), wantRows)
	tr.same("a window of rows", tr.sql(tr.query("'all.csv' [ROWS 600]")), wantRows)
}

// checkService also ties SQL to the command: the query has the rows of SQL over the file, and the summary of the command.
func (tr *trial) checkService(want string) {
	window, store := "", filepath.Join(tr.dir, "store")
	if tr.kind.Window > 0 {
		window = " [RANGE 10 MINUTES SLIDE 10 SECONDS]"
	}
	start := func() *daemon {
		return startDaemon(tr.T, exec.Command("weir-toys", "serve", "--listen", "127.0.0.1:0", "--data", store))
	}
	d := start()
	d.expect(tr.T, 201, "", "PUT /v1/streams/s", "")
	d.expect(tr.T, 201, "", "PUT /v1/queries/q", tr.query("s"+window))
	d.expect(tr.T, 200, "", "POST /v1/streams/s/records", "time,page,size\n"+trialInput(0, 700), "Content-Type: text/csv")
	d.expect(tr.T, 200, "", "GET /v1/queries/q/result", "")
	if err := d.end(syscall.SIGTERM); err != nil {
		tr.Fatal(err)
	}
	d = start()
	d.expect(tr.T, 200, "", "POST /v1/streams/s/records", "time,page,size\n"+trialInput(700, trialRecords), "Content-Type: text/csv")
	_, result := d.try("GET /v1/queries/q/result", "")
	tr.same("the service", tr.rowsIn(result), tr.sql(tr.query("'all.csv'"+window)))
	_, saved := d.try("GET /v1/queries/q/summary", "")
	tr.write("served.weir", saved)
	tr.same("the service's summary", tr.merged("served.weir"), want)
}

// checkLibraryKind runs a kind that has no command on the golden files of its package.
func checkLibraryKind(t *testing.T, k *summary.Kind) {
	tr := &trial{T: t, kind: k, dir: "../.."}
	paths, _ := filepath.Glob("../../*/testdata/v1/*.weir")
	paths = slices.DeleteFunc(paths, func(path string) bool {
		data, _ := os.ReadFile(path)
		e, _ := envelope.Parse(data)
		return e.Kind != k.Envelope
	})
	spec, err := k.Open(summary.Saved{}, nil, summary.Setting{})
	if err != nil || len(paths) == 0 {
		t.Fatalf("%d golden files: %v", len(paths), err)
	}
	for _, path := range paths {
		path, copied := strings.TrimPrefix(path, "../../"), filepath.Join(t.TempDir(), "copy")
		want := tr.answer("weir merge " + path + " --save " + copied)
		if tr.same("a copy", tr.answer("weir merge "+copied), want); strings.Count(want, "\n") < 2 {
			t.Errorf("%s has no rows: %q", path, want)
		}
		if spec.Describe().NoMerge != nil {
			tr.refused("weir", "merge", path, copied)
		}
	}
}
