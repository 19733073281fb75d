package kafka

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/weirstream/weir/internal/kafka/kafkatest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A reading is a consumer and all that it has delivered.
type reading struct {
	*Consumer
	t       *testing.T
	offsets Offsets
	at      Position
	lost    bool
	said    []string
}

func open(t *testing.T, url string, from Offsets, follows bool) *reading {
	return resume(t, url, Position{Offsets: from}, follows)
}

func resume(t *testing.T, url string, from Position, follows bool) *reading {
	c := must(must(Parse(url)).consume(t.Context(), from, follows))
	c.pace.refresh = 100 * time.Millisecond
	t.Cleanup(c.Close)
	return &reading{Consumer: c, t: t}
}

func (r *reading) next() (lines []string, err error) {
	ctx, cancel := context.WithTimeout(r.t.Context(), 30*time.Second)
	defer cancel()
	b, err := r.Next(ctx)
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(b.Text)) {
		lines = append(lines, strings.TrimSuffix(line, "\n"))
	}
	if len(lines) != b.Messages || len(b.Text) > 2*batchSize {
		r.t.Errorf("a batch of %d messages has %d lines and %d bytes", b.Messages, len(lines), len(b.Text))
	}
	r.offsets, r.at, r.lost, r.said = b.Offsets, b.Position, r.lost || b.Lost, append(r.said, b.Notes...)
	return lines, nil
}

// expect reads these lines next, and after them the end if there is one.
func (r *reading) expect(want ...string) {
	r.t.Helper()
	var got []string
	for len(got) < len(want) || !r.follows {
		lines, err := r.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			r.t.Fatalf("after %d of %d lines: %v", len(got), len(want), err)
		}
		got = append(got, lines...)
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("got %d lines, %.40q; want %d, %.40q", len(got), got[:min(len(got), 20)], len(want), want[:min(len(want), 20)])
	}
}

// noted checks that there has been one note for each text.
func (r *reading) noted(texts ...string) {
	r.t.Helper()
	if !slices.EqualFunc(r.said, texts, strings.Contains) {
		r.t.Errorf("the notes are %q; want %q", r.said, texts)
	}
}

func numbered(n, width int) []string {
	values := make([]string, n)
	for i := range values {
		values[i] = fmt.Sprintf("%0*d", width, i)
	}
	return values
}

func TestKafkaMergesPartitionsByTime(t *testing.T) {
	t.Parallel()
	url, values := kafkatest.Topic(t, kafkatest.Broker(t), 5), numbered(30_000, 300)
	kafkatest.Produce(t, url, values...)
	open(t, url, nil, false).expect(values...)
	r := open(t, url, nil, true)
	r.expect(values...)
	kafkatest.Produce(t, url, "more")
	r.expect("more")
	r.noted()
}

func TestKafkaResumesAfterAnyBatch(t *testing.T) {
	t.Parallel()
	url, values := kafkatest.Topic(t, kafkatest.Broker(t), 3), numbered(10_000, 500)
	kafkatest.Produce(t, url, values...)
	var got []string
	var offsets Offsets
	for len(got) < len(values) {
		r := open(t, url, offsets, true)
		got, offsets = append(got, must(r.next())...), r.offsets
		r.noted()
	}
	if !slices.Equal(got, values) || len(offsets) != 3 {
		t.Errorf("got %d lines and the offsets %v", len(got), offsets)
	}
}

func TestKafkaStartsAtTheLatest(t *testing.T) {
	t.Parallel()
	url := kafkatest.Topic(t, kafkatest.Broker(t), 3) + "?start=latest"
	kafkatest.Produce(t, url, "old", "older")
	r := open(t, url, nil, true)
	if lines := must(r.next()); lines != nil || len(r.offsets) != 3 || r.offsets[0]+r.offsets[1]+r.offsets[2] != 2 {
		t.Fatalf("the first batch has %q and the offsets %v", lines, r.offsets)
	}
	kafkatest.Produce(t, url, "a", "b", "c", "d")
	open(t, url, r.offsets, true).expect("a", "b", "c", "d")
	r.expect("a", "b", "c", "d")
}

func TestKafkaMakesEachValueOneLine(t *testing.T) {
	t.Parallel()
	url := kafkatest.Topic(t, kafkatest.Broker(t), 2)
	kafkatest.Produce(t, url, "{\n  \"a\": \"x <y>\",\r\n  \"n\": 1.50\n}\n", "", `{"a": 1}`, " \n", " line \r\n", "one\ntwo\rthree", "{}\n{}", "\x00avro", "")
	r := open(t, url, nil, false)
	r.expect(`{"a":"x <y>","n":1.50}`, `{"a": 1}`, " line ", `one\ntwo\rthree`, `{}\n{}`, "\x00avro")
	slices.SortFunc(r.said, func(a, b string) int { return len(b) - len(a) })
	if r.noted("line breaks", "not text"); r.offsets[0]+r.offsets[1] != 9 {
		t.Errorf("the offsets are %v", r.offsets)
	}
}

// writer returns a client that writes to the partition that a record names.
func writer(t *testing.T, url string, opts ...kgo.Opt) (client *kgo.Client, name string) {
	topic := must(Parse(url))
	client = must(kgo.NewClient(slices.Concat(must(topic.access()), opts, []kgo.Opt{
		kgo.DefaultProduceTopic(topic.name), kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.MetadataMinAge(50 * time.Millisecond)})...))
	t.Cleanup(client.Close)
	return client, topic.name
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, client *kgo.Client, values ...string) {
	t.Helper()
	var records []*kgo.Record
	for _, value := range values {
		records = append(records, kgo.StringRecord(value))
	}
	check(t, client.ProduceSync(t.Context(), records...).FirstErr())
}

func TestKafkaReadsOnlyWhatIsCommitted(t *testing.T) {
	t.Parallel()
	url := kafkatest.Topic(t, kafkatest.Broker(t), 1)
	client, _ := writer(t, url, kgo.TransactionalID(must(Parse(url)).name))
	transact := func(end kgo.TransactionEndTry, values ...string) {
		check(t, client.BeginTransaction())
		write(t, client, values...)
		check(t, client.EndTransaction(t.Context(), end))
	}
	transact(kgo.TryCommit, "a", "b")
	transact(kgo.TryAbort, "no")
	transact(kgo.TryCommit, "c")
	transact(kgo.TryAbort, "never")
	check(t, client.BeginTransaction())
	write(t, client, "open")

	r := open(t, url, nil, true)
	r.expect("a", "b", "c")
	open(t, url, nil, false).expect("a", "b", "c")
	check(t, client.EndTransaction(t.Context(), kgo.TryCommit))
	r.expect("open")
	open(t, url, nil, false).expect("a", "b", "c", "open")
}

func TestKafkaSnapshotEndsWhereTheTopicDid(t *testing.T) {
	t.Parallel()
	url, values := kafkatest.Topic(t, kafkatest.Broker(t), 2), numbered(5000, 1000)
	open(t, url, nil, false).expect()
	kafkatest.Produce(t, url, values...)
	r := open(t, url, nil, false)
	first := must(r.next())
	kafkatest.Produce(t, url, "later", "still")
	r.expect(values[len(first):]...)
}

func TestKafkaHoldsLittleOfAnyCompression(t *testing.T) {
	t.Parallel()
	broker, values := kafkatest.Broker(t), numbered(24, 900_000)
	for _, codec := range []kgo.CompressionCodec{kgo.NoCompression(), kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression()} {
		url := kafkatest.Topic(t, broker, 1)
		client, _ := writer(t, url, kgo.ProducerBatchCompression(codec))
		write(t, client, values...)
		r := open(t, url, nil, false)
		first := must(r.next())
		if held := r.partitions[0].held(); held > expansion*maxShare+batchSize {
			t.Errorf("%v: %d bytes are held", codec, held)
		}
		r.expect(values[len(first):]...)
	}
}

func TestKafkaTellsOfDeletedMessages(t *testing.T) {
	t.Parallel()
	url, values := kafkatest.Topic(t, kafkatest.Broker(t), 1), numbered(10, 1)
	client, name := writer(t, url)
	running := open(t, url, nil, true)
	must(running.next())
	write(t, client, values...)
	req := kmsg.NewPtrDeleteRecordsRequest()
	req.Topics = []kmsg.DeleteRecordsRequestTopic{{Topic: name, Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Offset: 6}}}}
	check(t, kerr.ErrorForCode(must(req.RequestWith(t.Context(), client)).Topics[0].Partitions[0].ErrorCode))

	resumed, fresh := open(t, url, Offsets{0: 2}, true), open(t, url, nil, true)
	for _, r := range []*reading{running, resumed, fresh} {
		r.expect(values[6:]...)
	}
	running.noted("offsets 0 to 5 of partition 0 were deleted")
	resumed.noted("up to 4 messages are missing")
	fresh.noted()
}

func TestKafkaReadsNewPartitionsFromTheirBeginning(t *testing.T) {
	t.Parallel()
	url := kafkatest.Topic(t, kafkatest.Broker(t), 1) + "?start=latest"
	r := open(t, url, nil, true)
	must(r.next())
	before := r.offsets
	client, name := writer(t, url)
	req := kmsg.NewPtrCreatePartitionsRequest()
	req.Topics = []kmsg.CreatePartitionsRequestTopic{{Topic: name, Count: 2}}
	check(t, kerr.ErrorForCode(must(req.RequestWith(t.Context(), client)).Topics[0].ErrorCode))
	for client.ProduceSync(t.Context(), &kgo.Record{Partition: 1, Value: []byte("new")}).FirstErr() != nil {
		client.ForceMetadataRefresh() // a real broker takes a moment to list it
		time.Sleep(50 * time.Millisecond)
	}
	r.expect("new")
	open(t, url, before, true).expect("new")
}

func TestKafkaTellsOfARecreatedTopic(t *testing.T) {
	t.Parallel()
	url := kafkatest.Topic(t, kafkatest.Broker(t), 1)
	kafkatest.Produce(t, url, "a", "b")
	r := open(t, url, nil, true)
	r.expect("a", "b")
	before := r.at

	client, name := writer(t, url)
	remove, create := kmsg.NewPtrDeleteTopicsRequest(), kmsg.NewPtrCreateTopicsRequest()
	remove.Topics = []kmsg.DeleteTopicsRequestTopic{{Topic: &name}}
	create.Topics = []kmsg.CreateTopicsRequestTopic{{Topic: name, NumPartitions: 1, ReplicationFactor: 1}}
	check(t, kerr.ErrorForCode(must(remove.RequestWith(t.Context(), client)).Topics[0].ErrorCode))
	check(t, kerr.ErrorForCode(must(create.RequestWith(t.Context(), client)).Topics[0].ErrorCode))
	for id := r.id; id == r.id || id == [16]byte{}; time.Sleep(10 * time.Millisecond) {
		id, _, _ = r.describe(t.Context())
	}
	kafkatest.Produce(t, url, "x", "y", "z")
	r.expect("x", "y", "z")
	r.noted("deleted and created again")

	// Only its ID tells the new topic from the old, unless it is far shorter or has fewer partitions.
	for _, from := range []Position{before, {Offsets: Offsets{0: 7}}, {Offsets: Offsets{0: 1, 1: 0}}} {
		resumed := resume(t, url, from, true)
		resumed.expect("x", "y", "z")
		if resumed.noted("deleted and created again"); !resumed.lost || resumed.at.TopicID != r.at.TopicID {
			t.Errorf("from %v it came to %v", from, resumed.at)
		}
	}
}

func fake(t *testing.T, opts ...kfake.Opt) (cluster *kfake.Cluster, address string) {
	cluster = must(kfake.NewCluster(opts...))
	t.Cleanup(cluster.Close)
	return cluster, cluster.ListenAddrs()[0]
}

func TestCompactedTopicEnds(t *testing.T) {
	t.Parallel()
	cluster, address := fake(t)
	check(t, cluster.CreateTopic("t", 1, map[string]string{"cleanup.policy": "compact"}))
	url := "kafka://" + address + "/t"
	client, _ := writer(t, url)
	for _, r := range []*kgo.Record{kgo.KeyStringRecord("a", "1"), kgo.KeyStringRecord("b", "2"), kgo.KeyStringRecord("a", "3"), kgo.KeyStringRecord("b", "4"), {Key: []byte("c")}} {
		check(t, client.ProduceSync(t.Context(), r).FirstErr())
	}
	cluster.Compact()
	open(t, url, nil, false).expect("3", "4")
}

func TestLeadersMayMove(t *testing.T) {
	t.Parallel()
	cluster, address := fake(t)
	url, values := kafkatest.Topic(t, address, 4), numbered(10_000, 1000)
	kafkatest.Produce(t, url, values...)
	r := open(t, url, nil, false)
	r.pace.refresh = time.Hour
	first := must(r.next())
	cluster.ShufflePartitionLeaders()
	r.expect(values[len(first):]...)
	r.noted()
}

func TestOlderBrokers(t *testing.T) {
	t.Parallel()
	_, address := fake(t, kfake.MaxVersions(kversion.V2_1_0()))
	url := kafkatest.Topic(t, address, 2)
	kafkatest.Produce(t, url, "a", "b", "c")
	open(t, url, nil, false).expect("a", "b", "c")
}

func TestCancellingLosesNothing(t *testing.T) {
	t.Parallel()
	url, values := kafkatest.Topic(t, kafkatest.Broker(t), 3), numbered(5000, 1000)
	kafkatest.Produce(t, url, values...)
	r, got := open(t, url, nil, false), ""
	for wait := 10 * time.Microsecond; ; wait += wait / 2 {
		ctx, cancel := context.WithTimeout(t.Context(), wait)
		b, err := r.Next(ctx)
		cancel()
		if got += string(b.Text); errors.Is(err, io.EOF) {
			break
		} else if err != nil && !errors.Is(err, context.DeadlineExceeded) {
			t.Fatal(err)
		}
	}
	if !slices.Equal(strings.Fields(got), values) {
		t.Errorf("got %d lines", strings.Count(got, "\n"))
	}
}
