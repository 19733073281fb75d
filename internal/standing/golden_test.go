package standing

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/store"
	"github.com/weirstream/weir/internal/streamtest"
)

var freeze = flag.Bool("freeze", false, "write the store of the present format, if there is none")

var keyed = Batch{Text: []byte("time,k,n,visit\n2020-01-01T00:10:00Z,z,1,0\n"), Format: "csv", Key: "stored"}

// answers is the results of all the queries, before and after one more batch.
func (r *rig) answers() []byte {
	var text []byte
	for _, line := range []string{"", `{"time":"2020-01-01T00:10:20Z","k":"a","n":99,"visit":1}`} {
		r.send("a", "jsonl", line)
		for _, q := range r.AllQueries() {
			result, err := r.Result(q.Name)
			text = fmt.Appendf(text, "%s\n%s%v\n", q.SQL, result, err)
		}
	}
	return text
}

// Each store has a checkpoint, a log after it and a receipt. None is ever written again.
func TestEveryFormatOpens(t *testing.T) {
	if *freeze {
		freezeStore(t, fmt.Sprintf("testdata/store-%d", store.Version))
	}
	for version := 1; version <= store.Version; version++ {
		name, r := fmt.Sprintf("testdata/store-%d", version), &rig{t: t}
		packed, err := os.ReadFile(name + ".db.gz")
		want, wantErr := os.ReadFile(name + ".txt")
		ok(t, errors.Join(err, wantErr))
		z, err := gzip.NewReader(bytes.NewReader(packed))
		ok(t, err)
		data, err := io.ReadAll(z)
		dir := t.TempDir()
		ok(t, errors.Join(err, os.WriteFile(filepath.Join(dir, "weir.db"), data, 0o600), os.WriteFile(filepath.Join(dir, "FORMAT"), fmt.Appendf(nil, "weir store %d\n", version), 0o600)))
		r.open(dir)
		if receipt, err := r.Add("a", keyed); err != nil || !receipt.Duplicate {
			t.Errorf("format %d: got %v, %v", version, receipt, err)
		}
		if got := r.answers(); !bytes.Equal(got, want) {
			t.Errorf("format %d gives\n%s", version, got)
		}
		ok(t, r.Close())
	}
}

func freezeStore(t *testing.T, name string) {
	if _, err := os.Stat(name + ".txt"); err == nil {
		t.Fatal(name, "is frozen")
	}
	r, random, clock := newRig(t, Config{}), streamtest.Rand(1), time.Date(2020, 1, 1, 0, 9, 0, 0, time.UTC)
	for _, stream := range []string{"a", "b", "silent"} {
		r.declare(stream, "ORDERED BY time SLACK 5 SECONDS HEARTBEAT NONE")
	}
	for i, query := range append(parityQueries,
		"SELECT count(*) FROM (SELECT k FROM a UNION ALL SELECT k FROM silent)",
		"SELECT APPROXIMATE k, sum(-n) FROM a GROUP BY k ORDER BY 2 DESC LIMIT 1",
		"SELECT APPROXIMATE k, median(n), avg(n), stddev(n), count(DISTINCT n) FROM a [ROWS 50] GROUP BY k ORDER BY k",
		"SELECT APPROXIMATE count(*) FROM (SELECT k FROM a INTERSECT SELECT k FROM b)",
		"SELECT APPROXIMATE count(*) FROM a JOIN b USING (k)",
		"SELECT k, count(nullif(n, 7)), sum(n / 3), avg(n * 1e300) FROM a GROUP BY k ORDER BY k",
		"SELECT k, count(nullif(n, 7)), sum(n / 3) FROM a [RANGE 1 MINUTE SLIDE 10 SECONDS] GROUP BY k ORDER BY k",
		"SELECT APPROXIMATE k, count(nullif(n, 7)), max(n), count(DISTINCT n) FROM a [RANGE 1 MINUTE] GROUP BY k ORDER BY k",
		"SELECT k FROM a EXCEPT SELECT k FROM b WHERE n > 80",
		"SELECT k, median(n), count(DISTINCT n) FROM a GROUP BY ROLLUP (k) ORDER BY k",
	) {
		r.ask(fmt.Sprint("q", i), query)
	}
	for step := range 6 {
		if step == 4 {
			r.restart()
			r.ask("logged", "SELECT count(*) FROM b")
		}
		r.send([]string{"a", "b"}[step%2], "csv", spell("csv", invent(random, &clock, 25, 3))...)
	}
	_, err := r.Add("a", keyed)
	data, readErr := os.ReadFile(filepath.Join(r.dir, "weir.db"))
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, _ = z.Write(data)
	ok(t, errors.Join(err, readErr, z.Close(), os.WriteFile(name+".db.gz", packed.Bytes(), 0o644), os.WriteFile(name+".txt", r.answers(), 0o644)))
}
