package itemset

import (
	"slices"
	"sync"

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
	parts  []part
}

// A part is the rows in a stretch of words, which one worker makes and delivers.
type part struct {
	from, to int
	// next is at first the length of each slot's list in this part, and then where its next row goes.
	next []uint32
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
func (p *projection) begin(slots, words, parts int) {
	p.starts, p.words = bulk.Resize(p.starts, slots+1), bulk.Resize(p.words, words+shortRow)[:0]
	p.parts = slices.Grow(p.parts[:0], parts)[:parts]
	for i := range p.parts {
		p.parts[i] = part{next: bulk.Resize(p.parts[i].next, slots)}
		clear(p.parts[i].next)
	}
}

// eachPart calls work for all the parts at once.
func (p *projection) eachPart(work func(*part)) {
	var wg sync.WaitGroup
	for i := 1; i < len(p.parts); i++ {
		wg.Go(func() { work(&p.parts[i]) })
	}
	work(&p.parts[0])
	wg.Wait()
}

// endRow keeps the row that follows the part's last and has n slots, if that is a pair to count.
func (t *part) endRow(words []uint32, n int) {
	if n < 2 {
		return
	}
	slots := words[t.to+rowHead:][:n+1]
	for _, s := range slots[1:n] {
		t.next[s]++
	}
	slots[n], t.to = noSlot, t.to+rowHead+n+1
}

// layOut gives each part its place in each list.
func (p *projection) layOut() {
	total := uint32(0)
	for slot := range len(p.starts) - 1 {
		p.starts[slot] = total
		for i := range p.parts {
			next := p.parts[i].next
			next[slot], total = total, total+next[slot]
		}
	}
	size := p.parts[len(p.parts)-1].to
	p.starts[len(p.starts)-1], p.words = total, bulk.Grow(p.words[:size], shortRow)[:size+shortRow]
	p.rows, p.higher = bulk.Resize(p.rows, int(total)), bulk.Resize(p.higher, int(total))
}

// deliver puts the rows of a part in their lists.
func (p *projection) deliver(t *part) {
	words, next, rows, higher := p.words, t.next, p.rows, p.higher
	for row := t.from; row < t.to; {
		i := row + rowHead + 1
		for ; words[i] != noSlot; i++ {
			at := next[words[i]]
			rows[at], higher[at], next[words[i]] = uint32(row), uint8(min(i-row-rowHead, 255)), at+1
		}
		row = i + 1
	}
}

// leastPart is the fewest words that are worth a worker.
const leastPart = 4 << 10

// load projects the buffer, given the slot of each of its items or noSlot. No
// row is longer than its basket, so each part can start where its baskets do.
func (p *projection) load(b *buffer, slotOf []uint32, slots, workers int) {
	p.begin(slots, len(b.words), min(workers, 1+len(b.words)/leastPart))
	at := 0
	for i := range p.parts {
		p.parts[i].from = at
		for end := len(b.words) * (i + 1) / len(p.parts); at < end; {
			at += basketHead + int(b.words[at])
		}
		p.parts[i].to = at
	}
	p.eachPart(func(shared *part) {
		t, words := part{shared.from, shared.from, shared.next}, p.words[:len(b.words)]
		for items, weight := range basketsIn(b.words[shared.from:shared.to]) {
			putWeight(words[t.to:], weight)
			row, n := words[t.to+rowHead:][:len(items)], 0
			for _, id := range items {
				slot := slotOf[id]
				row[n] = slot
				n += int((uint64(slot) - uint64(noSlot)) >> 63)
			}
			sortDown(row[:n])
			t.endRow(words, n)
		}
		*shared = t
	})
	p.layOut()
	p.eachPart(p.deliver)
}

// narrow projects the holders of a slot in parent, given the new slot of each
// higher one, which must keep their order, or noSlot.
func (p *projection) narrow(parent *projection, slot int, slotOf []uint32, slots int) {
	p.begin(slots, 0, 1)
	t := &p.parts[0]
	for rows := range slices.Chunk(parent.holders(slot), 16) {
		bulk.Prefetch(parent.words, rows)
		for _, row := range rows {
			above := parent.above(row, slot)
			p.words = append(bulk.Grow(p.words[:t.to], rowHead+len(above)+1), parent.words[row], parent.words[row+1])
			for _, s := range above {
				if slotOf[s] != noSlot {
					p.words = append(p.words, slotOf[s])
				}
			}
			t.endRow(p.words[:cap(p.words)], len(p.words)-t.to-rowHead)
		}
	}
	p.layOut()
	p.deliver(t)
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
