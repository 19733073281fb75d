package group

import (
	"math/bits"

	"github.com/weirstream/weir/internal/value"
)

// A numberCache remembers the groups of a key that is a number, which spares encoding and hashing it.
//
// A number may be in either entry of one pair, so two frequent numbers never push each other out.
// The cache starts small, and starts afresh at four times the size whenever it is a quarter full.
// If it misses often at its largest size, it rests for a while.
type numberCache struct {
	entries []cacheEntry
	shift   uint
	null    int32 // the group of NULL, plus one

	used         int // entries
	rows, misses int // since it was last judged
	rest         int // rows to let pass
}

type cacheEntry struct {
	num int64
	id  int32 // plus one
}

const (
	fewestEntries = 1 << 6
	mostEntries   = 1 << 16
	// judgedRows is how many rows a full cache is judged on.
	judgedRows = 1 << 16
)

func (c *numberCache) bytes() int64 { return 16 * int64(len(c.entries)) }

// ready reports whether the cache should be used for that many rows.
func (c *numberCache) ready(rows int) bool {
	if c.rest > 0 {
		c.rest -= rows
		return false
	}
	if size := len(c.entries); size < mostEntries && 4*c.used >= size {
		size = max(fewestEntries, 4*size)
		*c = numberCache{entries: make([]cacheEntry, size), shift: uint(65 - bits.Len(uint(size))), null: c.null}
	}
	if c.rows >= judgedRows {
		if 4*c.misses > c.rows {
			c.rest = 16 * judgedRows
		}
		c.rows, c.misses = 0, 0
	}
	c.rows += rows
	return true
}

func cachePlace(num int64, shift uint) uint64 {
	return uint64(num) * 0x9e3779b97f4a7c15 >> (shift & 63)
}

// findAll sets each id to the group of a number, or to -1. It reports whether it lacks any.
func (c *numberCache) findAll(nums []int64, ids []int32) (missed bool) {
	entries, shift, signs := c.entries, c.shift, int32(0)
	ids = ids[:len(nums)]
	for j, num := range nums {
		i := cachePlace(num, shift)
		id := entries[i].id - 1
		if entries[i].num != num {
			id = -1
			if other := entries[i^1]; other.num == num {
				id = other.id - 1
			}
		}
		ids[j], signs = id, signs|id
	}
	return signs < 0
}

func (c *numberCache) put(num int64, id int32) {
	c.misses++
	i := cachePlace(num, c.shift)
	e := &c.entries[i]
	if e.id != 0 && e.num != num {
		if other := &c.entries[i^1]; other.id == 0 || other.num == num {
			e = other
		} else {
			*other = *e
		}
	}
	if e.id == 0 {
		c.used++
	}
	*e = cacheEntry{num, id + 1}
}

func (c *numberCache) forget(v value.Value) {
	if v.Null {
		c.null = 0
		return
	} else if c.entries == nil {
		return
	}
	i := cachePlace(v.Num, c.shift)
	for _, e := range [...]*cacheEntry{&c.entries[i], &c.entries[i^1]} {
		if e.num == v.Num && e.id != 0 {
			*e, c.used = cacheEntry{}, c.used-1
		}
	}
}
