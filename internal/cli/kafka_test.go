//go:build unix

package cli

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/weirstream/weir/internal/kafka/kafkatest"
)

// expectRun checks the exit code of a command, and that it prints some text but no password.
func expectRun(t *testing.T, code int, want string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "weir", args...)
	out, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || !strings.Contains(string(out), want) || strings.Contains(string(out), "hunter") {
		t.Errorf("weir %q: %v, want %d and %q\n%s", args, cmd.ProcessState, code, want, out)
	}
}

func TestKafkaTopicIsAnInput(t *testing.T) {
	t.Parallel()
	broker := kafkatest.Broker(t)
	url := kafkatest.Topic(t, broker, 3) + "?start=earliest"
	orders := make([]string, 30_000)
	for i := range orders {
		at := time.Date(2026, 1, 5, 0, 0, i, 0, time.UTC).Format(time.RFC3339)
		orders[i] = fmt.Sprintf("{\n\"time\": %q, \"item\": %q, \"n\": 2, \"tags\": [\"a\", \"b\"], \"pad\": \"%0100d\"}", at, []string{"tea", "tea", "jam"}[i%3], 0)
	}
	kafkatest.Produce(t, url, orders...)
	prices := filepath.Join(t.TempDir(), "prices.csv")
	if err := os.WriteFile(prices, []byte("item,price\ntea,3\njam,5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	sql := func(want, query string) {
		t.Helper()
		expectRun(t, 0, want, "sql", "-o", "csv", strings.NewReplacer("TOPIC", "'"+url+"'", "PRICES", "'"+prices+"'").Replace(query))
	}

	expectRun(t, 0, `"key":["tea"],"lower":20000,"upper":20000`, "top", "-k", "item", "-o", "json", url)
	expectRun(t, 0, `"n":60000`, "top", "-k", "item", "-o", "json", url, url)
	expectRun(t, 0, `"items":["a","b"],"lower":30000`, "sets", "--item", "tags", "-o", "json", url)
	expectRun(t, 0, "30,000", "profile", url)
	expectRun(t, 0, `"item":`, "sample", "-n", "1", url)
	// Each hour is whole only if the partitions are read in step.
	hours, err := exec.Command("weir", "top", "-k", "item", "--window", "1h", "--every", "1h", "-o", "json", url).Output()
	if whole := strings.Count(string(hours), `"n":3600,"skipped":0`); err != nil || whole < len(orders)/3600 {
		t.Errorf("%d hours are whole, %v:\n%s", whole, err, hours)
	}
	sql("jam,20000\ntea,40000\n", "SELECT item, sum(n) FROM TOPIC GROUP BY item ORDER BY item")
	sql("\n110000\n", "SELECT sum(price) FROM TOPIC JOIN PRICES USING (item)")
	sql("\n110000\n", "SELECT sum(price) FROM PRICES JOIN TOPIC USING (item)")
	sql("b\n30000\n", "SELECT count(*) a FROM TOPIC; SELECT count(*) b FROM TOPIC")
	sql("tea\ntea\n", "SELECT item FROM TOPIC LIMIT 2")

	empty := kafkatest.Topic(t, broker, 2)
	expectRun(t, 0, `"n":0`, "top", "-o", "json", empty)
	expectRun(t, 0, "\n0\n", "sql", "-o", "csv", "SELECT count(*) FROM '"+empty+"'")
	kafkatest.Produce(t, empty, "one\ntwo")
	expectRun(t, 0, "a message is one record", "top", empty)
	expectRun(t, 0, "a message is one record", "top", "--last", "5", empty)
	expectRun(t, 0, "a message is one record", "sql", "SELECT line FROM '"+empty+"'")

	expectRun(t, 2, "is a topic", "top", "--exact", url)
	expectRun(t, 2, "is a topic", "top", "--state", filepath.Join(t.TempDir(), "state"), url)
	expectRun(t, 2, `no option "group"`, "top", url+"&group=a")
	expectRun(t, 1, "--follow", "top", empty+"?start=latest")
}

func TestKafkaMessagesStandAlone(t *testing.T) {
	t.Parallel()
	broker := kafkatest.Broker(t)
	topic := func(values ...string) string {
		url := kafkatest.Topic(t, broker, 2)
		kafkatest.Produce(t, url, values...)
		return url
	}
	const counts = `"rows":[{"key":["a"],"lower":3,"upper":3,"certain":true},{"key":["b"],"lower":1,`
	for _, url := range []string{
		topic(`[{"k":"a"},{"k":"b"}]`, `[{"k":"x"},{"k":`, "[\n {\"k\": \"a\"}\n]", `[]`, `{"k":"a"}`),
		topic(`{"k":"a"}`, `[{"k":"a"},{"k":"b"}]`, `[{"k":"x"`, `[{"k":"a"}]`),
		topic(`[{"k":"x"`, `[{"k":"a"},{"k":"b"}]`, `[{"k":"a"},{"k":"a"}]`),
		topic("k,v", "a,1", `"x,2`, "a,3", `b,"4"`, "a,5"),
		topic("\x00\x00\x00\x00\n"+`{"k":"a"}`, "\x00\x00\x00\x00\x07\x06tea", "\x00\x00\x00\x00\n"+`[{"k":"a"},{"k":"b"}]`, `{"k":"a"}`),
	} {
		expectRun(t, 0, counts, "top", "-k", "k", "-o", "json", url)
		expectRun(t, 0, counts, "top", "-k", "k", "--last", "10", "-o", "json", url)
		expectRun(t, 0, `"n":4,"skipped":1,`, "top", "-k", "k", "-o", "json", url)
		expectRun(t, 0, "a,3\nb,1\n", "sql", "-o", "csv", "SELECT k, count(*) FROM '"+url+"' GROUP BY k ORDER BY k")
	}

	// An array is one record if no field is named, and one basket if it has items.
	expectRun(t, 0, `"n":1,`, "top", "-o", "json", topic(`[{"k":"a"},{"k":"b"}]`))
	expectRun(t, 0, `"items":["a","b"],"lower":2`, "sets", "-o", "json", topic(`["a","b"]`, `["b","a","c"]`))
	expectRun(t, 0, `"items":["a","b"],"lower":2`, "sets", "-o", "json", topic(`[["a","b"],["b","a","c"]]`))

	avro := topic("\x00\x00\x00\x00\x07\x06tea\x04", "\x00\x00\x00\x00\x07\x06jam\x02")
	const named = "its messages are Avro or Protobuf in Schema Registry's framing (schema ID 7)"
	expectRun(t, 1, named, "top", "-k", "item", avro)
	expectRun(t, 1, named, "top", "-k", "item", "--format", "jsonl", "--follow", avro)
	expectRun(t, 1, named, "sql", "SELECT * FROM '"+avro+"'")
	expectRun(t, 0, `"n":2,`, "top", "--format", "lines", "-o", "json", avro)

	words := topic("name,city", "ann,oslo", "bo,rome")
	expectRun(t, 0, "its first message is counted", "sql", "SELECT * FROM '"+words+"'")
	expectRun(t, 0, "city\noslo\nrome\n", "sql", "-o", "csv", "SELECT city FROM '"+words+"'")
	expectRun(t, 0, "split at ';', though ',' would do as well", "sql", "SELECT * FROM '"+topic("a;1,5", "b;2,5")+"'")
}

// startFollowing returns a session whose lines are those of both outputs.
func startFollowing(t *testing.T, args ...string) *session {
	s := &session{T: t, cmd: exec.CommandContext(t.Context(), "weir", append(args, "--follow")...)}
	out, _ := s.cmd.StdoutPipe()
	if s.out, s.cmd.Stderr = bufio.NewScanner(out), s.cmd.Stdout; s.cmd.Start() != nil {
		t.Fatal("cannot start weir")
	}
	stuck := time.AfterFunc(30*time.Second, func() { _ = s.cmd.Process.Kill() })
	t.Cleanup(func() { stuck.Stop() })
	return s
}

func TestKafkaTopicIsFollowed(t *testing.T) {
	t.Parallel()
	broker := kafkatest.Broker(t)
	url, silent := kafkatest.Topic(t, broker, 2), kafkatest.Topic(t, broker, 1)
	kafkatest.Produce(t, url, `{"v": 1}`, `{"v": 1}`)
	top := startFollowing(t, "top", "-k", "v", "--every", "100ms", "-o", "json", silent, url)
	sql := startFollowing(t, "sql", "-o", "csv", "SELECT v * 2 FROM '"+url+"'")
	top.await(`"n":2,`)
	sql.await("2")
	kafkatest.Produce(t, url, `[{"v": 21}]`)
	top.await(`"n":3,`)
	sql.await("42")
	for _, s := range []*session{top, sql} {
		_ = s.cmd.Process.Signal(os.Interrupt)
		s.end("")
	}
}

func TestATopicsPasswordIsNeverShown(t *testing.T) {
	t.Parallel()
	cluster, err := kfake.NewCluster(kfake.EnableSASL(), kfake.Superuser("PLAIN", "me", "hunter2"), kfake.SeedTopics(1, "orders"))
	if err != nil {
		t.Fatal(err)
	}
	defer cluster.Close()
	rest := "@" + cluster.ListenAddrs()[0] + "/orders?sasl=plain"
	url := "kafka://me:hunter2" + rest
	expectRun(t, 0, "0 records", "top", url)
	expectRun(t, 2, "kafka://me"+rest, "top", "--exact", url)
	expectRun(t, 2, "no command", url)
	expectRun(t, 2, "%2F", "top", "kafka://me:hunter/2"+rest)
	expectRun(t, 0, "kafka://me"+rest, "sql", "EXPLAIN SELECT count(orders.v) FROM '"+url+"'")
	expectRun(t, 2, "nothing", "sql", "SELECT nothing(1) FROM '"+url+"'")
	expectRun(t, 2, "*******", "sql", "SELECT 1 FROM a b '"+url+"'")
	expectRun(t, 2, "*******", "sql", "SELECT 1 FROM "+url)
	expectRun(t, 2, "*******", "sql", "SELECT 1 FROM '"+url)
	expectRun(t, 2, "*******", "sql", "SELECT 1 FROM a b 'kafka://me:"+strings.Repeat("hunter", 30)+rest+"'")
	expectRun(t, 2, "no option", "sql", "SELECT 1 FROM '"+url+"&a=b'")
	script := filepath.Join(t.TempDir(), "setup.sql")
	if err := os.WriteFile(script, []byte("CREATE STREAM s FROM '"+url+"&a=b'"), 0o600); err != nil {
		t.Fatal(err)
	}
	expectRun(t, 2, "*******", "serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0", "-f", script)
}

func TestAnUnreachableBrokerIsAnError(t *testing.T) {
	t.Parallel()
	closed, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	closed.Close()
	rest := "@" + closed.Addr().String() + "/t?sasl=plain"
	expectRun(t, 1, "weir: kafka://me"+rest+": cannot reach a broker", "top", "--follow", "kafka://me:hunter2"+rest)
}

func TestFollowingOutlastsABrokersOutage(t *testing.T) {
	t.Parallel()
	cluster, err := kfake.NewCluster(kfake.NumBrokers(1))
	if err != nil {
		t.Fatal(err)
	}
	defer cluster.Close()
	url := kafkatest.Topic(t, cluster.ListenAddrs()[0], 1)
	kafkatest.Produce(t, url, "a")
	top := startFollowing(t, "top", "--every", "100ms", "-o", "json", url)
	top.await(`"n":1,`)
	var down atomic.Bool
	down.Store(true)
	cluster.Control(func(kmsg.Request) (kmsg.Response, error, bool) {
		cluster.KeepControl()
		return nil, io.EOF, down.Load()
	})
	top.await("still trying")
	down.Store(false)
	kafkatest.Produce(t, url, "b")
	top.await("reading again")
	top.await(`"n":2,`)
	_ = top.cmd.Process.Signal(os.Interrupt)
	top.end("")
}
