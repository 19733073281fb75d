package xz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"math"
	"slices"
)

var errBlockHeader = errors.New("a block's header is wrong")

const (
	deltaID = 0x03
	lzma2ID = 0x21

	// mostDictionary is the largest that xz itself writes.
	mostDictionary  = 1536 << 20
	leastDictionary = 4 << 10
)

// A block reads the data of one block through its filters.
type block struct {
	data             io.Reader
	check            hash.Hash // nil if the stream has none
	start, dataStart int64     // in the input
	packedSize, size int64     // as the header gives them, or -1
	read             int64
}

func (b *block) Read(p []byte) (int, error) {
	n, err := b.data.Read(p)
	b.read += int64(n)
	if b.check != nil {
		b.check.Write(p[:n])
	}
	return n, err
}

// A filter is one step of the chain that a block was encoded with.
type filter struct {
	id         int64
	properties []byte
}

// newBlock is given the fields of a header, between its size and its checksum.
func newBlock(in *packed, lzma2 *lzma2Reader, fields []byte) (*block, error) {
	const filterCount, reserved, hasPackedSize, hasSize = 0x03, 0x3c, 0x40, 0x80
	flags, sound := fields[0], true
	fields = fields[1:]
	number := func() int64 {
		n, size := binary.Uvarint(fields)
		if size <= 0 || n > math.MaxInt64 {
			sound = false
			return 0
		}
		fields = fields[size:]
		return int64(n)
	}
	b := &block{data: lzma2, dataStart: in.offset, packedSize: -1, size: -1}
	if flags&hasPackedSize != 0 {
		b.packedSize = number()
	}
	if flags&hasSize != 0 {
		b.size = number()
	}
	chain := make([]filter, flags&filterCount+1)
	for i := range chain {
		id, size := number(), number()
		if !sound || size > int64(len(fields)) {
			return nil, errBlockHeader
		}
		chain[i], fields = filter{id, fields[:size]}, fields[size:]
	}
	if flags&reserved != 0 || !allZero(fields) {
		return nil, fmt.Errorf("%w: new fields in a block's header", errors.ErrUnsupported)
	}
	dictionary, err := chain[len(chain)-1].dictionary(b.size)
	if err != nil {
		return nil, err
	}
	lzma2.begin(in, dictionary)
	for _, f := range slices.Backward(chain[:len(chain)-1]) {
		if b.data, err = f.undo(b.data); err != nil {
			return nil, err
		}
	}
	return b, nil
}

func (f filter) unsupported() error {
	return fmt.Errorf("%w: filter %#x with properties %#x", errors.ErrUnsupported, f.id, f.properties)
}

// dictionary returns the size of that of the last filter of a chain. None need be larger than the data, if its size is known.
func (f filter) dictionary(size int64) (int, error) {
	if f.id != lzma2ID || len(f.properties) != 1 || f.properties[0] > 40 {
		return 0, f.unsupported()
	}
	dictionary := int64(2|f.properties[0]&1) << (f.properties[0]/2 + 11)
	if size >= 0 {
		dictionary = min(dictionary, max(size, leastDictionary))
	}
	if dictionary > mostDictionary {
		return 0, f.unsupported()
	}
	return int(dictionary), nil
}

// undo is for the other filters, none of which changes the size of the data.
func (f filter) undo(r io.Reader) (io.Reader, error) {
	convert := branchDecoder(f.id)
	switch {
	case f.id == deltaID && len(f.properties) == 1:
		return &deltaReader{r: r, distance: f.properties[0] + 1}, nil
	case convert != nil && len(f.properties) == 0:
		return &branchReader{r: r, convert: convert}, nil
	case convert != nil && len(f.properties) == 4:
		return &branchReader{r: r, convert: convert, position: binary.LittleEndian.Uint32(f.properties)}, nil
	}
	return nil, f.unsupported()
}

// A deltaReader adds to each byte the one that came some distance before it.
type deltaReader struct {
	r            io.Reader
	distance, at byte // a distance of 256 is 0, which is the same place in history
	history      [256]byte
}

func (d *deltaReader) Read(p []byte) (int, error) {
	n, err := d.r.Read(p)
	for i := range p[:n] {
		p[i] += d.history[d.at-d.distance]
		d.history[d.at] = p[i]
		d.at++
	}
	return n, err
}
