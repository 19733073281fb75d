package standing

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/weirstream/weir/internal/record"
)

func TestBatchesAsPeopleSendThem(t *testing.T) {
	const access = `10.0.0.1 - - [05/Jan/2026:00:00:00 +0000] "GET /a HTTP/1.1" 200 5 "-" "curl"`
	for _, c := range []struct {
		clauses    string
		batch      Batch
		text, want string
	}{
		{"", Batch{Format: "jsonl"}, `{"path":"/a"}`, `1 0 [["/a"]]`},
		{"", Batch{Format: "jsonl"}, "[\n {\"path\": \"/a\"},\n {\"path\": \"/b\"}\n]", `2 0 [["/a"],["/b"]]`},
		{"", Batch{Format: "jsonl"}, "{\n \"path\": \"/a\"\n}", `1 0 [["/a"]]`},
		{"", Batch{Format: "jsonl"}, "{\"path\":\"/a\"}\n{\"path\":\n\nnonsense\n{}", `2 2 [["/a"],[null]]`},
		{"", Batch{Format: "jsonl"}, "", `0 0 []`},
		{"", Batch{Format: "jsonl"}, "[]", `0 0 []`},
		{"", Batch{Format: "csv"}, "\ufeffn;Path\r\n1;\"/a;\r\nb\"\r\n", `1 0 [["/a;\u000d\nb"]]`},
		{"", Batch{Format: "csv"}, "sep=|\npath|n\n/a|1\n", `1 0 [["/a"]]`},
		{"", Batch{Format: "csv"}, "\n\npath\n/a", `1 0 [["/a"]]`},
		{"", Batch{Format: "csv"}, "path\r/a\r/b\r", `2 0 [["/a"],["/b"]]`},
		{"", Batch{Format: "csv"}, "path,n\n", `0 0 []`},
		{"", Batch{Format: "csv"}, "2025,path\n2026,/a\n", `1 0 [["/a"]]`},
		{"", Batch{Format: "csv"}, "other,n\nx,1\n", `1 0 [[null]]`},
		{"", Batch{Format: "csv"}, "path\n/caf\xe9\n", `1 0 [["/café"]]`},
		{"", Batch{Format: "csv", Encoding: "windows-1251"}, "path\n/\xe4\xe0\n", `1 0 [["/да"]]`},
		{"", Batch{Format: "tsv"}, "\xff\xfep\x00a\x00t\x00h\x00\n\x00/\x00a\x00\n\x00", `1 0 [["/a"]]`},
		{"", Batch{Format: Logs}, access + "\n" + access + "\nnonsense", `2 1 [["/a"],["/a"]]`},
		{"", Batch{Format: Logs}, "level=info path=/a", `1 0 [["/a"]]`},
		{"", Batch{Format: Logs}, "path,n\n/a,1\n", `2 0 [[null],[null]]`},
		{"", Batch{}, "path,n\n/a,1\n", `1 0 [["/a"]]`},
		{"", Batch{}, "path,n", `1 0 [[null]]`},
		{"", Batch{}, access, `1 0 [["/a"]]`},
		{"(n INTEGER, path TEXT) WITH (header = false)", Batch{Format: "csv"}, "1,/a\nx,/b\n", `1 1 [["/a"]]`},
		{"(n INTEGER, path TEXT)", Batch{Format: "csv", NoHeader: true}, "1,/a\n", `1 0 [["/a"]]`},
		{"(n INTEGER, path TEXT)", Batch{Format: "jsonl"}, `{"n":1.5,"path":"/a"}` + "\n" + `{"path":"/b"}`, `1 1 [["/b"]]`},
		{"ORDERED BY at", Batch{Format: "csv"}, "at,path\nsoon,/a\n2026-01-01T00:00:00Z,/b\n,/c\n", `1 2 [["/b"]]`},
		{"WITH (format = 'w3c')", Batch{}, "#Fields: n path\n1 /a\n2\n#Fields: path n\n/b 3\n", `2 1 [["/a"],["/b"]]`},
		{"WITH (format = 'json-records')", Batch{}, `{"items":[{"path":"/a"},5]}`, `1 1 [["/a"]]`},
		{"ORDERED BY $1", Batch{Format: Logs}, "2026-01-01T00:00:00Z failed\n", `1 0 [[null]]`},
		{"", Batch{}, "# a, b\npath,n\n# c\n/a,1\n", `1 0 [["/a"]]`},
		{"", Batch{}, `2026-01-01T00:00:00Z stdout F {"path":"/a"}`, `1 0 [["/a"]]`},
		{"WITH (format = 'csv')", Batch{Format: Logs}, "path,n\n/a,1\n", `1 0 [["/a"]]`},
		{"WITH (pattern = 'to (?P<path>\\S+)', grep_v = 'noise')", Batch{Format: Logs}, "went to /a\nnoise to /b\nstayed", `1 1 [["/a"]]`},
		{"ORDERED BY at", Batch{Format: "csv"}, "at,path\n01/02/2026 10:00,/a\n", "the stream's option time_format = 'dmy' or the stream's option time_format = 'mdy'"},
		{"(n INTEGER, path TEXT)", Batch{Format: "csv"}, "1,/a\n2,/b\n", "names none of the stream's columns"},
		{"WITH (strict = true)", Batch{Format: "jsonl"}, "{\"path\":\"/a\"}\nx", "body:2: "},
		{"", Batch{Format: "csv"}, "path,n\n/a,1\n\"/b,2\n/c,3\n", "body:3: a quoted cell is never closed"},
		{"", Batch{Format: "csv"}, "\"path,n\n/a,1\n", "cannot read the header"},
		{"", Batch{Format: "jsonl"}, "x\ny", "every record, read as jsonl, was skipped; the first is body:1"},
		{"", Batch{Format: "jsonl"}, `[{"path":"/a"},{"pa`, "body"},
		{"", Batch{}, "\x28\xb5\x2f\xfd\x00\x00", "compressed with zstd"},
		{"", Batch{}, "PAR1\x15\x00\x15\x00PAR1", "parquet"},
		{"", Batch{Encoding: "klingon"}, "a", "klingon"},
	} {
		r := newRig(t, Config{})
		r.declare("s", c.clauses)
		r.ask("q", "SELECT path FROM s")
		c.batch.Text = []byte(c.text)
		receipt, err := r.Add("s", c.batch)
		a := r.result("q")
		got := fmt.Sprintf("%d %d %s", receipt.Accepted, receipt.Skipped, a.Rows)
		switch {
		case errors.Is(err, ErrInvalid) && a.N == 0 && strings.Contains(err.Error(), c.want):
		case err != nil || got != c.want || a.N != float64(receipt.Accepted) || a.Skipped != float64(receipt.Skipped) || receipt.Skipped > 0 && receipt.Warnings == nil:
			t.Errorf("%s %q: got %s, %v, %v, %v, want %s", c.clauses, c.text, got, receipt.Warnings, a.N, err, c.want)
		}
		ok(t, r.Close())
	}
}

func TestABatchThatIsUnlikeTheOneBefore(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("s", "")
	for _, c := range []struct{ format, text, want string }{
		{"csv", "k,n\na,1", "{1 0 [] false}"},
		{"csv", "n,other\n1,a", "{1 0 [] false}"},
		{"csv", "b,2\nc,3", `"b,2", is taken as a header`},
		{"", `{"k":"a"}`, "read as jsonl, though the batch before was csv"},
		{"", "<html>502 Bad Gateway</html>", "every record, read as jsonl, was skipped"},
		{"jsonl", "{\"k\":\"\xe4\"}", "not all UTF-8"},
	} {
		if got := fmt.Sprint(r.Add("s", Batch{Text: []byte(c.text), Format: c.format})); !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s", c.text, got)
		}
	}
}

func TestAKeyCountsOnce(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("s", "")
	r.declare("other", "")
	r.ask("q", "SELECT count(*) FROM s")
	batch := Batch{Text: []byte("{}\n{}\nbad"), Format: "jsonl", Key: "k"}
	var senders sync.WaitGroup
	receipts := make([]Receipt, 20)
	for i := range receipts {
		senders.Go(func() {
			var err error
			if receipts[i], err = r.Add("s", batch); err != nil || r.result("q").N != 2 {
				t.Error("the batch was acknowledged before it was counted", err)
			}
		})
	}
	senders.Wait()
	if all := fmt.Sprint(receipts); strings.Count(all, "{2 1 [] true}") != 19 {
		t.Errorf("got %s", all)
	}
	for _, interrupt := range []func(){r.crash, r.restart} {
		interrupt()
		if receipt, err := r.Add("S", batch); err != nil || !receipt.Duplicate || receipt.Accepted != 2 {
			t.Errorf("got %v, %v", receipt, err)
		}
	}
	if _, err := r.Add("s", Batch{Text: []byte("{}"), Key: "k"}); !errors.Is(err, ErrReused) {
		t.Errorf("got %v", err)
	}
	r.expect("q", "[[2]]")
	for range 2 { // a key is for one stream, and is forgotten with it
		if receipt, err := r.Add("other", batch); err != nil || receipt.Duplicate {
			t.Errorf("got %v, %v", receipt, err)
		}
		ok(t, r.DropStream("other"))
		r.declare("other", "")
	}
}

func FuzzBatch(f *testing.F) {
	for i, text := range []string{"a,b\n1,\"x\ny\"\n", "{\"a\":1}\n[", "a=1 b=2", "\xff\xfea\x00", "sep=;\na;b\n1;2", "[{\"a\":1},\n2]"} {
		f.Add([]byte(text), uint8(i))
	}
	var streams []*stream
	for _, clauses := range []string{"", "(a INTEGER, b TEXT)", "ORDERED BY a"} {
		s, err := newStream(streamState{SQL: "CREATE STREAM s " + clauses})
		ok(f, err)
		streams = append(streams, s)
	}
	f.Fuzz(func(t *testing.T, text []byte, choice uint8) {
		s := streams[choice/5%3]
		c, _, err := s.read(Batch{Text: text, Format: []string{"csv", "jsonl", Logs, "", "tsv"}[choice%5]}, record.Shape{Format: "csv", Separator: ",", Header: []byte("a\n")})
		if err != nil {
			return
		}
		c.encode()
		logged, err := decode(&c.entry)
		ok(t, err)
		again, err := s.check(bodyName, logged.page(), 1)
		if err != nil || again.Records+again.Skipped != c.Records {
			t.Errorf("%d records were accepted, and the log gives %v, %v", c.Records, again, err)
		}
	})
}

func TestAdviceIsInTheServersTermsAndDataIsAsItCame(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("s", "(at TIMESTAMP, n INT) ORDERED BY at")
	r.ask("q", "SELECT error(CAST(n AS TEXT) || ' --memory --grep') FROM s")
	receipt := r.send("s", "csv", "at,n", "2026-01-01,1", "2026-01-01,--grep", "--timezone,2")
	want := []string{`body:3: skipped: its n, "--grep", is not INTEGER`, `body:4: skipped: its time "--timezone" cannot be read; see the stream's option time_format`}
	if !slices.Equal(receipt.Warnings, want) {
		t.Errorf("got %q", receipt.Warnings)
	}
	for range 2 {
		if d := r.describe("q"); !strings.HasSuffix(d.Error, ": 1 --memory --grep") {
			t.Errorf("got %+v", d)
		}
		r.restart()
	}
}
