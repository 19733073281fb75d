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
// needs no third slice, and its loops have no branch that depends on the keys.
//
// Each step of a merge waits for the loads that the step before it chose. So the
// keys are split at the median of b, and the two halves are merged at the same time.
func mergeKeys(a, b []uint64) []uint64 {
	n := len(a)
	a = append(a, b...)
	if n == 0 || len(b) == 0 {
		return a
	}
	if n > 6*len(b) {
		insertKeys(a, b)
		return a
	}
	half := len(b) / 2
	cut, _ := slices.BinarySearch(a[:n], b[half])
	copy(a[cut+half:], a[cut:n])
	lower, upper := a[:cut+half], a[cut+half:]
	i, j, k, l := cut-1, half-1, n-cut-1, len(b)-half-1
	for rest := b[half:]; i|j|k|l >= 0; {
		x, y := lower[i], b[j]
		_, fromA := bits.Sub64(y, x, 0)
		lower[i+j+1] = max(x, y)
		i, j = i-int(fromA), j+int(fromA)-1
		x, y = upper[k], rest[l]
		_, fromA = bits.Sub64(y, x, 0)
		upper[k+l+1] = max(x, y)
		k, l = k-int(fromA), l+int(fromA)-1
	}
	finishMerge(lower, b[:j+1], i)
	finishMerge(upper, b[half:half+l+1], k)
	return a
}

// finishMerge merges b with the keys of a up to place i, into a.
func finishMerge(a, b []uint64, i int) {
	j := len(b) - 1
	for i|j >= 0 {
		x, y := a[i], b[j]
		_, fromA := bits.Sub64(y, x, 0)
		a[i+j+1] = max(x, y)
		i -= int(fromA)
		j += int(fromA) - 1
	}
	copy(a, b[:j+1])
}

// insertKeys is mergeKeys for few keys among many, which move in long runs. A has room for b at its end.
func insertKeys(a, b []uint64) {
	i := len(a) - len(b) - 1
	for j := len(b) - 1; j >= 0; j-- {
		for ; i >= 0 && a[i] > b[j]; i-- {
			a[i+j+1] = a[i]
		}
		a[i+j+1] = b[j]
	}
}
