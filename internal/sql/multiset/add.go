package multiset

import (
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
)

const (
	// cacheBytes is how large the sets can be and still be in the processor's cache.
	cacheBytes = 512 << 10
	// lead is how many values ahead each fetch is started.
	lead = 16
	// usualText is the size to fetch of a text whose size is not known.
	usualText = 16
)

// Reset empties the entries, and keeps their space.
func (e *Entries) Reset() {
	e.Groups, e.Nums, e.Texts, e.Counts = e.Groups[:0], e.Nums[:0], e.Texts[:0], e.Counts[:0]
}

func (e *Entries) count(j int) int64 {
	if e.Counts == nil {
		return 1
	}
	return e.Counts[j]
}

// Add adds values, or takes them back if their counts are negative. If changes is not nil, each
// number that enters a set is appended to it with a count of 1, and each that leaves with -1.
func (s *Sets) Add(e, changes *Entries) {
	s.keys = slices.Grow(s.keys[:0], len(e.Groups))[:len(e.Groups)]
	large := s.Bytes() > cacheBytes
	if len(s.tables) > cacheBytes/64 {
		for _, id := range e.Groups {
			bulk.Fetch(unsafe.Pointer(&s.tables[id]))
		}
	}
	for j := range s.keys {
		if s.texts != nil {
			s.keys[j] = s.hasher.Hash(e.Texts[j]) &^ refMask
		} else {
			s.keys[j] = s.keyOf(e.Nums[j])
		}
		if large && j < 2*lead { // the first cells arrive while the other keys are hashed
			s.fetchCell(e.Groups[j], s.keys[j])
		}
	}
	if s.texts == nil {
		s.addNumbers(e, changes, large)
		return
	}
	s.addTexts(e, large)
	s.tidy()
}

func (s *Sets) fetchCell(id int32, key uint64) {
	if cells := s.cells.at(s.tables[id].extent); len(cells) > 0 {
		bulk.FetchPair(unsafe.Pointer(&cells[place(key, cells)]), 2*cellBytes)
	}
}

// fetchText starts to fetch the first text of a group that has a hash, and reports whether there is one.
// The goroutines of a merge call it while they add to the counts.
func (s *Sets) fetchText(id int32, hash uint64, size int) bool {
	cells := s.cells.at(s.tables[id].extent)
	for i := place(hash, cells); len(cells) > 0 && atomic.LoadInt64(&cells[i].count) != 0; i = (i + 1) & (len(cells) - 1) {
		if cells[i].key&^refMask == hash {
			s.texts.fetch(cells[i].key, size)
			return true
		}
	}
	return false
}

// addNumbers adds entries, for which s.keys has the keys. If the sets are large, it fetches ahead.
func (s *Sets) addNumbers(e, changes *Entries, large bool) {
	for j, key := range s.keys {
		if ahead := j + 2*lead; large && ahead < len(s.keys) {
			s.fetchCell(e.Groups[ahead], s.keys[ahead])
		}
		id, count := e.Groups[j], e.count(j)
		if count == 0 {
			continue
		}
		t := &s.tables[id]
		if t.size == 0 {
			s.resize(t, 1)
		}
		cells := s.cells.at(t.extent)
		i := place(key, cells)
		for cells[i].key != key && cells[i].count != 0 {
			i = (i + 1) & (len(cells) - 1)
		}
		change := int64(1)
		switch c := &cells[i]; {
		case c.count == 0:
			s.insert(t, i, cell{key, count})
		case c.count+count != 0:
			c.count += count
			continue
		default:
			s.remove(t, i)
			change = -1
		}
		if changes != nil {
			changes.Groups, changes.Nums, changes.Counts = append(changes.Groups, id), append(changes.Nums, e.Nums[j]), append(changes.Counts, change)
		}
	}
}

// addTexts is addNumbers for texts.
func (s *Sets) addTexts(e *Entries, large bool) {
	for j := 0; large && j < min(lead, len(s.keys)); j++ {
		s.fetchText(e.Groups[j], s.keys[j], len(e.Texts[j]))
	}
	for j, hash := range s.keys {
		if ahead := j + 2*lead; large && ahead < len(s.keys) {
			s.fetchCell(e.Groups[ahead], s.keys[ahead])
		}
		if ahead := j + lead; large && ahead < len(s.keys) {
			s.fetchText(e.Groups[ahead], s.keys[ahead], len(e.Texts[ahead]))
		}
		text, count := e.Texts[j], e.count(j)
		if count == 0 {
			continue
		}
		t := &s.tables[e.Groups[j]]
		if t.size == 0 {
			s.resize(t, 1)
		}
		cells := s.cells.at(t.extent)
		i := place(hash, cells)
		for cells[i].count != 0 && (cells[i].key&^refMask != hash || !bulk.Equal(s.texts.at(cells[i].key), text)) {
			i = (i + 1) & (len(cells) - 1)
		}
		switch c := &cells[i]; {
		case c.count == 0:
			s.insert(t, i, cell{hash | s.texts.store(text), count})
		case c.count+count != 0:
			c.count += count
		default:
			s.remove(t, i)
		}
	}
}

// insert puts a new value in the empty place where the search for it ended.
func (s *Sets) insert(t *table, i int, c cell) {
	cells := s.cells.at(t.extent)
	cells[i] = c
	t.len++
	if int(t.len) > room(len(cells)) {
		s.resize(t, int(t.len))
	}
}

// Fetch starts to bring the small sets among some into the cache.
func (s *Sets) Fetch(ids []int32) {
	for _, id := range ids {
		bulk.Fetch(unsafe.Pointer(&s.tables[id]))
	}
	for _, id := range ids {
		bulk.Fetch(unsafe.Pointer(unsafe.SliceData(s.cells.at(s.tables[id].extent))))
	}
}

// List appends the values of a group and their counts, in no particular order. It leaves e.Groups alone.
func (s *Sets) List(id int32, e *Entries) { s.list(s.cells.at(s.tables[id].extent), e) }

func (s *Sets) list(cells []cell, e *Entries) {
	var space [64]cell
	for ; len(cells) > 0; cells = cells[min(len(cells), len(space)):] {
		used := pack(&space, cells)
		for _, c := range used {
			e.Counts = append(e.Counts, c.count)
		}
		if s.texts == nil {
			for _, c := range used {
				e.Nums = append(e.Nums, s.numberOf(c.key))
			}
			continue
		}
		for _, c := range used {
			s.texts.fetch(c.key, usualText)
		}
		for _, c := range used {
			e.Texts = append(e.Texts, s.texts.at(c.key))
		}
	}
}
