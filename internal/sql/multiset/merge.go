package multiset

import (
	"slices"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
)

// mergedValues is about how many values a merge adds at a time.
const mergedValues = 512

// Sibling returns empty sets that hash as s does. So Take can merge them reading both in order,
// where a large merge would otherwise miss the cache for every value.
func (s *Sets) Sibling() *Sets {
	sibling := New(s.texts != nil)
	sibling.seed, sibling.textSeed = s.seed, s.textSeed
	return sibling
}

// eachPair calls merge for each table of other that has values, once the one that it goes into has room.
func (s *Sets) eachPair(other *Sets, to []int32, merge func(id int32, cells []cell)) {
	for from, t := range other.tables {
		if ahead := from + lead; ahead < len(to) && to[ahead] >= 0 {
			bulk.Fetch(unsafe.Pointer(&s.tables[to[ahead]]))
			bulk.Fetch(unsafe.Pointer(unsafe.SliceData(other.cells.at(other.tables[ahead].extent))))
		}
		if near := from + lead/2; near < len(to) && to[near] >= 0 {
			bulk.Fetch(unsafe.Pointer(unsafe.SliceData(s.cells.at(s.tables[to[near]].extent))))
		}
		id := to[from]
		if id < 0 || t.len == 0 {
			continue
		}
		own, most := &s.tables[id], int(t.len)
		// A sibling's values come in the order of their places, and would crowd one end of a table that is too small for all.
		if s.seed == other.seed && t.size > mostShared {
			most += int(own.len)
		}
		if most > room(int(own.size)) {
			s.resize(own, most)
		}
		merge(id, other.cells.at(t.extent))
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
	s.eachPair(other, to, func(id int32, cells []cell) {
		for part := range slices.Chunk(cells, mergedValues) {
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
func (s *Sets) Take(other *Sets, to []int32) {
	if s.seed != other.seed || s.texts != nil && !s.texts.CanAdopt(&other.texts.Arena) {
		s.Merge(other, to, nil)
		return
	}
	shift := uint64(0)
	if s.texts != nil {
		shift, s.texts.waste = s.texts.Adopt(&other.texts.Arena), s.texts.waste+other.texts.waste
	}
	var space [64]cell
	s.eachPair(other, to, func(id int32, cells []cell) {
		for part := range slices.Chunk(cells, len(space)) {
			used := pack(&space, part)
			for i := 0; s.texts != nil && i < len(used); i++ {
				used[i].key += shift
				if s.fetchText(id, used[i].key&^refMask, usualText) {
					s.texts.fetch(used[i].key, usualText)
				}
			}
			for _, c := range used {
				s.take(&s.tables[id], c)
			}
		}
	})
	s.tidy()
}

// take adds a cell of a sibling, whose text is already in the arena.
func (s *Sets) take(t *table, c cell) {
	cells := s.cells.at(t.extent)
	i := s.home(c.key, cells)
	for ; cells[i].count != 0; i = (i + 1) & (len(cells) - 1) {
		if key := cells[i].key; key == c.key {
			cells[i].count += c.count
			return
		} else if s.texts != nil && key&^refMask == c.key&^refMask && string(s.texts.at(key)) == string(s.texts.at(c.key)) {
			cells[i].count += c.count
			s.texts.release(c.key)
			return
		}
	}
	s.insert(t, i, c)
}
