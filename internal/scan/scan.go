// Package scan finds the delimiters in a block of text with vector instructions.
//
// A decoder that searches for one delimiter at a time pays a call and a wrongly
// guessed branch for each. Find instead lists all of them in one sweep, 64
// bytes a step, and the decoder then walks a list of numbers.
package scan

import (
	"encoding/binary"
	"math/bits"
)

// A Set is the bytes to find: A, B, C and any under Below, which is at most 128.
type Set struct{ A, B, C, Below byte }

// Of returns the set of one to three bytes.
func Of(members ...byte) Set {
	return Set{A: members[0], B: members[len(members)/2], C: members[len(members)-1]}
}

// Has reports whether c is in the set.
func (s Set) Has(c byte) bool { return c == s.A || c == s.B || c == s.C || c < s.Below }

const step = 64

// A kernel is the inner loops for one set of instructions. The length of their data is a multiple
// of step. They may scribble on step more elements of marks than they need.
type kernel struct {
	// find writes the offsets of the members of set, and returns their number and whether all of data is ASCII.
	find    func(data []byte, set Set, marks []uint32) (n int, ascii bool)
	masks   func(data []byte, set Set, masks []uint64)
	offsets func(masks []uint64, marks []uint32) (n int)
}

var (
	portable = kernel{findPortable, masksPortable, offsetsPortable}
	best     = kernels()[len(kernels())-1]
)

// Find returns the offset of every byte of data that is in set. It reuses
// marks if that is large enough.
func Find(data []byte, set Set, marks []uint32) []uint32 {
	marks, _ = best.findAll(data, set, marks)
	return marks
}

// FindASCII also reports whether data is all ASCII, which costs next to nothing.
func FindASCII(data []byte, set Set, marks []uint32) ([]uint32, bool) {
	return best.findAll(data, set, marks)
}

// able returns a kernel that can find the set. The fastest takes only members that are ASCII.
func (k *kernel) able(set Set) *kernel {
	if set.A|set.B|set.C >= 0x80 {
		return &portable
	}
	return k
}

// roomFor returns marks with all the room that a kernel needs for that many bytes.
func roomFor(size int, marks []uint32) []uint32 {
	if cap(marks) < size+step {
		return make([]uint32, size+size/8+step)
	}
	return marks[:cap(marks)]
}

func (k *kernel) findAll(data []byte, set Set, marks []uint32) ([]uint32, bool) {
	k, marks = k.able(set), roomFor(len(data), marks)
	whole := len(data) &^ (step - 1)
	n, ascii := k.find(data[:whole], set, marks)
	if whole < len(data) {
		var tail [step]byte
		rest := copy(tail[:], data[whole:])
		found, high := matches(&tail, set)
		n, ascii = flatten(found&(1<<rest-1), whole, marks, n), ascii && high == 0
	}
	return marks[:n], ascii
}

// findPortable is the twin of the assembly kernels, eight bytes to a word.
func findPortable(data []byte, set Set, marks []uint32) (n int, ascii bool) {
	var anyHigh uint64
	for offset := 0; offset < len(data); offset += step {
		found, high := matches((*[step]byte)(data[offset:]), set)
		n, anyHigh = flatten(found, offset, marks, n), anyHigh|high
	}
	return n, anyHigh == 0
}

// matches returns a bit for each byte of block that is in set. High is 0 if all are ASCII.
func matches(block *[step]byte, set Set) (found, high uint64) {
	const ones, low = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	a, b, c, lift := ones*uint64(set.A), ones*uint64(set.B), ones*uint64(set.C), ones*uint64(128-set.Below)
	for i := 0; i < step; i += 8 {
		w := binary.LittleEndian.Uint64(block[i:])
		// Each term sets the top bit of the bytes that fail one test.
		x, y, z := w^a, w^b, w^c
		other := (x&low + low | x) & (y&low + low | y) & (z&low + low | z) & (w&low + lift | w)
		found |= (^(other | low) >> 7 * 0x0102040810204080 >> 56) << (i & 63)
		high |= w
	}
	return found, high &^ low
}

func flatten(found uint64, offset int, marks []uint32, n int) int {
	for ; found != 0; found &= found - 1 {
		marks[n] = uint32(offset + bits.TrailingZeros64(found))
		n++
	}
	return n
}
