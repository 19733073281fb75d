package source

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"
)

// PollInterval is how long a reader waits for a quiet input before it looks around.
const PollInterval = 100 * time.Millisecond

// live is the state of an input that is read as it comes.
type live struct {
	pump    *pump
	settled bool // Peek has waited as long as it will
	closed  chan struct{}

	// These are for a regular file that may grow.
	grows    atomic.Bool
	follows  bool
	consumed atomic.Int64 // by a decoder
}

// A Growth says what the end of a regular file or a topic means.
type Growth uint8

// The kinds of growth.
const (
	Finished Growth = iota
	Paused          // more may be written later, so a last line with no newline is not a record yet
	Followed        // more is waited for
)

// Live makes the input give what has come instead of waiting for full blocks.
// It must be called first. Only a Cursor then keeps that up.
func (in *Input) Live(g Growth) {
	in.live = &live{closed: make(chan struct{}), follows: g == Followed}
	in.live.grows.Store(g != Finished && in.Rereadable() && in.Path != Stdin)
	if in.messages != nil {
		in.messages.follows = g == Followed
	}
}

// Finish declares that a file will not grow any more.
func (in *Input) Finish() {
	if in.live != nil {
		in.live.grows.Store(false)
	}
}

// Unsettle makes the next Peek wait for more again.
func (in *Input) Unsettle() {
	if in.live != nil {
		in.live.settled = false
	}
}

func (in *Input) growing() bool { return in.live != nil && in.live.grows.Load() }

// grow returns the rest of a growing file for a decoder, which must never see a false end.
func (in *Input) grow() io.Reader {
	l := in.live
	l.consumed.Store(in.offset + int64(len(in.head)))
	return readerFunc(func(p []byte) (int, error) {
		for {
			waits := l.follows && l.grows.Load()
			n, err := in.file.ReadAt(p, l.consumed.Load())
			l.consumed.Add(int64(n))
			switch in.progress.Add(int64(n)); {
			case n > 0:
				return n, nil
			case !waits || !errors.Is(err, io.EOF):
				return 0, err
			}
			select {
			case <-time.After(PollInterval):
			case <-l.closed:
				return 0, io.EOF
			}
		}
	})
}

// A pump reads in the background, so that its reader can stop waiting.
type pump struct {
	pieces chan piece
	spent  chan []byte
	piece
	buffer []byte
}

type piece struct {
	data []byte
	err  error
}

func newPump(r io.Reader, closed <-chan struct{}) *pump {
	const buffers = 3
	p := &pump{pieces: make(chan piece, buffers), spent: make(chan []byte, buffers)}
	for range buffers {
		p.spent <- make([]byte, 64<<10)
	}
	go func() {
		defer close(p.pieces)
		for {
			select {
			case <-closed:
				return
			case buf := <-p.spent:
				n, err := r.Read(buf[:cap(buf)])
				p.pieces <- (piece{buf[:n], err})
				if err != nil {
					return
				}
			}
		}
	}()
	return p
}

// take copies what has come, waiting for some until stop or timeout, which may be nil.
func (p *pump) take(buf []byte, stop <-chan struct{}, timeout <-chan time.Time) (int, error) {
	for len(p.data) == 0 {
		if p.err != nil {
			return 0, p.err
		}
		if p.buffer != nil {
			p.spent <- p.buffer
			p.buffer = nil
		}
		select {
		case next, open := <-p.pieces:
			p.piece, p.buffer = next, next.data
			if !open {
				p.err = io.EOF
			}
		case <-stop:
			return 0, nil
		case <-timeout:
			return 0, nil
		}
	}
	n := copy(buf, p.data)
	p.data = p.data[n:]
	return n, nil
}

func (p *pump) Read(buf []byte) (int, error) { return p.take(buf, nil, nil) }

// gather reads from a stream until buf is full or PollInterval is over.
func (in *Input) gather(ctx context.Context, buf []byte) (n int, err error) {
	if in.live.pump == nil {
		in.live.pump = newPump(in.stream, in.live.closed)
	}
	timeout := time.After(PollInterval)
	for got := 1; got > 0 && n < len(buf); n += got {
		got, err = in.live.pump.take(buf[n:], ctx.Done(), timeout)
	}
	if errors.Is(err, io.EOF) || ctx.Err() != nil {
		in.drained, err = errors.Is(err, io.EOF), nil
	}
	return n, err
}

// telling reports whether the start of an input is enough to tell its format:
// it has a whole line, or is not text.
func telling(head []byte) bool {
	return bytes.ContainsAny(head, "\r\n") || len(head) >= 24 && bytes.IndexByte(head, 0) >= 0 || len(head) >= HeadSize
}

func (in *Input) peekLive(ctx context.Context, n int) error {
	for len(in.head) < n && !in.drained && !in.live.settled && ctx.Err() == nil {
		have := len(in.head)
		grown := append(make([]byte, 0, max(n, HeadSize)), in.head...)
		got, err := in.gather(ctx, grown[have:cap(grown)])
		in.head = grown[: have+got : have+got]
		if err != nil {
			return in.wrap(err)
		}
		in.live.settled = len(in.head) < cap(grown) && telling(in.head)
	}
	return nil
}
