package record

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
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
	*bufio.Reader
	long []byte
}

// header returns the n bytes that start a record, or io.EOF if there are no more records.
func (s *captureStream) header(n uint32) ([]byte, error) {
	if _, err := s.Peek(1); err != nil {
		return nil, err
	}
	return s.take(n)
}

// take returns the next n bytes, which are valid until the stream is used again.
func (s *captureStream) take(n uint32) (data []byte, err error) {
	switch {
	case n > source.MaxRecord:
		return nil, fmt.Errorf("the file is damaged (it states a length of %d bytes)", n)
	case int(n) > s.Size():
		s.long = slices.Grow(s.long[:0], int(n))[:n]
		_, err = io.ReadFull(s, s.long)
		return s.long, unexpected(err)
	}
	if data, err = s.Peek(int(n)); err == nil {
		_, err = s.Discard(int(n))
	}
	return data, unexpected(err)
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
	order  binary.ByteOrder
	unit   time.Duration // of the fraction of a second
	header uint32        // the length of a record's header
}

func pcapKindOf(head []byte) (kind pcapKind, ok bool) {
	if len(head) < 4 {
		return kind, false
	}
	for _, order := range [...]binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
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
	} else if _, again := pcapKindOf(head); again && r.order.Uint32(head[8:]) == 0 {
		return p, errors.New("another capture starts here; name the files one by one, or join them with mergecap")
	}
	p.time = time.Unix(int64(r.order.Uint32(head)), int64(r.order.Uint32(head[4:]))*int64(r.unit))
	p.link, p.length = r.link, r.order.Uint32(head[12:])
	// Some writers capture more than the length on the wire, or than the file's own limit.
	const longest = 1 << 20
	size := r.order.Uint32(head[8:])
	if size > longest {
		return p, fmt.Errorf("the file is damaged (it states a length of %d bytes)", size)
	}
	p.data, err = r.in.take(size)
	return p, err
}
