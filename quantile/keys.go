package quantile

import (
	"math"
	"math/bits"
	"slices"
)

// keyOf returns an integer that sorts as x does. Integers can be sorted by
// their digits and merged without branches.
func keyOf(x float64) uint64 {
	b := math.Float64bits(x + 0) // turns -0 into 0
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

func valueOf(key uint64) float64 {
	return math.Float64frombits(key ^ (uint64(int64(^key)>>63) | 1<<63))
}

const golden = 0x9e3779b97f4a7c15

// sortKeys sorts keys with the help of spare, which is at least as long.
//
// A comparison sort mispredicts every other branch. This one makes three radix
// passes over the 24 highest bits in which the keys differ, which nearly always
// settles the order, and then sorts the runs that are still tied.
func sortKeys(keys, spare []uint64) {
	if len(keys) <= 48 {
		slices.Sort(keys)
		return
	}
	low, high := keys[0], keys[0]
	for _, key := range keys {
		low, high = min(low, key), max(high, key)
	}
	if low == high {
		return
	}
	shift := uint(max(bits.Len64(high-low)-24, 0)) & 63
	var starts [3][256]uint32
	for _, key := range keys {
		digits := (key - low) >> shift
		starts[0][uint8(digits)]++
		starts[1][uint8(digits>>8)]++
		starts[2][uint8(digits>>16)]++
	}
	from, to := keys, spare[:len(keys)]
	for pass := range uint(3) {
		if int(starts[pass][0]) < len(keys) {
			scatter(to, from, &starts[pass], low, shift+8*pass)
			from, to = to, from
		}
	}
	copy(keys, from)

	for i := 1; i < len(keys); i++ {
		if keys[i] >= keys[i-1] {
			continue
		}
		digits, start, end := (keys[i]-low)>>shift, i-1, i+1
		for start > 0 && (keys[start-1]-low)>>shift == digits {
			start--
		}
		for end < len(keys) && (keys[end]-low)>>shift == digits {
			end++
		}
		sortKeys(keys[start:end], spare)
		i = end
	}
}

// scatter is one pass of a radix sort, given the count of each digit.
func scatter(to, from []uint64, counts *[256]uint32, low uint64, shift uint) {
	var start uint32
	for digit, n := range counts {
		counts[digit] = start
		start += n
	}
	for _, key := range from {
		next := &counts[uint8((key-low)>>(shift&63))]
		to[*next] = key
		*next++
	}
}

// mergeKeys merges sorted b into sorted a. It works from the back, so that it
// needs no third slice, and its loop has no branch that depends on the keys.
func mergeKeys(a, b []uint64) []uint64 {
	i, j := len(a)-1, len(b)-1
	a = append(a, b...)
	if i < 0 {
		return a
	}
	for i|j >= 0 {
		x, y := a[i], b[j]
		_, fromA := bits.Sub64(y, x, 0)
		a[i+j+1] = y ^ (x^y)&-fromA
		i -= int(fromA)
		j += int(fromA) - 1
	}
	copy(a, b[:j+1])
	return a
}
