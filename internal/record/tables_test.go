package record

import (
	"bytes"
	"encoding/json"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/weirstream/weir/internal/source"
)

func TestComments(t *testing.T) {
	const between = "# made by the exporter, version 2\nshop,item\nA,tea\n# till 2, after lunch\n#fff,red\n#note\nB,bun\n# end\n"
	runExamples(t, []example{
		{"a.csv", between, "shop", Spec{}, "csv", "A;#fff;B"},
		{"a.csv", between, All, Spec{Tabular: true}, "csv", "A|tea;#fff|red;B|bun"},
		{"b.txt", "# types i,s,f\nid,item,price\n1,tea,2.5\n", All, Spec{Tabular: true}, "csv", "1|tea|2.5"},
		{"many", strings.Repeat("# note\n", 50) + "a,b\n1,2\n", "b", Spec{}, "csv", "2"},
		{"at the end only", "a,b\n1,2\n# end\n", "a", Spec{}, "csv", "1"},
		{"an open quote", "# a\na,b\n# 5,\"x\n1,\"2\n# 3\"\n", "b", Spec{}, "csv", "2\n# 3"},
		{"a header", "# x,y\n1,2\n3,4\n", "x,y", Spec{}, "csv", "1|2;3|4"},
		{"a header of words", "# First name,City\nann,rome\n", "city", Spec{}, "csv", "rome"},
		{"VCF", "##fileformat=VCF\n##source=x\n#CHROM\tPOS\n1\t5\n", "CHROM,POS", Spec{}, "tsv", "1|5"},
		{"colours", "colour\n#ff0000\n#00ff00\n", "colour", Spec{}, "csv", "#ff0000;#00ff00"},
		{"colours.csv", "#ff0000,5\n#00ff00,2\nblue,3\n", "1", Spec{}, "csv", "#ff0000;#00ff00;blue"},
		{"tags.csv", "#go,5\n#sql,2\n", "1", Spec{}, "csv", "#go;#sql"},
		{"a column of numbers", "#,name\n1,ann\n", "#,name", Spec{}, "csv", "1|ann"},
		{"a row that looks like one", "metric,n\n# of items,5\n", "metric", Spec{}, "csv", "# of items"},
		{"given", "REM x\na,b\n1,2\nREM 3,4\n", "a", Spec{Comment: "REM"}, "csv", "1"},
		{"given as #", "a,b\n#1,2\n3,4\n", "a", Spec{Comment: "#"}, "csv", "3"},
		{"none", "a,b\n1,2\n# end\n", "a", Spec{Comment: NoComments}, "csv", "1;# end"},
		{"plain text", "# a\n# b\n# c\nx,y z\n", "1", Spec{}, "lines", "#;#;#;x,y"},
	})
	for text, want := range map[string]string{
		between:                      `"# till 2, after lunch" is taken as a comment`,
		"shop,n\n# of items,5\n":     `"# of items,5" is taken as data`,
		"# a\nshop,n\nA,1\n# end\n":  noWarnings,
		"shop,n\n#ff0000,1\n#go,2\n": noWarnings,
	} {
		if got := warnings(t, text, Spec{}, "shop"); !strings.Contains(got, want) {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

func TestCommentsInListsAndPlainText(t *testing.T) {
	runExamples(t, []example{
		{"a.csv", "# by hand, today\ntea,bun\n#go,#sql\n# end\n", List + ",0", Spec{}, "csv", "<nil>|tea,bun;<nil>|#go,#sql"},
		{"lines", "a\n# b\n", Whole, Spec{Comment: "#"}, "lines", "a"},
	})
}

func TestCommentsInPages(t *testing.T) {
	for text, spec := range map[string]Spec{"# a\n# b, c\nk,v\n# d, e\nx,1\n": {}, "// a\nk,v\n//b,2\nx,1\n": {Comment: "//"}} {
		p, err := NewPage("", []byte(text), Spec{Format: "csv", Comment: spec.Comment}, true)
		if err != nil || !p.Has("k") {
			t.Fatalf("%q: got the header %q, %v", text, p.Header, err)
		}
		l, err := p.Plan("", spec, []string{"k"})
		if err != nil || decodeWith(l, string(p.Header)+string(p.Body)).String() != "x" {
			t.Errorf("%q is misread: %v", text, err)
		}
	}
}

func TestRowNames(t *testing.T) {
	runExamples(t, []example{
		{"quoted", "\"mpg\",\"cyl\"\n\"Mazda\",21,6\n\"Fiat\",32,4\n", "mpg,cyl,1", Spec{}, "csv", "21|6|Mazda;32|4|Fiat"},
		{"by spaces", "\"k\" \"v\"\n\"1\" \"a b\" 6\n\"2\" \"c\" 4\n", "k", Spec{}, "csv", "a b;c"},
		{"counted", "k\n1,a\n2,b\n", "k", Spec{}, "csv", "a;b"},
		{"genes", "mean\tp\nTP53\t1.5\t0.1\nEGFR\t2\tNA\n", "p", Spec{}, "tsv", "0.1;NA"},
		{"a separator at the end", "a,b\n1,x,\n2,y,\n", "b", Spec{}, "csv", "x;y"},
		{"a name is missing", "id,b\n1,x,p\n", "b", Spec{}, "csv", "x;!2: it has 3 cells, and the header has 2"},
	})
}

const kubectlTable = `NAME    READY   STATUS             RESTARTS     NOMINATED NODE   AGE
wéb-1   1/1     Running            0            <none>           2d
web-2   0/1     CrashLoopBackOff   3 (5d ago)   <none>           2d
a-much-longer-name   0/1   Pending   1 (2m ago)   node-1   1s
web-4   1/1     Running            0            <none>           2d
web-5   1/1     Running            0            <none>           2d
`

func TestAlignedTables(t *testing.T) {
	const ps = `USER         PID %CPU    VSZ TTY      STAT   TIME COMMAND
root           1  0.0 168000 ?        Ss     0:03 /sbin/init splash
ann        12345 11.5 1234567890 pts/0 Sl+ 100:03 chrome --type=a b
root          22  0.0      0 ?        S      0:00 [kthreadd]
`
	const docker = `CONTAINER ID   IMAGE   CREATED       STATUS                  PORTS    NAMES
4c01db0b339c   nginx   2 hours ago   Up 2 hours              80/tcp   web
d7886598dbe2   redis   3 days ago    Exited (0) 2 days ago            cache
`
	const df = `Filesystem      Size  Used Avail Use% Mounted on
/dev/sda1        50G   20G   28G  42% /
tmpfs           7.8G     0  7.8G   0% /mnt/my disk
`
	const netstat = `Active Internet connections (only servers)
Proto Recv-Q Send-Q Local Address           Foreign Address         State
tcp        0      0 0.0.0.0:22              0.0.0.0:*               LISTEN
udp        0      0 127.0.0.53:53           0.0.0.0:*
`
	const started = `    PID                  STARTED CMD
      1 Mon Mar  2 08:00:00 2026 /sbin/init splash
    812 Mon Mar  2 08:00:05 2026 sshd
`
	runExamples(t, []example{
		{"kubectl", kubectlTable + kubectlTable[:strings.Index(kubectlTable, "w")], "status,RESTARTS,NOMINATED NODE", Spec{}, "aligned",
			"Running|0|<none>;CrashLoopBackOff|3 (5d ago)|<none>;Pending|1 (2m ago)|node-1;Running|0|<none>;Running|0|<none>"},
		{"another table", kubectlTable + "\nNAME   TYPE\n", "READY", Spec{}, "aligned", "1/1;0/1;0/1;1/1;1/1;!8: it is the header of another table"},
		{"ps", ps, "USER,%CPU,VSZ,TTY,COMMAND", Spec{}, "aligned", "root|0.0|168000|?|/sbin/init splash;ann|11.5|1234567890|pts/0|chrome --type=a b;root|0.0|0|?|[kthreadd]"},
		{"ps with dates", started, "PID,STARTED,CMD", Spec{}, "aligned", "1|Mon Mar  2 08:00:00 2026|/sbin/init splash;812|Mon Mar  2 08:00:05 2026|sshd"},
		{"docker", docker, "CONTAINER ID,STATUS,PORTS,NAMES", Spec{}, "aligned", "4c01db0b339c|Up 2 hours|80/tcp|web;d7886598dbe2|Exited (0) 2 days ago|<nil>|cache"},
		{"df", df, "Avail,Use%,Mounted on", Spec{}, "aligned", "28G|42%|/;7.8G|0%|/mnt/my disk"},
		{"netstat", netstat, "Proto,Send-Q,Local Address,State", Spec{}, "aligned", "tcp|0|0.0.0.0:22|LISTEN;udp|0|127.0.0.53:53|<nil>"},
		{"a rule", "Name  Id\n----  --\nann    1\n", "Id", Spec{}, "aligned", "1"},
		{"a data frame", "   city   n\n0  rome  10\n1  oslo   2\n", "city,n", Spec{}, "aligned", "rome|10;oslo|2"},
		{"names of rows", "               mpg cyl\nMazda RX4 Wag 21.0   6\nDatsun 710    22.8   4\n", "1,mpg", Spec{}, "aligned", "Mazda RX4 Wag|21.0;Datsun 710|22.8"},
		{"rows left out", "    city   n\n0   rome  10\n..   ...  ..\n99  oslo   2\n", "city", Spec{}, "aligned", "rome;oslo;!3: it shows that pandas has left out rows or columns"},
		{"below a summary", "top - 16:21:44 up\nTasks: 83 total\nCpu: 4 us\nMem: 5\n\n  PID USER   RES\n13003 root     0\n    1 ann  19084\n", "USER", Spec{}, "aligned", "root;ann"},
		{"split by spaces", "name n\nann 10\nbeatrice 2\n", "n", Spec{}, "aligned", "10;2"},
		{"prose", "an error occurred\nand then there was another one\nthe end\n", "error", Spec{}, "error", "is plain text"},
		{"by number", kubectlTable[:strings.Index(kubectlTable, "web-2")], "3", Spec{}, "lines", "STATUS;Running"},
	})
}

func TestRecordsInsideAnObject(t *testing.T) {
	runExamples(t, []example{
		{"CloudTrail", `{"Records": [{"a": "],\"", "eventTime": "t"}, {"a": [1, {}]}]}{"Records":[]}` + "\n" + `{"Records":[{"a":3}]}{"b":1}`, "a", Spec{Timed: true}, "json-records",
			`],"|t;[1,{}]|<nil>;3|<nil>;!4: it is not a JSON object`},
		{"with other members", `{"kind":"items","meta":{"items":[{"a":0}]},"items":[{"a":1,"b":2}]}`, "a,b", Spec{}, "json-records", "1|2"},
		{"nested", `{"took":1,"hits":{"total":1,"hits":[{"_source":{"a":1}}]}}`, "_source.a", Spec{}, "json-records", "1"},
		{"its own field", `{"kind":"List","items":[{"kind":"Pod"}]}`, "kind", Spec{}, "jsonl", "List"},
		{"by a path", `{"Records":[{"a":1}]}`, "Records.0.a", Spec{}, "jsonl", "1"},
		{"records with arrays", `{"id":1,"items":[{"a":1}]}` + "\n" + `{"id":2,"a":5}`, "a", Spec{}, "jsonl", "<nil>;5"},
		{"empty", `{"Records":[]}`, "a", Spec{}, "json-records", ""},
		{"cut short", `{"Records":[{"a":1},{"a"`, "a", Spec{}, "json-records", "1;!the JSON is cut short, or a bracket or quote is missing;!2: it is not valid JSON"},
	})
	if got := warnings(t, `{"new":[{"a":1}],"old":[{"a":2}]}`, Spec{}, "a"); !strings.Contains(got, `the array "old" is left out`) {
		t.Errorf("got %s", got)
	}
}

func TestAnObjectOfRecordsMayBeLongerThanARecord(t *testing.T) {
	const n = 1_200_000
	in := source.Memory("", []byte(`{"Records":[`+strings.Repeat(`{"name":"Get"},`, n)+`{"name":"Put"}]}`))
	v, err := NewSurvey(t.Context(), in, Spec{}, []string{"name"})
	if err != nil {
		t.Fatal(err)
	}
	l, err := v.Plan(Spec{}, []string{"name"}, nil)
	if err != nil || len(v.sample.start) > recordsReach {
		t.Fatalf("the sample has %d bytes: %v", len(v.sample.start), err)
	}
	v.Begin(t.Context(), l)
	if text, err := io.ReadAll(in.Reader(t.Context())); err != nil || bytes.Count(text, []byte("}\n")) != n+1 {
		t.Errorf("got %d bytes, %v", len(text), err)
	}
}

func FuzzUnwrap(f *testing.F) {
	f.Add(`[{"a": "]\\"}, [1, 2], null]`)
	f.Fuzz(func(t *testing.T, array string) {
		out, err := io.ReadAll((&unwrapper{path: []string{"r"}}).reader(iotest.OneByteReader(strings.NewReader(`{"x":"r","r":` + array + "}"))))
		var want []json.RawMessage
		if json.Unmarshal([]byte(array), &want) != nil || want == nil {
			return
		}
		lines := strings.Split(string(out), "\n")
		if err != nil || len(lines) != len(want)+1 {
			t.Fatalf("got %q, %v", out, err)
		}
		for i, element := range want {
			if plain := strings.NewReplacer(" ", "", "\n", "", "\t", "", "\r", ""); plain.Replace(lines[i]) != plain.Replace(string(element)) {
				t.Errorf("got %q, want %q", lines[i], element)
			}
		}
	})
}

func TestNumbersThatPythonWrites(t *testing.T) {
	runExamples(t, []example{
		{"values", `{"a":NaN,"b":[-Infinity, "NaN x"],"c":Infinity}` + "\n" + `{"a":-Inf}`, All, Spec{}, "jsonl", `NaN|[-Infinity,"NaN x"]|Infinity;!2: it is not valid JSON`},
	})
}
