package record

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/weirstream/weir/internal/source"
)

// The two file formats are read here, because gopacket's readers refuse files
// that Wireshark takes and misread some units of time.

// A packet is one record of a capture. Its data is valid until the next is read.
type packet struct {
	time   time.Time // zero if the capture has none for it
	link   uint16
	length uint32 // on the wire
	data   []byte
}

// A packetReader returns io.EOF between packets, and io.ErrUnexpectedEOF within one.
type packetReader interface {
	next() (packet, error)
}

// A captureStream gives the bytes of a capture, without a copy where it can.
type captureStream struct {
	reader  io.Reader
	buffer  []byte
	at, end int   // of what has been read and not yet taken
	err     error // that follows it
}

// captureBuffer is the least that a captureStream asks for at once.
const captureBuffer = 256 << 10

func (s *captureStream) buffered() int { return s.end - s.at }

// peek returns the next n bytes, or fewer if the stream ends first.
func (s *captureStream) peek(n int) []byte {
	if s.buffered() < n {
		s.refill(n)
	}
	return s.buffer[s.at:min(s.at+n, s.end)]
}

func (s *captureStream) refill(n int) {
	rest := s.buffer[s.at:s.end]
	if len(s.buffer) < n {
		s.buffer = make([]byte, max(n, captureBuffer))
	}
	s.at, s.end = 0, copy(s.buffer, rest)
	for s.end < n && s.err == nil {
		var got int
		got, s.err = s.reader.Read(s.buffer[s.end:])
		s.end += got
	}
}

// header returns the n bytes that start a record, or io.EOF if there are no more records.
func (s *captureStream) header(n uint32) ([]byte, error) {
	if s.at == s.end && len(s.peek(1)) == 0 {
		return nil, s.err
	}
	return s.take(n)
}

// take returns the next n bytes, which are valid until the stream is used again.
func (s *captureStream) take(n uint32) ([]byte, error) {
	if n > source.MaxRecord {
		return nil, fmt.Errorf("the file is damaged (it states a length of %d bytes)", n)
	}
	data := s.peek(int(n))
	if len(data) < int(n) {
		return nil, unexpected(s.err)
	}
	s.at += len(data)
	return data, nil
}

// skip passes any number of bytes.
func (s *captureStream) skip(n uint32) (err error) {
	for ; n > 0 && err == nil; n -= min(n, captureBuffer) {
		_, err = s.take(min(n, captureBuffer))
	}
	return err
}

// A byteOrder is little-endian or big-endian. Unlike with the library's interface, its methods are inlined.
type byteOrder struct{ big bool }

func (o byteOrder) Uint16(b []byte) uint16 {
	if o.big {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (o byteOrder) Uint32(b []byte) uint32 {
	if o.big {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

func (o byteOrder) Uint64(b []byte) uint64 {
	if o.big {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

// unexpected is for an error in a place where the input must not end.
func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// A pcapKind is what the magic number of a pcap file says of its records.
type pcapKind struct {
	order  byteOrder
	unit   time.Duration // of the fraction of a second
	header uint32        // the length of a record's header
}

func pcapKindOf(head []byte) (kind pcapKind, ok bool) {
	if len(head) < 4 {
		return kind, false
	}
	for _, order := range [...]byteOrder{{big: false}, {big: true}} {
		switch order.Uint32(head) {
		case 0xa1b2c3d4:
			return pcapKind{order, time.Microsecond, 16}, true
		case 0xa1b23c4d:
			return pcapKind{order, time.Nanosecond, 16}, true
		case 0xa1b2cd34: // The "modified" format, which some routers write.
			return pcapKind{order, time.Microsecond, 24}, true
		}
	}
	return kind, false
}

// A pcapReader reads the classic format.
type pcapReader struct {
	in *captureStream
	pcapKind
	link uint16
}

func newPcapReader(in *captureStream) (*pcapReader, error) {
	head, err := in.take(24)
	if err != nil {
		return nil, err
	}
	kind, ok := pcapKindOf(head)
	if !ok {
		return nil, errors.New("it has no magic number")
	} else if major := kind.order.Uint16(head[4:]); major != 2 {
		return nil, fmt.Errorf("version %d of pcap is not known", major)
	}
	// The upper half of the link type tells of checksums.
	return &pcapReader{in, kind, uint16(kind.order.Uint32(head[20:]))}, nil
}

func (r *pcapReader) next() (p packet, err error) {
	head, err := r.in.header(r.header)
	if err != nil {
		return p, err
	}
	size := r.order.Uint32(head[8:])
	if size == 0 && isCapture(head[:4]) {
		return p, errors.New("another capture starts here; name the files one by one, or join them with mergecap")
	}
	p.time = time.Unix(int64(r.order.Uint32(head)), int64(r.order.Uint32(head[4:]))*int64(r.unit))
	p.link, p.length = r.link, r.order.Uint32(head[12:])
	// Some writers capture more than the length on the wire, or than the file's own limit.
	const longest = 1 << 20
	if size > longest {
		return p, fmt.Errorf("the file is damaged (it states a length of %d bytes)", size)
	}
	p.data, err = r.in.take(size)
	return p, err
}
