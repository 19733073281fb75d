package multiset

import (
	"hash/maphash"
	"slices"
)

const (
	// cacheBytes is how large the sets can be and still be in the processor's cache.
	cacheBytes = 512 << 10
	// stepValues is how many values are loaded into the cache together.
	stepValues = 128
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
	for from := 0; from < len(e.Groups); from += stepValues {
		to := min(from+stepValues, len(e.Groups))
		s.keys = slices.Grow(s.keys[:0], to-from)[:to-from]
		if s.texts != nil {
			for j, text := range e.Texts[from:to] {
				s.keys[j] = maphash.Bytes(s.textSeed, text) &^ refMask
			}
		} else {
			for j, num := range e.Nums[from:to] {
				s.keys[j] = s.keyOf(num)
			}
		}
		if s.Bytes() > cacheBytes {
			s.warm(e.Groups[from:to])
		}
		if s.texts != nil {
			s.addTexts(e, from)
		} else {
			s.addNumbers(e, from, changes)
		}
	}
	s.tidy()
}

// warm loads what adding s.keys to some groups will read. Each loop has loads that do not depend
// on one another, so their cache misses overlap.
func (s *Sets) warm(ids []int32) {
	var homes [stepValues]*cell
	var none cell
	touched, keys := s.touched, s.keys[:len(ids)]
	for j, id := range ids {
		homes[j] = &none
		if cells := s.cells.at(s.tables[id].extent); len(cells) > 0 {
			homes[j] = &cells[place(keys[j], cells)]
		}
	}
	for _, c := range homes[:len(ids)] {
		touched += c.key
	}
	if s.texts != nil {
		found, n := [stepValues]uint64{}, 0
		for j, id := range ids {
			cells := s.cells.at(s.tables[id].extent)
			if len(cells) == 0 {
				continue
			}
			i := place(keys[j], cells)
			for cells[i].count != 0 && cells[i].key&^refMask != keys[j] {
				i = (i + 1) & (len(cells) - 1)
			}
			found[n] = cells[i].key
			if cells[i].count != 0 {
				n++
			}
		}
		for _, key := range found[:n] {
			text := s.texts.from(key)
			touched += uint64(text[0]) + uint64(text[min(16, len(text)-1)])
		}
	}
	s.touched = touched
}

// addNumbers adds the entries from a place on, for which s.keys has the keys.
func (s *Sets) addNumbers(e *Entries, from int, changes *Entries) {
	for j, key := range s.keys {
		id, count := e.Groups[from+j], e.count(from+j)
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
			changes.Groups, changes.Nums, changes.Counts = append(changes.Groups, id), append(changes.Nums, e.Nums[from+j]), append(changes.Counts, change)
		}
	}
}

// addTexts is addNumbers for texts.
func (s *Sets) addTexts(e *Entries, from int) {
	for j, hash := range s.keys {
		text, count := e.Texts[from+j], e.count(from+j)
		if count == 0 {
			continue
		}
		t := &s.tables[e.Groups[from+j]]
		if t.size == 0 {
			s.resize(t, 1)
		}
		cells := s.cells.at(t.extent)
		i := place(hash, cells)
		for cells[i].count != 0 && (cells[i].key&^refMask != hash || string(s.texts.at(cells[i].key)) != string(text)) {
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
			e.Texts = append(e.Texts, s.texts.at(c.key))
		}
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
	for from, t := range other.tables {
		id := to[from]
		if id < 0 || t.len == 0 {
			continue
		}
		if own := &s.tables[id]; own.size < t.size {
			s.resize(own, int(max(own.len, t.len)))
		}
		for cells := range slices.Chunk(other.cells.at(t.extent), 4*stepValues) {
			other.list(cells, &batch)
			for len(batch.Groups) < len(batch.Counts) {
				batch.Groups = append(batch.Groups, id)
			}
			if len(batch.Groups) >= stepValues {
				flush()
			}
		}
	}
	flush()
}
