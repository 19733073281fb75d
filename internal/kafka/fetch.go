package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	// budget is what one round of fetches asks for, over all partitions. A broker
	// sends a producer's batch whole, so a partition can get that much beyond its share.
	budget   = 8 << 20
	maxShare = 512 << 10
	minShare = 16 << 10
	// expansion is how many times its share a partition may unpack in a round.
	expansion = 8
	// poll is how long a broker may wait for messages.
	poll = 200 * time.Millisecond
)

// A fetch is one request to one broker.
type fetch struct {
	leader     int32
	partitions []*partition
	resp       *kmsg.FetchResponse
	err        error
}

// fetch asks each leader once for the partitions that are running low.
func (c *Consumer) fetch(ctx context.Context) error {
	share := min(max(budget/len(c.partitions), minShare), maxShare)
	starved := slices.DeleteFunc(slices.Clone(c.partitions), func(p *partition) bool { return !p.starved() })
	fetches := c.plan(share)
	var wg sync.WaitGroup
	for _, f := range fetches {
		wait := poll
		if len(starved) > 0 && !f.partitions[0].starved() {
			wait = 0 // a quiet broker must not hold up a backlog on another
		}
		req := c.request(f.partitions, share, max(budget/len(fetches), share), wait)
		wg.Go(func() {
			resp, err := c.client.Broker(int(f.leader)).Request(ctx, req)
			f.resp, _ = resp.(*kmsg.FetchResponse)
			f.err = err
		})
	}
	wg.Wait()

	var err error
	var lost []*partition
	before, throttled := c.offsets(), false
	for _, f := range fetches {
		if f.err == nil {
			f.err, throttled = kerr.ErrorForCode(f.resp.ErrorCode), throttled || f.resp.ThrottleMillis > 0
		}
		if err = cmp.Or(err, f.err); f.err != nil {
			continue
		}
		for _, t := range f.resp.Topics {
			for i := range t.Partitions {
				got := &t.Partitions[i]
				if got.Partition < 0 || int(got.Partition) >= len(c.partitions) {
					continue
				}
				p := c.partitions[got.Partition]
				if takeErr := c.take(p, got, share); errors.Is(takeErr, kerr.OffsetOutOfRange) {
					lost = append(lost, p)
				} else if takeErr != nil && err == nil {
					err = fmt.Errorf("partition %d, offset %d: %w", p.number, p.next, takeErr)
				}
			}
		}
	}
	for _, p := range lost {
		err = cmp.Or(err, c.recover(ctx, p))
	}
	stuck := len(starved) > 0 && !slices.ContainsFunc(starved, func(p *partition) bool { return !p.starved() || p.next != before[p.number] })
	if err == nil && stuck && !throttled && lost == nil {
		err = fmt.Errorf("partition %d: the broker sends nothing from offset %d, though it ends at %d", starved[0].number, starved[0].next, starved[0].end)
	}
	return err
}

// plan puts the starved partitions first, since only the first in a request is sure to get a batch of any size.
func (c *Consumer) plan(share int) (fetches []*fetch) {
	for _, starved := range []bool{true, false} {
		for _, p := range c.partitions {
			if p.starved() != starved || p.held() > share/2 || !c.follows && !p.behind() {
				continue
			}
			i := slices.IndexFunc(fetches, func(f *fetch) bool { return f.leader == p.leader })
			if i < 0 {
				i, fetches = len(fetches), append(fetches, &fetch{leader: p.leader})
			}
			fetches[i].partitions = append(fetches[i].partitions, p)
		}
	}
	return fetches
}

func (c *Consumer) request(partitions []*partition, share, total int, wait time.Duration) kmsg.Request {
	req := kmsg.NewPtrFetchRequest()
	req.MaxWaitMillis, req.MinBytes, req.MaxBytes, req.IsolationLevel = int32(wait.Milliseconds()), 1, int32(total), committed
	req.Topics = []kmsg.FetchRequestTopic{{Topic: c.topic.name, TopicID: c.id}}
	for _, p := range partitions {
		ask := kmsg.NewFetchRequestTopicPartition()
		ask.Partition, ask.CurrentLeaderEpoch, ask.FetchOffset, ask.PartitionMaxBytes = p.number, p.epoch, p.next, int32(share)
		req.Topics[0].Partitions = append(req.Topics[0].Partitions, ask)
	}
	if c.id == (topicID{}) {
		return fetchByName{req}
	}
	return req
}

// A fetchByName is sent in the last version that has the topic's name. A broker may offer later ones, which have only
// its ID, and yet give topics no IDs: Kafka does so while its inter.broker.protocol.version is below 2.8.
type fetchByName struct{ *kmsg.FetchRequest }

func (fetchByName) MaxVersion() int16 { return 12 }

// take queues the committed messages in a partition's part of a response.
func (c *Consumer) take(p *partition, got *kmsg.FetchResponseTopicPartition, share int) error {
	if err := kerr.ErrorForCode(got.ErrorCode); err != nil {
		return err
	}
	unpacker := &rationed{Decompressor: c.unpacker, left: expansion * share}
	opts := kgo.ProcessFetchPartitionOpts{Offset: p.next, IsolationLevel: kgo.ReadCommitted(), Topic: c.topic.name, Partition: p.number}
	read, next := kgo.ProcessFetchPartition(opts, got, unpacker, nil)
	if _, large := errors.AsType[*kgo.ErrDecompressTooLarge](read.Err); large {
		return refusal{fmt.Errorf("a batch of messages unpacks to more than the limit of %d MB", maxUnpacked>>20)}
	} else if read.Err != nil && !unpacker.spent {
		return fmt.Errorf("the messages are damaged: %w", read.Err)
	}
	if c.follows {
		p.end = got.LastStableOffset
	} else {
		next = min(next, p.end)
	}
	resume, size := p.resume(), 0
	for _, r := range read.Records {
		size += len(r.Value) + 1
	}
	p.text, p.queue = slices.Grow(p.text, size), slices.Grow(p.queue, len(read.Records))
	for _, r := range read.Records {
		if r.Offset < next {
			c.remark(p.push(r.Offset, r.Timestamp.UnixMilli(), valueOf(r)), r)
		}
	}
	p.next = next
	c.moved = c.moved || len(p.queue) == 0 && next != resume
	return nil
}

// remark tells of the first message that is odd in each way.
func (c *Consumer) remark(odd oddity, r *kgo.Record) {
	switch odd &^ c.told {
	case broken:
		c.note(`a message is one record, so line breaks in those that are not JSON are read as \n and \r (first at offset %d of partition %d)`, r.Offset, r.Partition)
	case notText:
		c.note("some messages are not text, and Avro and Protobuf are not decoded (first at offset %d of partition %d)", r.Offset, r.Partition)
	}
	c.told |= odd
}

// rationed stops unpacking once it has produced enough. The rest is fetched again.
type rationed struct {
	kgo.Decompressor
	left  int
	spent bool
}

func (r *rationed) Decompress(packed []byte, codec kgo.CompressionCodecType) ([]byte, error) {
	if r.spent = r.left <= 0; r.spent {
		return nil, errors.New("enough is unpacked for now")
	}
	data, err := r.Decompressor.Decompress(packed, codec)
	r.left -= len(data)
	return data, err
}
