package source

import (
	"bytes"
	"context"
	"io"
	"runtime"
	"sync"
	"sync/atomic"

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
	// Number is how many chunks of the input a Crew has dealt before it.
	Number int

	pooled bool // Data is for longBuffers afterwards
}

// A Cut returns the length of the whole records at the start of data. Each ends in a newline.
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
	lines  int64  // that end in carry
	blocks int    // dealt so far
	chunks int    // that those have made
	done   bool
}

type relay struct {
	in      *Input
	cut     Cut
	work    func(worker int, c Chunk) error
	turns   []turn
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
	r := &relay{in: in, cut: cut, work: work, turns: make([]turn, readers)}
	in.workers.Store(int32(readers))
	polls := !in.needsCores() && readers <= min(runtime.NumCPU(), runtime.GOMAXPROCS(0))
	for reader := range r.turns {
		r.turns[reader] = turn{handoff: make(chan *handoff, 1), polls: polls}
		if polls && in.section == nil && readers > 2 {
			r.turns[reader].next = make(chan struct{}, 1)
		}
	}
	b := &handoff{line: in.line}
	r.turns[0].alert()
	r.turns[0].handoff <- b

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

// needsCores reports whether something other than the workers has much to do, as has whatever
// writes plain text to a pipe. It then has a better use for a core than their polling.
func (in *Input) needsCores() bool {
	regular := in.info != nil && in.info.Mode().IsRegular()
	return in.section == nil && (in.background || !regular && !in.packed)
}

// run takes every len(turns)th block, and returns the first that failed.
func (r *relay) run(ctx context.Context, reader, worker int, buffer *[]byte) (int, error) {
	for block := reader; ; block += len(r.turns) {
		chunk, last, err := r.take(ctx, reader, block, buffer)
		if err == nil && len(chunk.Data) > 0 {
			err = r.work(worker, chunk)
		}
		if chunk.pooled {
			longBuffers.Put(new(chunk.Data))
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

func (r *relay) await(reader int) *handoff {
	b := r.turns[reader].await()
	r.turns[(reader+1)%len(r.turns)].alert()
	return b
}

func (r *relay) pass(reader int, b *handoff, done bool) {
	b.done = done
	r.turns[(reader+1)%len(r.turns)].handoff <- b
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
	defer func() {
		chunk.Number, b.chunks = b.chunks, b.chunks+min(len(chunk.Data), 1)
		r.pass(reader, b, last)
	}()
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

	end := 0
	if lines > 0 {
		end = r.cut(data[:finished(data)])
	}
	if len(data)-end > MaxRecord {
		return Chunk{}, true, tooLong(in, b.line)
	}
	chunk.Data, b.lines = data[:end], b.lines+lines
	if long && end == 0 {
		b.carry = data
		return chunk, last, nil
	} else if long { // the chunk keeps the old one
		b.carry, chunk.pooled = nil, true
		if spare, ok := longBuffers.Get().(*[]byte); ok {
			b.carry = *spare
		}
	}
	b.carry = append(b.carry[:0], data[end:]...)
	carried := countLines(b.carry)
	b.line, b.lines = b.line+b.lines-carried, carried
	return chunk, last, nil
}

func tooLong(in *Input, line int64) error {
	return message.Errorf("%s:%d: the record is longer than the limit of %d MB; is a quote left open, or is this not text?", in.Name(), line, MaxRecord>>20)
}

// longBuffers holds those in which records longer than the headroom are put together.
var longBuffers sync.Pool

// finished returns the length of data up to its last newline. It is faster than bytes.LastIndexByte if that is far back.
func finished(data []byte) int {
	const stride = 1 << 10
	for len(data) > stride && bytes.IndexByte(data[len(data)-stride:], '\n') < 0 {
		data = data[:len(data)-stride]
	}
	return bytes.LastIndexByte(data, '\n') + 1
}
