package standing

import (
	"bytes"
	"context"
	"time"

	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/record"
)

// A topic's messages go through the log like any other records, each batch with the
// offsets that follow it. So the offsets and the state are never out of step.

const (
	retryAfter = time.Second
	wellAfter  = 30 * time.Second // which is longer than a consumer takes to report a silent broker
)

func (h *Hub) attach(s *stream, topic *kafka.Topic) {
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	from := s.Offsets
	h.consumers.Go(func() {
		var consumer *kafka.Consumer
		if !h.retry(ctx, s, func() (err error) { consumer, err = topic.Consume(ctx, from); return err }) {
			return
		}
		defer consumer.Close()
		for ctx.Err() == nil {
			h.relay(ctx, s, consumer)
		}
	})
}

// relay stores the next batch.
func (h *Hub) relay(ctx context.Context, s *stream, consumer *kafka.Consumer) {
	var batch *kafka.Batch
	began := time.Now()
	h.retry(ctx, s, func() error {
		if batch == nil {
			next, err := nextOf(ctx, consumer, s.trouble.Load() != nil)
			if err != nil {
				return err
			}
			for _, note := range next.Notes {
				h.Log.Warn(note, "stream", s.name())
			}
			batch = &next
		}
		var outage time.Duration
		if s.trouble.Load() != nil {
			outage = time.Since(began)
		}
		return h.addMessages(ctx, s, batch, outage)
	})
}

// nextOf waits for the next batch of a topic. If the topic could not be read and has since gone a long time
// without an error, it returns an empty batch, to show that the topic is readable again.
func nextOf(ctx context.Context, consumer *kafka.Consumer, troubled bool) (kafka.Batch, error) {
	if !troubled {
		return consumer.Next(ctx)
	}
	trial, cancel := context.WithTimeout(ctx, wellAfter)
	defer cancel()
	batch, err := consumer.Next(trial)
	if trial.Err() != nil {
		err = ctx.Err()
	}
	return batch, err
}

// retry calls a function until it succeeds. It returns false if ctx ends first.
func (h *Hub) retry(ctx context.Context, s *stream, try func() error) bool {
	for {
		err := try()
		if ctx.Err() != nil {
			return false
		} else if err == nil {
			if s.trouble.Swap(nil) != nil {
				h.Log.Info("the topic is being read again", "stream", s.name())
			}
			return true
		}
		h.interrupt(s, Spell(err))
		select {
		case <-time.After(retryAfter):
		case <-ctx.Done():
		}
	}
}

func (h *Hub) interrupt(s *stream, why string) {
	if s.trouble.Swap(&why) == nil {
		h.Log.Error("a topic is not being read", "stream", s.name(), "error", why)
	}
}

func (h *Hub) addMessages(ctx context.Context, s *stream, batch *kafka.Batch, outage time.Duration) error {
	h.admin.RLock()
	defer h.admin.RUnlock()
	if h.closed || ctx.Err() != nil {
		s.detach()
		return nil
	}
	spec := s.declaration.Spec
	spec.NoHeader = true
	h.mu.Lock()
	before := s.Sample.Shape
	h.mu.Unlock()
	page, err := newPage(s.name(), batch.Text, spec, false, before)
	if err != nil {
		return err
	}
	c, err := s.check(s.name(), page, 1)
	if err != nil {
		c = s.keepGoodMessages(page)
	}
	c.Offsets, c.Outage, c.Notes = batch.Offsets, outage.Microseconds(), append(c.Notes, batch.Notes...)
	return h.submit(c)
}

// keepGoodMessages checks each message of a refused batch alone and keeps the good ones, since a topic has no
// sender who could correct the batch.
func (s *stream) keepGoodMessages(page record.Page) *change {
	all := &change{Kind: addRecords, Name: s.name(), Shape: page.Shape}
	for line := range bytes.Lines(page.Body) {
		c, err := s.check(s.name(), record.Page{Shape: page.Shape, Body: line}, 1)
		if err != nil {
			c = &change{Skipped: 1, Notes: []string{"skipped: " + Spell(err)}}
		}
		all.body, all.Records, all.Skipped = append(all.body, c.body...), all.Records+c.Records, all.Skipped+c.Skipped
		if all.Notes == nil {
			all.Notes = c.Notes
		}
	}
	return all
}
