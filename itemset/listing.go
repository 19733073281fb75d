package itemset

import (
	"math/bits"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/bulk"
)

// A listing is the sets of an answer, laid out for sorting and looking up.
type listing struct {
	names []string // sorted
	items []uint32 // of every set, each in rising order
	sets  []listed
	index []int32 // a set's position plus 1, by its hash
}

type listed struct {
	lower, upper int64
	start, end   uint32 // in items
}

// newListing returns an empty listing, and the number it has for each of names.
func newListing(names []string) (*listing, []uint32) {
	order := make([]uint32, len(names))
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortFunc(order, func(a, b uint32) int { return strings.Compare(names[a], names[b]) })
	l, renumber := &listing{names: make([]string, len(names))}, make([]uint32, len(names))
	for rank, item := range order {
		l.names[rank], renumber[item] = names[item], uint32(rank)
	}
	return l, renumber
}

func listTrie(t *trie) (*listing, error) {
	l, renumber := newListing(t.names)
	l.sets, l.items = bulk.Make[listed](0, int(t.size)), bulk.Make[uint32](0, 4*int(t.size))
	var ancestors []listed
	err := t.walk(func(path []uint32, n *node) bool {
		// The parent's items are sorted already, so the new one is just slid into place.
		start, item := len(l.items), renumber[n.item]
		l.items = bulk.Grow(l.items, len(path))
		if ancestors = ancestors[:len(path)-1]; len(ancestors) > 0 {
			l.items = append(l.items, l.itemsOf(ancestors[len(ancestors)-1])...)
		}
		l.items = append(l.items, item)
		at := len(l.items) - 1
		for ; at > start && l.items[at-1] > item; at-- {
			l.items[at] = l.items[at-1]
		}
		l.items[at] = item
		set := listed{n.lower, n.upper(), uint32(start), uint32(len(l.items))}
		l.sets, ancestors = append(l.sets, set), append(ancestors, set)
		return true
	})
	return l, err
}

func (l *listing) itemsOf(set listed) []uint32 { return l.items[set.start:set.end] }

func (l *listing) spell(items []uint32) []string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = l.names[item]
	}
	return names
}

// numbers returns the items with the given names, or false if one is in no set.
func (l *listing) numbers(names []string) ([]uint32, bool) {
	var items []uint32
	for _, name := range names {
		item, found := slices.BinarySearch(l.names, name)
		if !found {
			return nil, false
		}
		items = append(items, uint32(item))
	}
	return items, true
}

func holdsAll(items, wanted []uint32) bool {
	for _, item := range wanted {
		if !slices.Contains(items, item) {
			return false
		}
	}
	return true
}

func hashItems(items []uint32) uint64 {
	hash := uint64(0)
	for _, item := range items {
		hash = bits.RotateLeft64(hash*0x9e3779b97f4a7c15, 23) + uint64(item) + 1
	}
	return scramble(hash)
}

// find returns the position of the set with those items, or -1.
func (l *listing) find(items []uint32) int {
	if l.index == nil {
		l.index = make([]int32, 2<<bits.Len(uint(len(l.sets))))
		for i, set := range l.sets {
			*l.slot(l.itemsOf(set)) = int32(i + 1)
		}
	}
	return int(*l.slot(items)) - 1
}

func (l *listing) slot(items []uint32) *int32 {
	for h, mask := hashItems(items), uint64(len(l.index)-1); ; h++ {
		if at := &l.index[h&mask]; *at == 0 || slices.Equal(l.itemsOf(l.sets[*at-1]), items) {
			return at
		}
	}
}

// bounds are the highest lower and upper bounds among some sets.
type bounds struct{ lower, upper int64 }

// supersets returns, for each set, the bounds of the listed sets with one more item.
func (l *listing) supersets() []bounds {
	best := make([]bounds, len(l.sets))
	var subset []uint32
	for _, set := range l.sets {
		items := l.itemsOf(set)
		for i := 0; i < len(items) && len(items) > 1; i++ {
			subset = append(append(subset[:0], items[:i]...), items[i+1:]...)
			if at := l.find(subset); at >= 0 {
				best[at] = bounds{max(best[at].lower, set.lower), max(best[at].upper, set.upper)}
			}
		}
	}
	return best
}

// A sortKey orders sets by their items, mostly without looking them up.
type sortKey struct {
	prefix uint64 // as many of the first items as fit
	set    int32
	proved bool // it is closed or maximal, if that was asked
}

func (l *listing) sortKey(i int) sortKey {
	width, key := bits.Len(uint(len(l.names))), sortKey{set: int32(i)}
	for place, item := range l.itemsOf(l.sets[i]) {
		shift := 64 - width*(place+1)
		if shift < 0 {
			break
		}
		key.prefix |= uint64(item+1) << shift
	}
	return key
}

func (l *listing) compare(a, b sortKey) int {
	switch {
	case a.prefix < b.prefix:
		return -1
	case a.prefix > b.prefix:
		return 1
	}
	return slices.Compare(l.itemsOf(l.sets[a.set]), l.itemsOf(l.sets[b.set]))
}
