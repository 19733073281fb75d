package kafka

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Offsets is the next offset to read, by partition.
type Offsets map[int32]int64

// A Position is how far a topic has been read. Its JSON is part of the store's format, in which it may have only offsets.
type Position struct {
	Offsets Offsets `json:"offsets,omitempty"`
	// TopicID tells the topic from another of the same name. It is empty if the brokers have no IDs.
	TopicID string `json:"topic_id,omitempty"`
	// Epochs has, for each partition, the leader epoch in which its offset was last known to be good.
	Epochs map[int32]int32 `json:"epochs,omitempty"`
}

// noEpoch is the leader epoch that brokers before Kafka 2.1 give.
const noEpoch = -1

// A topicID is zero if the brokers have none, as before Kafka 2.8.
type topicID [16]byte

func (id topicID) String() string {
	if id == (topicID{}) {
		return ""
	}
	return hex.EncodeToString(id[:])
}

func (c *Consumer) position() Position {
	at := Position{Offsets: c.offsets(), TopicID: c.knownID, Epochs: make(map[int32]int32, len(c.partitions))}
	for _, p := range c.partitions {
		if p.epoch != noEpoch {
			at.Epochs[p.number] = p.epoch
		}
	}
	return at
}

// isRecreated reports whether the topic that was read has given way to one with this ID.
func (c *Consumer) isRecreated(id topicID) bool {
	return c.knownID != "" && id != topicID{} && id.String() != c.knownID
}

// begin moves the partitions, which are at their beginning, to where the caller or the URL says to start.
// If it fails, it has made no note.
func (c *Consumer) begin(ctx context.Context, id topicID, all []*partition) error {
	if len(c.from.Offsets) == 0 {
		if c.topic.latest {
			for _, p := range all {
				p.next = p.end
			}
		}
		return nil
	}
	ends, err := c.list(ctx, all, latest, uncommitted)
	if err != nil {
		return err
	}
	if (c.knownID == "" || id == topicID{}) && looksRecreated(c.from.Offsets, ends) {
		c.noteLoss("the topic is far shorter than when it was last read, so it is taken to have been deleted and created again, and is read from its beginning")
		return nil
	}
	forks, err := c.findForks(ctx, all, c.from.Epochs)
	if err != nil {
		return err
	}
	for _, p := range all {
		offset, read := c.from.Offsets[p.number]
		if !read {
			continue
		}
		start, end := p.next, ends[p.number]
		if fork, forked := forks[p.number]; forked {
			end = min(end, max(fork, start))
		}
		p.next = max(offset, 0)
		c.cutBack(p, end)
		c.skipDeleted(p, start)
	}
	return nil
}

// looksRecreated is the test for a new topic when there is no ID to go by. A topic never loses a partition,
// and an unclean election takes a few messages from the end of some, not most of those of all.
func looksRecreated(read, ends Offsets) bool {
	shrunk := false
	for number := range read {
		if _, exists := ends[number]; !exists {
			return true
		}
	}
	for number, offset := range read {
		if offset > 0 && 2*ends[number] >= offset {
			return false
		}
		shrunk = shrunk || offset > 0
	}
	return shrunk
}

// findForks asks, of each partition whose leader has changed since the given epoch, where that epoch ends in the
// new leader's log. Whatever was read beyond there is gone, even if other messages now have the same offsets.
// A partition is left out if its broker cannot tell.
func (c *Consumer) findForks(ctx context.Context, partitions []*partition, epochs map[int32]int32) (Offsets, error) {
	topic := kmsg.OffsetForLeaderEpochRequestTopic{Topic: c.topic.name}
	for _, p := range partitions {
		if epoch, known := epochs[p.number]; known && epoch < p.epoch {
			topic.Partitions = append(topic.Partitions, kmsg.OffsetForLeaderEpochRequestTopicPartition{Partition: p.number, CurrentLeaderEpoch: p.epoch, LeaderEpoch: epoch})
		}
	}
	if topic.Partitions == nil {
		return nil, nil
	}
	req := kmsg.NewPtrOffsetForLeaderEpochRequest()
	req.ReplicaID, req.Topics = -1, []kmsg.OffsetForLeaderEpochRequestTopic{topic}
	resp, err := req.RequestWith(ctx, c.client)
	if err != nil {
		if c.lacks(ctx, kmsg.OffsetForLeaderEpoch) {
			return nil, nil
		}
		return nil, err
	}
	forks := make(Offsets)
	for _, t := range resp.Topics {
		for _, p := range t.Partitions {
			err := kerr.ErrorForCode(p.ErrorCode)
			if code, failed := errors.AsType[*kerr.Error](err); failed && code.Retriable {
				return nil, fmt.Errorf("partition %d: %w", p.Partition, err)
			} else if !failed && p.EndOffset >= 0 {
				forks[p.Partition] = p.EndOffset
			}
		}
	}
	return forks, nil
}

// lacks reports whether a broker says that it does not take a kind of request.
func (c *Consumer) lacks(ctx context.Context, key kmsg.Key) bool {
	req := kmsg.NewPtrApiVersionsRequest()
	req.ClientSoftwareName, req.ClientSoftwareVersion = "weir", "1"
	resp, err := req.RequestWith(ctx, c.client)
	if err != nil || resp.ErrorCode != 0 {
		return false
	}
	for _, offered := range resp.ApiKeys {
		if offered.ApiKey == key.Int16() {
			return false
		}
	}
	return true
}

// cutBack moves a partition back to an offset, if it has been fetched beyond that. Nothing is read twice, since
// the messages from there on are new.
func (c *Consumer) cutBack(p *partition, end int64) {
	if p.next <= end {
		return
	}
	resume := p.resume()
	if resume > end {
		c.noteLoss("partition %d was cut back to offset %d after it was read up to %d; reading carries on from there, and messages may be missing", p.number, end, resume)
	}
	p.next, p.queue, p.text = min(resume, end), nil, nil
}

func (c *Consumer) skipDeleted(p *partition, start int64) {
	if p.next < start {
		c.noteLoss("offsets %d to %d of partition %d were deleted before they were read, so up to %d messages are missing", p.next, start-1, p.number, start-p.next)
		p.next = start
	}
}
