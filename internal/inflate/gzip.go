package inflate

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
)

// The flags of a member's header.
const (
	hasHeaderCRC = 2 << iota
	hasExtra
	hasName
	hasComment
)

const (
	fixedHeader   = 10
	longestText   = 512 // of a name or a comment, with its NUL
	longestHeader = fixedHeader + 2 + 0xffff + 2*longestText + 2
	trailerSize   = 8
)

// memberHeader reads the whole header of a member and begins its stream, or consumes nothing.
func (d *decoder) memberHeader() error {
	data, size := d.rest(), fixedHeader
	if len(data) < size {
		return errInput
	} else if string(data[:3]) != "\x1f\x8b\x08" {
		return gzip.ErrHeader
	}
	flags := data[3]
	if flags&hasExtra != 0 {
		if size += 2; len(data) >= size {
			size += int(binary.LittleEndian.Uint16(data[fixedHeader:]))
		}
		if len(data) < size {
			return errInput
		}
	}
	for _, text := range [...]byte{hasName, hasComment} {
		if flags&text == 0 {
			continue
		}
		field := data[size:min(len(data), size+longestText)]
		end := bytes.IndexByte(field, 0)
		if end < 0 && len(field) < longestText {
			return errInput
		} else if end < 0 {
			return gzip.ErrHeader
		}
		size += end + 1
	}
	if flags&hasHeaderCRC != 0 {
		if len(data) < size+2 {
			return errInput
		} else if binary.LittleEndian.Uint16(data[size:]) != uint16(crc32.ChecksumIEEE(data[:size])) {
			return gzip.ErrHeader
		}
		size += 2
	}
	d.skip(size)
	d.begin()
	return nil
}

// A checksum is what a member's trailer says of its contents.
type checksum struct{ crc, size uint32 }

func (c checksum) add(data []byte) checksum {
	return checksum{crc32.Update(c.crc, crc32.IEEETable, data), c.size + uint32(len(data))}
}

func (d *decoder) memberTrailer(c checksum) error {
	data := d.rest()
	if len(data) < trailerSize {
		return errInput
	} else if c != (checksum{binary.LittleEndian.Uint32(data), binary.LittleEndian.Uint32(data[4:])}) {
		return gzip.ErrChecksum
	}
	d.skip(trailerSize)
	return nil
}

// Gunzip decodes one member of gzip or several into out, and returns their length. The error
// is io.ErrShortBuffer if they do not fit. It may write to all of out, which must not overlap packed.
func Gunzip(out, packed []byte) (n int, err error) {
	s := newState(packed)
	defer s.release()
	for more := true; more && err == nil; more = len(s.rest()) > 0 {
		var size int
		size, err = s.member(out[n:])
		n += size
	}
	if errors.Is(err, errInput) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func (d *decoder) member(out []byte) (int, error) {
	if err := d.memberHeader(); err != nil {
		return 0, err
	}
	n, err := d.decode(out, 0)
	if errors.Is(err, io.EOF) {
		err = d.memberTrailer(checksum{}.add(out[:n]))
	}
	return n, err
}
