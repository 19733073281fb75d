package standing

import (
	"context"
	"time"

	"github.com/weirstream/weir/internal/kafka"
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
	from, intake := s.Position, &topicIntake{stream: s}
	h.consumers.Go(func() {
		var consumer *kafka.Consumer
		if !h.retry(ctx, s, func() (err error) { consumer, err = topic.Consume(ctx, from); return err }) {
			return
		}
		defer consumer.Close()
		for ctx.Err() == nil {
			h.relay(ctx, intake, consumer)
		}
	})
}

// relay stores the next batch.
func (h *Hub) relay(ctx context.Context, intake *topicIntake, consumer *kafka.Consumer) {
	var batch *kafka.Batch
	s, began := intake.stream, time.Now()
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
		return h.addMessages(ctx, intake, batch, outage)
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

func (h *Hub) addMessages(ctx context.Context, intake *topicIntake, batch *kafka.Batch, outage time.Duration) error {
	h.admin.RLock()
	defer h.admin.RUnlock()
	if h.closed || ctx.Err() != nil {
		intake.stream.detach()
		return nil
	}
	h.mu.Lock()
	state := intake.stream.streamState
	h.mu.Unlock()
	c, err := intake.read(state, batch.Text)
	if err != nil {
		return err
	}
	c.Position, c.Lost, c.Outage, c.Notes = batch.Position, batch.Lost, outage.Microseconds(), append(c.Notes, batch.Notes...)
	if c.Head != nil {
		c.Head.Notes = append(c.Head.Notes, batch.Notes...)
	}
	return h.submit(c)
}
