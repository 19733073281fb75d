package itemset

import (
	"slices"

	"github.com/weirstream/weir/internal/bulk"
)

// A projection is the baskets that hold some set, cut down to the items that
// may extend it. Those are numbered from 0, and called slots.
//
// A row is a weight in two halves and then its slots, highest first, and noSlot. Each slot
// has a list of the rows that hold it. To extend the set by a slot, only those
// rows are read, and each only as far as that slot: this is occurrence delivery.
type projection struct {
	words  []uint32
	starts []uint32 // where each slot's list begins in rows, and then where the last ends
	rows   []uint32 // offsets into words
	higher []uint8  // for each of rows, how many slots come before the list's own, up to 255
}

const (
	rowHead = 2
	// shortRow is how many slots are copied at once; words has that many to spare.
	shortRow = 16
	noSlot   = ^uint32(0)
)

// holders returns the rows that hold slot and a higher one.
func (p *projection) holders(slot int) []uint32 { return p.rows[p.starts[slot]:p.starts[slot+1]] }

// begin empties the projection, and makes room for rows of that many words in all.
func (p *projection) begin(slots, words int) {
	p.starts, p.words = bulk.Resize(p.starts, slots+2), bulk.Resize(p.words, words+shortRow)[:0]
	clear(p.starts)
}

// endRow keeps the row from start on, if it has a pair of slots to count.
func (p *projection) endRow(start int) {
	slots := p.words[start+rowHead:]
	if len(slots) < 2 {
		p.words = p.words[:start]
		return
	}
	for _, s := range slots[1:] {
		p.starts[s+2]++
	}
	p.words = append(p.words, noSlot)
}

// deliver makes the lists. At first starts[slot+2] is the length of a slot's
// list; then starts[slot+1] is where it begins, and advances as it fills.
func (p *projection) deliver() {
	for i := 2; i < len(p.starts); i++ {
		p.starts[i] += p.starts[i-1]
	}
	total, size := int(p.starts[len(p.starts)-1]), len(p.words)
	p.rows, p.higher, p.words = bulk.Resize(p.rows, total), bulk.Resize(p.higher, total), bulk.Grow(p.words, shortRow)[:size+shortRow]
	words, next, rows, higher := p.words, p.starts[1:], p.rows, p.higher
	for row := 0; row < size; {
		i := row + rowHead + 1
		for ; words[i] != noSlot; i++ {
			at := next[words[i]]
			rows[at], higher[at], next[words[i]] = uint32(row), uint8(min(i-row-rowHead, 255)), at+1
		}
		row = i + 1
	}
}

// load projects the buffer, given the slot of each of its items or noSlot.
func (p *projection) load(b *buffer, slotOf []uint32, slots int) {
	p.begin(slots, len(b.words))
	for items, weight := range b.all() {
		start := len(p.words)
		row, n := p.words[start:start+rowHead+len(items)], rowHead
		putWeight(row, weight)
		for _, id := range items {
			slot := slotOf[id]
			row[n] = slot
			n += int((uint64(slot) - uint64(noSlot)) >> 63)
		}
		sortDown(row[rowHead:n])
		p.words = p.words[:start+n]
		p.endRow(start)
	}
	p.deliver()
}

// sortDown sorts distinct slots, highest first. For a short row it is quicker
// to count what is above each, with no branch to guess, than to sort.
func sortDown(slots []uint32) {
	if len(slots) > shortRow {
		slices.Sort(slots)
		slices.Reverse(slots)
		return
	}
	// Two slots to a word, under 2^31 each: a subtraction compares both.
	var pairs [shortRow / 2]uint64
	var unsorted [shortRow]uint32
	copy(unsorted[:], slots)
	for i := range pairs {
		pairs[i] = uint64(unsorted[2*i]) | uint64(unsorted[2*i+1])<<32
	}
	const signs = 1<<63 | 1<<31
	for _, s := range unsorted[:len(slots)] {
		both := uint64(s)*(1<<32+1) | signs
		notAbove := (both-pairs[0])&signs>>31 + (both-pairs[1])&signs>>31 + (both-pairs[2])&signs>>31 + (both-pairs[3])&signs>>31 +
			(both-pairs[4])&signs>>31 + (both-pairs[5])&signs>>31 + (both-pairs[6])&signs>>31 + (both-pairs[7])&signs>>31
		slots[shortRow-uint32(notAbove+notAbove>>32)] = s
	}
}

// narrow projects the holders of a slot in parent, given the new slot of each
// higher one, which must keep their order, or noSlot.
func (p *projection) narrow(parent *projection, slot int, slotOf []uint32, slots int) {
	p.begin(slots, 0)
	for rows := range slices.Chunk(parent.holders(slot), 16) {
		bulk.Prefetch(parent.words, rows)
		for _, row := range rows {
			above, start := parent.above(row, slot), len(p.words)
			p.words = append(bulk.Grow(p.words, rowHead+len(above)+1), parent.words[row], parent.words[row+1])
			for _, s := range above {
				if slotOf[s] != noSlot {
					p.words = append(p.words, slotOf[s])
				}
			}
			p.endRow(start)
		}
	}
	p.deliver()
}

// above returns the slots of a row that are higher than one that it holds.
func (p *projection) above(row uint32, slot int) []uint32 {
	slots := p.words[row+rowHead:]
	n := 0
	for slots[n] != uint32(slot) {
		n++
	}
	return slots[:n]
}
