package group

import (
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/value"
)

// An entryCache remembers the groups of keys that are entries of dictionaries, for as long as those stay the same.
type entryCache struct {
	dictionaries []*value.Dictionary
	ids          []int32 // of each cell, plus one; empty until enough rows have come to pay for clearing it
	rows         int
}

// ready reports whether the cache should be used for that many rows.
func (c *entryCache) ready(cells *value.Cells, rows int) bool {
	if !slices.Equal(c.dictionaries, cells.Dictionaries) {
		c.dictionaries, c.ids, c.rows = append(c.dictionaries[:0], cells.Dictionaries...), c.ids[:0], 0
	}
	if len(c.ids) == 0 {
		c.rows += rows
		if c.rows < cells.Len/64 {
			return false
		}
		c.ids = bulk.Resize(c.ids, cells.Len)
		clear(c.ids)
	}
	return true
}

// findEntries is find for the set of all the keys. It reports false, and does nothing, unless each has a dictionary.
func (g *Table) findEntries(b *value.Batch, ids []int32) bool {
	g.cells.Reset()
	for _, v := range b.Columns[:g.Keys] {
		if !g.cells.Add(v.Dictionary, v.Indices) {
			return false
		}
	}
	if !g.entries.ready(&g.cells, len(b.Rows)) {
		return false
	}
	known, cells := g.entries.ids, g.cells.Of
	if lookUp(ids, known, cells, b.Rows) {
		return true
	}
	// The first row of each new cell goes to the index.
	g.misses = g.misses[:0]
	for _, i := range b.Rows {
		if known[cells[i]] == 0 {
			known[cells[i]], g.misses = -1, append(g.misses, i)
		}
	}
	g.found = bulk.Resize(g.found, len(g.misses))
	g.find(b, g.misses, 0, g.found)
	for j, i := range g.misses {
		known[cells[i]] = g.found[j] + 1
	}
	return lookUp(ids, known, cells, b.Rows)
}

// lookUp sets the id of each row, and reports whether all were known.
func lookUp(ids, known []int32, cells []uint32, rows []int32) bool {
	ids, signs := ids[:len(rows)], int32(0)
	for j, i := range rows {
		id := known[cells[i]] - 1
		ids[j], signs = id, signs|id
	}
	return signs >= 0
}
