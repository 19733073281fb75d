package xz

import (
	"encoding/binary"
	"errors"
	"io"
)

var errData = errors.New("a block's data is wrong")

// An lzma2Reader reads the chunks of one block after another, and keeps its memory between them.
// A chunk is stored or in LZMA, and may first reset the state, the properties or the dictionary too.
type lzma2Reader struct {
	decoder
	from                             io.Reader
	left                             int // what the present chunk has yet to unpack to
	packedSize                       int // of that chunk, or 0 if it is stored
	needsDictionary, needsProperties bool
}

// begin starts a block whose dictionary has that size.
func (r *lzma2Reader) begin(from io.Reader, size int) {
	size = (size + positions - 1) / positions * positions // so that a place in it gives the position
	if cap(r.window) < size {
		r.window = make([]byte, size)
	}
	r.from, r.window, r.at, r.left, r.needsDictionary = from, r.window[:size], 0, 0, true
}

func (r *lzma2Reader) Read(p []byte) (int, error) {
	if r.left == 0 {
		if err := r.beginChunk(); err != nil {
			return 0, err
		}
	}
	if r.at == len(r.window) {
		r.at, r.full = 0, true
	}
	fresh := r.window[r.at:min(r.at+min(r.left, len(p)), len(r.window))]
	r.left -= len(fresh)
	if r.packedSize == 0 {
		n, err := io.ReadFull(r.from, fresh)
		r.at += n
		return copy(p, fresh[:n]), err
	}
	if !r.decode(r.at+len(fresh)) || r.read > r.packedSize || r.left == 0 && !r.endsChunk() {
		return 0, errData
	}
	return copy(p, fresh), nil
}

func (r *lzma2Reader) endsChunk() bool {
	c := r.normalized(&r.model)
	return c.read == r.packedSize && c.code == 0 && r.pending == 0
}

func (r *lzma2Reader) beginChunk() error {
	// These are the values of the control byte. Those of LZMA have the top bits of the size in them.
	const end, storedAfterReset, stored, lzma, newState, newProperties, newDictionary = 0, 1, 2, 0x80, 0xa0, 0xc0, 0xe0
	header := r.input[:6]
	if _, err := io.ReadFull(r.from, header[:1]); err != nil {
		return err
	}
	control := header[0]
	switch {
	case control == end:
		return io.EOF
	case control == storedAfterReset || control >= newDictionary:
		r.at, r.full, r.needsDictionary, r.needsProperties = 0, false, false, true
	case r.needsDictionary || control > stored && control < lzma:
		return errData
	}
	switch {
	case control < lzma:
		_, err := io.ReadFull(r.from, header[1:3])
		r.left, r.packedSize = int(binary.BigEndian.Uint16(header[1:]))+1, 0
		return err
	case control >= newProperties:
	case r.needsProperties:
		return errData
	default:
		header = header[:5]
	}
	if _, err := io.ReadFull(r.from, header[1:]); err != nil {
		return err
	}
	r.left, r.packedSize = int(control&0x1f)<<16+int(binary.BigEndian.Uint16(header[1:]))+1, int(binary.BigEndian.Uint16(header[3:]))+1
	if control >= newProperties && !r.setProperties(header[5]) {
		return errData
	} else if control >= newState {
		r.reset()
	}
	if _, err := io.ReadFull(r.from, r.input[:r.packedSize]); err != nil {
		return err
	} else if r.input[0] != 0 {
		return errData
	}
	r.rangeCoder, r.needsProperties = rangeCoder{width: 1<<32 - 1, code: binary.BigEndian.Uint32(r.input[1:]), read: 5}, false
	return nil
}
