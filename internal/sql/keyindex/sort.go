package keyindex

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
	"sync"

	"github.com/weirstream/weir/internal/bulk"
)

// A sortItem is a key's place or slot with eight of its bytes, so that most steps of a sort read no key.
type sortItem struct {
	word uint64
	ref  Ref
}

const (
	// fewItems is how many are sorted by comparing them.
	fewItems = 32
	// sharedItems is how many are worth a goroutine.
	sharedItems = 1 << 13
)

// Sort puts numbers in the order of their keys, on up to that many goroutines.
//
// It is a radix sort from the most significant bit. Each pass splits the items by the highest
// bits in which their words differ. Items whose words are all equal get the next eight bytes.
func (x *Index) Sort(ids []int32, workers int) {
	if len(ids) <= fewItems {
		slices.SortFunc(ids, func(a, b int32) int { return bytes.Compare(x.Key(a), x.Key(b)) })
		return
	}
	items := bulk.Make[sortItem](2*len(ids), 2*len(ids))
	for i, id := range ids {
		items[i].ref = Ref(x.byID[id])
	}
	sortAll(x, items[:len(ids)], items[len(ids):], workers)
	for i := range ids {
		if i+lead < len(ids) {
			x.fetch(uint64(items[i+lead].ref), 0)
		}
		ids[i], _ = x.entry(uint64(items[i].ref))
	}
}

// A keyStore has the keys of the items that are being sorted.
type keyStore interface {
	// loadWords gives items the bytes of their keys at an offset, and returns the length of the longest key.
	loadWords(items []sortItem, offset int) (longest int)
	keySize(r Ref) int
}

func sortAll(keys keyStore, items, spare []sortItem, workers int) {
	if len(items) > 1 {
		s := &sorter{keys: keys, idle: make(chan struct{}, max(workers-1, 0))}
		s.sortFrom(items, spare, 0)
		s.running.Wait()
	}
}

type sorter struct {
	keys    keyStore
	idle    chan struct{} // has room for each goroutine that may still start
	running sync.WaitGroup
}

// sortFrom sorts items whose keys agree before an offset, with the help of as many spare ones.
func (s *sorter) sortFrom(items, spare []sortItem, offset int) {
	for ; ; offset += 8 {
		longest, differ := s.keys.loadWords(items, offset), uint64(0)
		for _, item := range items {
			differ |= item.word ^ items[0].word
		}
		if differ != 0 {
			s.sort(items, spare, offset)
			return
		} else if longest <= offset+8 { // they differ only in how many zeros they end with
			slices.SortFunc(items, func(a, b sortItem) int { return s.keys.keySize(a.ref) - s.keys.keySize(b.ref) })
			return
		}
	}
}

func (x *Index) keySize(r Ref) int {
	_, key := x.entry(uint64(r))
	return len(key)
}

func (x *Index) loadWords(items []sortItem, offset int) (longest int) {
	for j := -lead; j < len(items); j++ {
		if j+lead < len(items) {
			x.fetch(uint64(items[j+lead].ref), offset+8)
		}
		if j >= 0 {
			_, key := x.entry(uint64(items[j].ref))
			items[j].word, longest = wordAt(key, offset), max(longest, len(key))
		}
	}
	return longest
}

// wordAt returns the eight bytes of a key at an offset, with zeros past its end.
func wordAt(key []byte, offset int) (word uint64) {
	key = key[min(offset, len(key)):]
	if cap(key) >= 8 {
		return binary.BigEndian.Uint64(key[:8]) &^ (1<<(64-8*min(len(key), 8)) - 1)
	}
	for i, c := range key {
		word |= uint64(c) << (56 - 8*i)
	}
	return word
}

// sort is sortFrom for items that have their words.
func (s *sorter) sort(items, spare []sortItem, offset int) {
	if len(items) <= fewItems {
		s.sortFew(items, spare, offset)
		return
	}
	differ := uint64(0)
	for _, item := range items {
		differ |= item.word ^ items[0].word
	}
	if differ == 0 {
		s.sortFrom(items, spare, offset+8)
		return
	}
	shift := uint(max(bits.Len64(differ)-8, 0))
	var ends [256]int32
	for _, item := range items {
		ends[uint8(item.word>>shift)]++
	}
	start := int32(0)
	for digit, n := range ends {
		ends[digit], start = start, start+n
	}
	for _, item := range items {
		end := &ends[uint8(item.word>>shift)]
		spare[*end] = item
		*end++
	}
	copy(items, spare)
	start = 0
	for _, end := range ends {
		if end-start > 1 {
			s.share(items[start:end], spare[start:end], offset)
		}
		start = end
	}
}

// share is sort, on another goroutine if that is worth it and one is idle.
func (s *sorter) share(items, spare []sortItem, offset int) {
	if len(items) >= sharedItems {
		select {
		case s.idle <- struct{}{}:
			s.running.Go(func() {
				s.sort(items, spare, offset)
				<-s.idle
			})
			return
		default:
		}
	}
	s.sort(items, spare, offset)
}

func (s *sorter) sortFew(items, spare []sortItem, offset int) {
	for i := 1; i < len(items); i++ {
		item, j := items[i], i
		for ; j > 0 && item.word < items[j-1].word; j-- {
			items[j] = items[j-1]
		}
		items[j] = item
	}
	for start, end := 0, 0; start < len(items); start = end {
		for end < len(items) && items[end].word == items[start].word {
			end++
		}
		if end-start > 1 {
			s.sortFrom(items[start:end], spare[start:end], offset+8)
		}
	}
}
