package keyindex

import (
	"encoding/binary"
	"iter"
	"runtime"
	"slices"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
)

// A List is keys that need not be found again by their bytes, and may repeat. The zero value is empty.
//
// They are packed into pages, which never move. So a list has few pointers for the collector to
// trace, grows without copying, and takes over another list at once.
type List struct {
	pages [][]byte // in which each key follows its length
	len   int
	bytes int64
}

// A Ref is where a key is in its list: the number of a page, and an offset in that.
type Ref uint64

const (
	lengthBytes         = 4
	leastPage, mostPage = 256, 8 << 20
	// stepKeys is how many keys are loaded into the cache together.
	stepKeys = 128
)

// Len returns the number of keys.
func (l *List) Len() int { return l.len }

// Bytes returns the memory that the list holds.
func (l *List) Bytes() int64 { return l.bytes }

// Add copies a key to the end.
func (l *List) Add(key []byte) Ref {
	last := len(l.pages) - 1
	if last < 0 || cap(l.pages[last])-len(l.pages[last]) < lengthBytes+len(key) {
		size := max(int(min(l.bytes, max(l.bytes/8, 64<<10), mostPage)), leastPage, lengthBytes+len(key))
		l.pages, l.bytes, last = append(l.pages, bulk.Make[byte](0, size)), l.bytes+int64(size), last+1
	}
	page := l.pages[last]
	l.pages[last] = append(binary.LittleEndian.AppendUint32(page, uint32(len(key))), key...)
	l.len++
	return Ref(last)<<32 | Ref(len(page))
}

// Key returns a key, which stays valid.
func (l *List) Key(r Ref) []byte {
	rest := l.pages[r>>32][uint32(r):]
	return rest[lengthBytes : lengthBytes+binary.LittleEndian.Uint32(rest)]
}

// Warm brings the starts and the ends of some keys into the cache, with the misses overlapping.
func (l *List) Warm(refs []Ref) {
	var touched byte
	for _, r := range refs {
		touched += l.pages[r>>32][uint32(r)]
	}
	for _, r := range refs {
		if key := l.Key(r); len(key) > 0 {
			touched += key[len(key)/2] + key[len(key)-1]
		}
	}
	runtime.KeepAlive(touched)
}

// All yields the keys in the order in which they were added.
func (l *List) All() iter.Seq[Ref] {
	return func(yield func(Ref) bool) {
		for p, page := range l.pages {
			for at := 0; at < len(page); at += lengthBytes + int(binary.LittleEndian.Uint32(page[at:])) {
				if !yield(Ref(p)<<32 | Ref(at)) {
					return
				}
			}
		}
	}
}

// Absorb moves the keys of another list to the end of this one.
func (l *List) Absorb(other *List) {
	l.pages, l.len, l.bytes = append(l.pages, other.pages...), l.len+other.len, l.bytes+other.bytes
	*other = List{}
}

// SortBytes is the memory that sorting takes for each key.
const SortBytes = 32

// Sorted returns the keys in order. It sorts them as Index.Sort does.
func (l *List) Sorted(workers int) []Ref {
	items, n := bulk.Make[sortItem](2*l.len, 2*l.len), 0
	for r := range l.All() {
		items[n].ref, n = r, n+1
	}
	sortAll(l, items[:n], items[n:], workers)
	// The result takes the space of the items. Each is read before it is overwritten.
	refs := unsafe.Slice((*Ref)(unsafe.Pointer(unsafe.SliceData(items))), n)
	for i := range refs {
		refs[i] = items[i].ref
	}
	return refs
}

func (l *List) keySize(r Ref) int { return len(l.Key(r)) }

func (l *List) loadWords(items []sortItem, offset int) (longest int) {
	for step := range slices.Chunk(items, stepKeys) {
		var touched byte
		for _, item := range step {
			page, at := l.pages[item.ref>>32], int(uint32(item.ref))
			touched += page[at] + page[min(at+lengthBytes+offset+7, len(page)-1)]
		}
		runtime.KeepAlive(touched)
		for j := range step {
			key := l.Key(step[j].ref)
			step[j].word, longest = wordAt(key, offset), max(longest, len(key))
		}
	}
	return longest
}
