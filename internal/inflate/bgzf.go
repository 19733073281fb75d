package inflate

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
)

// BGZFHeader is the length of the header with which bgzip starts each member.
const BGZFHeader = 18

const (
	largestBlock = 64 << 10 // of a member of BGZF, both packed and not
	jobSize      = 2 * largestBlock
	mostJobs     = 16
)

// IsBGZF reports whether data starts with a member whose header gives its length.
func IsBGZF(data []byte) bool {
	return len(data) >= BGZFHeader && string(data[:4]) == "\x1f\x8b\x08\x04" && string(data[fixedHeader:BGZFHeader-2]) == "\x06\x00BC\x02\x00"
}

// A BGZFReader gives just what a Reader of PaddedGzip would, but decodes the members that bgzip writes
// on several cores. From the first that is of another kind or is not valid, a Reader takes over.
//
// It waits for input that it does not need yet, so it is not for pipes. It holds at most 4 MB, and needs no closing.
type BGZFReader struct {
	from    *bufio.Reader
	workers func() int
	queue   []*job // in the order of the input
	spare   []*job
	ready   []byte  // the rest of the job that was last taken from the queue
	serial  *Reader // nil until it takes over
}

// A job is some members in a row, and the goroutine that decodes them.
type job struct {
	packed, out []byte
	valid       chan bool
}

// NewBGZFReader returns a reader that asks as it goes how many cores it may use.
func NewBGZFReader(r io.Reader, workers func() int) *BGZFReader {
	return &BGZFReader{from: bufio.NewReaderSize(r, largestBlock), workers: workers}
}

func (r *BGZFReader) Read(p []byte) (int, error) {
	for len(r.ready) == 0 && r.serial == nil {
		for len(r.queue) < min(2*r.workers()-1, mostJobs) {
			if !r.start() {
				break
			}
		}
		if len(r.queue) == 0 || !<-r.queue[0].valid {
			r.handOver()
			break
		}
		r.ready, r.spare = r.queue[0].out, append(r.spare, r.queue[0])
		r.queue = r.queue[:copy(r.queue, r.queue[1:])]
	}
	if r.serial != nil {
		return r.serial.Read(p)
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

// start queues a job, and reports whether there was a member for it.
func (r *BGZFReader) start() bool {
	if len(r.spare) == 0 {
		r.spare = append(r.spare, &job{out: make([]byte, jobSize), valid: make(chan bool, 1)})
	}
	j, size := r.spare[len(r.spare)-1], 0
	for j.packed = j.packed[:0]; ; {
		member, unpacked := r.peekMember()
		if member == nil || size+unpacked > jobSize || len(j.packed)+len(member) > jobSize {
			break
		}
		j.packed, size = append(j.packed, member...), size+unpacked
		_, _ = r.from.Discard(len(member)) // it is in the buffer
	}
	if len(j.packed) == 0 {
		return false
	}
	j.out, r.queue, r.spare = j.out[:size], append(r.queue, j), r.spare[:len(r.spare)-1]
	go func() {
		n, err := Gunzip(j.out, j.packed)
		j.valid <- err == nil && n == len(j.out)
	}()
	return true
}

// peekMember returns the next member and what it claims to unpack to, or nil if there is no whole one of BGZF.
func (r *BGZFReader) peekMember() (member []byte, unpacked int) {
	header, _ := r.from.Peek(BGZFHeader) // the Reader that takes over will meet any error again
	if !IsBGZF(header) {
		return nil, 0
	}
	member, err := r.from.Peek(int(binary.LittleEndian.Uint16(header[BGZFHeader-2:])) + 1)
	if err != nil || len(member) < BGZFHeader+trailerSize {
		return nil, 0
	}
	return member, int(min(binary.LittleEndian.Uint32(member[len(member)-4:]), jobSize+1))
}

func (r *BGZFReader) handOver() {
	var rest []io.Reader
	for _, j := range r.queue {
		rest = append(rest, bytes.NewReader(j.packed))
	}
	r.serial = &Reader{format: PaddedGzip, from: io.MultiReader(append(rest, r.from)...), phase: afterMember}
	r.queue, r.spare = nil, nil
}
