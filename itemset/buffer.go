package itemset

import (
	"iter"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
)

// A buffer is the baskets that have not been folded in yet, packed end to end.
// Equal baskets that are near enough are stored once, with the sum of their weights.
type buffer struct {
	dictionary
	// words holds, for each basket, its length, its weight in two halves and
	// then its items, each once and in no order.
	words   []uint32
	baskets int
	weight  int64

	stamps []uint32 // for each item, the latest add that had it
	stamp  uint32
	// known finds equal baskets. An entry is 32 bits of a hash that ignores
	// order, and then the basket's offset plus 1.
	known    []uint64
	knownLen int
}

const (
	basketHead = 3
	// mostKnown keeps that table in cache. When it is full it starts afresh.
	mostKnown = 1 << 15
)

func weightAt(words []uint32) int64 { return int64(words[0]) | int64(words[1])<<32 }

func putWeight(words []uint32, weight int64) { words[0], words[1] = uint32(weight), uint32(weight>>32) }

// bytes is the memory that the buffer takes while it is being mined.
func (b *buffer) bytes() int64 {
	const perWord, perItem = 4 + 4 + 5, 96
	return int64(len(b.words))*perWord + int64(b.knownLen)*24 + int64(b.len())*perItem + int64(len(b.text))
}

func (b *buffer) add(items [][]byte, weight int64) {
	if b.stamp++; b.stamp == 0 {
		clear(b.stamps)
		b.stamp = 1
	}
	start := len(b.words)
	b.words = bulk.Grow(b.words, basketHead+len(items))
	basket := b.words[start+basketHead : start+basketHead+len(items)]
	b.number(items, basket)
	for len(b.stamps) < b.len() {
		b.stamps = append(b.stamps, 0)
	}
	n, hash, stamps, stamp := 0, uint64(0), b.stamps, b.stamp
	for _, id := range basket {
		if stamps[id] != stamp {
			stamps[id], basket[n] = stamp, id
			n, hash = n+1, hash+scramble(uint64(id))
		}
	}
	b.weight += weight

	if b.knownLen == mostKnown {
		b.forget()
	} else if 2*b.knownLen >= len(b.known) {
		b.growKnown()
	}
	mask, tag := uint64(len(b.known)-1), hash>>32
	i := tag
	for ; b.known[i&mask] != 0; i++ {
		if entry := b.known[i&mask]; entry>>32 == tag {
			if twin := b.words[uint32(entry)-1:]; int(twin[0]) == n && b.stamped(twin[basketHead:][:n]) {
				putWeight(twin[1:], weightAt(twin[1:])+weight)
				return
			}
		}
	}
	b.known[i&mask] = tag<<32 | uint64(start+1)
	b.words = b.words[:start+basketHead+n]
	b.words[start] = uint32(n)
	putWeight(b.words[start+1:], weight)
	b.baskets++
	b.knownLen++
}

func (b *buffer) forget() {
	clear(b.known)
	b.knownLen = 0
}

// stamped reports whether the latest add had all of the items.
func (b *buffer) stamped(items []uint32) bool {
	for _, id := range items {
		if b.stamps[id] != b.stamp {
			return false
		}
	}
	return true
}

func (b *buffer) growKnown() {
	old := b.known
	b.known = bulk.Table[uint64](max(16, 2*len(old)))
	mask := uint64(len(b.known) - 1)
	for _, entry := range old {
		if entry != 0 {
			i := entry >> 32
			for b.known[i&mask] != 0 {
				i++
			}
			b.known[i&mask] = entry
		}
	}
}

// all yields the items and the weight of each basket.
func (b *buffer) all() iter.Seq2[[]uint32, int64] { return basketsIn(b.words) }

func basketsIn(words []uint32) iter.Seq2[[]uint32, int64] {
	return func(yield func([]uint32, int64) bool) {
		for rest := words; len(rest) > 0; {
			end := basketHead + rest[0]
			if !yield(rest[basketHead:end], weightAt(rest[1:])) {
				return
			}
			rest = rest[end:]
		}
	}
}

// named is all with the items' names. It reuses the slice.
func (b *buffer) named() iter.Seq2[[][]byte, int64] {
	return func(yield func([][]byte, int64) bool) {
		var names [][]byte
		for items, weight := range b.all() {
			names = names[:0]
			for _, id := range items {
				names = append(names, b.name(id))
			}
			if !yield(names, weight) {
				return
			}
		}
	}
}

// counts returns the weight of each item.
func (b *buffer) counts() []int64 {
	counts := make([]int64, b.len())
	for items, weight := range b.all() {
		for _, id := range items {
			counts[id] += weight
		}
	}
	return counts
}

func (b *buffer) multiply(factor int64) {
	if factor == 1 {
		return
	}
	b.weight *= factor
	for rest := b.words; len(rest) > 0; rest = rest[basketHead+rest[0]:] {
		putWeight(rest[1:], weightAt(rest[1:])*factor)
	}
}

func (b *buffer) reset() {
	b.dictionary.reset()
	b.forget()
	b.words, b.stamps, b.baskets, b.weight = b.words[:0], b.stamps[:0], 0, 0
}

func (b *buffer) clone() buffer {
	c := *b
	c.dictionary, c.words, c.stamps, c.known = b.dictionary.clone(), slices.Clone(b.words), slices.Clone(b.stamps), slices.Clone(b.known)
	return c
}
