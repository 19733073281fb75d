package window

import (
	"math/bits"

	"github.com/weirstream/weir/internal/bulk"
)

// A pruneSpace is the memory that the prunes of one summary use again and again.
type pruneSpace struct {
	amounts []uint64
	numbers []uint32
}

// list returns space for the numbers of n keys.
func (s *pruneSpace) list(n int) []uint32 {
	s.numbers = bulk.Resize(s.numbers, n)
	return s.numbers
}

// extend lengthens s to n elements, of which the new ones are zero.
func extend[T any](s []T, n int) []T {
	old := len(s)
	s = bulk.Grow(s, n-old)[:n]
	clear(s[old:])
	return s
}

// nth returns the value that would be at position n if the values were sorted, and overwrites them.
// It is a radix selection, so it takes linear time whatever they are, and ties make it faster.
func nth(values []uint64, n int) uint64 {
	for {
		differing := uint64(0)
		for _, v := range values {
			differing |= v ^ values[0]
		}
		if differing == 0 {
			return values[0]
		}
		shift := max(0, bits.Len64(differing)-8) & 63
		var sizes [256]int
		for _, v := range values {
			sizes[uint8(v>>shift)]++
		}
		digit, kept := uint8(0), 0
		for ; n >= sizes[digit]; digit++ {
			n -= sizes[digit]
		}
		for _, v := range values {
			values[kept] = v
			kept += one(uint8(v>>shift) == digit)
		}
		values = values[:kept]
	}
}

// one returns 1 for true and 0 for false. It compiles to no branch, so it serves where a branch would often be guessed wrong.
func one(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
