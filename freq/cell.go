package freq

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"unsafe"
)

// A cell is a key in 32 bytes, so that two keys are compared with four XORs
// and no branch on their length.
//
// A key of 8 to 31 bytes is stored as four loads that overlap as far as its
// length requires: they never read past its end and together cover all of it.
// The first byte of the last load is always a repeat, and holds the length
// instead. A key under 8 bytes sits in w0. A longer key lives in an arena: w0
// is its hash, w1 its length and w2 its offset.
type cell struct{ w0, w1, w2, w3 uint64 }

const maxInline = 31

// Values of w3 that no inline key has.
const (
	markStored = 0xff // the key is in the table's arena
	markStaged = 0xfe // the key is in the stage's arena
	markNone   = 0xfd // no key
)

// The hash is seeded per process, so that no input can be built to collide.
// It places keys in the index and has no effect on any result.
var (
	longSeed = maphash.MakeSeed()
	seeds    = [4]uint64{rand.Uint64(), rand.Uint64(), rand.Uint64(), rand.Uint64()}
)

// setWords stores a key of 8 to 31 bytes. The compiler cannot prove the loads
// to be in range, and the four checks would cost a third of an add.
func (c *cell) setWords(p unsafe.Pointer, last int) {
	c.w0 = load(p, 0)
	c.w1 = load(p, atMost(last, 8))
	c.w2 = load(p, atMost(last, 16))
	c.w3 = load(p, last)&^0xff | uint64(last+8)
}

func load(p unsafe.Pointer, offset int) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(p, offset))[:])
}

// atMost is min without a branch, which the compiler keeps for an address.
func atMost(n, limit int) int {
	over := n - limit
	return limit + over&(over>>(bits.UintSize-1))
}

// set stores any key, leaving the offset of a long one to the caller.
func (c *cell) set(key []byte) {
	switch n := len(key); {
	case n > maxInline:
		*c = cell{w0: maphash.Bytes(longSeed, key), w1: uint64(n), w3: markStaged}
	case n >= 8:
		c.setWords(unsafe.Pointer(&key[0]), n-8)
	case n >= 4:
		low, high := binary.LittleEndian.Uint32(key), binary.LittleEndian.Uint32(key[n-4:])
		*c = cell{w0: uint64(low) | uint64(high)<<(8*(n-4)&63), w3: uint64(n)}
	case n > 0:
		*c = cell{w0: uint64(key[0]) | uint64(key[n/2])<<(8*(n/2)&63) | uint64(key[n-1])<<(8*(n-1)&63), w3: uint64(n)}
	default:
		*c = cell{}
	}
}

func (c *cell) long() bool { return uint8(c.w3) >= markStaged }

// key returns the bytes of the key, in buf or in arena.
func (c *cell) key(buf *[maxInline + 1]byte, arena []byte) []byte {
	if c.long() {
		return arena[c.w2 : c.w2+c.w1]
	}
	n := int(uint8(c.w3))
	if last := n - 8; last >= 0 {
		binary.LittleEndian.PutUint64(buf[last:], c.w3)
		binary.LittleEndian.PutUint64(buf[min(last, 16):], c.w2)
		binary.LittleEndian.PutUint64(buf[min(last, 8):], c.w1)
	}
	binary.LittleEndian.PutUint64(buf[:], c.w0)
	return buf[:n]
}

// differs is zero if two cells are the same.
func (c *cell) differs(d *cell) uint64 {
	return (c.w0 ^ d.w0) | (c.w1 ^ d.w1) | (c.w2 ^ d.w2) | (c.w3 ^ d.w3)
}

func (c *cell) hash() uint64 {
	if c.long() {
		return c.w0
	}
	return c.inlineHash()
}

func (c *cell) inlineHash() uint64 {
	return fold(fold(c.w0^seeds[0], c.w1^seeds[1])^fold(c.w2^seeds[2], c.w3^seeds[3]), 0x9e3779b97f4a7c15)
}

func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}
