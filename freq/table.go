package freq

import (
	"bytes"
	"math/bits"
	"slices"
	"sync"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
)

// A table holds the tracked keys of every algorithm.
//
// An entry is a cell and a count at the same position in two flat arrays, in
// order of arrival and with no pointers, so the garbage collector never scans
// them. An open-addressed index, at most a quarter full, maps a hash to an
// entry; the bits of a slot that the entry's number does not need hold more of
// the hash. Nothing is deleted singly. A prune slides the survivors down and
// rebuilds the index, oldest first, which leaves the frequent keys together in
// cache and in their first-choice slots.
//
// The invariant: an entry's key has a true count from upper-delta to upper, a
// key with no entry has at most floor, and delta <= floor.
type table struct {
	cells  []cell   // entry 0 is not used, so that a slot of 0 can mean empty
	counts []count  // as long as cells
	index  []uint32 // its length is a power of two
	arena  []byte   // the keys that do not fit a cell
	floor  int64
}

type count struct{ upper, delta int64 }

const (
	indexRatio = 4
	firstSlots = 128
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
	return int64(slots+1)*int64(unsafe.Sizeof(cell{})+unsafe.Sizeof(count{})) + 4*int64(indexLen(slots))
}

func (t *table) len() int   { return len(t.cells) - 1 }
func (t *table) slots() int { return cap(t.cells) - 1 }
func (t *table) room() int  { return cap(t.cells) - len(t.cells) }

// live returns the counts of the entries that hold keys.
func (t *table) live() []count { return t.counts[1:] }

func withCapacity[T any](s []T, length, capacity int) []T {
	moved := bulk.Make[T](length, capacity)
	copy(moved, s)
	return moved
}

// resize moves the entries to a table of that many slots, which must hold them.
func (t *table) resize(slots int) {
	old, n := *t, max(1, len(t.cells))
	if spare, ok := spareOf(slots).Get().(*table); ok {
		t.cells, t.counts, t.index = append(spare.cells[:0], old.cells...), append(spare.counts[:0], old.counts...), spare.index
		t.cells, t.counts = t.cells[:n], t.counts[:n]
		clear(t.index)
	} else {
		t.cells, t.counts = withCapacity(t.cells, n, slots+1), withCapacity(t.counts, n, slots+1)
		t.index = bulk.Table[uint32](indexLen(slots))
	}
	if t.fillIndex(); spareOf(old.slots()) != &spares[0] {
		old.arena = nil
		spareOf(old.slots()).Put(&old)
	}
}

// spares holds arrays of the sizes that every growing table passes through. A
// window makes a table for each pane, and would otherwise keep the garbage
// collector busy. The first pool, for all other sizes, stays empty.
var spares [16]sync.Pool

func spareOf(slots int) *sync.Pool {
	if slots < firstSlots || slots > lossySlots || slots&(slots-1) != 0 {
		return &spares[0]
	}
	return &spares[bits.TrailingZeros(uint(slots))]
}

func (t *table) resizeArena(size int) { t.arena = withCapacity(t.arena, len(t.arena), size) }

func (t *table) fillIndex() {
	index, mask, id := t.index, uint32(len(t.index)-1), uint32(1)
	var hashes [stageLen]uint64
	for cells := range slices.Chunk(t.cells[1:], stageLen) {
		hashCells(cells, hashes[:], index)
		for i, h := range hashes[:len(cells)] {
			if cells[i].long() {
				h = cells[i].w0
			}
			slot := uint32(h) & mask
			for index[slot] != 0 {
				slot = (slot + 1) & mask
			}
			index[slot] = uint32(h>>32)&^mask | id
			id++
		}
	}
}

// find returns the count of the key whose cell is c and whose hash is h, or
// else nil and the slot for it. It reads key only if the key is long.
func (t *table) find(c *cell, h uint64, key []byte) (*count, uint32) {
	mask := uint32(len(t.index) - 1)
	tag := uint32(h>>32) &^ mask
	for slot := uint32(h) & mask; ; slot = (slot + 1) & mask {
		stored := t.index[slot]
		if stored == 0 {
			return nil, slot
		}
		if id := stored ^ tag; id <= mask {
			if e := &t.cells[id]; !c.long() && e.equals(c) || c.long() && e.long() && bytes.Equal(t.arena[e.w2:e.w2+e.w1], key) {
				return &t.counts[id], slot
			}
		}
	}
}

func (t *table) lookup(key []byte) *count {
	var c cell
	known, _ := t.find(&c, c.setHashed(key), key)
	return known
}

// insert adds an entry at the slot that find gave. There must be room for it.
func (t *table) insert(c *cell, h uint64, key []byte, slot uint32, n count) {
	id := len(t.cells)
	t.cells, t.counts = t.cells[:id+1], t.counts[:id+1]
	t.cells[id], t.counts[id] = *c, n
	if c.long() {
		t.cells[id].w2 = uint64(len(t.arena))
		t.arena = append(t.arena, key...)
	}
	t.index[slot] = uint32(h>>32)&^uint32(len(t.index)-1) | uint32(id)
}

// put adds an entry for a key that has none, growing the table if it must.
func (t *table) put(key []byte, n count) {
	if t.room() == 0 {
		t.resize(2 * t.slots())
	}
	var c cell
	h := c.setHashed(key)
	_, slot := t.find(&c, h, key)
	t.insert(&c, h, key, slot, n)
}

// merge adds the counts of other, which must be another table, and grows as
// far as that takes.
func (t *table) merge(other *table) {
	// Charge every key for being unknown to the other side, then refund those it knows.
	for i, n := range t.live() {
		t.live()[i] = count{n.upper + other.floor, n.delta + other.floor}
	}
	var hashes [stageLen]uint64
	id := 0
	for cells := range slices.Chunk(other.cells[1:], stageLen) {
		hashCells(cells, hashes[:], t.index)
		for i, h := range hashes[:len(cells)] {
			id++
			c, n, key := &cells[i], other.counts[id], []byte(nil)
			if c.long() {
				h, key = c.w0, c.key(nil, other.arena)
			}
			known, slot := t.find(c, h, key)
			if known != nil {
				known.upper += n.upper - other.floor
				known.delta += n.delta - other.floor
				continue
			}
			if t.room() == 0 {
				t.resize(t.len() + len(other.cells) - id)
				_, slot = t.find(c, h, key)
			}
			t.insert(c, h, key, slot, count{n.upper + t.floor, n.delta + t.floor})
		}
	}
	t.floor += other.floor
}

func (t *table) multiply(factor int64) {
	t.floor *= factor
	for i, n := range t.live() {
		t.live()[i] = count{n.upper * factor, n.delta * factor}
	}
}

func (t *table) bounds(key []byte) (lower, upper int64) {
	if n := t.lookup(key); n != nil {
		return n.upper - n.delta, n.upper
	}
	return 0, t.floor
}

// each yields every entry. The key is valid until yield returns.
func (t *table) each(yield func(key []byte, lower, upper int64) bool) {
	var buf [maxInline + 1]byte
	for i, n := range t.live() {
		if !yield(t.cells[i+1].key(&buf, t.arena), n.upper-n.delta, n.upper) {
			return
		}
	}
}

func (t *table) clone() table {
	return table{
		cells:  withCapacity(t.cells, len(t.cells), cap(t.cells)),
		counts: withCapacity(t.counts, len(t.cells), cap(t.cells)),
		index:  slices.Clone(t.index),
		arena:  withCapacity(t.arena, len(t.arena), cap(t.arena)),
		floor:  t.floor,
	}
}
