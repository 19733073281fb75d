package freq

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"unsafe"
)

// A cell is a key in 32 bytes, so that two keys are compared in one vector
// instruction and with no branch on their length.
//
// A key of up to 31 bytes is stored in place, in little-endian words padded
// with zeros, and the last byte is its length. A longer key lives in an arena:
// w0 is its hash, w1 its length and w2 its offset.
type cell struct{ w0, w1, w2, w3 uint64 }

const (
	maxInline = 31
	longMark  = 0xff << 56 // in w3
)

// The hashes are seeded per process, so that no input can be built to collide.
// They place keys in the index and have no effect on any result.
var (
	longSeed = maphash.MakeSeed()
	seeds    = func() (s [8]uint64) {
		for i := range s {
			s[i] = rand.Uint64()
		}
		return s
	}()
)

// set stores a key of up to 31 bytes, and marks the cell as long for any other.
func (c *cell) set(key []byte) {
	switch n := len(key); {
	case uint(n-8) <= maxInline-8:
		// Each load is moved back as far as it must be to stay inside the key,
		// and shifted to drop what it then repeats. The compiler cannot prove
		// them in range, and its checks would cost a fifth of an add.
		p, at := unsafe.Pointer(unsafe.SliceData(key)), &loads[n&31]
		c.w0 = load(p, 0)
		c.w1 = load(p, at[0].offset) >> (at[0].shift & 63) & at[0].mask
		c.w2 = load(p, at[1].offset) >> (at[1].shift & 63) & at[1].mask
		c.w3 = load(p, at[2].offset)>>(at[2].shift&63)&at[2].mask | uint64(n)<<56
	case n > maxInline:
		*c = cell{w3: longMark}
	case n >= 4:
		low, high := binary.LittleEndian.Uint32(key), binary.LittleEndian.Uint32(key[n-4:])
		*c = cell{w0: uint64(low) | uint64(high)<<(8*(n-4)&63), w3: uint64(n) << 56}
	case n > 0:
		*c = cell{w0: uint64(key[0]) | uint64(key[n/2])<<(8*(n/2)&63) | uint64(key[n-1])<<(8*(n-1)&63), w3: uint64(n) << 56}
	default:
		*c = cell{}
	}
}

type wordLoad struct {
	mask          uint64
	offset, shift uint8
}

// loads says, for each length from 8, how to fetch w1, w2 and w3.
var loads = func() (all [maxInline + 1][3]wordLoad) {
	for n := 8; n <= maxInline; n++ {
		for word := range 3 {
			if start := 8 * (word + 1); start < n {
				offset := min(start, n-8)
				all[n][word] = wordLoad{^uint64(0), uint8(offset), uint8(8 * (start - offset))}
			}
		}
	}
	return all
}()

func load(p unsafe.Pointer, offset uint8) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(p, offset))[:])
}

// setHashed stores any key, apart from the offset of a long one, and returns its hash.
func (c *cell) setHashed(key []byte) uint64 {
	if len(key) > maxInline {
		*c = cell{w0: maphash.Bytes(longSeed, key), w1: uint64(len(key)), w3: longMark}
		return c.w0
	}
	c.set(key)
	var h [1]uint64
	hashCells(unsafe.Slice(c, 1), h[:], nil)
	return h[0]
}

func (c *cell) long() bool { return c.w3 == longMark }

// key returns the bytes of the key, in buf or in arena.
func (c *cell) key(buf *[maxInline + 1]byte, arena []byte) []byte {
	if c.long() {
		return arena[c.w2 : c.w2+c.w1]
	}
	for i, w := range [...]uint64{c.w0, c.w1, c.w2, c.w3} {
		binary.LittleEndian.PutUint64(buf[8*i:], w)
	}
	return buf[:buf[maxInline]]
}

func (c *cell) equals(d *cell) bool { return (c.w0^d.w0)|(c.w1^d.w1)|(c.w2^d.w2)|(c.w3^d.w3) == 0 }

func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}
