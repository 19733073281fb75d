package multiset

import (
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
)

// mergedValues is about how many values a merge adds at a time.
const mergedValues = 512

// Sibling returns empty sets that hash as s does. So Take can merge them reading both in order,
// where a large merge would otherwise miss the cache for every value.
func (s *Sets) Sibling() *Sets {
	sibling := New(s.texts != nil)
	sibling.seed, sibling.hasher = s.seed, s.hasher
	return sibling
}

// eachPair calls merge for each table of other that has values.
func (s *Sets) eachPair(other *Sets, to []int32, merge func(id int32, from table)) {
	for from, t := range other.tables {
		if ahead := from + lead; ahead < len(to) && to[ahead] >= 0 {
			bulk.Fetch(unsafe.Pointer(&s.tables[to[ahead]]))
			bulk.Fetch(unsafe.Pointer(unsafe.SliceData(other.cells.at(other.tables[ahead].extent))))
		}
		if near := from + lead/2; near < len(to) && to[near] >= 0 {
			bulk.Fetch(unsafe.Pointer(unsafe.SliceData(s.cells.at(s.tables[to[near]].extent))))
		}
		if id := to[from]; id >= 0 && t.len > 0 {
			merge(id, t)
		}
	}
}

// reserve gives a table room for that many values in all.
func (s *Sets) reserve(t *table, values int) {
	if values > room(int(t.size)) {
		s.resize(t, values)
	}
}

// Merge adds the sets of other, which it leaves as they are. To has the group that each goes into, or -1.
// If changed is not nil, it is called with the changes that Add would give.
func (s *Sets) Merge(other *Sets, to []int32, changed func(*Entries)) {
	var batch Entries
	var changes *Entries
	if changed != nil {
		changes = new(Entries)
	}
	flush := func() {
		s.Add(&batch, changes)
		batch.Reset()
		if changed != nil {
			changed(changes)
			changes.Reset()
		}
	}
	s.eachPair(other, to, func(id int32, from table) {
		own, most := &s.tables[id], int(from.len)
		// A sibling's values come in the order of their places, and would crowd one end of a table that is too small for all.
		if s.seed == other.seed && from.size > mostShared {
			most += int(own.len)
		}
		s.reserve(own, most)
		for part := range slices.Chunk(other.cells.at(from.extent), mergedValues) {
			other.list(part, &batch)
			for len(batch.Groups) < len(batch.Counts) {
				batch.Groups = append(batch.Groups, id)
			}
			if len(batch.Groups) >= mergedValues {
				flush()
			}
		}
	})
	flush()
}

// Take is Merge for sets that will not be used again. No count in either may be negative.
//
// It first finds the values that both have, on up to that many goroutines. A table then grows
// only if the others need it to.
func (s *Sets) Take(other *Sets, to []int32, workers int) {
	if s.seed != other.seed || s.texts != nil && !s.texts.CanAdopt(&other.texts.Arena) {
		s.Merge(other, to, nil)
		return
	}
	shift := uint64(0)
	if s.texts != nil {
		shift, s.texts.waste = s.texts.Adopt(&other.texts.Arena), s.texts.waste+other.texts.waste
	}
	var space [64]cell
	s.eachPair(other, to, func(id int32, from table) {
		own, cells := &s.tables[id], other.cells.at(from.extent)
		missing := int(from.len) - s.matchAll(id, cells, shift, workers)
		s.reserve(own, int(own.len)+missing)
		own.len += uint32(missing)
		into := s.cells.at(own.extent)
		for part := range slices.Chunk(cells, len(space)) {
			for _, c := range pack(&space, part) {
				c.key += shift
				into[s.vacancy(c.key, into)] = c
			}
		}
	})
	s.tidy()
}

// partitionCells is the fewest cells that are worth a goroutine.
const partitionCells = 1 << 14

// matchAll is match on up to that many goroutines.
func (s *Sets) matchAll(id int32, cells []cell, shift uint64, workers int) int {
	var all matches
	if s.tables[id].len == 0 {
		return 0
	} else if parts := min(workers, len(cells)/partitionCells); parts <= 1 {
		all = s.match(id, cells, shift)
	} else {
		found := make([]matches, parts)
		var running sync.WaitGroup
		for i := range found {
			running.Go(func() { found[i] = s.match(id, cells[i*len(cells)/parts:(i+1)*len(cells)/parts], shift) })
		}
		running.Wait()
		for _, m := range found {
			all.values, all.waste = all.values+m.values, all.waste+m.waste
		}
	}
	if s.texts != nil {
		s.texts.waste += all.waste
	}
	return all.values
}

type matches struct {
	values int
	waste  int64 // bytes of their texts
}

// match moves to a group the counts of those of a sibling's cells whose values it has too. Their texts are
// already in the arena, at their references plus shift.
func (s *Sets) match(id int32, cells []cell, shift uint64) (m matches) {
	own := s.cells.at(s.tables[id].extent)
	var space [64]uint8
	for part := range slices.Chunk(cells, len(space)) {
		n := 0
		for i := range part {
			space[n%len(space)] = uint8(i)
			if part[i].count != 0 {
				n++
			}
		}
		likely := space[:n]
		if s.texts != nil {
			likely = space[:0]
			for _, i := range space[:n] {
				if key := part[i].key + shift; s.fetchText(id, key&^refMask, usualText) {
					s.texts.fetch(key, usualText)
					likely = append(likely, i)
				}
			}
		}
		for _, i := range likely {
			key := part[i].key + shift
			if c := s.find(key, own); c != nil {
				atomic.AddInt64(&c.count, part[i].count)
				part[i].count, m.values = 0, m.values+1
				if s.texts != nil {
					m.waste += s.texts.size(key)
				}
			}
		}
	}
	return m
}

// find returns the cell that has the value of a sibling's key, or nil. Other goroutines may be adding to the counts.
func (s *Sets) find(key uint64, cells []cell) *cell {
	for i := s.home(key, cells); atomic.LoadInt64(&cells[i].count) != 0; i = (i + 1) & (len(cells) - 1) {
		if own := cells[i].key; own == key || s.texts != nil && own&^refMask == key&^refMask && bulk.Equal(s.texts.at(own), s.texts.at(key)) {
			return &cells[i]
		}
	}
	return nil
}
