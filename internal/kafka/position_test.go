package kafka

import (
	"maps"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/weirstream/weir/internal/kafka/kafkatest"
)

func TestKafkaResumesEachPartitionByItself(t *testing.T) {
	t.Parallel()
	url, values := kafkatest.Topic(t, kafkatest.Broker(t), 3), numbered(30, 2)
	kafkatest.Produce(t, url, values...)
	r := open(t, url, nil, true)
	r.expect(values...)
	if r.at.TopicID == "" || len(r.at.Epochs) != 3 || r.lost {
		t.Errorf("the position is %+v", r.at)
	}

	// Partition 0 is a message shorter than it was, and the last message of partition 1 has not been read.
	ahead := Offsets{0: 11, 1: 9, 2: 10}
	for _, from := range []Position{{Offsets: ahead, TopicID: r.at.TopicID, Epochs: r.at.Epochs}, {Offsets: ahead}} {
		resumed := resume(t, url, from, true)
		if lines := must(resumed.next()); len(lines) != 1 || !slices.Contains(values[27:], lines[0]) {
			t.Errorf("from %v it read %q", from, lines)
		}
		resumed.noted("partition 0 was cut back to offset 10 after it was read up to 11")
		if !resumed.lost || !maps.Equal(resumed.offsets, r.offsets) || resumed.at.TopicID != r.at.TopicID {
			t.Errorf("from %v it came to %v", from, resumed.at)
		}
	}

	// With the same ID it is the same topic, however much it has lost.
	resumed := resume(t, url, Position{Offsets: Offsets{0: 99, 1: 99, 2: 99}, TopicID: r.at.TopicID}, true)
	if lines := must(resumed.next()); lines != nil {
		t.Errorf("it read %q again", lines)
	}
	resumed.noted("partition 0 was cut back", "partition 1 was cut back", "partition 2 was cut back")
}

// elect gives partition 0 of a topic a leader in a new epoch.
func elect(t *testing.T, cluster *kfake.Cluster, url string) {
	name := must(Parse(url)).name
	check(t, cluster.MoveTopicPartition(name, 0, (cluster.LeaderFor(name, 0)+1)%3))
}

func TestAnElectionLosesNothingUnlessItIsUnclean(t *testing.T) {
	t.Parallel()
	cluster, address := fake(t)
	url := kafkatest.Topic(t, address, 1)
	kafkatest.Produce(t, url, "a", "b")
	running := open(t, url, nil, true)
	running.expect("a", "b")
	before := running.at
	elect(t, cluster, url)
	kafkatest.Produce(t, url, "c", "d")
	for _, r := range []*reading{running, resume(t, url, before, true)} {
		r.expect("c", "d")
		r.noted()
	}

	// The next leader says that the last epoch ended at offset 3, so the message there is not the one that was read.
	before = running.at
	cluster.ControlKey(int16(kmsg.OffsetForLeaderEpoch), func(req kmsg.Request) (kmsg.Response, error, bool) {
		cluster.KeepControl()
		asked, resp := req.(*kmsg.OffsetForLeaderEpochRequest).Topics[0], req.ResponseKind().(*kmsg.OffsetForLeaderEpochResponse)
		resp.Topics = []kmsg.OffsetForLeaderEpochResponseTopic{{Topic: asked.Topic, Partitions: []kmsg.OffsetForLeaderEpochResponseTopicPartition{{LeaderEpoch: before.Epochs[0], EndOffset: 3}}}}
		return resp, nil, true
	})
	elect(t, cluster, url)
	kafkatest.Produce(t, url, "e")
	for _, r := range []*reading{running, resume(t, url, before, true)} {
		r.expect("d", "e")
		r.noted("cut back to offset 3 after it was read up to 4")
	}
}

func TestABrokerThatCannotTellWhereAnEpochEnds(t *testing.T) {
	t.Parallel()
	versions := kversion.Stable()
	versions.SetMaxKeyVersion(int16(kmsg.OffsetForLeaderEpoch), -1)
	cluster, address := fake(t, kfake.MaxVersions(versions))
	url := kafkatest.Topic(t, address, 1)
	kafkatest.Produce(t, url, "a")
	r := open(t, url, nil, true)
	r.expect("a")
	elect(t, cluster, url)
	kafkatest.Produce(t, url, "b")
	r.expect("b")
	r.noted()
}

func TestABrokerWithNewFetchesAndNoTopicIDs(t *testing.T) {
	t.Parallel()
	versions := kversion.Stable()
	versions.SetMaxKeyVersion(int16(kmsg.Metadata), 9) // the last without IDs
	versions.SetMaxKeyVersion(int16(kmsg.Produce), 12)
	cluster, address := fake(t, kfake.MaxVersions(versions))
	var version atomic.Int32
	cluster.ControlKey(int16(kmsg.Fetch), func(req kmsg.Request) (kmsg.Response, error, bool) {
		cluster.KeepControl()
		version.Store(int32(req.GetVersion()))
		return nil, nil, false
	})
	url := kafkatest.Topic(t, address, 2)
	kafkatest.Produce(t, url, "a", "b", "c")
	r := open(t, url, nil, false)
	if r.expect("a", "b", "c"); version.Load() != 12 || r.at.TopicID != "" {
		t.Errorf("it fetched in version %d, and came to %v", version.Load(), r.at)
	}

	// An ID that was stored is kept, for when the brokers have them again.
	kafkatest.Produce(t, url, "d")
	resumed := resume(t, url, Position{Offsets: r.offsets, TopicID: "stored"}, true)
	if resumed.expect("d"); resumed.at.TopicID != "stored" || resumed.lost {
		t.Errorf("it came to %v", resumed.at)
	}
}
