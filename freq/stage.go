package freq

// A stage collects adds so that they reach the table in batches.
//
// Added one at a time, a key costs a chain of cache misses and a branch, known
// or new, that the processor guesses wrong about every fourth time. A batch
// goes through short loops instead, each free of such branches, so that the
// loads of many keys overlap: hash all, try each key's first-choice slot, then
// take the few that missed through the full search. A batch is cut where the
// table could fill, so the outcome is that of adding its keys one by one.
type stage struct {
	n       int
	cells   [stageLen]cell
	weights [stageLen]int64
	hashes  [stageLen]uint64
	misses  [stageLen]uint8
	arena   []byte
}

const (
	stageLen = 256 // positions fit a uint8
	// maxStaged is the longest key worth copying to the stage.
	maxStaged = 512
)

// push stages a key of any length up to maxStaged.
func (s *stage) push(key []byte, weight int64) {
	c := &s.cells[uint8(s.n)]
	c.set(key)
	if len(key) > maxInline {
		c.w2 = uint64(len(s.arena))
		s.arena = append(s.arena, key...)
	}
	s.weights[uint8(s.n)] = weight
	s.n++
}

// longKey returns the bytes of the staged key c if it is long.
func (s *stage) longKey(c *cell) []byte {
	if c.long() {
		return s.arena[c.w2 : c.w2+c.w1]
	}
	return nil
}

// flush moves the staged keys to the table of c.
func (s *stage) flush(c *counters) {
	for i := range s.cells[:s.n] {
		s.hashes[i] = s.cells[i].inlineHash()
	}
	for from := 0; from < s.n; {
		if c.room() == 0 || cap(c.arena)-len(c.arena) < len(s.arena) {
			staged := &s.cells[from]
			c.addCell(staged, s.longKey(staged), s.weights[from])
			from++
			continue
		}
		to, misses := s.countKnown(&c.table, from)
		s.countRest(&c.table, s.misses[:misses])
		from = to
	}
	s.n, s.arena = 0, s.arena[:0]
}

// countKnown counts the keys, from position i on, that are in their
// first-choice slots, and lists the others. It stops when the others could
// fill the table, and returns that position and the length of the list.
func (s *stage) countKnown(t *table, i int) (to, misses int) {
	entries, index, room := t.entries, t.index, t.room()
	mask := uint32(len(index) - 1)
	for n := s.n; i < n && misses < room; i++ {
		h := s.hashes[uint8(i)]
		id := index[uint32(h)&mask] ^ uint32(h>>32)&^mask
		id &= uint32((int64(id) - int64(mask) - 1) >> 63) // 0 unless the tag matches
		e := &entries[id]
		diff := e.differs(&s.cells[uint8(i)])
		miss := int64((diff | -diff) >> 63)
		e.upper += s.weights[uint8(i)] & (miss - 1)
		s.misses[uint8(misses)] = uint8(i)
		misses += int(miss)
	}
	return i, misses
}

// countRest counts the listed keys, for all of which t has room.
func (s *stage) countRest(t *table, misses []uint8) {
	mask := uint32(len(t.index) - 1)
	for _, i := range misses {
		c, h, weight := &s.cells[i], s.hashes[i], s.weights[i]
		if slot := &t.index[uint32(h)&mask]; *slot == 0 && !c.long() {
			id := len(t.entries)
			t.entries = t.entries[:id+1]
			e := &t.entries[id]
			e.cell, e.upper, e.delta = *c, t.floor+weight, t.floor
			*slot = uint32(h>>32)&^mask | uint32(id)
			continue
		}
		key := s.longKey(c)
		if key != nil {
			h = c.w0
		}
		if e, slot := t.find(c, h, key); e != nil {
			e.upper += weight
		} else {
			t.insert(c, h, key, slot, t.floor+weight, t.floor)
		}
	}
}
