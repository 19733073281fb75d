package bulk

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"unsafe"
)

// The lengths of keys cannot be predicted, so the runtime's hash and comparison, which branch on
// them, lose more time there than they work. These read any text of 8 to 32 bytes as four words,
// which overlap if it is shorter than that.

// A Hasher hashes texts, with seeds that whoever chose those cannot know.
type Hasher struct {
	seeds [5]uint64
	long  maphash.Seed
}

// NewHasher returns a hasher with random seeds.
func NewHasher() Hasher {
	return Hasher{[...]uint64{rand.Uint64(), rand.Uint64(), rand.Uint64(), rand.Uint64(), rand.Uint64()}, maphash.MakeSeed()}
}

// Hash returns the hash of a text.
func (h *Hasher) Hash(text []byte) uint64 {
	var a, b, c, d uint64
	switch n := len(text); {
	case n > 32:
		return maphash.Bytes(h.long, text)
	case n >= 8:
		second, third := middleWords(n)
		a, b, c, d = word(text, 0), word(text, second), word(text, third), word(text, n-8)
	case n >= 4:
		a, b = uint64(binary.LittleEndian.Uint32(text)), uint64(binary.LittleEndian.Uint32(text[n-4:]))
	case n > 0:
		a = uint64(text[0]) | uint64(text[n/2])<<8 | uint64(text[n-1])<<16
	}
	return fold(fold(a^h.seeds[0], b^h.seeds[1])^uint64(len(text)), fold(c^h.seeds[2], d^h.seeds[3])^h.seeds[4]) * 0x9e3779b97f4a7c15
}

func fold(x, y uint64) uint64 {
	high, low := bits.Mul64(x, y)
	return high ^ low
}

// Equal is bytes.Equal for texts that are likely to be equal.
func Equal(x, y []byte) bool {
	n := len(x)
	if n != len(y) || n < 8 || n > 32 {
		return string(x) == string(y)
	}
	second, third := middleWords(n)
	return (word(x, 0)^word(y, 0))|(word(x, second)^word(y, second))|(word(x, third)^word(y, third))|(word(x, n-8)^word(y, n-8)) == 0
}

// Repeats returns how many of the first texts are equal to one, as the times of a log often are.
func Repeats(text []byte, texts [][]byte) int {
	n := len(text)
	if n < 8 || n > 32 {
		for i, other := range texts {
			if string(other) != string(text) {
				return i
			}
		}
		return len(texts)
	}
	second, third := middleWords(n)
	a, b, c, d := word(text, 0), word(text, second), word(text, third), word(text, n-8)
	for i, other := range texts {
		if len(other) != n || (word(other, 0)^a)|(word(other, second)^b)|(word(other, third)^c)|(word(other, n-8)^d) != 0 {
			return i
		}
	}
	return len(texts)
}

// middleWords returns the offsets of two words that, with the first and the last, cover 8 to 32 bytes.
// It is arithmetic, because the compiler would branch to choose an address.
func middleWords(n int) (second, third int) {
	second = (n - 6) * 11 >> 5 // about a third of the way to the last
	return second, n - 8 - second
}

// word returns the eight bytes at an offset, which the text must have.
func word(text []byte, offset int) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(text)), offset))[:])
}
