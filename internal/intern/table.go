// Package intern numbers keys, so that a summary can keep what it knows of them in plain arrays.
// It is not safe for concurrent use.
package intern

import (
	"bytes"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
)

// A Table numbers keys from 0, in the order in which they first come. The zero value is empty.
//
// Looked up one at a time, a key costs two cache misses in a row, and a branch, known or new, that
// the processor often guesses wrong. So a table takes a batch through short loops that have no such
// branch, in which the loads of many keys overlap. They settle every short key that is in the first
// slot of its hash, as the frequent ones are, and leave only the rest to an ordinary probe.
//
// Nothing is deleted singly. Keep slides the survivors down and rebuilds the index.
type Table struct {
	cells []cell // by number
	text  []byte // of the long keys
	// index is open-addressed and at most a third full, and its length is a power of two. A slot has
	// a key's number plus 1, and more of the hash in the bits that this does not need.
	index []uint32

	// The seeds are random, so that no input can be built to collide. They have no effect on any number.
	seeds    [4]uint64
	longSeed maphash.Seed
}

// Len returns the number of keys.
func (t *Table) Len() int { return len(t.cells) }

// Key returns the key that has a number. It is valid until the table changes.
func (t *Table) Key(number uint32) []byte { return t.cells[number].key(t.text) }

func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

// hash gives the hash of each cell. It leaves out the offset and the mark of a long key.
func (t *Table) hash(cells []cell, hashes []uint64) {
	s, hashes := &t.seeds, hashes[:len(cells)]
	for i := range cells {
		c := &cells[i]
		short := ^uint64(int8(c.bytes()[maxInline]) >> 7)
		hashes[i] = fold(fold(c[0]^s[0], c[1]^s[1])^fold(c[2]&short^s[2], c[3]&short^s[3]), 0x9e3779b97f4a7c15)
	}
}

// Number returns the numbers of the keys of b from one position up to another, and gives the next
// number to each that has none. The result is valid until b is next used.
func (t *Table) Number(b *Batch, from, to int) []uint32 {
	cells := b.cells[from:to]
	t.reserve(len(cells))
	b.hashes, b.numbers = bulk.Resize(b.hashes, len(cells)), bulk.Resize(b.numbers, len(cells))
	for i := 0; i < len(cells) && len(b.text) > 0; i++ {
		if c := &cells[i]; c.long() {
			c[0] = maphash.Bytes(t.longSeed, c.key(b.text))
		}
	}
	t.hash(cells, b.hashes)
	t.guess(b.hashes, b.numbers)
	for start := 0; start < len(cells); start += 64 {
		for wrong := t.check(cells[start:min(start+64, len(cells))], b.numbers[start:]); wrong != 0; wrong &= wrong - 1 {
			i := start + bits.TrailingZeros64(wrong)
			number, slot, found := t.find(&cells[i], b.hashes[i], b.text)
			if !found {
				number = t.insert(&cells[i], b.hashes[i], b.text, slot)
			}
			b.numbers[i] = number
		}
	}
	return b.numbers
}

// guess gives the number that is in the first slot of each hash, or 0 if that cannot be the key's.
func (t *Table) guess(hashes []uint64, numbers []uint32) {
	index, mask, numbers := t.index, uint32(len(t.index)-1), numbers[:len(hashes)]
	for i, h := range hashes {
		number := index[uint32(h)&mask] ^ uint32(h>>32)&^mask - 1
		numbers[i] = number & uint32((int64(number)-int64(mask))>>63)
	}
}

// check returns a bit for each of up to 64 cells, which is set if its number was guessed wrong.
func (t *Table) check(cells []cell, numbers []uint32) (wrong uint64) {
	known, numbers := t.cells, numbers[:len(cells)]
	if len(known) == 0 {
		return 1<<len(cells) - 1
	}
	for i := len(cells) - 1; i >= 0; i-- {
		d := known[numbers[i]].difference(&cells[i])
		wrong = wrong<<1 | (d|-d)>>63
	}
	return wrong
}

// find returns the number of a key, or else the empty slot for it. A long key is in text.
func (t *Table) find(c *cell, h uint64, text []byte) (number, slot uint32, found bool) {
	mask := uint32(len(t.index) - 1)
	tag := uint32(h>>32) &^ mask
	for slot = uint32(h) & mask; t.index[slot] != 0; slot = (slot + 1) & mask {
		if number = t.index[slot] ^ tag - 1; number >= mask {
			continue
		}
		if known := &t.cells[number]; known.difference(c) == 0 || c.long() && bytes.Equal(known.key(t.text), c.key(text)) {
			return number, slot, true
		}
	}
	return 0, slot, false
}

func (t *Table) insert(c *cell, h uint64, text []byte, slot uint32) (number uint32) {
	number = uint32(len(t.cells))
	t.cells = append(t.cells, *c)
	if c.long() {
		key, stored := c.key(text), &t.cells[number]
		stored[2], stored.bytes()[maxInline] = uint64(len(t.text)), longInTable
		t.text = append(bulk.Grow(t.text, len(key)), key...)
	}
	t.index[slot] = uint32(h>>32)&^uint32(len(t.index)-1) | (number + 1)
	return number
}

// Find returns the number of one key, if it has one.
func (t *Table) Find(key []byte) (number uint32, found bool) {
	if len(t.cells) == 0 {
		return 0, false
	}
	c, h := t.single(key)
	number, _, found = t.find(&c, h, key)
	return number, found
}

// Add is Number for one key.
func (t *Table) Add(key []byte) uint32 {
	t.reserve(1)
	c, h := t.single(key)
	number, slot, found := t.find(&c, h, key)
	if !found {
		return t.insert(&c, h, key, slot)
	}
	return number
}

// single returns the cell and the hash of a key that is its own text.
func (t *Table) single(key []byte) (cell, uint64) {
	var cells [1]cell
	c := &cells[0]
	if len(key) > maxInline {
		c[0], c[1], c.bytes()[maxInline] = maphash.Bytes(t.longSeed, key), uint64(len(key)), longInBatch
	} else {
		c.setShort(key)
	}
	var hashes [1]uint64
	t.hash(cells[:], hashes[:])
	return cells[0], hashes[0]
}

// reserve makes room for n more keys.
func (t *Table) reserve(n int) {
	if t.index == nil {
		t.seeds, t.longSeed = [4]uint64{rand.Uint64(), rand.Uint64(), rand.Uint64(), rand.Uint64()}, maphash.MakeSeed()
	}
	t.cells = bulk.Grow(t.cells, n)
	switch size := indexLen(len(t.cells) + n); {
	case size <= len(t.index):
		return
	case size <= cap(t.index):
		t.index = t.index[:size]
		clear(t.index)
	default:
		t.index = bulk.Table[uint32](size)
	}
	t.fillIndex()
}

// indexLen gives a small table more slots for each key, so that fewer keys need a probe. They still fit in the cache.
func indexLen(keys int) int { return 1 << bits.Len(uint(max(3*keys, min(8*keys, 1<<15-1)))) }

// fillIndex goes from the oldest key, which leaves the frequent ones in their first slots.
func (t *Table) fillIndex() {
	index, mask, stored := t.index, uint32(len(t.index)-1), uint32(1)
	var hashes [BatchLen]uint64
	var slots [BatchLen]uint32
	for cells := range slices.Chunk(t.cells, BatchLen) {
		t.hash(cells, hashes[:])
		t.guess(hashes[:len(cells)], slots[:]) // only to bring the slots into the cache
		for _, h := range hashes[:len(cells)] {
			slot := uint32(h) & mask
			for index[slot] != 0 {
				slot = (slot + 1) & mask
			}
			index[slot] = uint32(h>>32)&^mask | stored
			stored++
		}
	}
}

// Keep drops all the keys but those with the given numbers, which must ascend. Each then has its position in that list as its number.
func (t *Table) Keep(numbers []uint32) {
	used := 0
	for i, number := range numbers {
		c := t.cells[number]
		if c.long() {
			size := copy(t.text[used:], c.key(t.text))
			c[2], used = uint64(used), used+size
		}
		t.cells[i] = c
	}
	t.cells, t.text = t.cells[:len(numbers)], t.text[:used]
	clear(t.index)
	t.fillIndex()
}

// Reset empties the table, and keeps its memory. The next keys are likely to be about as many, so it
// uses less of the index if that was far too large for these, and would spread them beyond the cache.
func (t *Table) Reset() {
	t.index = t.index[:min(len(t.index), indexLen(len(t.cells)+len(t.cells)/4))]
	t.Keep(nil)
}

// Clone returns an independent copy.
func (t *Table) Clone() Table {
	c := *t
	c.cells, c.text, c.index = slices.Clone(t.cells), slices.Clone(t.text), slices.Clone(t.index)
	return c
}

// Sorted returns all the numbers, in the order of their keys.
func (t *Table) Sorted() []uint32 {
	numbers := make([]uint32, len(t.cells))
	for i := range numbers {
		numbers[i] = uint32(i)
	}
	slices.SortFunc(numbers, func(a, b uint32) int { return bytes.Compare(t.Key(a), t.Key(b)) })
	return numbers
}
