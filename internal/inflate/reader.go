package inflate

import (
	"bytes"
	"errors"
	"io"
	"sync"
)

// A Format says what a Reader's input is.
type Format uint8

// The formats.
const (
	Deflate    Format = iota // one bare stream; whatever follows it is ignored
	Gzip                     // any number of members
	PaddedGzip               // the same, with any zeros after a member, as tapes and block devices add
)

// A state is the memory of a Reader.
type state struct {
	decoder
	buffers *buffers // nil until a Reader needs them
}

type buffers struct {
	input  [longestHeader]byte
	window [2 * windowSize]byte
}

// states keeps those that are not in use, since a run may read thousands of small files.
var states sync.Pool

func newState(in []byte) *state {
	s, ok := states.Get().(*state)
	if !ok {
		all := kernels()
		s = &state{decoder: decoder{kernel: all[len(all)-1]}}
	}
	s.in, s.bit = in, 0
	s.begin()
	return s
}

func (s *state) release() {
	s.in = nil
	states.Put(s)
}

// A Reader decodes a stream. It reads ahead, but returns all that it can decode before it waits for more.
//
// Matches are copied from the bytes just before them. So a Read first decodes into the Reader's own
// window, and once the caller's buffer has all the history, straight into that.
type Reader struct {
	*state // nil before the first Read and after the last
	format Format
	from   io.Reader
	failed error // what from has returned

	phase     phase
	sum       checksum
	next, end int // window[:end] is the history, of which window[next:end] is still to be returned
	err       error
}

type phase uint8

const (
	inHeader phase = iota
	inStream
	inTrailer
	afterMember
)

// NewReader returns a reader of what r decodes to.
func NewReader(r io.Reader, format Format) *Reader {
	if format == Deflate {
		return &Reader{format: format, from: r, phase: inStream}
	}
	return &Reader{format: format, from: r}
}

// Read may write to all of p.
func (r *Reader) Read(p []byte) (n int, err error) {
	if r.state == nil && r.err == nil {
		r.state = newState(nil)
		if r.buffers == nil {
			r.buffers = new(buffers)
		}
	}
	for n < len(p) && (r.next < r.end || r.err == nil) {
		if r.next < r.end {
			size := copy(p[n:], r.buffers.window[r.next:r.end])
			n, r.next = n+size, r.next+size
			continue
		}
		n, r.err = r.proceed(p, n)
		switch {
		case !errors.Is(r.err, errInput):
		case r.next < r.end:
			r.err = nil
		case n > 0:
			r.err = nil
			return n, nil
		default:
			r.err = r.refill()
		}
	}
	if r.next < r.end || r.err == nil {
		return n, nil
	} else if r.state != nil {
		r.release()
		r.state = nil
	}
	return n, r.err
}

// proceed does what it can of the present phase. The last bytes that were decoded are p[:n].
func (r *Reader) proceed(p []byte, n int) (_ int, err error) {
	switch r.phase {
	case inHeader:
		r.sum, r.next, r.end = checksum{}, 0, 0
		err = r.memberHeader()
	case inStream:
		if n, err = r.stream(p, n); errors.Is(err, io.ErrShortBuffer) {
			return n, nil
		} else if errors.Is(err, io.EOF) && r.format != Deflate {
			err = nil
		}
	case inTrailer:
		err = r.memberTrailer(r.sum)
	case afterMember:
		if r.format == PaddedGzip {
			r.skip(len(r.rest()) - len(bytes.TrimLeft(r.rest(), "\x00")))
		}
		if len(r.rest()) == 0 {
			err = errInput
		}
	}
	if err == nil {
		r.phase = (r.phase + 1) % (afterMember + 1)
	}
	return n, err
}

func (r *Reader) stream(p []byte, n int) (_ int, err error) {
	window, history := r.buffers.window[:], min(r.end, windowSize)
	var fresh []byte
	if n >= history && len(p)-n >= windowSize/2 {
		out := p[n-history:]
		var end int
		end, err = r.decode(out, history)
		fresh, n = out[history:end], n+end-history
		if len(fresh) > 0 && !errors.Is(err, io.EOF) {
			r.end = copy(window, out[max(0, end-windowSize):end])
			r.next = r.end
		}
	} else {
		if len(window)-r.end < windowSize/2 {
			r.next = copy(window, window[r.end-windowSize:r.end])
		}
		r.end, err = r.decode(window, r.next)
		fresh = window[r.next:r.end]
	}
	if r.format != Deflate {
		r.sum = r.sum.add(fresh)
	}
	return n, err
}

// refill drops the input that has been consumed, and waits for some more.
func (r *Reader) refill() error {
	input := r.buffers.input[:]
	kept := copy(input, r.rest())
	r.in, r.start, r.bit = input[:kept], r.start-int64(r.bit/8), r.bit%8
	if r.failed == nil {
		var n int
		for n == 0 && r.failed == nil {
			n, r.failed = r.from.Read(input[kept:])
		}
		r.in = input[:kept+n]
		if n > 0 {
			return nil
		}
	}
	if r.failed == io.EOF && (kept > 0 || r.phase == inStream || r.phase == inTrailer) { //nolint:errorlint // a Reader ends with exactly io.EOF
		return io.ErrUnexpectedEOF
	}
	return r.failed
}
