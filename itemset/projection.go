package itemset

import "slices"

// A projection is the baskets that hold some set, cut down to the items that
// may extend it. Those are numbered from 0, and called slots.
//
// A row is a weight in two halves and then its slots, highest first. Each slot
// has a list of the rows that hold it. To extend the set by a slot, only those
// rows are read, and each only as far as that slot: this is occurrence delivery.
type projection struct {
	words  []uint32
	starts []uint32 // where each slot's list begins in rows, and then where the last ends
	rows   []uint32 // offsets into words
}

const (
	rowHead = 2
	noSlot  = ^uint32(0)
)

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// holders returns the rows that hold slot; those in which it is the highest may be left out.
func (p *projection) holders(slot int) []uint32 { return p.rows[p.starts[slot]:p.starts[slot+1]] }

// allot sizes the lists. On entry starts[slot+2] is the length of a slot's
// list; on return starts[slot+1] is where it begins, to be advanced as it fills.
func (p *projection) allot() {
	for i := 2; i < len(p.starts); i++ {
		p.starts[i] += p.starts[i-1]
	}
	p.rows = resized(p.rows, int(p.starts[len(p.starts)-1]))
}

func (p *projection) clearStarts(slots int) {
	p.starts = resized(p.starts, slots+2)
	clear(p.starts)
}

// load projects the buffer, given the slot of each of its items or noSlot.
//
// It sorts no basket. It lists the rows of each slot, and then writes the slots
// into their rows from the highest down.
func (p *projection) load(b *buffer, slotOf []uint32, slots int) {
	p.clearStarts(slots)
	size := 0
	for items := range b.all() {
		size += rowHead
		for _, id := range items {
			if slot := slotOf[id]; slot != noSlot {
				p.starts[slot+2]++
				size++
			}
		}
	}
	p.allot()
	p.words = resized(p.words, size)
	words, next, rows, row := p.words, p.starts[1:], p.rows, uint32(0)
	for items := range b.all() {
		// Until the row is filled, its first word says where its next slot goes.
		words[row] = row + rowHead
		end := row + rowHead
		for _, id := range items {
			if slot := slotOf[id]; slot != noSlot {
				rows[next[slot]] = row
				next[slot]++
				end++
			}
		}
		row = end
	}
	for slot := slots - 1; slot >= 0; slot-- {
		for _, row := range p.holders(slot) {
			words[words[row]] = uint32(slot)
			words[row]++
		}
	}
	row = 0
	for _, weight := range b.all() {
		end := words[row]
		putWeight(words[row:], weight)
		row = end
	}
}

// narrow projects the holders of a slot in parent, given the new slot of each
// higher one, which must keep their order, or noSlot.
func (p *projection) narrow(parent *projection, slot int, slotOf []uint32, slots int) {
	p.clearStarts(slots)
	words := p.words[:0]
	for _, row := range parent.holders(slot) {
		start := len(words)
		words = append(words, parent.words[row], parent.words[row+1])
		for _, s := range parent.words[row+rowHead:] {
			if s == uint32(slot) {
				break
			}
			if slotOf[s] != noSlot {
				words = append(words, slotOf[s])
			}
		}
		if len(words) < start+rowHead+2 {
			words = words[:start] // no pair in it is left to count
			continue
		}
		for _, s := range words[start+rowHead+1:] {
			p.starts[s+2]++
		}
		words = append(words, noSlot)
	}
	p.words = words
	p.allot()
	for row := 0; row < len(words); {
		i := row + rowHead + 1
		for ; words[i] != noSlot; i++ {
			p.rows[p.starts[words[i]+1]] = uint32(row)
			p.starts[words[i]+1]++
		}
		row = i + 1
	}
}
