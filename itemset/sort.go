package itemset

import "slices"

// sortDown sorts distinct slots, highest first. For a short row it is quicker
// to count what is above each, with no branch to guess, than to sort.
func sortDown(slots []uint32) {
	if len(slots) <= shortRow {
		sortShort(slots)
		return
	}
	slices.Sort(slots)
	slices.Reverse(slots)
}

func sortPortable(slots []uint32) {
	// Two slots to a word, under 2^31 each: a subtraction compares both.
	var pairs [shortRow / 2]uint64
	var unsorted [shortRow]uint32
	copy(unsorted[:], slots)
	for i := range pairs {
		pairs[i] = uint64(unsorted[2*i]) | uint64(unsorted[2*i+1])<<32
	}
	const signs = 1<<63 | 1<<31
	for _, s := range unsorted[:len(slots)] {
		both := uint64(s)*(1<<32+1) | signs
		notAbove := (both-pairs[0])&signs>>31 + (both-pairs[1])&signs>>31 + (both-pairs[2])&signs>>31 + (both-pairs[3])&signs>>31 +
			(both-pairs[4])&signs>>31 + (both-pairs[5])&signs>>31 + (both-pairs[6])&signs>>31 + (both-pairs[7])&signs>>31
		slots[shortRow-uint32(notAbove+notAbove>>32)] = s
	}
}
