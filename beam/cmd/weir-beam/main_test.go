package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/cli"
)

// The test's own binary stands in for both commands.
func TestMain(m *testing.M) {
	switch os.Getenv("WEIR_TEST_COMMAND") {
	case "weir":
		os.Exit(cli.Main(os.Args[1:]))
	case "weir-beam":
		main()
	}
	os.Exit(m.Run())
}

type folder struct {
	t   *testing.T
	dir string
	env []string
}

func newFolder(t *testing.T) *folder {
	t.Parallel()
	f := &folder{t: t, dir: t.TempDir()}
	if err := os.CopyFS(f.dir, os.DirFS("../../../examples")); err != nil {
		t.Fatal(err)
	}
	return f
}

func (f *folder) write(name, text string) {
	if err := os.WriteFile(filepath.Join(f.dir, name), []byte(text), 0o600); err != nil {
		f.t.Fatal(err)
	}
}

func (f *folder) run(line string) (stdout, stderr string, code int) {
	words := strings.Fields(line)
	self, _ := os.Executable()
	cmd := exec.Command(self, words[1:]...)
	var out, said bytes.Buffer
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = f.dir, slices.Concat(os.Environ(), f.env, []string{"WEIR_TEST_COMMAND=" + words[0]}), &out, &said
	_ = cmd.Run()
	return out.String(), said.String(), cmd.ProcessState.ExitCode()
}

func (f *folder) same(ours, theirs string) {
	f.t.Helper()
	got, said, code := f.run(ours)
	want, wanted, wantedCode := f.run(theirs)
	if got != want || said != wanted || code != 0 || wantedCode != 0 || got == "" {
		f.t.Errorf("%s gave %d:\n%.1500s%.1500s\n%s gave %d:\n%.1500s%s", ours, code, got, said, theirs, wantedCode, want, wanted)
	}
}

func TestReportsAreThoseOfWeir(t *testing.T) {
	f, r := newFolder(t), rand.New(rand.NewPCG(1, 2))
	var notes, events, baskets strings.Builder
	var packed bytes.Buffer
	notes.WriteString("\ufeffid;kind;note\r\n")
	for i := range 3000 {
		fmt.Fprintf(&notes, "%d;%c;\"said \"\"hi\"\"\n%d;z;%s\"\r\n", i, 'a'+r.IntN(3), r.IntN(5), strings.Repeat("x\n", r.IntN(4))+"end")
		fmt.Fprintf(&events, `{"n":%d%s}`+"\n", r.IntN(9), map[bool]string{true: `,"late":1`}[i > 2990])
		fmt.Fprintf(&baskets, "%d %d %d\n", r.IntN(4), 4+r.IntN(4), r.IntN(20))
	}
	z := gzip.NewWriter(&packed)
	_, _ = z.Write([]byte(events.String()))
	z.Close()
	for name, text := range map[string]string{"notes.csv": notes.String(), "1.jsonl": events.String(), "2.jsonl": packed.String(), "3.jsonl": "", "baskets.txt": baskets.String()} {
		f.write(name, text)
	}
	for _, args := range []string{
		"top -k path access.log",
		"top -k status,method --weight bytes -s 0.5% --where status>=300 -o json access.log",
		"top -k Product --weight Price -o csv orders.csv",
		"top -k kind,note -n 0 notes.csv",
		"top -k late 3.jsonl 1.jsonl 2.jsonl",
		"top -o json 3.jsonl",
		"top -k filename,kind notes.csv orders.csv",
		"top -k n,filename **/*.jsonl",
		"sets --closed --max-size 2 --min-count 150 baskets.txt",
		"rules --basket Order --item Product --sort lift -n 5 orders.csv",
		"cube -k method,status,path -s 5% access.log",
		"profile -k method,status,path access.log",
	} {
		f.same("weir-beam "+args+" --split-size 7KB", "weir "+args)
	}
	f.same("weir-beam top -k n *.jsonl", "weir top -k n 1.jsonl 2.jsonl")
	for _, args := range []string{"top -k path access.log", "rules -s 3% --confidence 20% baskets.txt"} {
		f.run("weir-beam " + args + " --split-size 5KB --save saved.weir")
		f.same("weir merge saved.weir", "weir "+args)
	}
}

func TestBoundsHoldAcrossParts(t *testing.T) {
	f, r := newFolder(t), rand.New(rand.NewPCG(3, 4))
	counts, total := map[string]int64{}, int64(0)
	for file, size := range []int{400_000, 0, 150_000, 300, 250_000} {
		var text strings.Builder
		for range size {
			key := fmt.Sprint("rare", r.IntN(1<<30))
			if x := r.Float64(); x < 0.03 {
				key = fmt.Sprint("favourite", file)
			} else if x < 0.05 {
				key = "shared"
			} else if x < 0.3 {
				key = fmt.Sprint("middling", int(1/(1-r.Float64()))) + fmt.Sprint(r.IntN(50))
			}
			text.WriteString(key + "\n")
			counts[key]++
			total++
		}
		f.write(fmt.Sprint("keys", file), text.String())
	}
	for _, command := range []string{"top", "sets --memory 4MB"} {
		out, said, _ := f.run("weir-beam " + command + " -s 0.1% -o json --split-size 1MB keys*")
		var report struct {
			N        int64
			MaxError int64 `json:"max_error"`
			Complete bool
			Rows     []struct {
				Key, Items   []string
				Lower, Upper int64
			}
		}
		if json.Unmarshal([]byte(out), &report) != nil || report.N != total || report.MaxError == 0 || report.MaxError > total/10_000 || !report.Complete {
			t.Fatalf("%s: got %.300s %s", command, out, said)
		}
		listed := map[string]bool{}
		for _, row := range report.Rows {
			key := slices.Concat(row.Key, row.Items)[0]
			if listed[key] = true; counts[key] < row.Lower || counts[key] > row.Upper || counts[key] < total*9/10_000 {
				t.Errorf("%s: %v has %d", command, row, counts[key])
			}
		}
		for key, count := range counts {
			if count*1000 >= total && !listed[key] {
				t.Errorf("%s: %s is missing", command, key)
			}
		}
	}
}

func TestErrors(t *testing.T) {
	f := newFolder(t)
	f.write("events.jsonl", strings.Repeat(`{"a":1}`+"\n", 1000))
	f.write("bad.csv", "a,b\n"+strings.Repeat("1,2\n", 1000)+"1,\"open\n")
	f.write("long.csv", "a,b\n"+strings.Repeat("1,2\n", 100)+"1,\""+strings.Repeat("3,4\n", 1000)+"\"\n")
	for line, want := range map[string]string{
		"top -k pth access.log":                         `2 weir: access.log has no field "pth"; did you mean "path"?`,
		"top -k b --split-size 1KB events.jsonl":        `events.jsonl has no field "b"`,
		"top -k a --split-size 1KB bad.csv":             "1 weir: bad.csv from byte",
		"top -k a --split-size 1KB long.csv":            "--split-size 0",
		"top --exact access.log":                        "2 weir: a cluster reads its input once",
		"sets --window 1m access.log":                   "2 weir: a cluster reads parts of files in any order",
		"top":                                           "2 weir: name some files or globs",
		"top none*":                                     "1 weir: no file matches none*",
		"top ftp://host/file":                           "1 weir: ftp://host/file: a path is local",
		"top --split-size 5 access.log":                 "2 weir: --split-size 5: give at least 1KB",
		"top --runner flink --endpoint here access.log": "2 weir: give --scratch",
		"sql": `2 weir: there is no command "sql"`,
	} {
		if out, said, code := f.run("weir-beam " + line); out != "" || !strings.Contains(fmt.Sprint(code, " ", said), want) {
			t.Errorf("%s: got %d %s%s, want %s", line, code, out, said, want)
		}
	}
}
