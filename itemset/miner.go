package itemset

import (
	"cmp"
	"slices"
)

// A miner is one worker of a generation. It extends a set by each of its later
// siblings in turn, reading the old trie and writing the new one in step.
//
// While a set has more than 64 possible extensions, its baskets are a
// projection. Below that they are one word each: see masks.go.
type miner struct {
	*generation
	in   blockReader
	out  blockWriter
	made int64 // sets not yet added to the generation's count

	levels []*level
	// These are indexed by slot, and hold 0 or noSlot between uses.
	counts     []int64
	slotOf     []uint32
	bitOf      []uint64
	touched    []uint32
	fresh      []uint32 // positions among the siblings of the sets to admit
	merger     merger
	gatherings int          // the most that it may have
	gathered   []*gathering // of the slot that was last counted
	running    [gatherRows*shortRow + 1]uint64
}

// A level is the space for the extensions of a set of one size.
type level struct {
	children []node
	space    projection
	masks    []maskRow
}

func newMiner(g *generation) *miner {
	n := max(len(g.next.roots), 64)
	return &miner{
		generation: g, gatherings: int(min(1+g.budget()>>20, 16)), out: blockWriter{store: g.next.store},
		counts: make([]int64, n), slotOf: slices.Repeat([]uint32{noSlot}, n), bitOf: make([]uint64, n), touched: make([]uint32, n+1),
	}
}

func (m *miner) level(size int) *level {
	for len(m.levels) <= size {
		m.levels = append(m.levels, new(level))
	}
	return m.levels[size]
}

func (m *miner) takeRoots() error {
	roots := m.next.roots
	for !m.exceeded() {
		i := int(m.taken.Add(1) - 1)
		if i >= len(roots) {
			break
		}
		if roots[i].tracked {
			m.in.open(m.old, m.oldRoot[i])
		}
		m.extendRows(m.space, roots, i, 1)
		m.next.chunks[i] = m.out.finish()
		if m.report(); m.in.err != nil || m.out.err != nil {
			m.abandon()
		}
	}
	return cmp.Or(m.in.err, m.out.err)
}

func (m *miner) report() {
	m.generation.made.Add(m.made)
	m.made = 0
}

// extendRows writes the subtree of siblings[i], a set of the given size.
func (m *miner) extendRows(p *projection, siblings []node, i, size int) {
	touched := m.countRows(p, i)
	m.fresh = m.fresh[:0]
	for _, slot := range touched {
		if m.admits(m.counts[slot]) {
			m.fresh = append(m.fresh, slot)
		}
	}
	slices.Sort(m.fresh)
	children, dropped := m.choose(siblings, i, size)
	for _, slot := range touched {
		m.counts[slot] = 0
	}

	switch l := m.level(size); {
	case !m.worthExtending(children, size):
	case len(children) <= 64:
		l.masks = m.maskRows(l.masks[:0], p, i, children)
		m.extendMasks(l.masks, children, size+1)
	default:
		for c := range children {
			m.slotOf[children[c].slot] = uint32(c)
		}
		l.space.narrow(p, i, m.slotOf, len(children))
		for c := range children {
			m.slotOf[children[c].slot], children[c].slot = noSlot, uint32(c)
		}
		for c := 0; c < len(children) && !m.exceeded(); c++ {
			m.in.skip(int(children[c].dropped))
			m.extendRows(&l.space, children, c, size+1)
		}
	}
	m.in.skip(dropped)
}

// countRows counts the slots above one in the rows that hold it, and returns those it met.
func (m *miner) countRows(p *projection, slot int) []uint32 {
	n := 0
	for from := 0; from < len(p.holders(slot)); from += gatherRows {
		g := m.gathering(from)
		g.gather(p, slot, from)
		n = tally(g.slots[:g.size], 1, m.counts, m.touched, n)
		for _, row := range g.others {
			n = tally(p.above(row, slot), weightAt(p.words[row:]), m.counts, m.touched, n)
		}
	}
	return m.touched[:n]
}

// gathering returns the space for the holders from a position on. Those past
// the budget share the last one.
func (m *miner) gathering(from int) *gathering {
	i := min(from/gatherRows, m.gatherings-1)
	if i == len(m.gathered) {
		m.gathered = append(m.gathered, new(gathering))
	}
	return m.gathered[i]
}

// tally adds weight to the count of each slot, and lists the new ones from touched[n].
func tally(slots []uint32, weight int64, counts []int64, touched []uint32, n int) int {
	for _, s := range slots {
		count := counts[s]
		touched[n], counts[s] = s, count+weight
		n += int(uint64(count-1) >> 63)
	}
	return n
}

// choose writes and returns the children of siblings[i]: the tracked sets that
// stay, and the fresh ones. Their counts are in m.counts. Dropped is the number
// of old children after the last one that stays.
func (m *miner) choose(siblings []node, i, size int) (children []node, dropped int) {
	l, parent, fresh := m.level(size), &siblings[i], m.fresh
	children = l.children[:0]
	admit := func(before int) {
		for ; len(fresh) > 0 && int(fresh[0]) < before; fresh = fresh[1:] {
			s := &siblings[fresh[0]]
			children = append(children, node{lower: m.counts[s.slot], delta: m.floor, item: s.item, slot: s.slot})
		}
	}
	if parent.tracked {
		old, at := uint32(m.oldRoot[parent.item]), i+1
		for range m.in.begin() {
			old += uint32(m.in.number())
			n := node{lower: int64(m.in.number()), delta: int64(m.in.number()), item: m.renumber[old], tracked: true}
			// If its subset without parent's item is gone, it cannot stay either.
			if n.item != noSlot {
				at += seek(siblings[at:], n.item)
			}
			if at == len(siblings) || siblings[at].item != n.item {
				dropped++
				continue
			}
			if admit(at); len(fresh) > 0 && int(fresh[0]) == at {
				fresh = fresh[1:]
			}
			n.slot, n.dropped = siblings[at].slot, int32(dropped)
			if n.lower += m.counts[n.slot]; n.upper() > m.above {
				children, dropped = append(children, n), 0
			} else {
				dropped++
			}
		}
	}
	admit(len(siblings))
	l.children = children
	m.out.write(parent.item, children)
	if m.made += int64(len(children)); m.made >= 1<<12 {
		m.report()
	}
	return children, dropped
}

// seek returns the position of the first node whose item is at least item.
func seek(nodes []node, item uint32) int {
	low, high := 0, len(nodes)
	for ; low < min(high, 4); low++ {
		if nodes[low].item >= item {
			return low
		}
	}
	for low < high {
		if middle := (low + high) / 2; nodes[middle].item < item {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// worthExtending reports whether the children of a set of that size may have
// children. If not, it finishes them.
func (m *miner) worthExtending(children []node, size int) bool {
	if len(children) > 0 && m.tooDeep(size+1) {
		m.abandon()
		return false
	}
	if len(children) > 1 && size+1 != m.largest {
		return true
	}
	for c := range children {
		m.finishLeaf(&children[c])
	}
	return false
}

func (m *miner) finishLeaf(n *node) {
	if n.tracked {
		m.in.skip(int(n.dropped) + 1)
	}
	m.out.data = append(m.out.data, 0)
}
