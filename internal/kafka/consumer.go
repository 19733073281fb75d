package kafka

import (
	"container/heap"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

const (
	batchSize = 1 << 20
	// maxUnpacked is the most that one of a producer's batches may unpack to.
	maxUnpacked = 64 << 20
	// pause is the wait after a failure.
	pause = 250 * time.Millisecond
)

// A pace is how long a consumer waits for things.
type pace struct {
	patience time.Duration // for a failure to pass, before it is reported
	answer   time.Duration // for the answer to a small request
	refresh  time.Duration // before it looks for new partitions
}

// A Batch is some messages, in order. It may have none, if there is other news.
type Batch struct {
	// Text has the value of each message as one line, ended by \n. It stops
	// with the message that takes it past 1 MB.
	Text     []byte
	Messages int
	Position          // where to resume after this batch, for every partition
	Notes    []string // what the user must be told
	Lost     bool     // a note says that messages before this batch may have been missed
}

// A Consumer reads all the partitions of a topic.
//
// It sends its own fetch requests, where the client library could do so in the
// background. Only then is it known how far a partition has been read when its
// last offsets hold no message, and only then can one partition be held back
// until the others have caught up with it in time.
type Consumer struct {
	topic    *Topic
	client   *kgo.Client
	unpacker kgo.Decompressor
	pace     pace
	follows  bool
	from     Position

	id         topicID      // as the brokers last gave it
	knownID    string       // the last that was not zero, here or in the position resumed from
	partitions []*partition // by number; nil until the brokers have answered
	surveyed   time.Time    // zero if the leaders are in doubt
	failed     bool         // the last attempt did

	moved bool // the offsets are not those of the last batch
	notes []string
	lost  bool
	told  oddity
}

// Consume follows the topic for ever. With no position to resume from, it begins
// where the URL says. Otherwise a partition that has no offset was added since,
// and is read from its beginning, as are those added later. The first Next makes
// the connection. If there is nothing to read yet, as with start=latest, it
// returns an empty batch that has the offsets.
func (t *Topic) Consume(ctx context.Context, from Position) (*Consumer, error) {
	return t.consume(ctx, from, true)
}

// Snapshot reads the messages that are there when the first Next is called. After them, Next returns io.EOF.
func (t *Topic) Snapshot(ctx context.Context) (*Consumer, error) {
	return t.consume(ctx, Position{}, false)
}

func (t *Topic) consume(ctx context.Context, from Position, follows bool) (*Consumer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	c := &Consumer{topic: t, follows: follows, from: from, knownID: from.TopicID, pace: pace{5 * time.Second, 4 * time.Second, 5 * time.Second}}
	opts, err := t.access()
	if err == nil {
		c.client, err = kgo.NewClient(append(opts, kgo.ClientID("weir"), kgo.DisableClientMetrics(), kgo.RequestRetries(0),
			kgo.DialTimeout(3*time.Second), kgo.RequestTimeoutOverhead(20*time.Second), kgo.MaxDecompressBatchBytes(maxUnpacked))...)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t, err)
	}
	c.unpacker = c.client.OptValue(kgo.WithDecompressor).(kgo.Decompressor)
	return c, nil
}

// Close releases the connections.
func (c *Consumer) Close() { c.client.Close() }

// Next waits until there is something to deliver. It reports a failure that has
// lasted some seconds, or at once if waiting will not help. Nothing is lost by
// an error or by the end of ctx, and Next may be called again.
func (c *Consumer) Next(ctx context.Context) (Batch, error) {
	for working := time.Now(); ctx.Err() == nil; {
		if b := c.merge(); b.Messages > 0 || c.moved || c.notes != nil {
			b.Position, b.Notes, b.Lost = c.position(), c.notes, c.lost
			c.moved, c.notes, c.lost = false, nil, false
			return b, nil
		}
		if c.ended() {
			return Batch{}, io.EOF
		}
		err := c.advance(ctx)
		c.failed = err != nil
		if err == nil {
			working = time.Now()
			continue
		}
		c.surveyed = time.Time{}
		if lasting, err := c.explain(err); ctx.Err() == nil && (lasting || time.Since(working) >= c.pace.patience) {
			return Batch{}, fmt.Errorf("%s: %w", c.topic, err)
		}
	}
	return Batch{}, ctx.Err()
}

// ended reports whether a snapshot has nothing left to fetch.
func (c *Consumer) ended() bool {
	return !c.follows && c.partitions != nil && !slices.ContainsFunc(c.partitions, (*partition).behind)
}

// advance takes one step: a look at the topic, or a round of fetches.
func (c *Consumer) advance(ctx context.Context) error {
	if c.failed {
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if time.Since(c.surveyed) >= c.pace.refresh {
		if err := c.survey(ctx); err != nil || c.moved || c.ended() {
			return err
		}
	}
	return c.fetch(ctx)
}

// A refusal is a failure that will not pass by itself.
type refusal struct{ error }

// explain puts an error in the user's terms, and reports whether waiting is of no use.
func (c *Consumer) explain(err error) (lasting bool, _ error) {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, plain := errors.AsType[tls.RecordHeaderError](err)
	_, refused := errors.AsType[refusal](err)
	_, dropped := errors.AsType[*kgo.ErrFirstReadEOF](err)
	network, _ := errors.AsType[*net.OpError](err)
	code, _ := errors.AsType[*kerr.Error](err)
	switch {
	case refused:
		return true, err
	case errors.Is(err, kerr.SaslAuthenticationFailed):
		return true, errors.New("the broker refused the user or the password")
	case errors.Is(err, kerr.UnsupportedSaslMechanism) || errors.Is(err, kerr.IllegalSaslState):
		return true, fmt.Errorf("the broker does not take sasl=%s", c.topic.sasl)
	case errors.Is(err, kerr.TopicAuthorizationFailed):
		return true, errors.New("the broker does not allow this user to read the topic")
	case errors.Is(err, kerr.UnknownTopicOrPartition):
		return false, errors.New("there is no such topic")
	case untrusted:
		return true, fmt.Errorf("%w; name the authority that signed it with ca=FILE", err)
	case plain:
		return true, errors.New("the broker does not speak TLS on this port")
	case dropped || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return false, errors.New("the broker closed the connection; check the options tls and sasl, the user and the password")
	case network != nil && network.Op == "dial":
		return false, fmt.Errorf("cannot reach a broker: %w", network)
	case errors.Is(err, context.DeadlineExceeded):
		return false, errors.New("the broker does not answer")
	}
	return code != nil && !code.Retriable, err
}

func (c *Consumer) note(format string, args ...any) {
	c.notes = append(c.notes, c.topic.String()+": "+fmt.Sprintf(format, args...))
}

// noteLoss is note for news that messages may have been missed.
func (c *Consumer) noteLoss(format string, args ...any) {
	c.note(format, args...)
	c.lost = true
}

func (c *Consumer) offsets() Offsets {
	offsets := make(Offsets, len(c.partitions))
	for _, p := range c.partitions {
		offsets[p.number] = p.resume()
	}
	return offsets
}

// merge takes the earliest messages, until a partition must be fetched to know which is next.
func (c *Consumer) merge() (b Batch) {
	var fronts byTime
	size := 0
	for _, p := range c.partitions {
		if p.starved() {
			return b
		} else if len(p.queue) > 0 {
			fronts, size = append(fronts, p), size+len(p.text)
		}
	}
	b.Text = make([]byte, 0, min(size, batchSize+4<<10))
	for heap.Init(&fronts); len(fronts) > 0 && len(b.Text) < batchSize; {
		p := fronts[0]
		b.Text, b.Messages = append(b.Text, p.pop()...), b.Messages+1
		switch {
		case len(p.queue) > 0:
			heap.Fix(&fronts, 0)
		case p.behind():
			return b
		default:
			heap.Pop(&fronts)
		}
	}
	return b
}

// byTime is a heap of partitions, by the first message in their queues.
type byTime []*partition

func (h byTime) Len() int      { return len(h) }
func (h byTime) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *byTime) Push(p any)   { *h = append(*h, p.(*partition)) }

func (h byTime) Less(i, j int) bool {
	a, b := h[i].queue[0].time, h[j].queue[0].time
	return a < b || a == b && h[i].number < h[j].number
}

func (h *byTime) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
