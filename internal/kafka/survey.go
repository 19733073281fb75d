package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// The protocol's names for the two ends of a partition, and for what may be read from it.
const (
	earliest, latest       = -2, -1
	uncommitted, committed = 0, 1
)

// survey learns the partitions and their leaders. If it fails, it changes nothing.
func (c *Consumer) survey(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, c.pace.answer)
	defer cancel()
	id, found, err := c.describe(ctx)
	if err != nil {
		return err
	}
	known := c.partitions
	recreated := c.isRecreated(id)
	switch {
	case recreated && !c.follows:
		return refusal{errors.New("the topic was deleted and created again while it was being read")}
	case recreated:
		known = nil
	case len(found) < len(known):
		return errors.New("the broker lists fewer partitions than before")
	case known != nil && !c.follows:
		found = found[:len(known)]
	}
	added := found[len(known):]
	if err := c.locate(ctx, added); err != nil {
		return err
	}
	switch {
	case recreated:
		c.noteLoss("the topic was deleted and created again; what was not read of the old one is lost, and the new one is read from its beginning")
	case c.partitions == nil:
		err = c.begin(ctx, id, added)
	default:
		err = c.followLeaders(ctx, found[:len(known)])
	}
	if err != nil {
		return err
	}
	if c.partitions == nil {
		c.moved = !slices.ContainsFunc(added, (*partition).behind)
	}
	c.id, c.knownID, c.partitions, c.surveyed = id, cmp.Or(id.String(), c.knownID), append(known, added...), time.Now()
	return nil
}

// followLeaders gives the known partitions the leaders that were found, and moves back any whose new leader lacks what was fetched.
func (c *Consumer) followLeaders(ctx context.Context, found []*partition) error {
	forks, err := c.findForks(ctx, found, c.position().Epochs)
	if err != nil {
		return err
	}
	for i, p := range c.partitions {
		p.leader, p.epoch = found[i].leader, found[i].epoch
		if fork, forked := forks[p.number]; forked && fork < p.next {
			c.cutBack(p, fork)
			p.end = min(p.end, fork)
		}
	}
	return nil
}

// describe returns the topic's ID and its partitions.
func (c *Consumer) describe(ctx context.Context) (id topicID, found []*partition, err error) {
	req := kmsg.NewPtrMetadataRequest()
	req.Topics = []kmsg.MetadataRequestTopic{{Topic: &c.topic.name}}
	resp, err := req.RequestWith(ctx, c.client)
	if err != nil {
		return id, nil, err
	}
	for _, t := range resp.Topics {
		if err := kerr.ErrorForCode(t.ErrorCode); err != nil {
			return id, nil, err
		}
		id, found = t.TopicID, make([]*partition, len(t.Partitions))
		for _, p := range t.Partitions {
			if p.Partition < 0 || int(p.Partition) >= len(found) || found[p.Partition] != nil {
				return id, nil, errors.New("the broker's list of partitions has gaps")
			} else if p.Leader < 0 {
				return id, nil, fmt.Errorf("partition %d has no leader", p.Partition)
			}
			found[p.Partition] = &partition{number: p.Partition, leader: p.Leader, epoch: p.LeaderEpoch}
		}
	}
	if len(found) == 0 {
		return id, nil, kerr.UnknownTopicOrPartition
	}
	return id, found, nil
}

// locate sets new partitions to be read from their beginning.
func (c *Consumer) locate(ctx context.Context, added []*partition) error {
	starts, err := c.list(ctx, added, earliest, uncommitted)
	if err != nil {
		return err
	}
	ends, err := c.list(ctx, added, latest, committed)
	for _, p := range added {
		p.next, p.end = starts[p.number], ends[p.number]
	}
	return err
}

// recover moves a partition whose leader does not have the offset that is next.
func (c *Consumer) recover(ctx context.Context, p *partition) error {
	// A new topic of the same name must not be taken for the old one cut short.
	if err := c.survey(ctx); err != nil || int(p.number) >= len(c.partitions) || c.partitions[p.number] != p {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, c.pace.answer)
	defer cancel()
	starts, err := c.list(ctx, []*partition{p}, earliest, uncommitted)
	if err != nil {
		return err
	}
	ends, err := c.list(ctx, []*partition{p}, latest, uncommitted)
	switch start, end := starts[p.number], ends[p.number]; {
	case err != nil:
		return err
	case p.next < start && c.follows:
		c.skipDeleted(p, start)
	case p.next < start:
		c.skipDeleted(p, min(start, p.end))
	case p.next > end:
		c.cutBack(p, end)
		p.end = end
	default:
		return fmt.Errorf("partition %d: the broker has no offset %d", p.number, p.next)
	}
	return nil
}

// list returns one end of some partitions.
func (c *Consumer) list(ctx context.Context, partitions []*partition, which int64, isolation int8) (Offsets, error) {
	if len(partitions) == 0 {
		return nil, nil
	}
	req := kmsg.NewPtrListOffsetsRequest()
	req.IsolationLevel, req.Topics = isolation, []kmsg.ListOffsetsRequestTopic{{Topic: c.topic.name}}
	for _, p := range partitions {
		ask := kmsg.NewListOffsetsRequestTopicPartition()
		ask.Partition, ask.Timestamp = p.number, which
		req.Topics[0].Partitions = append(req.Topics[0].Partitions, ask)
	}
	resp, err := req.RequestWith(ctx, c.client)
	if err != nil {
		return nil, err
	}
	offsets := make(Offsets)
	for _, t := range resp.Topics {
		for _, p := range t.Partitions {
			if err := kerr.ErrorForCode(p.ErrorCode); err != nil {
				return nil, fmt.Errorf("partition %d: %w", p.Partition, err)
			}
			offsets[p.Partition] = p.Offset
		}
	}
	if len(offsets) < len(partitions) {
		return nil, errors.New("the broker does not tell the offsets of every partition")
	}
	return offsets, nil
}
