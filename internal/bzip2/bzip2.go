// Package bzip2 reads what compress/bzip2 does, several times as fast. A reader holds about 5 MB.
//
// A file is any number of streams, each a header, some blocks and a checksum. To pack a block, runs of
// a byte are shortened, the text is permuted by the Burrows-Wheeler transform, each byte is replaced by
// its place in a move-to-front list, and those places and their runs of zeros are put in Huffman codes.
package bzip2

import (
	"compress/bzip2"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math/bits"
)

const (
	streamMagic = 'B'<<16 | 'Z'<<8 | 'h'
	blockMagic  = 0x314159265359
	endMagic    = 0x177245385090
)

type reader struct {
	in       bitReader
	block    block
	capacity int // of a block of the present stream; 0 between streams
	began    bool
	err      error

	inBlock             bool
	crc, stated, stream uint32 // of the block so far, as it should be, and of the blocks before it
	mirrored            [4 << 10]byte
}

// NewReader returns the contents of r. Its error is io.ErrUnexpectedEOF for data that is cut short.
func NewReader(r io.Reader) io.Reader { return &reader{in: bitReader{from: r}} }

func (r *reader) Read(p []byte) (n int, _ error) {
	for n == 0 && r.err == nil && len(p) > 0 {
		switch {
		case r.inBlock:
			n = r.block.read(p)
			r.sum(p[:n])
			if n == 0 {
				r.err = r.endBlock()
			}
		case r.capacity > 0:
			r.err = r.beginBlock()
		case r.began && r.in.ended():
			r.err = io.EOF
		default:
			r.err = r.beginStream()
		}
		if r.in.err != nil { // then what was read as zeros means nothing
			r.err = r.in.err
		}
	}
	return n, r.err
}

func (r *reader) beginStream() error {
	if magic := r.in.take(24); magic != streamMagic && r.began {
		return bzip2.StructuralError("bad magic value in continuation file")
	} else if magic != streamMagic {
		return bzip2.StructuralError("bad magic value")
	}
	level := int(r.in.take(8)) - '0'
	if level < 1 || level > 9 {
		return bzip2.StructuralError("invalid compression level")
	}
	r.capacity, r.stream, r.began = level*100_000, 0, true
	return nil
}

func (r *reader) beginBlock() error {
	magic := uint64(r.in.take(24)) << 24
	magic |= uint64(r.in.take(24))
	if magic != blockMagic && magic != endMagic {
		return bzip2.StructuralError("bad magic value found")
	}
	r.crc, r.stated = 0, r.in.take(32)
	if magic == blockMagic {
		r.inBlock = true
		return r.block.decode(&r.in, r.capacity)
	} else if r.stated != r.stream {
		return bzip2.StructuralError("file checksum mismatch")
	}
	r.capacity = 0
	r.in.take(r.in.count % 8)
	return nil
}

func (r *reader) endBlock() error {
	if bits.Reverse32(r.crc) != r.stated {
		return bzip2.StructuralError("block checksum mismatch")
	}
	r.inBlock, r.stream = false, bits.RotateLeft32(r.stream, 1)^r.stated
	return nil
}

// sum adds to the checksum. It is the usual CRC with the bits of each byte reversed, and processors have instructions for that one.
func (r *reader) sum(data []byte) {
	for len(data) > 0 {
		n := copy(r.mirrored[:], data)
		for i := 0; i < n; i += 8 {
			binary.BigEndian.PutUint64(r.mirrored[i:], bits.Reverse64(binary.LittleEndian.Uint64(r.mirrored[i:])))
		}
		r.crc, data = crc32.Update(r.crc, crc32.IEEETable, r.mirrored[:n]), data[n:]
	}
}
