package intern

import (
	"encoding/binary"
	"slices"
	"unsafe"
)

// A cell is a key in 32 bytes, so that keys are hashed and compared with no branch on their length.
//
// A key of up to 31 bytes is stored in place, padded with zeros, and the last byte is its length.
// A longer key is in a separate text. The words of its cell are its hash, its length and its
// offset, and the last byte is a mark.
type cell [4]uint64

const (
	cellSize  = 32
	maxInline = cellSize - 1

	// The marks differ so that no long key of a batch is taken for one of a table without comparing their text.
	longInBatch = 0xfe
	longInTable = 0xff
)

func (c *cell) bytes() *[cellSize]byte { return (*[cellSize]byte)(unsafe.Pointer(c)) }
func (c *cell) long() bool             { return c.bytes()[maxInline] > maxInline }

// key returns the bytes of the key, which are in the cell or in text.
func (c *cell) key(text []byte) []byte {
	if n := c.bytes()[maxInline]; n <= maxInline {
		return c.bytes()[:n:n]
	}
	return text[c[2]:][:c[1]:c[1]]
}

// difference is 0 if two cells are the same.
func (c *cell) difference(d *cell) uint64 {
	return (c[0] ^ d[0]) | (c[1] ^ d[1]) | (c[2] ^ d[2]) | (c[3] ^ d[3])
}

// masks has, from offset 32-n, the mask for a key of n bytes.
var masks = [2 * cellSize]byte{
	0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff,
	0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff,
}

// BatchLen is about how many keys a batch should have: enough for their cache misses to overlap,
// and few enough to stay in the first level of cache.
const BatchLen = 256

// A Batch holds copies of keys on their way to a table. The zero value is empty.
type Batch struct {
	cells []cell
	text  []byte

	// These are the space for Table.Number.
	hashes  []uint64
	numbers []uint32
}

// Len returns the number of keys.
func (b *Batch) Len() int { return len(b.cells) }

// Full reports whether the batch has enough keys, or enough bytes of long ones. It still takes more.
func (b *Batch) Full() bool { return len(b.cells) >= BatchLen || len(b.text) >= 256*BatchLen }

// Reset empties the batch, and keeps its memory.
func (b *Batch) Reset() { b.cells, b.text = b.cells[:0], b.text[:0] }

// Append adds copies of keys, and returns the sum of their lengths.
//
// Where the capacity of a key allows, it loads 32 bytes and masks off those beyond the key's
// length. They have no effect, so it is no race if another goroutine is writing them.
//
//go:norace
func (b *Batch) Append(keys ...[]byte) (bytes int) {
	at := len(b.cells)
	b.cells = slices.Grow(b.cells, len(keys))[:at+len(keys)]
	cells := b.cells[at:][:len(keys)]
	for i, key := range keys {
		c, n := &cells[i], len(key)
		bytes += n
		if n > maxInline || cap(key) < cellSize {
			b.setSlowly(c, key)
			continue
		}
		from, mask, native := (*[cellSize]byte)(key[:cellSize]), (*[cellSize]byte)(masks[cellSize-n:]), binary.NativeEndian
		c[0] = native.Uint64(from[0:]) & native.Uint64(mask[0:])
		c[1] = native.Uint64(from[8:]) & native.Uint64(mask[8:])
		c[2] = native.Uint64(from[16:]) & native.Uint64(mask[16:])
		c[3] = native.Uint64(from[24:]) & native.Uint64(mask[24:])
		c.bytes()[maxInline] = byte(n)
	}
	return bytes
}

func (b *Batch) setSlowly(c *cell, key []byte) {
	if len(key) <= maxInline {
		c.setShort(key)
		return
	}
	*c = cell{1: uint64(len(key)), 2: uint64(len(b.text))}
	c.bytes()[maxInline], b.text = longInBatch, append(b.text, key...)
}

func (c *cell) setShort(key []byte) {
	*c = cell{}
	c.bytes()[maxInline] = byte(copy(c.bytes()[:], key))
}
