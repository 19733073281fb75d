package group

import (
	"math/bits"
	"slices"

	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/value"
)

// A locator is what a table needs to find the groups of a batch.
type locator struct {
	caches        []numberCache // by key, for the grouping set that has only that key
	entries       entryCache
	cells         value.Cells
	ids           []int32
	misses, found []int32 // the rows that a cache lacks, and their groups
	keys          []*value.Vector
	suffix        []byte
	batch         keyindex.Batch
}

// locate returns the group of each row in a grouping set, and whether all are known to be the same.
// It numbers the new groups, in the order of their first rows.
func (g *Table) locate(b *value.Batch, rolled uint64) (ids []int32, same bool) {
	g.ids = slices.Grow(g.ids[:0], len(b.Rows))[:len(b.Rows)]
	ids = g.ids
	kept := g.Keys - bits.OnesCount64(rolled)
	switch k := bits.TrailingZeros64(^rolled); {
	case kept == 0:
		clear(ids)
		return ids, true
	case g.constant(b, rolled):
		if kept > 1 || !g.findCached(b, k, b.Rows[:1], rolled, ids) {
			g.find(b, b.Rows[:1], rolled, ids)
		}
		for j := range ids {
			ids[j] = ids[0]
		}
		return ids, true
	case rolled == 0 && g.findEntries(b, ids):
	case kept > 1 || !g.findCached(b, k, b.Rows, rolled, ids):
		g.find(b, b.Rows, rolled, ids)
	}
	return ids, false
}

// constant reports whether all the rows have the same key, as most batches do when that is a bucket of time.
func (g *Table) constant(b *value.Batch, rolled uint64) bool {
	for k, v := range b.Columns[:g.Keys] {
		if rolled>>k&1 != 0 {
			continue
		}
		first := b.Rows[0]
		if v.Type == value.Text {
			for _, i := range b.Rows {
				if v.Nulls[i] || string(v.Texts[i]) != string(v.Texts[first]) {
					return false
				}
			}
			continue
		}
		nums, num := v.Nums, v.Nums[first]
		for _, i := range b.Rows {
			if nums[i] != num {
				return false
			}
		}
		if anyNull(v, b.Rows) {
			return false
		}
	}
	return true
}

// find sets the ids of some rows by encoding their keys.
func (g *Table) find(b *value.Batch, rows []int32, rolled uint64, ids []int32) {
	g.keys = g.keys[:0]
	for k := range g.Keys {
		if rolled>>k&1 != 0 {
			g.keys = append(g.keys, nil)
		} else {
			g.keys = append(g.keys, b.Columns[k])
		}
	}
	if g.Sets != nil {
		g.suffix = value.EncodeOrdinal(g.suffix[:0], int64(rolled))
	}
	g.batch.EncodeWith(g.keys, rows, g.suffix)
	g.index.Number(&g.batch, ids)
}

// findCached is find for a grouping set that has only key k. It reports false, and does nothing,
// if that is not a number or its cache does not pay.
func (g *Table) findCached(b *value.Batch, k int, rows []int32, rolled uint64, ids []int32) bool {
	v := b.Columns[k]
	if v.Type == value.Text {
		return false
	} else if g.caches == nil {
		g.caches = make([]numberCache, g.Keys)
	}
	cache := &g.caches[k]
	if !cache.ready(len(rows)) {
		return false
	}
	nums := gather(&g.rows.space.Nums, v.Nums, rows)
	missed := cache.findAll(nums, ids)
	if anyNull(v, rows) {
		for j, i := range rows {
			if v.Nulls[i] {
				ids[j], missed = cache.null-1, missed || cache.null == 0
			}
		}
	}
	if !missed {
		return true
	}
	// The rows that missed go to the index together, but for those that repeat the row before.
	g.misses = g.misses[:0]
	repeats := func(j int) bool { return j > 0 && nums[j] == nums[j-1] && v.Nulls[rows[j]] == v.Nulls[rows[j-1]] }
	for j, i := range rows {
		if ids[j] < 0 && !repeats(j) {
			g.misses = append(g.misses, i)
		}
	}
	g.found = slices.Grow(g.found[:0], len(g.misses))[:len(g.misses)]
	g.find(b, g.misses, rolled, g.found)
	found := g.found
	for j, i := range rows {
		switch {
		case ids[j] >= 0:
		case repeats(j):
			ids[j] = ids[j-1]
		case v.Nulls[i]:
			ids[j], cache.null, found = found[0], found[0]+1, found[1:]
		default:
			ids[j], found = found[0], found[1:]
			cache.put(nums[j], ids[j])
		}
	}
	return true
}

// forget takes a group out of the caches.
func (g *Table) forget(id int32) {
	g.entries.dictionaries = g.entries.dictionaries[:0]
	key := g.Key(id)
	for k := range g.caches {
		var v value.Value
		v, key = value.Decode(key, g.KeyTypes[k])
		g.caches[k].forget(v)
	}
}
