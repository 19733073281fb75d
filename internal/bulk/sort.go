package bulk

import "math/bits"

// A Pair is a word to sort by, and a reference to what it stands for.
type Pair struct{ Word, Ref uint64 }

// SortPairs is a stable sort by Word. It may stop once the first need pairs are in place, and all
// the pairs that tie with them. Scratch must be as long as pairs.
//
// It is a radix sort from the highest bit in which the words differ, so bits that they share cost nothing.
func SortPairs(pairs, scratch []Pair, need int) {
	if len(pairs) <= 32 {
		insertionSort(pairs)
	} else {
		radixSort(pairs, scratch[:len(pairs)], need)
	}
}

func radixSort(pairs, scratch []Pair, need int) {
	differ, first := uint64(0), pairs[0].Word
	for _, p := range pairs {
		differ |= p.Word ^ first
	}
	if differ == 0 {
		return
	}
	shift := max(bits.Len64(differ)-8, 0) & 63
	var next [256]int
	for _, p := range pairs {
		next[uint8(p.Word>>shift)]++
	}
	start := 0
	for digit, n := range &next {
		next[digit], start = start, start+n
	}
	for _, p := range pairs {
		at := &next[uint8(p.Word>>shift)]
		scratch[*at] = p
		*at++
	}
	copy(pairs, scratch)
	start = 0
	for _, end := range &next {
		if end-start > 1 && start < need {
			SortPairs(pairs[start:end], scratch, need-start)
		}
		start = end
	}
}

func insertionSort(pairs []Pair) {
	for i := 1; i < len(pairs); i++ {
		p, j := pairs[i], i
		for ; j > 0 && pairs[j-1].Word > p.Word; j-- {
			pairs[j] = pairs[j-1]
		}
		pairs[j] = p
	}
}
