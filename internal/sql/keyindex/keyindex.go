// Package keyindex is the hash table behind the groups and joins of SQL.
package keyindex

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
)

// An Index numbers the keys of groups and joins. The zero value is empty.
//
// A large table costs a cache miss for each slot and another for each key, and
// with Go's map the collector has to trace every key as well. So this one has no
// pointers, and takes a batch of keys at a time: it fetches what later keys will
// need while it works on earlier ones. A slot has the high bits of the hash, which
// also give its place, so growing reads no key. Its other bits refer to an entry in
// an arena, which has the key's number, its length and its bytes.
type Index struct {
	slots   []uint64 // 0 if empty; linear probing
	shift   uint
	byID    []uint64 // the slot of each number, or 0 if that is free
	entries bulk.Arena
	free    []int32
	live    int
	waste   int64 // bytes of entries that are not in use
	// unplaced has slots that the last merge has yet to put among the others.
	unplaced adopted
}

// headerBytes is what an entry has before its key.
const headerBytes = 8

var hasher = bulk.NewHasher()

// Hash returns the hash of a key, which differs between processes.
func Hash(key []byte) uint32 { return uint32(hasher.Hash(key) >> 32) }

// tagOf returns the bits that the slot of a key has of its hash. They are never all 0.
func tagOf(hash uint32) uint64 { return max(uint64(hash)<<32&^bulk.RefMask, 1<<bulk.RefBits) }

// Bytes returns the memory that the index holds.
func (x *Index) Bytes() int64 {
	return int64(8*len(x.slots)+8*len(x.unplaced.slots)+8*cap(x.byID)+4*cap(x.free)) + x.entries.Bytes()
}

// entry returns the number and the key of a slot.
func (x *Index) entry(slot uint64) (id int32, key []byte) {
	b := x.entries.From(slot)
	header := binary.LittleEndian.Uint64(b)
	return int32(header), b[headerBytes : headerBytes+header>>32]
}

// Key returns the key that has a number. It is valid until the index changes.
func (x *Index) Key(id int32) []byte {
	_, key := x.entry(x.byID[id])
	return key
}

// Len returns the number of keys.
func (x *Index) Len() int { return x.live }

// Limit returns a number above all those that have been given out.
func (x *Index) Limit() int { return len(x.byID) }

// Has reports whether a number is in use.
func (x *Index) Has(id int32) bool { return x.byID[id] != 0 }

// Find returns -1 if the key has no number.
func (x *Index) Find(key []byte, hash uint32) int32 {
	if x.live == 0 {
		return -1
	}
	x.place()
	id, _ := x.find(key, tagOf(hash))
	return id
}

// find returns the number of a key, or else -1 and the empty place where the search ended. The index must have slots.
func (x *Index) find(key []byte, tag uint64) (id int32, place int) {
	for i := x.home(tag); ; i = (i + 1) & (len(x.slots) - 1) {
		if slot := x.slots[i]; slot == 0 {
			return -1, i
		} else if slot&^bulk.RefMask == tag {
			if id, own := x.entry(slot); bulk.Equal(own, key) {
				return id, i
			}
		}
	}
}

// Insert numbers a new key: with one that is free, or else the next.
func (x *Index) Insert(key []byte, hash uint32) (id int32) { return x.NumberOf(key, hash) }

// NumberOf returns the number of a key, which it inserts if it is new.
func (x *Index) NumberOf(key []byte, hash uint32) int32 {
	x.reserve(1)
	return x.number(key, tagOf(hash))
}

// number is NumberOf for an index that has room for one more key, as it still has afterwards.
func (x *Index) number(key []byte, tag uint64) int32 {
	id, place := x.find(key, tag)
	if id < 0 {
		id = x.insert(key, tag, place)
		x.reserve(1)
	}
	return id
}

func (x *Index) insert(key []byte, tag uint64, place int) (id int32) {
	if last := len(x.free) - 1; last >= 0 {
		id, x.free = x.free[last], x.free[:last]
	} else {
		id, x.byID = int32(len(x.byID)), append(bulk.Grow(x.byID, 1), 0)
	}
	slot := tag | store(&x.entries, id, key)
	x.slots[place], x.byID[id], x.live = slot, slot, x.live+1
	return id
}

func store(entries *bulk.Arena, id int32, key []byte) (ref uint64) {
	ref, b := entries.Alloc(headerBytes + len(key))
	binary.LittleEndian.PutUint64(b, uint64(len(key))<<32|uint64(id))
	copy(b[headerBytes:], key)
	return ref
}

func (x *Index) home(slot uint64) int { return int(slot &^ bulk.RefMask >> (x.shift & 63)) }

func fits(keys, slots int) bool { return 8*keys <= 5*slots }

// reserve makes room in the slots for that many more keys.
func (x *Index) reserve(more int) {
	if !fits(x.live+more, len(x.slots)) {
		x.grow(x.live + more)
	}
}

func (x *Index) grow(keys int) {
	old, size := x.slots, 8
	for !fits(keys, size) {
		size *= 2
	}
	x.slots, x.shift = bulk.Table[uint64](size), uint(65-bits.Len(uint(size)))
	var space [stepSlots]uint8
	for part := range slices.Chunk(old, stepSlots) {
		for _, i := range used(&space, part) {
			x.slots[x.vacancy(part[i])] = part[i]
		}
	}
	x.adopt(x.unplaced)
	x.unplaced = adopted{}
}

// vacancy returns the first empty place for a slot.
func (x *Index) vacancy(slot uint64) int {
	i := x.home(slot)
	for x.slots[i] != 0 {
		i = (i + 1) & (len(x.slots) - 1)
	}
	return i
}

// Remove frees a number, and forgets its key.
func (x *Index) Remove(id int32) {
	x.place()
	mask, hole := len(x.slots)-1, x.home(x.byID[id])
	for x.slots[hole] != x.byID[id] {
		hole = (hole + 1) & mask
	}
	// Each later slot of the run moves back if the hole is on its way.
	for i := (hole + 1) & mask; x.slots[i] != 0; i = (i + 1) & mask {
		if (i-x.home(x.slots[i]))&mask >= (i-hole)&mask {
			x.slots[hole], hole = x.slots[i], i
		}
	}
	x.slots[hole], x.waste = 0, x.waste+int64(headerBytes+len(x.Key(id)))
	x.byID[id], x.free, x.live = 0, append(x.free, id), x.live-1
	if x.waste > x.entries.Bytes()/3+int64(len(x.slots)) {
		x.compact()
	}
}

// compact copies the entries that are in use to a new arena.
func (x *Index) compact() {
	var entries bulk.Arena
	clear(x.slots)
	for id, slot := range x.byID {
		if slot != 0 {
			x.byID[id] = slot&^bulk.RefMask | store(&entries, int32(id), x.Key(int32(id)))
		}
	}
	for _, slot := range x.byID {
		if slot != 0 {
			x.slots[x.vacancy(slot)] = slot
		}
	}
	x.entries, x.waste = entries, 0
}
