package standing

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/kafka/kafkatest"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/syntax"
)

// A topicCase is some messages, with the declaration of a stream s that reads them, and queries on that.
type topicCase struct {
	name, columns, clauses string
	messages               []string
	queries                []string
	want                   string // the rows of the first query, where they are short enough to write out
}

func (c topicCase) create(topic string) string {
	return fmt.Sprintf("CREATE STREAM s %s FROM '%s' %s;", c.columns, topic, c.clauses)
}

func (c topicCase) script(topic string) string {
	script := c.create(topic)
	for i, query := range c.queries {
		script += fmt.Sprintf("CREATE QUERY q%d AS %s;", i, query)
	}
	return script
}

func generated(n int, message func(i int) string) (messages []string) {
	for i := range n {
		messages = append(messages, message(i))
	}
	return messages
}

func topicCases() []topicCase {
	const csv = "WITH (format = 'csv')"
	all := []string{"SELECT * FROM s", "SELECT count(*) FROM s"}
	pad := strings.Repeat("x", 200)
	return []topicCase{
		{"separators", "(k TEXT, tags TEXT)", csv, []string{"b,red;green;blue", "a,red", "c,x|y|z", "d,one\ttwo"}, all,
			`[["b","red;green;blue"],["a","red"],["c","x|y|z"],["d","one\ttwo"]]`},
		{"one message", "(k TEXT, tags TEXT)", csv, []string{"b,red;green;blue"}, all, `[["b","red;green;blue"]]`},
		{"no columns", "", csv, []string{"b,red;green;blue", "a,red", "c,x;y"}, all, `[["b","red;green;blue"],["a","red"],["c","x;y"]]`},
		{"semicolons", "(k TEXT, n FLOAT)", csv, []string{"a,b;1,5", "c;2", "d;3,25", "e;4"}, all, `[["a,b",1.5],["c",2],["d",3.25],["e",4]]`},
		{"padding", "(k TEXT, v TEXT)", csv, []string{"a,b", "c, d", "e,f"}, all, `[["a","b"],["c"," d"],["e","f"]]`},
		{"open quotes", "(k TEXT, v TEXT)", csv, []string{`"a;1`, "b;2", `c";3`, `"d;""e""";4`, `f;"5`}, all, `[["b","2"],["c\"","3"],["d;\"e\"","4"]]`},
		{"declared header", "(k TEXT, v TEXT)", csv, []string{"v,k", "x,a", "y,b"}, all, `[["a","x"],["b","y"]]`},
		{"detected header", "", "", []string{"k,n", "a,1", "b,2", "a,3"}, []string{"SELECT k, sum(n) FROM s GROUP BY k ORDER BY k", all[0]}, `[["a",4],["b",2]]`},
		{"tabs", "", "WITH (format = 'tsv')", []string{"\"a\"\t1", "5\" disk\t2", "c,d\t3"}, all, ""},
		{"logfmt", "", "", []string{"level=warn the disk is all but full", "level=info n=1", "level=info n=2", "level=error it has now all run out", "level=info n=3"},
			[]string{"SELECT level, count(*), sum(n) FROM s GROUP BY level ORDER BY level", all[0]}, `[["error",1,null],["info",3,6],["warn",1,null]]`},
		{"text", "", "", []string{`{"a":1}`, "it has started", "a=1 b=2", "it has stopped", "so it has"}, all, ""},
		{"junk first", "", "", []string{"hello", `{"k":"a"}`, "k=b n=1", `{"k":"c"}`, `{"k":"d"}`}, all, `[["a"],["c"],["d"]]`},
		{"arrays", "", "", []string{`[{"k":"a"},{"k":"b, ]"}]`, `{"k":"c"}`, `[{"k":"x"},{"k":`, `[]`, `[{"k":"d"}, 7]`, `{"k":"e"}`}, all, `[["a"],["b, ]"],["c"],["d"],["e"]]`},
		{"arrays after objects", "", "", []string{`{"k":"a"}`, `[{"k":"b"},{"k":"c"}]`}, all, `[["a"],["b"],["c"]]`},
		{"cut-off array first", "", "WITH (format = 'jsonl')", []string{`[{"k":`, `[{"k":"b"},{"k":"c"}]`}, all, `[["b"],["c"]]`},
		{"Avro among JSON", "", "", []string{"\x00\x00\x00\x00\x07\x06tea", `{"k":"a"}`, `{"k":"b"}`}, all, `[["a"],["b"]]`},
		{"encoding", "(k TEXT, n INTEGER)", "WITH (format = 'csv', encoding = 'windows-1251')", []string{"\xf7\xe0\xe9,1", "b,2"}, all, `[["чай",1],["b",2]]`},
		{"pattern", "", `WITH (pattern = '(?P<k>\w+) is (?P<n>\d+)')`, []string{"a is 1", "b,c", "d is 2"}, all, `[["a",1],["d",2]]`},
		{"layout", "", `WITH (layout = '$remote_addr $status')`, []string{"192.0.2.1 200", "junk", "192.0.2.2 404"}, []string{"SELECT status FROM s", all[0]}, `[[200],[404]]`},
		{"syslog", "", "", []string{"<34>1 2020-03-02T08:00:00Z web1 sshd 7 - - hello, there", "<34>1 2020-03-02T08:00:01Z web2 cron 8 - - a=1 b=2", "<34>1 2020-03-02T08:00:02Z web1 sshd 7 - - bye"},
			[]string{"SELECT host, count(*) FROM s GROUP BY host ORDER BY host", all[1]}, `[["web1",2],["web2",1]]`},
		{"wrapped", "", "", []string{`2020-03-02T08:00:00Z stdout F {"level":"INFO"}`, `2020-03-02T08:00:01Z stdout P {"level":`, `2020-03-02T08:00:01Z stdout F "WARN"}`, `2020-03-02T08:00:02Z stdout F {"level":"INFO"}`},
			[]string{"SELECT level FROM s", all[1]}, ""},
		{"directives", "", "WITH (format = 'w3c')", []string{"#Version: 1.0", "#Fields: c-ip sc-status", "192.0.2.1 200", "192.0.2.2 404", "#Fields: sc-status c-ip", "junk", "500 192.0.2.3"},
			[]string{`SELECT "c-ip", "sc-status" FROM s`, all[1]}, `[["192.0.2.1",200],["192.0.2.2",404],["192.0.2.3",500]]`},
		{"directives on demand", "", "", []string{"#Fields: c-ip sc-status", "192.0.2.1 200", "#Fields: sc-status c-ip", "500 192.0.2.3", "junk", "404 192.0.2.2"},
			[]string{`SELECT "c-ip" FROM s`}, `[["192.0.2.1"],["192.0.2.3"],["192.0.2.2"]]`},
		{"comments", "", "WITH (format = 'csv', comment = '#')", []string{"# an export", "k,n", "a,1", "# more", "b,2", "c,3"}, all, `[["a",1],["b",2],["c",3]]`},
		{"colours", "(k TEXT, n INTEGER)", csv, []string{"#ff0000,1", "red,2", "#00ff00,3"}, all, `[["#ff0000",1],["red",2],["#00ff00",3]]`},
		{"envelopes", "", "", []string{`{"Records":[{"k":"a"},{"k":"b"}]}`, `{"Records":[{"k":"c"}]}`}, []string{"SELECT k FROM s", all[1]}, ""},
		{"envelopes by name", "", "WITH (format = 'json-records')", []string{`{"Records":[{"k":"a"},{"k":"b"}]}`, `{"Records":[{"k":"x"},{"k`, `{"Records":[7,{"k":"c"}]}`}, all, `[["a"],["b"],["c"]]`},
		{"stack traces", "", "HEARTBEAT NONE", []string{`{"time":"2020-03-02T08:00:00Z","k":"a"}`, "  at main.go:7", `{"time":"2020-03-02T08:00:01Z","k":"b"}`}, []string{"SELECT k FROM s [RANGE 1 HOUR] ORDER BY k"}, `[["a"],["b"]]`},
		{"a type that fails at first", "", "", []string{`{"n":"none"}`, `{"n":1}`, `{"n":2}`, `{"n":3}`}, []string{"SELECT count(*) FROM s WHERE n + 1 > 2"}, ""},
		{"dates", "(time TIMESTAMP, k TEXT)", "ORDERED BY time HEARTBEAT NONE " + csv, []string{"11/03/2020 10:00,a", "12/03/2020 10:00,b", "13/03/2020 10:00,c"},
			[]string{"SELECT time, k FROM s [RANGE 36 HOURS] ORDER BY k"}, `[["2020-03-12T10:00:00Z","b"],["2020-03-13T10:00:00Z","c"]]`},
		{"access", "", "HEARTBEAT NONE", generated(30, func(i int) string {
			return []string{"starting up, please wait", fmt.Sprintf(`192.0.2.%d - - [02/Mar/2020:08:00:%02d +0000] "GET /%d HTTP/1.1" 200 5`, i%3, i, i%4)}[min(i%7, 1)]
		}), []string{"SELECT path, count(*) FROM s GROUP BY path ORDER BY path", "SELECT count(*) FROM s [RANGE 10 SECONDS]"}, ""},
		{"a type that changes within the head", "", "", generated(500, func(i int) string {
			if i == 150 {
				return `{"id":"a7","n":1,"extra":true}`
			}
			return fmt.Sprintf(`[{"id":%d,"n":%d,"pad":%q}]`, i, i%7, pad)
		}), []string{"SELECT max(id), sum(n), count(extra) FROM s", "SELECT * FROM s ORDER BY n DESC, id LIMIT 3"}, `[["a7",1492,1]]`},
		{"a table longer than the head", "(k TEXT, tags TEXT)", csv, generated(700, func(i int) string { return fmt.Sprintf("%d,%s%s", i%3, pad, strings.Repeat(";y", i%4)) }),
			[]string{"SELECT k, count(*) FROM s GROUP BY k ORDER BY k", "SELECT sum(length(tags)) FROM s"}, `[["0",234],["1",233],["2",233]]`},
	}
}

// define is start without reading any topic, so that a test can choose the fetches.
func (r *rig) define(text string) {
	script, err := ParseScript(&syntax.Source{Text: text})
	ok(r.t, err)
	script.topics = nil
	ok(r.t, r.Run(script))
	r.streams["s"].trouble.Store(nil)
}

// fetch gives the stream s a batch of messages as its consumer would.
func (r *rig) fetch(intake *topicIntake, messages ...string) {
	r.t.Helper()
	if intake.stream != r.streams["s"] {
		*intake = topicIntake{stream: r.streams["s"]}
	}
	batch := &kafka.Batch{Text: []byte(strings.Join(messages, "\n") + "\n"), Position: kafka.Position{Offsets: kafka.Offsets{0: 1}}}
	ok(r.t, r.addMessages(r.t.Context(), intake, batch, 0))
}

// cuts returns ways to cut n messages into fetches: as one, one at a time if they are few, and at random.
func cuts(random *rand.Rand, n int) (ways [][]int) {
	ways = append(ways, []int{n})
	for _, most := range []int{1, 2, 4} {
		var sizes []int
		for left := n; left > 0; left -= sizes[len(sizes)-1] {
			sizes = append(sizes, min(left, 1+random.IntN(most*(1+len(sizes)*(n/100)/4))))
		}
		ways = append(ways, sizes)
	}
	return ways
}

func TestKafkaResultsDoNotDependOnFetches(t *testing.T) {
	broker := kafkatest.Broker(t)
	for seed, c := range topicCases() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			topic, random := kafkatest.Topic(t, broker, 2), streamtest.Rand(uint64(seed))
			kafkatest.Produce(t, topic, c.messages...)
			var want []result
			for _, query := range c.queries {
				want = append(want, printedLast(t, c.create(topic)+query))
			}
			if c.want != "" && string(want[0].Rows) != c.want {
				t.Errorf("weir sql gives %s, want %s", want[0].Rows, c.want)
			}
			var streams []string
			compare := func(r *rig, sizes []int) {
				for i, query := range c.queries {
					if a, b := r.result(fmt.Sprint("q", i)).String(), want[i].String(); a != b {
						t.Errorf("in fetches of %v: %s\ngot  %.700s\nwant %.700s", sizes, query, a, b)
					}
				}
				s := r.AllStreams()[0]
				streams = append(streams, fmt.Sprint(s.Records, s.Skipped, s.Error))
			}
			for _, sizes := range cuts(random, len(c.messages)) {
				r, intake, rest := newRig(t, Config{}), new(topicIntake), c.messages
				r.define(c.script(topic))
				for _, size := range sizes {
					r.fetch(intake, rest[:size]...)
					rest = rest[size:]
					if restart := random.IntN(4 + len(sizes)/2); restart < 2 {
						[]func(){r.crash, r.restart}[restart]()
					}
				}
				compare(r, sizes)
			}
			r := newRig(t, Config{})
			ok(t, r.start(c.script(topic)))
			r.awaitStream(func(s Stream) bool { return fmt.Sprint(s.Records, s.Skipped, s.Error) == streams[0] })
			if compare(r, nil); len(slices.Compact(streams)) != 1 {
				t.Errorf("the stream's counts differ: %q", streams)
			}
		})
	}
}

// TestAnyMessagesInAnyFetches mixes messages of all formats, so that the detection keeps changing.
func TestAnyMessagesInAnyFetches(t *testing.T) {
	var pool []string
	for _, c := range topicCases() {
		pool = append(pool, c.messages[:min(len(c.messages), 6)]...)
	}
	for seed := range uint64(3 * len(record.Formats())) {
		random := streamtest.Rand(seed)
		c := topicCase{queries: []string{"SELECT * FROM s", "SELECT count(*) FROM s"}}
		if format := record.Formats()[seed/3]; seed%3 == 0 && !slices.Contains([]string{"parquet", "pcap", "xlsx"}, format) {
			c.clauses = "WITH (format = '" + format + "')"
		}
		from := random.IntN(len(pool) - 12)
		c.messages = generated(8, func(int) string { return pool[from+random.IntN(12)] })
		var results []string
		for _, sizes := range cuts(random, len(c.messages))[:3] {
			r, intake, rest := newRig(t, Config{}), new(topicIntake), c.messages
			r.define(c.script("kafka://127.0.0.1:1/unread"))
			for _, size := range sizes {
				r.fetch(intake, rest[:size]...)
				rest = rest[size:]
			}
			rows, rowsErr := r.Result("q0")
			count, countErr := r.Result("q1")
			s := r.AllStreams()[0]
			results = append(results, fmt.Sprintf("%s %v %s %v %d %d %v", rows, rowsErr, count, countErr, s.Records, s.Skipped, s.Columns))
			ok(t, r.Close())
		}
		if len(slices.Compact(results)) != 1 {
			t.Errorf("%q %s give\n%s", c.messages, c.clauses, strings.Join(results, "\n"))
		}
	}
}

func TestAQueryMadeMidwayRereadsOnlyItsOwnMessages(t *testing.T) {
	r, intake := newRig(t, Config{}), new(topicIntake)
	r.define("CREATE STREAM s FROM 'kafka://127.0.0.1:1/unread'")
	r.fetch(intake, "level=warn the disk is all but full")
	r.ask("q", "SELECT level FROM s")
	r.fetch(intake, "level=error it has now all run out")
	r.restart()
	r.fetch(intake, "level=info n=1", "level=debug n=2")
	r.expect("q", `[["error"],["info"],["debug"]]`)
}

func TestAQueryThatFailsOnAShortHeadRecovers(t *testing.T) {
	r, intake := newRig(t, Config{}), new(topicIntake)
	r.define("CREATE STREAM s FROM 'kafka://127.0.0.1:1/unread'; CREATE QUERY q AS SELECT count(*) FROM s WHERE n + 1 > 2")
	r.fetch(intake, `{"n":"none"}`)
	r.restart()
	_, err := r.Result("q")
	if says(t, err, "no result for now"); r.describe("q").Status != Failed {
		t.Errorf("got %+v", r.describe("q"))
	}
	r.fetch(intake, `{"n":1}`, `{"n":2}`, `{"n":3}`)
	r.expect("q", "[[2]]")
	r.fetch(intake, slices.Repeat([]string{`{"n":"none at all"}`}, 4000)...)
	_, err = r.Result("q")
	says(t, err, "q has failed")
}

func TestAQueryWithManyBatchesStartsAgainWhenItHasCause(t *testing.T) {
	r, intake := newRig(t, Config{}), new(topicIntake)
	r.define("CREATE STREAM s FROM 'kafka://127.0.0.1:1/unread'; CREATE QUERY q AS SELECT id, n FROM s")
	r.fetch(intake, `{"id":1}`)
	q := r.queries["q"]
	q.mu.Lock()
	q.held = append(q.held, slices.Repeat([]*change{{Kind: addRecords, Name: "s"}}, manyBatches)...)
	q.mu.Unlock()
	r.fetch(intake, `{"id":2}`)
	r.expect("q", `[[1,null],[2,null]]`)
	r.fetch(intake, `{"id":3,"n":5}`)
	r.expect("q", `[[1,null],[2,null],[3,5]]`)
	r.fetch(intake, `{"id":"a"}`)
	r.expect("q", `[["1",null],["2",null],["3",5],["a",null]]`)
}

func TestABadRecordSparesTheRestOfABatchThatIsRewritten(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("s", "WITH (format = 'json-records')")
	r.ask("q", "SELECT k FROM s")
	receipt := r.send("s", "", `{"Records":[{"k":"a"},7,{"k":"b"}]}`)
	if r.expect("q", `[["a"],["b"]]`); receipt.Skipped != 1 || r.result("q").Skipped != 1 {
		t.Errorf("got %+v and %v", receipt, r.result("q"))
	}
}

func TestANewDeclarationKeepsTheHeader(t *testing.T) {
	r, intake := newRig(t, Config{}), new(topicIntake)
	r.define("CREATE STREAM s FROM 'kafka://127.0.0.1:1/unread'")
	r.fetch(intake, "n,k", "1,a")
	r.define("CREATE STREAM s (k TEXT, n INTEGER) FROM 'kafka://127.0.0.1:1/unread'; CREATE QUERY q AS SELECT * FROM s")
	r.fetch(intake, "2,b")
	r.expect("q", `[["b",2]]`)
}

func TestKafkaNamesAvroInTheStreamsError(t *testing.T) {
	topic, r := kafkatest.Topic(t, kafkatest.Broker(t), 1), newRig(t, Config{})
	kafkatest.Produce(t, topic, "\x00\x00\x00\x00\x07\x06tea")
	ok(t, r.start("CREATE STREAM s FROM '"+topic+"'; CREATE QUERY q AS SELECT k FROM s"))
	r.awaitStream(func(s Stream) bool {
		return s.Skipped == 1 && strings.Contains(s.Error, "Avro or Protobuf in Schema Registry's framing (schema ID 7)")
	})
	kafkatest.Produce(t, topic, "\x00\x00\x00\x00\x08"+`{"k":"a"}`)
	r.await("q", `[["a"]]`)
	r.awaitStream(func(s Stream) bool { return s.Error == "" })
}

func TestKafkaPartitionThatIsShorterAfterARestart(t *testing.T) {
	for name, keepsID := range map[string]bool{"with the topic's ID": true, "without": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			topic, r := kafkatest.Topic(t, kafkatest.Broker(t), 3), newRig(t, Config{})
			script := "CREATE STREAM s FROM '" + topic + "'; CREATE QUERY q AS SELECT count(*) FROM s"
			kafkatest.Produce(t, topic, numbered(0, 1010)...)
			ok(t, r.start(script))
			r.await("q", "[[1010]]")
			r.crash()
			at := r.streams["s"].Position
			if at.TopicID == "" || !r.result("q").Complete {
				t.Errorf("the position is %+v, and the result %v", at, r.result("q"))
			}
			at.Offsets = kafka.Offsets{0: at.Offsets[0] + 1, 1: at.Offsets[1], 2: at.Offsets[2]}
			if !keepsID {
				at = kafka.Position{Offsets: at.Offsets}
			}
			ok(t, r.submit(&change{Kind: addRecords, Name: "s", Position: at}))
			r.restart()
			ok(t, r.start(script))
			r.awaitStream(func(Stream) bool { return !r.result("q").Complete })
			kafkatest.Produce(t, topic, numbered(1010, 1013)...)
			r.await("q", "[[1013]]")
			r.restart()
			if warnings := fmt.Sprint(r.describe("q").Warnings); r.result("q").Complete || !strings.Contains(warnings, "partition 0 was cut back") {
				t.Errorf("got %v and %s", r.result("q"), warnings)
			}
		})
	}
}

// The first release logged offsets and the shape of each fetch, and kept neither a head nor the topic's ID.
func TestKafkaResumesAStreamOfTheFirstRelease(t *testing.T) {
	for _, c := range []struct {
		clauses, query string
		shape          record.Shape
		old, next      []string
		want           string
	}{
		{"WITH (format = 'csv')", "SELECT $2 FROM s", record.Shape{Format: "csv", Separator: ","}, []string{"k,v", "a,1"}, []string{"b,red;green;blue"}, `[["v"],["1"],["red;green;blue"]]`},
		{"", "SELECT $1 FROM s", record.Shape{Format: "lines"}, []string{"k,v", "a,1"}, []string{"b,2"}, `[["k,v"],["a,1"],["b,2"]]`},
		{"", "SELECT k FROM s", record.Shape{Format: "logfmt"}, []string{"k=a n=1"}, []string{"k=b and a few more words"}, `[["a"],["b"]]`},
	} {
		topic, r := kafkatest.Topic(t, kafkatest.Broker(t), 1), newRig(t, Config{})
		script := topicCase{clauses: c.clauses, queries: []string{c.query}}.script(topic)
		kafkatest.Produce(t, topic, slices.Concat(c.old, c.next)...)
		r.define(script)
		read := int64(len(c.old))
		ok(t, r.submit(&change{Kind: addRecords, Name: "s", Shape: c.shape, Records: read, Position: kafka.Position{Offsets: kafka.Offsets{0: read}}, body: []byte(strings.Join(c.old, "\n") + "\n")}))
		r.restart()
		ok(t, r.start(script))
		if r.await("q0", c.want); !r.result("q0").Complete || r.AllStreams()[0].Records != read+1 {
			t.Errorf("got %v and %+v", r.result("q0"), r.AllStreams())
		}
	}
}
