package itemset

import (
	"iter"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/intern"
)

// A buffer is the baskets that have not been folded in yet, packed end to end.
// Equal baskets that are near enough are stored once, with the sum of their weights.
//
// The latest baskets are only staged, so that their items can be numbered a batch at a time. The
// weight includes them and bytes allows for them. Call settle before using anything else.
type buffer struct {
	items     intern.Table
	nameBytes int // the sum of the lengths of the items
	stage     stage
	// words holds, for each basket, its length, its weight in two halves and
	// then its items, each once and in no order.
	words   []uint32
	baskets int
	weight  int64

	stamps []uint32 // for each item, the latest basket that had it
	stamp  uint32
	// known finds equal baskets. An entry is 32 bits of a hash that ignores
	// order, and then the basket's offset plus 1.
	known    []uint64
	knownLen int
}

type stage struct {
	items     intern.Batch
	baskets   []stagedBasket
	nameBytes int
	touched   uint32 // so that the loads of prepare are not left out
}

type stagedBasket struct {
	items  int
	weight int64
	tag    uint32
}

// The hashes are seeded per process and have no effect on any result.
var scrambleSeed = rand.Uint64()

func scramble(word uint64) uint64 {
	high, low := bits.Mul64(word^scrambleSeed, 0x9e3779b97f4a7c15)
	high, low = bits.Mul64(high^low, 0xbf58476d1ce4e5b9)
	return high ^ low
}

const (
	basketHead = 3
	// mostKnown keeps that table in cache. When it is full it starts afresh.
	mostKnown = 1 << 15
)

func weightAt(words []uint32) int64 { return int64(words[0]) | int64(words[1])<<32 }

func putWeight(words []uint32, weight int64) { words[0], words[1] = uint32(weight), uint32(weight>>32) }

// size is the length of words. It counts each staged basket as if it had no equal.
func (b *buffer) size() int {
	return len(b.words) + basketHead*len(b.stage.baskets) + b.stage.items.Len()
}

// bytes is the memory that the buffer takes while it is being mined. It counts all that is staged as new.
func (b *buffer) bytes() int64 {
	const perWord, perBasket, perItem = 4 + 4 + 5, 24, 96
	st := &b.stage
	return int64(b.size())*perWord + int64(b.knownLen+len(st.baskets))*perBasket + int64(b.items.Len()+st.items.Len())*perItem + int64(b.nameBytes+st.nameBytes)
}

func (b *buffer) add(items [][]byte, weight int64) {
	st := &b.stage
	st.nameBytes += st.items.Append(items...)
	st.baskets, b.weight = append(st.baskets, stagedBasket{items: len(items), weight: weight}), b.weight+weight
	if st.items.Full() || len(st.baskets) == intern.BatchLen {
		b.settle()
	}
}

// settle stores the staged baskets.
func (b *buffer) settle() {
	st := &b.stage
	if len(st.baskets) == 0 {
		return
	}
	ids := b.items.Number(&st.items, 0, st.items.Len())
	for id := len(b.stamps); id < b.items.Len(); id++ {
		b.stamps, b.nameBytes = append(bulk.Grow(b.stamps, 1), 0), b.nameBytes+len(b.items.Key(uint32(id)))
	}
	b.words = bulk.Grow(b.words, b.size()-len(b.words))
	b.prepare(ids)
	for _, basket := range st.baskets {
		b.store(ids[:basket.items], basket.weight, uint64(basket.tag))
		ids = ids[basket.items:]
	}
	st.items.Reset()
	st.baskets, st.nameBytes = st.baskets[:0], 0
}

// prepare drops the repeated items of each staged basket, closing the gaps in ids, and hashes it.
// Then it reads what store will, in loops without branches so that the cache misses overlap.
func (b *buffer) prepare(ids []uint32) {
	st, stamps, kept, rest := &b.stage, b.stamps, 0, ids
	for i := range st.baskets {
		basket, stamp, first, hash := &st.baskets[i], b.nextStamp(), kept, uint64(0)
		for _, id := range rest[:basket.items] {
			if stamps[id] != stamp {
				stamps[id], ids[kept] = stamp, id
				kept, hash = kept+1, hash+scramble(uint64(id))
			}
		}
		rest, basket.items, basket.tag = rest[basket.items:], kept-first, uint32(hash>>32)
	}
	if len(b.words) == 0 {
		return
	}
	known, words, touched := b.known, b.words, uint32(0)
	for _, basket := range st.baskets {
		entry := known[int(basket.tag)&(len(known)-1)]
		twin := uint32(entry) & uint32((int64(entry>>32^uint64(basket.tag))-1)>>63)
		touched += words[twin]
	}
	st.touched = touched
}

func (b *buffer) nextStamp() uint32 {
	if b.stamp++; b.stamp == 0 {
		clear(b.stamps)
		b.stamp = 1
	}
	return b.stamp
}

// store takes a basket for which words has room. Tag is its hash.
func (b *buffer) store(ids []uint32, weight int64, tag uint64) {
	if b.knownLen == mostKnown {
		b.forget()
	} else if 2*b.knownLen >= len(b.known) {
		b.growKnown()
	}
	mask, i := uint64(len(b.known)-1), tag
	for ; b.known[i&mask] != 0; i++ {
		if entry := b.known[i&mask]; entry>>32 == tag {
			if twin := b.words[uint32(entry)-1:]; b.sameItems(twin[basketHead:][:twin[0]], ids) {
				putWeight(twin[1:], weightAt(twin[1:])+weight)
				return
			}
		}
	}
	start := len(b.words)
	b.known[i&mask] = tag<<32 | uint64(start+1)
	b.words = b.words[:start+basketHead+len(ids)]
	basket := b.words[start:]
	basket[0] = uint32(len(ids))
	putWeight(basket[1:], weight)
	copy(basket[basketHead:], ids)
	b.baskets++
	b.knownLen++
}

func (b *buffer) forget() {
	clear(b.known)
	b.knownLen = 0
}

// sameItems reports whether two baskets have the same items, in any order.
func (b *buffer) sameItems(x, y []uint32) bool {
	if len(x) != len(y) || slices.Equal(x, y) {
		return len(x) == len(y)
	}
	stamp := b.nextStamp()
	for _, id := range x {
		b.stamps[id] = stamp
	}
	return !slices.ContainsFunc(y, func(id uint32) bool { return b.stamps[id] != stamp })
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
				names = append(names, b.items.Key(id))
			}
			if !yield(names, weight) {
				return
			}
		}
	}
}

// counts returns the weight of each item.
func (b *buffer) counts() []int64 {
	counts := make([]int64, b.items.Len())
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
	b.items.Reset()
	b.forget()
	b.words, b.stamps, b.baskets, b.weight, b.nameBytes = b.words[:0], b.stamps[:0], 0, 0, 0
}

func (b *buffer) clone() buffer {
	b.settle()
	c := *b
	c.stage = stage{}
	c.items, c.words, c.stamps, c.known = b.items.Clone(), slices.Clone(b.words), slices.Clone(b.stamps), slices.Clone(b.known)
	return c
}
