package source

import (
	"context"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weirstream/weir/internal/message"
)

const (
	// MaxRecord is the length of the longest record.
	MaxRecord = 16 << 20
	// BufferSize is the memory that a worker holds for reading.
	BufferSize = headroom + blockSize + 1

	// A block stays in the second-level cache between the read and the decoder.
	blockSize = 256 << 10
	headroom  = 16 << 10
)

// A Chunk is whole records. It is valid until the function that got it returns.
type Chunk struct {
	Data []byte
	Line int64 // of its first byte, from 1
}

// A Cut returns the length of the whole records at the start of data.
type Cut func(data []byte) int

// A Crew is a fixed number of workers that read inputs together.
//
// Blocks are dealt to the workers strictly in turn, so which worker gets which
// records depends only on the input, and a run can be repeated exactly. Each
// worker reads its own block and decodes it while it is still in cache. The one
// step taken in order is short: a worker receives the unfinished record from
// the block before, finds where its own last record ends, and passes on the rest.
type Crew struct {
	buffers [][]byte
	next    int // the worker for the next block, carried from input to input
}

// NewCrew returns a crew of n workers.
func NewCrew(n int) *Crew { return &Crew{buffers: make([][]byte, n)} }

// A handoff is what one block's worker hands to the next.
type handoff struct {
	carry  []byte // the unfinished record
	line   int64  // of carry
	blocks int    // dealt so far
	done   bool
}

type relay struct {
	in      *Input
	cut     Cut
	work    func(worker int, c Chunk) error
	turns   []chan *handoff
	poll    bool
	polling []polling
	stopped atomic.Bool
}

// Read calls work for every chunk of in, from one goroutine for each worker.
// A final line gets a newline if it lacks one. If several chunks fail, Read
// returns the error of the first. When ctx ends, it stops after a whole record
// and returns nil.
func (c *Crew) Read(ctx context.Context, in *Input, cut Cut, work func(worker int, c Chunk) error) error {
	readers := len(c.buffers)
	if in.live != nil && in.section == nil {
		in.Transform(ctx, func(r io.Reader) io.Reader { return r }) // so that the stream starts with what its pump holds
	}
	if in.section != nil {
		readers = int(min(int64(readers), (in.section.Size()-in.offset)/blockSize+1))
		in.progress.Add(in.offset)
	}
	r := &relay{in: in, cut: cut, work: work, turns: make([]chan *handoff, readers), polling: make([]polling, readers)}
	r.poll = in.section != nil && readers <= min(runtime.NumCPU(), runtime.GOMAXPROCS(0))
	for reader := range r.turns {
		r.turns[reader] = make(chan *handoff, 1)
	}
	b := &handoff{line: in.line}
	r.turns[0] <- b

	var wg sync.WaitGroup
	failedAt, errs := make([]int, readers), make([]error, readers)
	for reader := range readers {
		worker := (c.next + reader) % len(c.buffers)
		wg.Go(func() { failedAt[reader], errs[reader] = r.run(ctx, reader, worker, &c.buffers[worker]) })
	}
	wg.Wait()
	c.next = (c.next + b.blocks) % len(c.buffers)

	first := 0
	for reader, err := range errs {
		if err != nil && (errs[first] == nil || failedAt[reader] < failedAt[first]) {
			first = reader
		}
	}
	return errs[first]
}

// run takes every len(turns)th block, and returns the first that failed.
func (r *relay) run(ctx context.Context, reader, worker int, buffer *[]byte) (int, error) {
	for block := reader; ; block += len(r.turns) {
		chunk, last, err := r.take(ctx, reader, block, buffer)
		if err == nil && len(chunk.Data) > 0 {
			err = r.work(worker, chunk)
		}
		if err != nil && !last {
			// The handoff must pass through this reader once more, so that the others stop.
			r.stopped.Store(true)
			r.pass(reader, r.await(reader), true)
		}
		if err != nil || last {
			return block, err
		}
	}
}

func (r *relay) pass(reader int, b *handoff, done bool) {
	b.done = done
	r.turns[(reader+1)%len(r.turns)] <- b
}

// take reads a block, and holds the handoff for as short a time as it can.
func (r *relay) take(ctx context.Context, reader, block int, buffer *[]byte) (chunk Chunk, last bool, err error) {
	in := r.in
	var n int
	var lines int64
	space := func() []byte {
		if *buffer == nil {
			*buffer = make([]byte, BufferSize)
		}
		return (*buffer)[headroom : headroom+blockSize]
	}
	if in.section != nil {
		n, err = in.readAt(space(), in.offset+int64(block)*blockSize)
		lines = countLines(space()[:n])
		in.progress.Add(int64(n))
	}

	b := r.await(reader)
	defer func() { r.pass(reader, b, last) }()
	if b.done || r.stopped.Load() || in.section != nil && ctx.Err() != nil && block > 0 {
		return Chunk{}, true, nil
	}
	if in.section == nil {
		n, err = in.read(ctx, space())
		lines = countLines(space()[:n])
	}
	b.blocks++
	last = n < blockSize
	if err != nil {
		return Chunk{}, true, in.wrap(err)
	}

	lines += countLines(b.carry)
	var data []byte
	long := len(b.carry) > headroom
	if long {
		data = append(b.carry, space()[:n]...)
	} else {
		data = (*buffer)[headroom-len(b.carry) : headroom+n]
		copy(data, b.carry)
	}
	chunk.Line = b.line
	if last && (in.section != nil || ctx.Err() == nil) {
		if len(data) > 0 && data[len(data)-1] != '\n' {
			data = append(data, '\n')
		}
		chunk.Data = data
		return chunk, true, nil
	}

	end := r.cut(data)
	chunk.Data = data[:end]
	switch {
	case len(data)-end > MaxRecord:
		return Chunk{}, true, tooLong(in, b.line)
	case long && end == 0:
		b.carry = data
	case long:
		b.carry = append([]byte(nil), data[end:]...) // the chunk keeps the old one
	default:
		b.carry = append(b.carry[:0], data[end:]...)
	}
	b.line += lines - countLines(b.carry)
	return chunk, last, nil
}

func tooLong(in *Input, line int64) error {
	return message.Errorf("%s:%d: the record is longer than the limit of %d MB; is a quote left open, or is this not text?", in.Name(), line, MaxRecord>>20)
}

// A polling is the state of how one reader waits. The wait for a regular file is usually
// shorter than it takes to put a thread to sleep and wake it, so it polls at
// first. But if workers share a core, polling holds up the very one that it
// waits for, so each poll in a row that fails doubles the waits without one.
type polling struct{ skip, backoff int }

// await receives the handoff.
func (r *relay) await(reader int) *handoff {
	turn, p := r.turns[reader], &r.polling[reader]
	if !r.poll || len(turn) > 0 {
		return <-turn
	}
	if p.skip > 0 {
		p.skip--
		return <-turn
	}
	for start := time.Now(); len(turn) == 0; {
		if time.Since(start) > time.Millisecond/2 {
			p.skip, p.backoff = p.backoff, min(2*p.backoff+1, 63)
			return <-turn
		}
	}
	p.backoff /= 2
	return <-turn
}
