package standing

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/kafka/kafkatest"
	"github.com/weirstream/weir/internal/syntax"
)

func (r *rig) start(text string) error {
	script, err := ParseScript(&syntax.Source{Name: "start.sql", Text: text})
	if err != nil {
		return err
	}
	return r.Run(script)
}

func TestAScriptKeepsWhatItHasNotChanged(t *testing.T) {
	r := newRig(t, Config{})
	const script = "CREATE STREAM s;\nCREATE QUERY same AS SELECT count(*) FROM s;\nCREATE VIEW changed AS SELECT APPROXIMATE line, count(*) FROM s GROUP BY 1 ORDER BY 2 DESC LIMIT %d WITH ERROR 1%%"
	ok(t, r.start(fmt.Sprintf(script, 1)))
	r.send("s", Logs, "a")
	r.crash()
	r.expect("changed", `[["a",1,1,1]]`)
	ok(t, r.start(fmt.Sprintf(script, 2)))
	r.expect("same", "[[1]]")
	if r.expect("changed", "[]"); !strings.HasSuffix(r.describe("changed").SQL, "LIMIT 2 WITH ERROR 1%") {
		t.Errorf("got %s", r.describe("changed").SQL)
	}
	for text, want := range map[string]string{
		"SELECT 1":                          "start.sql:1:1: a server's query needs a name",
		"CREATE STREAM a; CREATE STREAM A":  "1:32: A is declared twice",
		"CREATE STREAM a FROM 'access.log'": "1:22: a server's stream comes from one Kafka topic",
		"CREATE STREAM a FROM 'kafka://127.0.0.1:1/t' WITH (multiline = true)": "cannot be multiline",
		"\nCREATE QUERY q AS SELECT 1 FROM other":                              "2:33: there is no stream other",
		"CREATE STREAM s SLACK 1 SECOND":                                       "CREATE OR REPLACE STREAM",
	} {
		says(t, r.start(text), want)
	}
}

func TestKafkaRestartsNeitherLoseNorRepeat(t *testing.T) {
	topic := kafkatest.Topic(t, kafkatest.Broker(t), 3)
	script := "CREATE STREAM s FROM '" + topic + "'; CREATE QUERY q AS SELECT count(*), count(DISTINCT n), sum(n) FROM s"
	r := newRig(t, Config{})
	ok(t, r.start(script))
	sent := 0
	produce := func(n int) {
		kafkatest.Produce(t, topic, numbered(sent, sent+n)...)
		sent += n
	}
	for round := range 4 {
		produce(500)
		if round%2 == 0 {
			r.await("q", fmt.Sprintf("[[%d,%[1]d,%d]]", sent, sent*(sent-1)/2))
		}
		[]func(){r.crash, r.crash, r.restart, r.restart}[round]()
		produce(100)
		ok(t, r.start(script))
	}
	r.await("q", fmt.Sprintf("[[%d,%[1]d,%d]]", sent, sent*(sent-1)/2))
	r.restart()
	if ok(t, r.start("")); !strings.Contains(r.AllStreams()[0].Error, "the file that declares it") {
		t.Errorf("got %+v", r.AllStreams())
	}
}

func TestKafkaMessagesThatAreBadAreSkipped(t *testing.T) {
	broker := kafkatest.Broker(t)
	table, events := kafkatest.Topic(t, broker, 1), kafkatest.Topic(t, broker, 1)
	kafkatest.Produce(t, table, "a,1", "b,x", `"c,3`, "d,4")
	kafkatest.Produce(t, events, `{"k":"a"}`)
	r := newRig(t, Config{})
	ok(t, r.start(fmt.Sprintf(`CREATE STREAM t (k TEXT, n INTEGER) FROM '%s' WITH (format = 'csv'); CREATE QUERY t AS SELECT k FROM t;
		CREATE STREAM e FROM '%s'; CREATE QUERY e AS SELECT k FROM e`, table, events)))
	r.await("t", `[["a"],["d"]]`)
	r.await("e", `[["a"]]`)
	kafkatest.Produce(t, events, "nonsense")
	kafkatest.Produce(t, events, `{"k":"b"}`)
	if r.await("e", `[["a"],["b"]]`); r.result("t").Skipped != 2 || r.result("e").Skipped != 1 {
		t.Errorf("got %+v", r.AllStreams())
	}
}

func TestAPasswordIsNeitherStoredNorShown(t *testing.T) {
	topic := strings.Replace(kafkatest.Topic(t, kafkatest.Broker(t), 1), "//", "//user:hunter2@", 1) + "?sasl=plain"
	r := newRig(t, Config{})
	ok(t, r.start("CREATE STREAM s FROM '"+topic+"'; CREATE QUERY q AS SELECT count(*) FROM s"))
	shown := fmt.Sprint(r.AllStreams(), r.AllQueries())
	ok(t, r.Close())
	stored, err := os.ReadFile(filepath.Join(r.dir, "weir.db"))
	if ok(t, err); strings.Contains(shown, "hunter2") || bytes.Contains(stored, []byte("hunter2")) || !strings.Contains(shown, "user:*@") {
		t.Errorf("got %s", shown)
	}
}
