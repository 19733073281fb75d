package cli

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/envelope"
)

var freeze = flag.Bool("freeze", false, "write the golden files of the present format that are not there")

// frozenInput must never change: the golden files were written from its first 400 rows.
func frozenInput(rows int) []byte {
	text := []byte("time,visit,page,size\n")
	for i := range rows {
		text = fmt.Appendf(text, "%d,%d,%c,%d.%d\n", 1_700_000_000+3*i, i/3, 'a'+i*i%11+i/300*(i%2), i%7, i%4)
	}
	return text
}

// frozenJobs has every kind of summary that a command saves. Those with time flags or with a state to keep are resumed too.
var frozenJobs = []struct {
	name, args string
	resumes    bool
}{
	{"top", "top -k page,size", true},
	{"weighted", "top -k page --weight size --precision 1", true},
	{"window", "top -k page --window 10m", true},
	{"last", "top -k page --last 150", true},
	{"last-weighted", "top -k page --weight size --last 150", true},
	{"decayed", "top -k page --half-life 5m", true},
	{"trend", "trend -k page --window 5m --baseline 15m", true},
	{"sets", "sets --basket visit --item page -s 10%", true},
	{"rules", "rules --basket visit --item page -s 10% --confidence 60%", false},
	{"sets-window", "sets --basket visit --item page -s 10% --window 10m", true},
	{"cube", "cube -k page,size -s 5%", true},
	{"profile", "profile", false},
	{"profile-window", "profile --window 10m", true},
	{"sample", "sample -n 3 --by page", true},
	{"sample-weighted", "sample -n 5 --weight size", true},
}

func answerIn(t *testing.T, dir, args string) []byte {
	t.Helper()
	cmd := exec.Command("weir", strings.Fields(args)...)
	var stderr strings.Builder
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil || strings.Contains(stderr.String(), "weir: ") && !strings.Contains(args, "--save") {
		t.Fatalf("%s: %v\n%s", args, err, &stderr)
	}
	return out
}

// hasFields reports whether a report has all that want has, since later releases may add more.
func hasFields(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		got, _ := got.(map[string]any)
		for name, field := range want {
			if !hasFields(got[name], field) {
				return false
			}
		}
		return true
	case []any:
		got, _ := got.([]any)
		for i := range min(len(got), len(want)) {
			if !hasFields(got[i], want[i]) {
				return false
			}
		}
		return len(got) == len(want)
	case float64: // processors round differently
		got, ok := got.(float64)
		return ok && max(got-want, want-got) <= 1e-9*max(want, -want)
	}
	return reflect.DeepEqual(got, want)
}

func sameAnswer(t *testing.T, what string, got, want []byte) {
	t.Helper()
	var a, b any
	if !bytes.Equal(got, want) && (json.Unmarshal(got, &a) != nil || json.Unmarshal(want, &b) != nil || !hasFields(a, b)) {
		t.Errorf("%s gives\n%swant\n%s", what, got, want)
	}
}

func copyFile(t *testing.T, from, to string) []byte {
	t.Helper()
	data, err := os.ReadFile(from)
	if err != nil {
		t.Fatal(err)
	}
	writeFile(t, to, data)
	return data
}

func writeFile(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
}

// What a release saved gives the same answer in every later one, and its state goes on from where it was.
func TestGoldenFiles(t *testing.T) {
	for version := 1; version <= envelope.Version; version++ {
		for _, job := range frozenJobs {
			frozen, dir := fmt.Sprintf("testdata/v%d/%s", version, job.name), t.TempDir()
			answer, output := frozen+".json", " -o json"
			if strings.HasPrefix(job.name, "sample") { // a sample is printed as its records were written
				answer, output = frozen+".csv", ""
			}
			in := func(name string) string { return filepath.Join(dir, name) }
			if _, err := os.Stat(answer); err != nil && *freeze && version == envelope.Version {
				writeFile(t, in("log.csv"), frozenInput(400))
				writeFile(t, answer, answerIn(t, dir, job.args+output+" log.csv --save saved"))
				if copyFile(t, in("saved"), frozen+".weir"); job.resumes {
					cmd := exec.Command("weir", strings.Fields(job.args+" log.csv --state state")...)
					if cmd.Dir = dir; cmd.Run() == nil {
						copyFile(t, in("state"), frozen+".state")
					}
				}
			}
			copyFile(t, frozen+".weir", in("saved"))
			sameAnswer(t, frozen+".weir", answerIn(t, dir, "merge saved"+output), copyFile(t, answer, in("want")))
			if job.resumes {
				copyFile(t, frozen+".state", in("state"))
				writeFile(t, in("log.csv"), frozenInput(500))
				sameAnswer(t, frozen+".state", answerIn(t, dir, job.args+output+" log.csv --state state"), answerIn(t, dir, job.args+output+" log.csv --state fresh"))
			}
		}
	}
}
