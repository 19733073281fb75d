package itemset

import (
	"math/bits"

	"github.com/weirstream/weir/internal/bulk"
)

// With at most 64 items left to add to a set, a basket is a word with a bit for
// each. Projecting is then an AND, and baskets that have become equal are
// merged, so that deep in the search there are few rows however many baskets
// there were. That is what makes dense data fast.
type maskRow struct {
	mask   uint64
	weight int64
}

// A merger appends rows to a list, adding up those with equal masks.
type merger struct {
	table []int32 // a row's position plus 1
	shift uint
}

// reset prepares for up to n rows.
func (g *merger) reset(n int) {
	size := bits.Len(uint(n)) + 1
	g.table, g.shift = bulk.Resize(g.table, 1<<size), uint(64-size)
	clear(g.table)
}

func (g *merger) add(rows []maskRow, mask uint64, weight int64) []maskRow {
	for i := int(mask * 0x9e3779b97f4a7c15 >> (g.shift & 63)); ; i = (i + 1) & (len(g.table) - 1) {
		at := g.table[i]
		if at == 0 {
			g.table[i] = int32(len(rows) + 1)
			return append(rows, maskRow{mask, weight})
		}
		if r := &rows[at-1]; r.mask == mask {
			r.weight += weight
			return rows
		}
	}
}

// mostRows bounds the distinct masks that n rows can have over that many bits.
func mostRows(n, items int) int { return min(n, 1<<min(items, 30)) }

// maskRows appends the holders of a slot as masks, and gives children their bits as slots.
func (m *miner) maskRows(masks []maskRow, p *projection, slot int, children []node) []maskRow {
	for c := range children {
		m.bitOf[children[c].slot] = 1 << c
	}
	holders := len(p.holders(slot))
	m.merger.reset(mostRows(holders, len(children)))
	add := func(mask uint64, weight int64) {
		if mask&(mask-1) != 0 { // there is a pair in it to count
			masks = m.merger.add(masks, mask, weight)
		}
	}
	for from := 0; from < holders; from += gatherRows {
		g := m.gathering(from)
		if shared := (m.gatherings - 1) * gatherRows; from >= shared && holders > shared+gatherRows { // or else they are still there from being counted
			g.gather(p, slot, from)
		}
		// No slot is in a row twice, so a row's mask is the difference of two running sums.
		sum, running, bitOf := uint64(0), m.running[1:][:g.size], m.bitOf
		for i, s := range g.slots[:g.size] {
			sum += bitOf[s]
			running[i] = sum
		}
		sum = 0
		for _, end := range g.ends[:g.short] {
			add(m.running[end]-sum, 1)
			sum = m.running[end]
		}
		for _, row := range g.others {
			var mask uint64
			for _, s := range p.above(row, slot) {
				mask |= bitOf[s]
			}
			add(mask, weightAt(p.words[row:]))
		}
	}
	for c := range children {
		m.bitOf[children[c].slot], children[c].slot = 0, uint32(c)
	}
	return masks
}

// extendMasks writes the subtrees of siblings, which are sets of the given size.
func (m *miner) extendMasks(rows []maskRow, siblings []node, size int) {
	var later uint64
	for i := range siblings {
		later |= 1 << siblings[i].slot
	}
	l, counts, last := m.level(size), (*[64]int64)(m.counts), len(siblings)-1
	for i := 0; i < last && !m.exceeded(); i++ {
		bit := uint64(1) << siblings[i].slot
		later &^= bit
		l.masks = m.project(l.masks, rows, bit, later)
		for _, r := range l.masks {
			for rest := r.mask; rest != 0; rest &= rest - 1 {
				counts[bits.TrailingZeros64(rest)&63] += r.weight
			}
		}
		m.fresh = m.fresh[:0]
		for j := i + 1; j <= last; j++ {
			if m.admits(counts[siblings[j].slot&63]) {
				m.fresh = append(m.fresh, uint32(j))
			}
		}
		m.in.skip(int(siblings[i].dropped))
		children, dropped := m.choose(siblings, i, size)
		for j := i + 1; j <= last; j++ {
			counts[siblings[j].slot&63] = 0
		}
		if m.worthExtending(children, size) {
			m.extendMasks(l.masks, children, size+1)
		}
		m.in.skip(dropped)
	}
	m.finishLeaf(&siblings[last])
}

// project returns, in the space of out, the rows that have bit, cut down to later.
func (m *miner) project(out, rows []maskRow, bit, later uint64) []maskRow {
	out = bulk.Resize(out, len(rows))
	n := 0
	for _, r := range rows {
		out[n] = maskRow{r.mask & later, r.weight}
		has, rest := r.mask&bit, r.mask&later
		n += int((has | -has) & (rest | -rest) >> 63)
	}
	items := bits.OnesCount64(later)
	if n <= 8 || items <= 2 { // too few rows, or too few steps left, for merging to pay
		return out[:n]
	}
	m.merger.reset(mostRows(n, items))
	merged := out[:0]
	for _, r := range out[:n] {
		merged = m.merger.add(merged, r.mask, r.weight)
	}
	return merged
}
