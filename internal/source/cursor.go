package source

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// ErrTruncated reports that a growing file no longer has what was read from it.
var ErrTruncated = errors.New("the file was truncated")

// A Position is a place between two records, in terms that survive renaming,
// copying and compression: it is known by the bytes around it. Its JSON is part
// of the file format.
type Position struct {
	Offset int64  `json:"offset"`
	Line   int64  `json:"line"`
	Head   digest `json:"head"` // of the first records
	Tail   digest `json:"tail"` // of those just before Offset
}

type digest struct {
	Size int    `json:"size"`
	Hash uint64 `json:"hash,string"`
}

const digestSize = 1 << 10

func digestOf(data []byte) digest { return digest{len(data), xxhash.Sum64(data)} }

// A Cursor reads a Live input in order, a chunk at a time.
type Cursor struct {
	// Withhold means that a last line with no newline is not a record, even if the input has ended.
	Withhold bool
	// Lost is what a later reading of the input needs for its hole, or for the one that truncation would make.
	Lost Lost
	// Flush, if it is not nil, is the cut to use when no more has come for now.
	Flush Cut

	in         *Input
	cut        Cut
	buffer     []byte // the last chunk, and then the unfinished record
	chunk      int
	head, tail []byte
}

// Cursor returns a cursor at the first record.
func (in *Input) Cursor(cut Cut) *Cursor { return &Cursor{Lost: in.lostText(), in: in, cut: cut} }

// Position returns the place after the last chunk.
func (c *Cursor) Position() Position {
	return Position{c.in.offset, c.in.line, digestOf(c.head), digestOf(c.tail)}
}

// Unfinished reports whether the input has been read up to within a record.
func (c *Cursor) Unfinished() bool { return len(c.buffer) > c.chunk }

// Reached returns the offset up to which the input has been read, which may be within a record.
func (c *Cursor) Reached() int64 { return c.in.offset + int64(len(c.buffer)-c.chunk) }

// Next returns the next records. If there are none for now the chunk is empty,
// and for a file it has not waited. At the end it returns io.EOF.
func (c *Cursor) Next(ctx context.Context) (Chunk, error) {
	in := c.in
	c.buffer, c.chunk = c.buffer[:copy(c.buffer, c.buffer[c.chunk:])], 0
	for c.chunk == 0 {
		growing := in.growing()
		n, ended, err := c.read(ctx, blockSize)
		switch {
		case err != nil:
			return Chunk{}, err
		case ended && n == 0 && !growing && len(c.buffer) > 0 && !c.Withhold:
			return c.last(), nil
		case n == 0 && c.Flush != nil && c.Flush(c.buffer) > 0:
			c.chunk = c.Flush(c.buffer)
			return c.pass(), nil
		case ended && n == 0 && (!growing || !in.live.follows):
			return Chunk{}, io.EOF
		case n == 0:
			return Chunk{}, nil
		}
		if c.chunk = c.cut(c.buffer); len(c.buffer)-c.chunk > MaxRecord {
			return Chunk{}, tooLong(in, in.line)
		}
	}
	return c.pass(), nil
}

// Detach gives up the memory that holds the last chunk, which so stays valid. The cursor goes on with spare, which may be nil.
func (c *Cursor) Detach(spare []byte) []byte {
	held := c.buffer
	if spare == nil {
		spare = make([]byte, 0, BufferSize)
	}
	c.buffer, c.chunk = append(spare[:0], held[c.chunk:]...), 0
	return held
}

// last returns a final record that has no newline.
func (c *Cursor) last() Chunk {
	c.chunk = len(c.buffer)
	chunk := c.pass()
	if chunk.Data[len(chunk.Data)-1] != '\n' {
		chunk.Data = append(chunk.Data, '\n')
	}
	return chunk
}

// pass moves past the chunk at the start of the buffer.
func (c *Cursor) pass() Chunk {
	chunk := Chunk{Data: c.buffer[:c.chunk:c.chunk], Line: c.in.line}
	c.in.offset, c.in.line = c.in.offset+int64(c.chunk), c.in.line+countLines(chunk.Data)
	c.head = append(c.head, chunk.Data[:min(c.chunk, digestSize-len(c.head))]...)
	c.tail = append(c.tail, chunk.Data[max(0, c.chunk-digestSize):]...)
	c.tail = c.tail[:copy(c.tail, c.tail[max(0, len(c.tail)-digestSize):])]
	return chunk
}

// read appends up to size bytes to the buffer.
func (c *Cursor) read(ctx context.Context, size int) (n int, ended bool, err error) {
	in, have := c.in, len(c.buffer)
	c.buffer = slices.Grow(c.buffer, size)[:have+size]
	space := c.buffer[have:]
	switch {
	case in.section == nil && len(in.head) > 0:
		n = copy(space, in.head)
		in.head = in.head[n:]
	case in.section == nil && !in.drained:
		n, err = in.gather(ctx, space)
	case in.section != nil && !in.live.follows && !in.growing():
		n, err = in.readAt(space, in.offset+int64(have))
		in.lost.overlay(space[:n], in.offset+int64(have))
		in.progress.Add(int64(n))
	case in.section != nil:
		// Checking after the read leaves no moment at which a truncation could pass unseen.
		if n, err = in.file.ReadAt(space, in.offset+int64(have)); errors.Is(err, io.EOF) {
			err = nil
		}
		in.lost.overlay(space[:n], in.offset+int64(have))
		in.progress.Add(int64(n))
		if err == nil && !c.intact(have, n) {
			n, err = 0, ErrTruncated
		}
	}
	c.buffer = c.buffer[:have+n]
	if err != nil && !errors.Is(err, ErrTruncated) {
		err = in.wrap(err)
	}
	if in.section == nil && n == 0 && in.growing() {
		if info, statErr := in.file.Stat(); statErr == nil && info.Size() < in.live.consumed.Load() {
			err = ErrTruncated
		}
	}
	return n, in.section != nil || in.drained && len(in.head) == 0, err
}

// intact reports whether a plain file still has the tail, and that much of the buffer after it.
// The buffer goes on with some bytes that have just been read.
func (c *Cursor) intact(buffered, fresh int) bool {
	want := append(bytes.Clone(c.tail), c.buffer[:min(buffered, digestSize)]...)
	if len(c.tail) == 0 { // there may be a header, of which only the length is known
		info, err := c.in.file.Stat()
		if err == nil && info.Size() < c.in.offset || startsWithHole(c.buffer[:buffered+fresh]) && !startsWithHole(c.in.head) {
			return false
		}
	}
	got := make([]byte, len(want))
	n, _ := c.in.file.ReadAt(got, c.in.offset-int64(len(c.tail)))
	c.in.lost.overlay(got[:n], c.in.offset-int64(len(c.tail)))
	return bytes.Equal(got[:n], want)
}

// Seek moves a new cursor to p, and reports whether the input is the one that p
// is a place in. If not, the cursor cannot be used.
func (c *Cursor) Seek(ctx context.Context, p Position) (bool, error) {
	in := c.in
	switch {
	case p.Head.Size <= 0 || p.Head.Size > digestSize || p.Tail.Size <= 0 || p.Tail.Size > digestSize:
		return false, nil
	case c.seekWithHole(p):
		return true, nil
	case p.Offset-int64(max(p.Head.Size, p.Tail.Size)) < in.offset:
		return false, nil
	}
	take := func(size int64) (bool, error) {
		for size > 0 {
			n, ended, err := c.read(ctx, int(min(size, blockSize)))
			if err != nil || n == 0 && (ended || in.growing() || ctx.Err() != nil) {
				return false, err
			}
			c.chunk, size = n, size-int64(n)
			c.pass()
			c.buffer, c.chunk = c.buffer[:0], 0
		}
		return true, nil
	}
	if ok, err := take(int64(p.Head.Size)); !ok || digestOf(c.head) != p.Head {
		return false, err
	}
	if from := p.Offset - digestSize; in.section != nil && from > in.offset {
		in.progress.Add(from - in.offset)
		in.offset, c.tail = from, c.tail[:0]
	}
	ok, err := take(p.Offset - in.offset)
	if errors.Is(err, ErrTruncated) {
		err = nil
	}
	in.line = p.Line
	return ok && digestOf(c.tail) == p.Tail, err
}

// seekWithHole is Seek for a position whose digests take in the hole of a plain file, as those of older states do.
func (c *Cursor) seekWithHole(p Position) bool {
	in := c.in
	if in.lost.Hole == 0 || in.section == nil || p.Offset <= in.lost.Hole {
		return false
	}
	head, tail := make([]byte, p.Head.Size), make([]byte, p.Tail.Size)
	_, headErr := in.section.ReadAt(head, 0)
	n, _ := in.section.ReadAt(tail, p.Offset-int64(len(tail)))
	if headErr != nil || digestOf(head) != p.Head || digestOf(tail[:n]) != p.Tail {
		return false
	}
	c.head, c.tail, in.offset, in.line = head, tail, p.Offset, p.Line
	return true
}

// Replaced reports whether the input's path now names another file.
func (in *Input) Replaced() bool {
	if !in.growing() {
		return false
	}
	info, err := os.Stat(in.Path)
	return err == nil && !in.Is(info)
}

// Ready reports whether enough of a regular file has been written to tell its format.
func (f File) Ready() bool {
	head := f.Head(HeadSize)
	if startsWithHole(head) {
		head = f.headAfterHole()
	}
	return telling(head) || codecOf(head) != nil
}

// Head returns the start of a regular file.
func (f File) Head(n int64) []byte {
	if f.Path == Stdin || !f.Rereadable() {
		return nil
	} else if f.member != nil {
		return f.memberHead(n)
	}
	file, err := os.Open(f.Path)
	if err != nil {
		return nil
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, n))
	return head
}
