package itemset

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

var errRecount = errors.New("a recount cannot be merged or saved")

// Merge adds everything that other has seen, as if one summary had read both
// streams; other is not changed. The errors add up, and the merge may spend what
// is left of ε to stay small. Where the settings differ, the looser support and
// ε apply, and the smaller maximum size.
func (s *Summary) Merge(other *Summary) error {
	if other == nil {
		return errors.New("cannot merge a nil summary")
	}
	s.ready()
	other.ready()
	if s.recounted > 0 || other.recounted > 0 {
		return errRecount
	}
	scale := max(s.scale, other.scale)
	mine, theirs := int64(math.Pow10(scale-s.scale)), int64(math.Pow10(scale-other.scale))
	if s.Total() > math.MaxInt64/mine || other.Total() > (math.MaxInt64-s.Total()*mine)/theirs {
		return ErrOverflow
	}
	// Without a trie to write nothing can fail, so there is no need to work on a copy.
	if s != other && other.folded == 0 && mine == 1 && s.hasRoomFor(&other.buffer) {
		return s.absorb(other, scale, mine, theirs)
	}
	union := s.Clone()
	if err := union.absorb(other, scale, mine, theirs); err != nil {
		union.Reset()
		return err
	}
	union.space = s.space
	s.Reset()
	*s = *union
	return nil
}

// absorb merges other, after multiplying the counts of each by its factor.
func (s *Summary) absorb(other *Summary, scale int, mine, theirs int64) error {
	rescaled := func(count, factor int64) int64 { return min(count, math.MaxInt64/factor) * factor }
	s.scale, s.maxSize = scale, smaller(s.maxSize, other.maxSize)
	s.support, s.epsilon = max(s.support, other.support), max(s.epsilon, other.epsilon)
	s.promised = s.promised && other.promised
	s.minCount = max(rescaled(s.minCount, mine), rescaled(other.minCount, theirs))
	if s.support > 0 && s.epsilon >= s.support {
		s.support = min(1, 10*s.epsilon)
	}
	s.buffer.multiply(mine)

	if other.folded > 0 || mine > 1 && s.folded > 0 {
		target := max(s.trie.size, other.trie.size, 1<<12)
		u := uniter{sides: [2]side{{trie: &s.trie, floor: s.floor, factor: mine}, {trie: &other.trie, floor: other.floor, factor: theirs}}}
		t, err := u.run(&s.config)
		if err != nil {
			return err
		}
		s.replaceTrie(t, s.floor*mine+other.floor*theirs)
		s.folded = s.folded*mine + other.folded*theirs
		if err := s.prune(target); err != nil {
			return err
		}
	}
	for items, weight := range other.buffer.named() {
		if err := s.AddWeighted(items, weight*theirs); err != nil {
			return err
		}
	}
	return nil
}

// prune lifts the floor, within ε, until the trie has no more than target sets.
//
// Summaries that have spent all of ε can never prune their union, so it takes at
// most half of what is left, and nothing unless that gets halfway to the target.
// What it saves adds up in later merges, until it is enough.
func (s *Summary) prune(target int64) error {
	most := s.floor + (s.spend(1, s.folded)-s.floor+1)/2
	if s.minCount > 0 {
		most = min(most, s.minCount/2)
	}
	if s.trie.size <= target || most <= s.floor {
		return nil
	}
	smallest, err := s.above(most)
	if err != nil {
		return err
	}
	smallest.store.release()
	if smallest.size > (s.trie.size+target)/2 {
		return nil
	}
	target = max(target, smallest.size)
	for step := max(1, (most-s.floor)/32); s.trie.size > target && s.floor < most; step *= 2 {
		floor := min(s.floor+step, most)
		t, err := s.above(floor)
		if err != nil {
			return err
		}
		s.replaceTrie(t, floor)
	}
	return nil
}

// above returns the trie without the sets that are at or under floor.
func (s *Summary) above(floor int64) (*trie, error) {
	g := s.generation(floor, math.MaxInt32)
	g.buffer = new(buffer)
	return g.run()
}

// A uniter writes the union of two tries in one pass over both.
type uniter struct {
	sides   [2]side
	out     blockWriter
	largest int
	size    int64
}

type side struct {
	trie          *trie
	floor, factor int64
	in            blockReader
	renumber      []uint32
}

// A pair is a set as each side has it; nil where a side does not.
type pair [2]*node

func (u *uniter) run(c *config) (*trie, error) {
	t := &trie{store: newStore(c), names: slices.Concat(u.sides[0].trie.names, u.sides[1].trie.names)}
	slices.Sort(t.names)
	t.names = slices.Compact(t.names)
	u.out, u.largest = blockWriter{store: t.store}, c.maxSize
	for i := range u.sides {
		for _, name := range u.sides[i].trie.names {
			item, _ := slices.BinarySearch(t.names, name)
			u.sides[i].renumber = append(u.sides[i].renumber, uint32(item))
		}
	}
	var pairs []pair
	t.roots, pairs = u.join([2][]node{u.sides[0].trie.roots, u.sides[1].trie.roots})
	for i, p := range pairs {
		for which, n := range p {
			if n != nil {
				u.sides[which].in.open(u.sides[which].trie, int(n.item))
			}
		}
		u.descend(t.roots[i].item, p, 1)
		t.chunks = append(t.chunks, u.out.finish())
	}
	if err := cmp.Or(u.sides[0].in.err, u.sides[1].in.err, u.out.err); err != nil {
		t.store.release()
		return nil, err
	}
	t.size = u.size
	return t, nil
}

// join matches two lists of siblings. A side that lacks a set adds its floor to the error.
func (u *uniter) join(lists [2][]node) (joined []node, pairs []pair) {
	for len(lists[0])+len(lists[1]) > 0 {
		n, p := node{item: noSlot}, pair{}
		for i, list := range lists {
			if len(list) > 0 {
				n.item = min(n.item, u.sides[i].renumber[list[0].item])
			}
		}
		for i, list := range lists {
			s := &u.sides[i]
			if len(list) > 0 && s.renumber[list[0].item] == n.item {
				p[i], lists[i] = &list[0], list[1:]
				n.lower, n.delta = n.lower+p[i].lower*s.factor, n.delta+p[i].delta*s.factor
			} else {
				n.delta += s.floor * s.factor
			}
		}
		joined, pairs = append(joined, n), append(pairs, p)
	}
	u.size += int64(len(joined))
	return joined, pairs
}

func (u *uniter) descend(item uint32, p pair, size int) {
	var lists [2][]node
	for i, n := range p {
		if n != nil && size == u.largest {
			u.sides[i].in.skip(1)
		} else if n != nil {
			lists[i] = u.sides[i].in.read(nil, n.item)
		}
	}
	children, pairs := u.join(lists)
	u.out.write(item, children)
	for i, child := range children {
		u.descend(child.item, pairs[i], size+1)
	}
}
