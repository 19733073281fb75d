package source

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// A topic is what a File has in place of a file, if its path is a Kafka URL.
type topic struct {
	*kafka.Topic
	reached atomic.Bool
	mu      sync.Mutex
	notes   []error
}

func statTopic(url string) (File, error) {
	t, err := kafka.Parse(url)
	if err != nil {
		return File{}, err
	}
	return File{Path: t.String(), topic: &topic{Topic: t}}, nil
}

// IsTopic reports whether the file is a Kafka topic. That is read like a pipe,
// but ends with the messages that it had when it was opened, unless it is Followed.
func (f File) IsTopic() bool { return f.topic != nil }

// Reached reports whether a topic's brokers have answered.
func (f File) Reached() bool { return f.topic != nil && f.topic.reached.Load() }

// News returns what has gone wrong with a topic since the last call, short of an error.
func (f File) News() (notes []error) {
	if t := f.topic; t != nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		notes, t.notes = t.notes, nil
	}
	return notes
}

func (t *topic) tell(notes ...string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, note := range notes {
		t.notes = append(t.notes, errors.New(note))
	}
}

// messages is the stream of a topic. It connects when it is first read.
type messages struct {
	*topic
	ctx      context.Context
	stop     context.CancelFunc
	follows  bool
	consumer *kafka.Consumer
	text     []byte
	down     bool // the last fetch failed, and the user has been told
}

func (t *topic) open() *messages {
	m := &messages{topic: t}
	m.ctx, m.stop = context.WithCancel(context.Background())
	return m
}

func (m *messages) connect() (err error) {
	switch {
	case m.follows:
		m.consumer, err = m.Consume(m.ctx, kafka.Position{})
	case m.Latest():
		return message.Errorf("start=latest passes over all that is there, so it is only for a stream that is read with %s", option.Follow)
	default:
		m.consumer, err = m.Snapshot(m.ctx)
	}
	if err != nil {
		return unnamed(err)
	}
	context.AfterFunc(m.ctx, m.consumer.Close)
	return nil
}

func (m *messages) Read(p []byte) (int, error) {
	if m.consumer == nil {
		if err := m.connect(); err != nil {
			return 0, err
		}
	}
	for len(m.text) == 0 {
		b, err := m.consumer.Next(m.ctx)
		switch {
		case m.ctx.Err() != nil:
			return 0, io.EOF
		case err == nil:
			if m.down {
				m.tell(m.String() + ": reading again")
			}
			m.text, m.down = b.Text, false
			m.tell(b.Notes...)
			m.reached.Store(true)
		case !m.follows || !m.reached.Load():
			return 0, unnamed(err)
		case !m.down:
			m.down = true
			m.tell(err.Error() + "; still trying")
		}
	}
	n := copy(p, m.text)
	m.text = m.text[n:]
	return n, nil
}

// unnamed takes the topic's name off an error, since an Input puts it on.
func unnamed(err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		return cause
	}
	return err
}
