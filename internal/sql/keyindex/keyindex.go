// Package keyindex is the hash table behind the groups and joins of SQL.
package keyindex

import (
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
)

// An Index numbers the keys of groups and joins. The zero value is empty.
//
// A large table costs a cache miss for each slot and another for each key, and
// with Go's map the collector has to trace every key as well. So this one has no
// pointers, and takes a batch of keys at a time: each step of the search is done
// for all of them before the next, so that the misses overlap. A slot has the
// hash, whose high bits also give its place, so growing reads no key.
type Index struct {
	slots []uint64 // the hash, and the number plus one; linear probing
	shift uint
	spans []span // by number
	text  []byte
	free  []int32
	live  int
	waste int // bytes of text whose keys are gone
}

type span struct {
	start int64
	size  int32 // -1 if the number is free
	hash  uint32
}

func (s span) in(text []byte) []byte { return text[s.start : s.start+int64(s.size)] }

var indexSeed = maphash.MakeSeed()

// Hash returns the hash of a key, which differs between processes.
func Hash(key []byte) uint32 { return uint32(maphash.Bytes(indexSeed, key)) }

// Bytes returns the memory that the index holds.
func (x *Index) Bytes() int64 {
	return int64(8*len(x.slots) + 16*cap(x.spans) + cap(x.text) + 4*cap(x.free))
}

// Key returns the key that has a number. It is valid until the index changes.
func (x *Index) Key(id int32) []byte { return x.spans[id].in(x.text) }

// Len returns the number of keys.
func (x *Index) Len() int { return x.live }

// Limit returns a number above all those that have been given out.
func (x *Index) Limit() int { return len(x.spans) }

// Has reports whether a number is in use.
func (x *Index) Has(id int32) bool { return x.spans[id].size >= 0 }

// Find returns -1 if the key has no number.
func (x *Index) Find(key []byte, hash uint32) int32 {
	if x.live == 0 {
		return -1
	}
	for i := int(hash >> x.shift); ; i = (i + 1) & (len(x.slots) - 1) {
		slot := x.slots[i]
		if id := int32(slot) - 1; slot == 0 || uint32(slot>>32) == hash && string(x.Key(id)) == string(key) {
			return id
		}
	}
}

// Insert numbers a new key: with one that is free, or else the next.
func (x *Index) Insert(key []byte, hash uint32) (id int32) {
	if !fits(x.live+1, len(x.slots)) {
		x.grow(x.live + 1)
	}
	s := span{int64(len(x.text)), int32(len(key)), hash}
	x.text, x.live = append(bulk.Grow(x.text, len(key)), key...), x.live+1
	if last := len(x.free) - 1; last >= 0 {
		id, x.free = x.free[last], x.free[:last]
		x.spans[id] = s
	} else {
		id, x.spans = int32(len(x.spans)), append(bulk.Grow(x.spans, 1), s)
	}
	x.place(uint64(hash)<<32 | uint64(id+1))
	return id
}

func (x *Index) home(slot uint64) int { return int(slot >> 32 >> x.shift) }

func (x *Index) place(slot uint64) {
	i := x.home(slot)
	for x.slots[i] != 0 {
		i = (i + 1) & (len(x.slots) - 1)
	}
	x.slots[i] = slot
}

func fits(keys, slots int) bool { return 8*keys <= 5*slots }

// grow makes room for that many keys in all.
func (x *Index) grow(keys int) {
	old, size := x.slots, 8
	for !fits(keys, size) {
		size *= 2
	}
	x.slots, x.shift = bulk.Table[uint64](size), uint(33-bits.Len(uint(size)))
	// Whether a slot is in use cannot be predicted, so those that are get packed without a branch.
	var used [256]uint64
	for part := range slices.Chunk(old, len(used)) {
		n := 0
		for _, slot := range part {
			used[uint8(n)] = slot
			if slot != 0 {
				n++
			}
		}
		for _, slot := range used[:n] {
			x.place(slot)
		}
	}
}

// Remove frees a number, and forgets its key.
func (x *Index) Remove(id int32) {
	mask := len(x.slots) - 1
	hole := int(x.spans[id].hash >> x.shift)
	for int32(x.slots[hole]) != id+1 {
		hole = (hole + 1) & mask
	}
	// Each later slot of the run moves back if the hole is on its way.
	for i := (hole + 1) & mask; x.slots[i] != 0; i = (i + 1) & mask {
		if (i-x.home(x.slots[i]))&mask >= (i-hole)&mask {
			x.slots[hole], hole = x.slots[i], i
		}
	}
	x.slots[hole], x.waste = 0, x.waste+int(x.spans[id].size)
	x.spans[id].size, x.free, x.live = -1, append(x.free, id), x.live-1
	if x.waste > len(x.text)/2+len(x.spans) {
		x.compact()
	}
}

func (x *Index) compact() {
	text := make([]byte, 0, 2*(len(x.text)-x.waste))
	for id := range int32(len(x.spans)) {
		if x.Has(id) {
			text = append(text, x.Key(id)...)
			x.spans[id].start = int64(len(text)) - int64(x.spans[id].size)
		}
	}
	x.text, x.waste = text, 0
}
