package freq

import (
	"math/bits"
	"slices"
)

// prune raises the floor and drops the entries at or under it, except for the
// first spare of those exactly at it.
func (t *table) prune(floor int64, spare int) {
	t.floor = floor
	cells, counts, kept := t.cells, t.counts, 1
	for start := 1; start < len(counts); start += stretch {
		reach, stay := compareCounts(counts[start:min(start+stretch, len(counts))], floor-1)
		for ties := reach &^ stay; spare > 0 && ties != 0; ties &= ties - 1 {
			stay, spare = stay|ties&-ties, spare-1
		}
		for ; stay != 0; stay &= stay - 1 {
			i := start + bits.TrailingZeros64(stay)
			c := cells[i] // a direct copy might overlap, and would be a call
			cells[kept], counts[kept] = c, counts[i]
			kept++
		}
	}
	t.truncate(kept)
}

// filter drops the entries whose counts keep, which may change them, does not want.
func (t *table) filter(keep func(*count) bool) {
	kept := 1
	for i := 1; i < len(t.cells); i++ {
		if keep(&t.counts[i]) {
			t.cells[kept], t.counts[kept] = t.cells[i], t.counts[i]
			kept++
		}
	}
	t.truncate(kept)
}

// truncate drops the entries from n on, and brings the arena and the index up to date.
func (t *table) truncate(n int) {
	t.cells, t.counts = t.cells[:n], t.counts[:n]
	if len(t.arena) > 0 {
		used := uint64(0)
		for i := range t.cells {
			if c := &t.cells[i]; c.long() {
				copy(t.arena[used:], t.arena[c.w2:c.w2+c.w1])
				c.w2 = used
				used += c.w1
			}
		}
		t.arena = t.arena[:used]
	}
	clear(t.index)
	t.fillIndex()
}

// cut returns the highest floor that at least rank entries reach, though never
// less than the present one, and the number of entries above it.
//
// With plain counts most entries are one above the floor, and that is the
// answer; one quick pass finds out. Otherwise it is a radix selection.
func (t *table) cut(rank int) (floor int64, above int) {
	reach, over := 0, 0
	for counts := range slices.Chunk(t.live(), stretch) {
		one, two := compareCounts(counts, t.floor)
		reach, over = reach+bits.OnesCount64(one), over+bits.OnesCount64(two)
	}
	switch {
	case reach < rank:
		return t.floor, reach
	case over < rank:
		return t.floor + 1, over
	}

	const buckets = 1 << 10
	base, shift, span := t.floor, uint(0), uint64(1<<63-1)
	for {
		var sizes [buckets]int32
		var highest uint64
		for _, n := range t.live() {
			// An entry under base wraps around to a huge excess.
			if excess := uint64(n.upper - base); excess <= span {
				sizes[min(excess>>(shift&63), buckets-1)]++
				highest = max(highest, excess)
			}
		}
		b := buckets - 1
		for ; b > 0 && above+int(sizes[b]) < rank; b-- {
			above += int(sizes[b])
		}
		base += int64(b) << shift
		switch {
		case b == buckets-1:
			span = highest - uint64(b)<<shift
		case shift == 0:
			return base, above
		default:
			span = 1<<shift - 1
		}
		shift = uint(max(0, bits.Len64(span)-9))
	}
}
