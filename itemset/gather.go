package itemset

import "github.com/weirstream/weir/internal/bulk"

// A gathering is some of the holders of a slot, as far as that slot.
//
// Rows are scattered and of uneven length, so reading them one by one costs a
// cache miss and a wrongly guessed branch each, and neither overlaps the next.
// Instead, the short rows of weight 1, which are most, are copied end to end by
// a loop that always copies the same amount. They can then be taken in one sweep.
type gathering struct {
	slots  [gatherRows * shortRow]uint32
	ends   [gatherRows]uint16 // of each short row in slots
	short  int
	size   int      // of slots
	others []uint32 // the rows that were not copied
}

const gatherRows = 256

// gather takes up to gatherRows of the holders of slot, from position from.
func (g *gathering) gather(p *projection, slot, from int) {
	start := int(p.starts[slot]) + from
	rows := p.rows[start:min(start+gatherRows, int(p.starts[slot+1]))]
	higher, words, size, short := p.higher[start:][:len(rows)], p.words, 0, 0
	g.others = g.others[:0]
	ahead := p.rows[start:]
	for i, row := range rows {
		// A few at a time: the processor drops prefetches that it has no room for.
		if i%8 == 0 && i+32 <= len(ahead) {
			bulk.Prefetch(words, ahead[i+24:i+32])
		}
		whole := (*[rowHead + shortRow]uint32)(words[row:])
		if n := higher[i]; n > shortRow || whole[0] != 1 || whole[1] != 0 {
			g.others = append(g.others, row)
		} else {
			// In parts, because a larger copy would be a call.
			to := (*[shortRow]uint32)(g.slots[size:])
			for part := 0; part < shortRow; part += 4 {
				*(*[4]uint32)(to[part:]) = [4]uint32(whole[rowHead+part:])
			}
			size += int(n)
			g.ends[uint8(short)] = uint16(size)
			short++
		}
	}
	g.size, g.short = size, short
}
