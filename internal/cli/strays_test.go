package cli

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/streamtest"
)

// writeEvents writes the events to some files, and returns their paths. Padding makes the first file long enough for several workers.
func writeEvents(t *testing.T, events []streamtest.Event, files, padding int) (paths []string) {
	texts, dir := make([][]byte, files), t.TempDir()
	for i := range texts {
		texts[i] = []byte("time,k,pad\n")
	}
	for _, e := range events {
		key := string(rune('a' + e.At.UnixMilli()%3))
		if e.Stray {
			key = "stray"
		}
		texts[0] = fmt.Appendf(texts[0], "%s,%s,%*s\n", e.At.Format(time.RFC3339Nano), key, padding, "x")
		for i := 1; i < files && !e.Stray; i++ { // the other files have the same ordinary events
			texts[i] = fmt.Appendf(texts[i], "%s,other,x\n", e.At.Format(time.RFC3339Nano))
		}
	}
	for i, text := range texts {
		paths = append(paths, filepath.Join(dir, fmt.Sprint(i, ".csv")))
		writeFile(t, paths[i], text)
	}
	return paths
}

// ordinaryRows runs a command on some files. It returns its rows that are not about strays, each
// with the start of its window, and the late and early records of its last report.
func ordinaryRows(t *testing.T, args []string, paths []string) (rows []string, late, early int) {
	t.Helper()
	args = slices.Clone(args)
	if last := len(args) - 1; args[0] == "sql" {
		args[last] = strings.Replace(args[last], "FILES", "'"+filepath.Join(filepath.Dir(paths[0]), "*.csv")+"'", 1)
	} else {
		args = append(args, paths...)
	}
	cmd := exec.Command("weir", append(args, "-o", "json")...)
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v", args, err)
	}
	for line := range strings.Lines(string(out)) {
		var r struct {
			Window      struct{ Start any }
			Late, Early int
			Rows        []json.RawMessage
		}
		if err := json.Unmarshal([]byte(line), &r); err != nil {
			t.Fatal(err)
		}
		late, early = r.Late, r.Early
		for _, row := range r.Rows {
			if !strings.Contains(string(row), "stray") {
				rows = append(rows, fmt.Sprintf("%v %s", r.Window.Start, row))
			}
		}
	}
	return rows, late, early
}

func TestStraysLeaveOtherCountsAsTheyWere(t *testing.T) {
	commands := [][]string{
		strings.Fields("top -k k --window 1m --threads 1"),
		strings.Fields("top -k k --window 1m --threads 3"),
		strings.Fields("top -k k --window 1m --every 30s"),
		strings.Fields("cube -k k --window 1m --min-count 1"),
		{"sql", "SELECT k, count(*) FROM FILES [RANGE 1 MINUTE] GROUP BY k"},
		{"sql", "--slack", "20s", "SELECT k, count(*) FROM FILES [RANGE 1 MINUTE] GROUP BY k"},
		{"sql", "SELECT RSTREAM k, count(*) FROM FILES [RANGE 1 MINUTE SLIDE 20 SECONDS] GROUP BY k"},
		{"sql", "SELECT ISTREAM time_bucket(1 MINUTE, time), k, count(*) FROM FILES GROUP BY ALL"},
		{"sql", "SELECT k, count FROM top(FILES [RANGE 1 MINUTE], k)"},
	}
	for seed := range uint64(24) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			events := streamtest.WithStrays(streamtest.Rand(seed), time.Unix(1.7e9, 0).UTC(), time.Minute, 2500)
			ordinary := slices.DeleteFunc(slices.Clone(events), func(e streamtest.Event) bool { return e.Stray })
			files, padding := 1+int(seed%3/2), int(seed%3%2)*1000
			with, without := writeEvents(t, events, files, padding), writeEvents(t, ordinary, files, padding)
			beyond := 0 // the strays that no window or pane comes near
			for _, e := range events {
				if e.At.Sub(ordinary[len(ordinary)-1].At) > time.Second {
					beyond++
				}
			}
			for _, args := range commands {
				got, late, early := ordinaryRows(t, args, with)
				want, _, _ := ordinaryRows(t, args, without)
				if !slices.Equal(got, want) || len(want) == 0 {
					t.Errorf("%q: %d rows that end with %q; without strays, %d that end with %q", args, len(got), got[max(0, len(got)-3):], len(want), want[max(0, len(want)-3):])
				}
				if bucketed := strings.Contains(args[len(args)-1], "time_bucket"); late != 0 || early < beyond && !bucketed {
					t.Errorf("%q: %d late and %d early, of at least %d", args, late, early, beyond)
				}
			}
		})
	}
}
