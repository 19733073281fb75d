package freq

import (
	"bytes"
	"math/bits"
	"slices"
	"unsafe"
)

// A table holds the tracked keys of every algorithm.
//
// Entries lie in one flat array in order of arrival, with no pointers, so the
// garbage collector never scans them. An open-addressed index, at most a
// quarter full, maps a hash to an entry; the bits of a slot that the entry's
// number does not need hold more of the hash. Nothing is deleted singly. A
// prune slides the survivors down and rebuilds the index, oldest first, which
// leaves the frequent keys together in cache and in their first-choice slots.
//
// The invariant: an entry's key has a true count from upper-delta to upper, a
// key with no entry has at most floor, and delta <= floor.
type table struct {
	entries []entry  // entries[0] holds no key, so that slot 0 can mean empty
	index   []uint32 // its length is a power of two
	arena   []byte   // the keys that do not fit a cell
	floor   int64
}

type entry struct {
	cell
	upper, delta int64
}

const (
	indexRatio = 4
	firstSlots = 64
	maxSlots   = 1 << 28
)

func newTable() table {
	var t table
	t.resize(firstSlots)
	return t
}

func indexLen(slots int) int { return indexRatio << bits.Len(uint(slots-1)) }

// tableBytes is the size of a table with that many slots, without its arena.
func tableBytes(slots int) int64 {
	return int64(slots+1)*int64(unsafe.Sizeof(entry{})) + 4*int64(indexLen(slots))
}

func (t *table) len() int   { return len(t.entries) - 1 }
func (t *table) slots() int { return cap(t.entries) - 1 }
func (t *table) room() int  { return cap(t.entries) - len(t.entries) }

// live returns the entries that hold keys.
func (t *table) live() []entry { return t.entries[1:] }

// resize moves the entries to a table of that many slots, which must hold them.
func (t *table) resize(slots int) {
	entries := make([]entry, max(1, len(t.entries)), slots+1)
	copy(entries, t.entries)
	entries[0].w3 = markNone
	t.entries, t.index = entries, make([]uint32, indexLen(slots))
	t.fillIndex()
}

func (t *table) resizeArena(size int) { t.arena = append(make([]byte, 0, size), t.arena...) }

func (t *table) fillIndex() {
	index, mask := t.index, uint32(len(t.index)-1)
	for id := 1; id < len(t.entries); id++ {
		h := t.entries[id].hash()
		slot := uint32(h) & mask
		for index[slot] != 0 {
			slot = (slot + 1) & mask
		}
		index[slot] = uint32(h>>32)&^mask | uint32(id)
	}
}

// find returns the entry for the key whose cell is c and whose hash is h, or
// else nil and the slot for it. It reads key only if the key is long.
func (t *table) find(c *cell, h uint64, key []byte) (*entry, uint32) {
	mask := uint32(len(t.index) - 1)
	tag := uint32(h>>32) &^ mask
	for slot := uint32(h) & mask; ; slot = (slot + 1) & mask {
		stored := t.index[slot]
		if stored == 0 {
			return nil, slot
		}
		if id := stored ^ tag; id <= mask {
			e := &t.entries[id]
			if !c.long() {
				if e.differs(c) == 0 {
					return e, slot
				}
			} else if e.long() && bytes.Equal(t.arena[e.w2:e.w2+e.w1], key) {
				return e, slot
			}
		}
	}
}

func (t *table) lookup(key []byte) *entry {
	var c cell
	c.set(key)
	e, _ := t.find(&c, c.hash(), key)
	return e
}

// insert adds an entry at the slot that find gave. There must be room for it.
func (t *table) insert(c *cell, h uint64, key []byte, slot uint32, upper, delta int64) {
	id := len(t.entries)
	t.entries = t.entries[:id+1]
	e := &t.entries[id]
	e.cell, e.upper, e.delta = *c, upper, delta
	if c.long() {
		e.w2, e.w3 = uint64(len(t.arena)), markStored
		t.arena = append(t.arena, key...)
	}
	t.index[slot] = uint32(h>>32)&^uint32(len(t.index)-1) | uint32(id)
}

// put adds an entry for a key that has none, growing the table if it must.
func (t *table) put(key []byte, upper, delta int64) {
	if t.room() == 0 {
		t.resize(2 * t.slots())
	}
	var c cell
	c.set(key)
	h := c.hash()
	_, slot := t.find(&c, h, key)
	t.insert(&c, h, key, slot, upper, delta)
}

// prune raises the floor and drops the entries at or under it, except for the
// first spare of those exactly at it.
func (t *table) prune(floor int64, spare int) {
	t.floor = floor
	entries, kept := t.entries, 1
	i := 1
	for ; i < len(entries) && spare > 0; i++ {
		if e := &entries[i]; e.upper >= floor {
			if e.upper == floor {
				spare--
			}
			entries[kept] = *e
			kept++
		}
	}
	for ; i < len(entries); i++ {
		// Copying every entry is cheaper than guessing which ones survive.
		entries[kept] = entries[i]
		kept += int(uint64(floor-entries[i].upper) >> 63)
	}
	t.entries = entries[:kept]
	t.rebuild()
}

// filter drops the entries that keep, which may change them, does not want.
func (t *table) filter(keep func(*entry) bool) {
	kept := 1
	for i := 1; i < len(t.entries); i++ {
		if keep(&t.entries[i]) {
			t.entries[kept] = t.entries[i]
			kept++
		}
	}
	t.entries = t.entries[:kept]
	t.rebuild()
}

// rebuild brings the arena and the index up to date after entries were dropped.
func (t *table) rebuild() {
	if len(t.arena) > 0 {
		used := uint64(0)
		for i := range t.live() {
			if e := &t.entries[i+1]; e.long() {
				copy(t.arena[used:], t.arena[e.w2:e.w2+e.w1])
				e.w2 = used
				used += e.w1
			}
		}
		t.arena = t.arena[:used]
	}
	clear(t.index)
	t.fillIndex()
}

// cut returns the highest floor that at least rank entries reach, though never
// less than the present one, and the number of entries above it.
//
// It is a radix selection on the excess over the floor. Most entries are just
// above the floor, so for plain counts the first pass is the only one.
func (t *table) cut(rank int) (floor int64, above int) {
	const buckets = 1 << 10
	base, shift, span := t.floor, uint(0), uint64(1<<63-1)
	for {
		var counts [buckets]int32
		var highest uint64
		for i := range t.live() {
			// An entry under base wraps around to a huge excess.
			if excess := uint64(t.entries[i+1].upper - base); excess <= span {
				counts[min(excess>>(shift&63), buckets-1)]++
				highest = max(highest, excess)
			}
		}
		b := buckets - 1
		for ; b > 0 && above+int(counts[b]) < rank; b-- {
			above += int(counts[b])
		}
		base += int64(b) << shift
		switch {
		case b == buckets-1:
			span = highest - uint64(b)<<shift
		case shift == 0:
			return base, above
		default:
			span = 1<<shift - 1
		}
		shift = uint(max(0, bits.Len64(span)-9))
	}
}

// merge adds the counts of other, which must be another table, and grows as
// far as that takes.
func (t *table) merge(other *table) {
	// Charge every key for being unknown to the other side, then refund those it knows.
	for i := range t.live() {
		t.entries[i+1].upper += other.floor
		t.entries[i+1].delta += other.floor
	}
	var buf [maxInline + 1]byte
	for i := range other.live() {
		o := &other.entries[i+1]
		key := o.key(&buf, other.arena)
		if e := t.lookup(key); e != nil {
			e.upper += o.upper - other.floor
			e.delta += o.delta - other.floor
			continue
		}
		if t.room() == 0 {
			t.resize(t.len() + other.len() - i)
		}
		t.put(key, o.upper+t.floor, o.delta+t.floor)
	}
	t.floor += other.floor
}

func (t *table) multiply(factor int64) {
	t.floor *= factor
	for i := range t.live() {
		t.entries[i+1].upper *= factor
		t.entries[i+1].delta *= factor
	}
}

func (t *table) bounds(key []byte) (lower, upper int64) {
	if e := t.lookup(key); e != nil {
		return e.upper - e.delta, e.upper
	}
	return 0, t.floor
}

// each yields every entry. The key is valid until yield returns.
func (t *table) each(yield func(key []byte, lower, upper int64) bool) {
	var buf [maxInline + 1]byte
	for i := range t.live() {
		if e := &t.entries[i+1]; !yield(e.key(&buf, t.arena), e.upper-e.delta, e.upper) {
			return
		}
	}
}

func (t *table) clone() table {
	return table{
		entries: append(make([]entry, 0, cap(t.entries)), t.entries...),
		index:   slices.Clone(t.index),
		arena:   append(make([]byte, 0, cap(t.arena)), t.arena...),
		floor:   t.floor,
	}
}
