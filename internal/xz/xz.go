// Package xz reads the .xz container with all of its standard filters. The usual library knows
// neither the BCJ filters nor delta, and takes several times as long over LZMA2.
//
// A file is any number of streams, with zeros between them:
//
//	stream = header  block...  index  footer
//	block  = header  data  padding  check
//
// Every size and checksum is verified. The memory used is the size of the dictionary, which is 64 MB with xz -9.
package xz

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"io"
	"slices"
)

const (
	magic     = "\xfd7zXZ\x00"
	endMagic  = "YZ"
	frameSize = 12 // of a stream's header, and of its footer
)

// A packed is the input. It counts its bytes, and takes its own end for an error.
type packed struct {
	r      *bufio.Reader
	offset int64
}

func (p *packed) Read(buf []byte) (int, error) {
	n, err := p.r.Read(buf)
	p.offset += int64(n)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func (p *packed) take(n int) ([]byte, error) {
	data := make([]byte, n)
	_, err := io.ReadFull(p, data)
	return data, err
}

func padding(size int64) int { return int(-size & 3) }

func allZero(data []byte) bool { return len(bytes.Trim(data, "\x00")) == 0 }

func hasCRC(data, sum []byte) bool {
	return crc32.ChecksumIEEE(data) == binary.LittleEndian.Uint32(sum)
}

type reader struct {
	in    packed
	flags []byte // of the present stream; nil between streams
	block *block // nil between blocks
	err   error
	lzma2 lzma2Reader

	// These are what the stream's index must say.
	blocks  uint64
	records []byte
}

// NewReader returns the contents of r. Its error is io.ErrUnexpectedEOF for data that is cut short, and
// errors.ErrUnsupported for what a later version of the format may allow.
func NewReader(r io.Reader) io.Reader { return &reader{in: packed{r: bufio.NewReader(r)}} }

func (r *reader) Read(p []byte) (n int, _ error) {
	for n == 0 && r.err == nil && len(p) > 0 {
		switch {
		case r.flags == nil:
			r.err = r.beginStream()
		case r.block == nil:
			r.err = r.beginBlock()
		default:
			if n, r.err = r.block.Read(p); errors.Is(r.err, io.EOF) {
				r.err = r.endBlock()
			}
		}
	}
	return n, r.err
}

func (r *reader) beginStream() error {
	for r.in.offset > 0 {
		next, err := r.in.r.Peek(1)
		if err != nil {
			return err
		} else if next[0] != 0 {
			break
		}
		if zeros, err := r.in.take(4); err != nil || !allZero(zeros) {
			return errors.New("the padding after a stream is wrong")
		}
	}
	header, err := r.in.take(frameSize)
	switch {
	case err != nil:
		return err
	case string(header[:len(magic)]) != magic || !hasCRC(header[6:8], header[8:]):
		return errors.New("a stream's header is wrong")
	case header[6] != 0 || newCheck(header[7]) == nil && header[7] != 0:
		return fmt.Errorf("%w: stream flags %#x", errors.ErrUnsupported, header[6:8])
	}
	r.flags, r.blocks, r.records = header[6:8], 0, r.records[:0]
	return nil
}

func newCheck(id byte) hash.Hash {
	switch id {
	case 0x01:
		return crc32.NewIEEE()
	case 0x04:
		return crc64.New(crc64.MakeTable(crc64.ECMA))
	case 0x0a:
		return sha256.New()
	}
	return nil
}

func (r *reader) beginBlock() error {
	start := r.in.offset
	size, err := r.in.take(1)
	if err != nil {
		return err
	} else if size[0] == 0 {
		return r.endStream()
	}
	rest, err := r.in.take(4*int(size[0]) + 3)
	if err != nil {
		return err
	}
	fields, sum := rest[:len(rest)-4], rest[len(rest)-4:]
	if !hasCRC(slices.Concat(size, fields), sum) {
		return errBlockHeader
	}
	if r.block, err = newBlock(&r.in, &r.lzma2, fields); err != nil {
		return err
	}
	r.block.start, r.block.check = start, newCheck(r.flags[1])
	return nil
}

func (r *reader) endBlock() error {
	b, end := r.block, r.in.offset
	if b.packedSize >= 0 && b.packedSize != end-b.dataStart || b.size >= 0 && b.size != b.read {
		return errors.New("a block does not have the size that its header gives")
	}
	var sum []byte
	if b.check != nil {
		sum = b.check.Sum(nil)
	}
	if len(sum) < sha256.Size {
		slices.Reverse(sum) // a CRC is stored with its low byte first
	}
	want := append(make([]byte, padding(end)), sum...)
	if got, err := r.in.take(len(want)); err != nil {
		return err
	} else if !bytes.Equal(got, want) {
		return errors.New("a block's checksum is wrong")
	}
	r.records = binary.AppendUvarint(binary.AppendUvarint(r.records, uint64(end-b.start)+uint64(len(sum))), uint64(b.read))
	r.block, r.blocks = nil, r.blocks+1
	return nil
}

// endStream compares the index, whose first byte has been read, and the footer with what they must be.
func (r *reader) endStream() error {
	index := append(binary.AppendUvarint([]byte{0}, r.blocks), r.records...)
	index = append(index, make([]byte, padding(int64(len(index))))...)
	index = binary.LittleEndian.AppendUint32(index, crc32.ChecksumIEEE(index))
	footer := append(binary.LittleEndian.AppendUint32(nil, uint32(len(index)/4-1)), r.flags...)
	want := slices.Concat(binary.LittleEndian.AppendUint32(index[1:], crc32.ChecksumIEEE(footer)), footer, []byte(endMagic))
	if got, err := r.in.take(len(want)); err != nil {
		return err
	} else if !bytes.Equal(got, want) {
		return errors.New("a stream's index or footer is wrong")
	}
	r.flags = nil
	return nil
}
