package keyindex

import (
	"encoding/binary"
	"iter"
	"slices"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
)

// A List is keys that need not be found again by their bytes, and may repeat. The zero value is empty.
//
// They are packed into pages, which never move. So a list has few pointers for the collector to
// trace, and grows without copying.
type List struct {
	pages [][]byte // in which each key follows its length
	spare [][]byte // pages from before the last Reset, the next last
	len   int
	size  int   // of the keys
	bytes int64 // of the pages

	items  []sortItem
	sorted []Ref
}

// A Ref is where a key is in its list: the number of a page, and an offset in that.
type Ref uint64

const (
	lengthBytes         = 4
	leastPage, mostPage = 256, 8 << 20
	// SortBytes is the memory that sorting takes for each key, besides what Bytes counts.
	SortBytes = 40
)

// Len returns the number of keys.
func (l *List) Len() int { return l.len }

// Size returns the total length of the keys.
func (l *List) Size() int { return l.size }

// Bytes returns the memory that the keys hold.
func (l *List) Bytes() int64 { return l.bytes }

// Add copies a key to the end.
func (l *List) Add(key []byte) Ref {
	last := len(l.pages) - 1
	if last < 0 || cap(l.pages[last])-len(l.pages[last]) < lengthBytes+len(key) {
		l.pages, last = append(l.pages, l.newPage(lengthBytes+len(key))), last+1
	}
	start := len(l.pages[last])
	l.pages[last] = l.pages[last][:start+lengthBytes+len(key)]
	binary.LittleEndian.PutUint32(l.pages[last][start:], uint32(len(key)))
	copy(l.pages[last][start+lengthBytes:], key)
	l.len, l.size = l.len+1, l.size+len(key)
	return Ref(last)<<32 | Ref(start)
}

// newPage doubles a small list, and adds an eighth to a large one.
func (l *List) newPage(least int) []byte {
	for last := len(l.spare) - 1; last >= 0; last-- {
		page := l.spare[last]
		l.spare[last], l.spare = nil, l.spare[:last]
		if cap(page) >= least {
			return page[:0]
		}
		l.bytes -= int64(cap(page))
	}
	size := max(int(min(l.bytes, max(l.bytes/8, 64<<10), mostPage)), leastPage, least)
	l.bytes += int64(size)
	return bulk.Make[byte](0, size)
}

// Reset empties the list, whose next keys overwrite those that it had.
func (l *List) Reset() {
	slices.Reverse(l.pages)
	l.spare = append(l.spare, l.pages...)
	clear(l.pages)
	l.pages, l.len, l.size = l.pages[:0], 0, 0
}

// Key returns a key, which is valid until the next Reset.
func (l *List) Key(r Ref) []byte {
	rest := l.pages[r>>32][uint32(r):]
	return rest[lengthBytes : lengthBytes+binary.LittleEndian.Uint32(rest)]
}

// Fetch starts to bring the start of a key into the cache.
func (l *List) Fetch(r Ref) { bulk.FetchPair(unsafe.Pointer(&l.pages[r>>32][uint32(r)]), 31) }

// Next returns where the key after one is, if there is such a key.
func (l *List) Next(r Ref) Ref {
	page := l.pages[r>>32]
	if next := r + lengthBytes + Ref(binary.LittleEndian.Uint32(page[uint32(r):])); int(uint32(next)) < len(page) {
		return next
	}
	return (r>>32 + 1) << 32
}

// All yields the keys in the order in which they were added.
func (l *List) All() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i, r := 0, Ref(0); i < l.len && yield(l.Key(r)); i++ {
			r = l.Next(r)
		}
	}
}

// Sorted returns the keys in order, as Index.Sort would put them. The result is valid until it is called again.
func (l *List) Sorted() []Ref {
	l.items, l.sorted = bulk.Resize(l.items, 2*l.len), bulk.Resize(l.sorted, l.len)
	items, r := l.items[:l.len], Ref(0)
	for i := range items {
		items[i].ref, r = r, l.Next(r)
	}
	sortAll(l, items, l.items[l.len:], 1)
	for i, item := range items {
		l.sorted[i] = item.ref
	}
	return l.sorted
}

func (l *List) keySize(r Ref) int { return len(l.Key(r)) }

func (l *List) loadWords(items []sortItem, offset int) (longest int) {
	for j := range items {
		key := l.Key(items[j].ref)
		items[j].word, longest = wordAt(key, offset), max(longest, len(key))
	}
	return longest
}
