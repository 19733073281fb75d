// Package multiset counts the values in each group of an aggregate, exactly. It is behind DISTINCT
// and the exact quantiles. A value takes 21 to 43 bytes in a large group, and its text if it has
// one. Sets merge, and are not safe for concurrent use.
package multiset

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weirstream/weir/internal/bulk"
)

// Sets has a multiset of numbers, or one of texts, for each group.
//
// Each is a hash table of cells, with linear probing. The key of a number is a one-to-one
// scrambling of it, and that of a text is part of its hash followed by where the text is stored.
// Either way the high bits of the key give the cell's place, so a table grows without reading
// anything else. Small tables are cut from shared blocks. So a value costs no allocation, nor does a
// small group, and the collector sees a pointer only for each block.
type Sets struct {
	tables []table
	cells  pool
	texts  *arena // nil for numbers
	// Only siblings share seeds. Values that came in the order of their places would crowd one end of a table.
	seed   uint64
	hasher bulk.Hasher

	keys []uint64 // of a batch
}

type cell struct {
	key   uint64
	count int64 // 0 if the cell is empty
}

// A table is the multiset of one group. The zero value is empty, and has no cells.
type table struct {
	extent
	len uint32
}

// Entries are values with their groups and counts.
type Entries struct {
	Groups []int32
	Nums   []int64
	Texts  [][]byte // in place of Nums, for sets of texts
	Counts []int64  // nil if all are 1
}

// New returns sets for no groups.
func New(texts bool) *Sets {
	s := &Sets{seed: rand.Uint64(), hasher: bulk.NewHasher()}
	if texts {
		s.texts = new(arena)
	}
	return s
}

// Grow adds empty sets until there are that many.
func (s *Sets) Grow(groups int) { s.tables = bulk.Extend(s.tables, groups) }

// Len returns the number of different values in a group.
func (s *Sets) Len(id int32) int { return int(s.tables[id].len) }

// Bytes returns the memory that the sets hold.
func (s *Sets) Bytes() int64 {
	size := 16*int64(cap(s.tables)) + s.cells.bytes
	if s.texts != nil {
		size += s.texts.Bytes()
	}
	return size
}

// The multiplier of the scrambling, and its inverse modulo 2^64.
const odd, oddInverse = 0x9e3779b97f4a7c15, 0xf1de83e19937733d

func (s *Sets) keyOf(num int64) uint64 {
	x := (uint64(num) ^ s.seed) * odd
	return (x ^ x>>32) * odd
}

func (s *Sets) numberOf(key uint64) int64 {
	x := key * oddInverse
	return int64((x^x>>32)*oddInverse ^ s.seed)
}

// home returns the first place to look for a key among cells.
func (s *Sets) home(key uint64, cells []cell) int {
	if s.texts != nil {
		key &^= refMask
	}
	return place(key, cells)
}

func place(key uint64, cells []cell) int {
	i, _ := bits.Mul64(key, uint64(len(cells)))
	return int(i)
}

// room returns how many values fit in that many cells.
func room(cells int) int { return cells - cells/4 }

// resize gives a table just enough cells for that many values.
func (s *Sets) resize(t *table, values int) {
	size := fewestCells
	for room(size) < values {
		size *= 2
	}
	before := t.extent
	t.extent = s.cells.get(size)
	if before.size == 0 {
		return
	}
	cells := s.cells.at(t.extent)
	var used [64]cell
	for old := s.cells.at(before); len(old) > 0; old = old[min(len(old), len(used)):] {
		for _, c := range pack(&used, old) {
			cells[s.vacancy(c.key, cells)] = c
		}
	}
	s.cells.put(before)
}

// vacancy returns the first empty place for a key.
func (s *Sets) vacancy(key uint64, cells []cell) int {
	i := s.home(key, cells)
	for cells[i].count != 0 {
		i = (i + 1) & (len(cells) - 1)
	}
	return i
}

// pack returns those of the first cells that are in use, in the space of used. Which those are
// cannot be predicted, so it has no branch for that.
func pack(used *[64]cell, cells []cell) []cell {
	n := 0
	for _, c := range cells[:min(len(cells), len(used))] {
		used[n&63] = c
		if c.count != 0 {
			n++
		}
	}
	return used[:n]
}

// remove closes the hole left by a cell whose count has come to 0.
func (s *Sets) remove(t *table, hole int) {
	cells := s.cells.at(t.extent)
	mask := len(cells) - 1
	if s.texts != nil {
		s.texts.release(cells[hole].key)
	}
	// Each later cell of the run moves back if the hole is on its way.
	for i := (hole + 1) & mask; cells[i].count != 0; i = (i + 1) & mask {
		if (i-s.home(cells[i].key, cells))&mask >= (i-hole)&mask {
			cells[hole], hole = cells[i], i
		}
	}
	cells[hole] = cell{}
	t.len--
	if t.len == 0 {
		s.cells.put(t.extent)
		*t = table{}
	} else if int(t.len) < len(cells)/8 {
		s.resize(t, 2*int(t.len))
	}
}

// Clear empties the set of a group.
func (s *Sets) Clear(id int32) {
	t := &s.tables[id]
	if t.size == 0 {
		return
	}
	if s.texts != nil {
		for _, c := range s.cells.at(t.extent) {
			if c.count != 0 {
				s.texts.release(c.key)
			}
		}
	}
	s.cells.put(t.extent)
	*t = table{}
	s.tidy()
}

// tidy copies the texts to a new arena if most of the old one is waste. The old texts stay readable.
func (s *Sets) tidy() {
	old := s.texts
	if old == nil || old.waste <= old.Bytes()/3+int64(len(s.tables)) {
		return
	}
	s.texts = new(arena)
	for _, t := range s.tables {
		cells := s.cells.at(t.extent)
		for i, c := range cells {
			if c.count != 0 {
				cells[i].key = c.key&^refMask | s.texts.store(old.at(c.key))
			}
		}
	}
}
