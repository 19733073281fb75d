package standing

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A rig is a hub that can be restarted.
type rig struct {
	*Hub
	t      testing.TB
	dir    string
	config Config
}

func newRig(t testing.TB, c Config) *rig {
	r := &rig{t: t, config: c}
	r.open(t.TempDir())
	t.Cleanup(func() { ok(t, r.Close()) })
	return r
}

func (r *rig) open(dir string) {
	r.t.Helper()
	h, err := Open(dir, r.config)
	ok(r.t, err)
	r.Hub, r.dir = h, dir
}

// restart starts from a checkpoint.
func (r *rig) restart() {
	r.t.Helper()
	ok(r.t, r.Close())
	r.open(r.dir)
}

// crash starts from a copy of the folder as it stands, and so from the log.
func (r *rig) crash() {
	r.t.Helper()
	copied := filepath.Join(r.t.TempDir(), "copy")
	r.admin.Lock()
	err := os.CopyFS(copied, os.DirFS(r.dir))
	r.admin.Unlock()
	ok(r.t, err)
	ok(r.t, r.Close())
	r.open(copied)
}

func (r *rig) declare(name, clauses string) {
	r.t.Helper()
	_, err := r.DefineStream(name, "CREATE STREAM "+name+" "+clauses)
	ok(r.t, err)
}

func (r *rig) ask(name, sql string) {
	r.t.Helper()
	_, err := r.DefineQuery(name, sql)
	ok(r.t, err)
}

func (r *rig) send(stream, format string, lines ...string) Receipt {
	r.t.Helper()
	receipt, err := r.Add(stream, Batch{Text: []byte(strings.Join(lines, "\n")), Format: format})
	ok(r.t, err)
	return receipt
}

type result struct {
	N, Skipped, Late float64
	Complete         bool
	Window           json.RawMessage
	Columns          []string
	Rows             json.RawMessage
}

func (r *rig) result(name string) (a result) {
	r.t.Helper()
	text, err := r.Result(name)
	ok(r.t, err)
	ok(r.t, json.Unmarshal(text, &a))
	return a
}

func (r *rig) expect(name, rows string) {
	r.t.Helper()
	if got := string(r.result(name).Rows); got != rows {
		r.t.Errorf("%s has %s, want %s", name, got, rows)
	}
}

func (r *rig) await(name, rows string) {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); string(r.result(name).Rows) != rows && time.Now().Before(deadline); {
		time.Sleep(10 * time.Millisecond)
	}
	r.expect(name, rows)
}

func (r *rig) describe(name string) Query {
	r.t.Helper()
	d, err := r.Query(name)
	ok(r.t, err)
	return d
}

func says(t testing.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

// awaitStream waits until the description of the first stream passes a test, and the queries have had what it counts.
func (r *rig) awaitStream(test func(Stream) bool) {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); !test(r.AllStreams()[0]); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("the stream is %+v", r.AllStreams()[0])
		}
	}
	r.admin.Lock()
	defer r.admin.Unlock()
}

func (a result) String() string {
	return fmt.Sprintf("%s %s, n %v, skipped %v, late %v, complete %v, window %s", a.Columns, a.Rows, a.N, a.Skipped, a.Late, a.Complete, a.Window)
}
