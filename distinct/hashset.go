package distinct

import (
	"math/bits"
	"math/rand/v2"
)

// A hashSet is an open-addressed set of hashes. Unlike a map it has a known
// size, eight bytes a slot, so it can be held to that of the registers.
type hashSet struct {
	slots   []uint64 // 0 is a free slot
	hasZero bool
	n       int
	// Each table scatters in its own way. Otherwise copying one into another in
	// slot order, or loading a contrived file, would take quadratic time.
	scatter uint64
}

// add reports false, and does nothing, if the hash is new and there are
// already limit of them.
func (s *hashSet) add(hash uint64, limit int) bool {
	if s.n < limit && 4*s.n >= 3*len(s.slots) {
		s.grow()
	}
	slot := s.find(hash)
	switch {
	case hash == 0 && s.hasZero, hash != 0 && *slot == hash:
		return true
	case s.n >= limit:
		return false
	case hash == 0:
		s.hasZero = true
	default:
		*slot = hash
	}
	s.n++
	return true
}

// find returns the slot that holds hash, or the free one where it belongs.
func (s *hashSet) find(hash uint64) *uint64 {
	size := uint64(len(s.slots))
	i, _ := bits.Mul64(hash*s.scatter, size)
	for s.slots[i] != hash && s.slots[i] != 0 {
		i = (i + 1) & (size - 1)
	}
	return &s.slots[i]
}

func (s *hashSet) grow() {
	old := s.slots
	s.slots, s.scatter = make([]uint64, max(8, 2*len(old))), rand.Uint64()|1
	for _, hash := range old {
		if hash != 0 {
			*s.find(hash) = hash
		}
	}
}

// all yields the hashes in no particular order.
func (s *hashSet) all(yield func(uint64) bool) {
	if s.hasZero && !yield(0) {
		return
	}
	for _, hash := range s.slots {
		if hash != 0 && !yield(hash) {
			return
		}
	}
}
