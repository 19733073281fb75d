package source

import (
	"errors"
	"io"
	"sync/atomic"
)

// An archive may unpack to leastUnpacked, or to mostRatio times its own size if that is more.
// Logs seldom pack by more than 50 times, and one byte over and over packs by 1,000 in a zip archive.
const (
	leastUnpacked = 1 << 30
	mostRatio     = 500
)

var errUnpacked = errors.New("it unpacks to over the limit for an archive or a workbook, which is 1 GB or 500 times its size; if that is as it should be, unpack it first")

// A limit is shared by everything that is unpacked from one outermost file.
type limit struct {
	size     int64         // of that file, if it is known
	piped    *atomic.Int64 // or else how much of it has come
	unpacked atomic.Int64
}

// A meter counts what one file unpacks to against a limit. However often the file is read, it counts once.
type meter struct {
	limit   *limit
	counted atomic.Int64
}

// reach notes that the file unpacks to at least that size.
func (m *meter) reach(size int64) error {
	l := m.limit
	if before := m.counted.Load(); size > before && m.counted.CompareAndSwap(before, size) {
		l.unpacked.Add(min(size-before, 1<<50)) // so that the sum of what an archive claims cannot overflow unseen
	}
	if l.unpacked.Load() > max(leastUnpacked, mostRatio*max(l.size, l.piped.Load())) {
		return errUnpacked
	}
	return nil
}

// watch returns a reader that fails once the limit is passed.
func (m *meter) watch(r io.Reader) io.Reader {
	var size int64
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		size += int64(n)
		if over := m.reach(size); over != nil {
			return 0, over
		}
		return n, err
	})
}

func (in *Input) ownMeter() *meter {
	if in.meter == nil {
		in.meter = &meter{limit: &limit{size: in.Size(), piped: &in.piped}}
	}
	return in.meter
}

// newMember returns a member of the input, whose size counts against the same limit.
func (in *Input) newMember(size int64) *member {
	return &member{meter: meter{limit: in.ownMeter().limit}, size: size}
}

// Limit counts what r gives as unpacked from the input.
func (in *Input) Limit(r io.Reader) io.Reader { return in.newMember(0).watch(r) }
