package itemset

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
)

// A dictionary numbers the items of one buffer, and is emptied with it.
//
// A slot holds a word for its item: the item itself and its length if that is
// under 8 bytes, so that the usual lookup touches nothing else, or else a hash.
type dictionary struct {
	slots []slot // at most half full; its length is a power of two
	text  []byte
	ends  []int // of each item in text
}

type slot struct {
	word uint64 // never 0 in a slot that is used
	id   uint32
}

// The hashes are seeded per process and have no effect on any result.
var (
	longSeed = maphash.MakeSeed()
	wordSeed = rand.Uint64()
)

const longWord = 1 << 63

func wordOf(item []byte) uint64 {
	n := len(item)
	switch {
	case n >= 8:
		return maphash.Bytes(longSeed, item) | longWord
	case cap(item) >= 8:
		return shortWord(item)
	}
	var padded [8]byte
	return shortWord(padded[:copy(padded[:], item)])
}

// shortWord takes an item of under 8 bytes, with a capacity of 8 or more.
func shortWord(item []byte) uint64 {
	return binary.LittleEndian.Uint64(item[:8])&(1<<(8*len(item)&63)-1) | uint64(len(item)+1)<<56
}

func scramble(word uint64) uint64 {
	high, low := bits.Mul64(word^wordSeed, 0x9e3779b97f4a7c15)
	high, low = bits.Mul64(high^low, 0xbf58476d1ce4e5b9)
	return high ^ low
}

func (d *dictionary) len() int { return len(d.ends) }

func (d *dictionary) name(id uint32) []byte {
	if id == 0 {
		return d.text[:d.ends[0]]
	}
	return d.text[d.ends[id-1]:d.ends[id]]
}

// find returns the slot that holds item, or the empty one where it would go.
func (d *dictionary) find(item []byte, word uint64) *slot {
	mask := uint64(len(d.slots) - 1)
	for i := scramble(word); ; i++ {
		s := &d.slots[i&mask]
		if s.word == word && (word < longWord || bytes.Equal(d.name(s.id), item)) || s.word == 0 {
			return s
		}
	}
}

// number is id for each item. Nearly all are short and known, and in their first
// slot or the next, and it chooses between those two without a branch to guess.
func (d *dictionary) number(items [][]byte, ids []uint32) {
	ids = ids[:len(items)]
	for i, item := range items {
		if slots := d.slots; len(item) < 8 && cap(item) >= 8 && len(slots) > 0 {
			word, mask := shortWord(item), uint64(len(slots)-1)
			at := scramble(word) & mask
			differs := slots[at].word ^ word
			if s := &slots[(at+(differs|-differs)>>63)&mask]; s.word == word {
				ids[i] = s.id
				continue
			}
		}
		ids[i] = d.id(item)
	}
}

// id returns the number of item, giving it the next if it has none.
func (d *dictionary) id(item []byte) uint32 {
	if 2*len(d.ends) >= len(d.slots) {
		d.grow()
	}
	word := wordOf(item)
	s := d.find(item, word)
	if s.word == 0 {
		*s = slot{word, uint32(len(d.ends))}
		d.text = append(d.text, item...)
		d.ends = append(d.ends, len(d.text))
	}
	return s.id
}

func (d *dictionary) lookup(item []byte) (id uint32, ok bool) {
	if d.len() == 0 {
		return 0, false
	}
	s := d.find(item, wordOf(item))
	return s.id, s.word != 0
}

func (d *dictionary) grow() {
	old := d.slots
	d.slots = bulk.Table[slot](max(16, 2*len(old)))
	for _, s := range old {
		if s.word != 0 {
			*d.find(d.name(s.id), s.word) = s
		}
	}
}

func (d *dictionary) reset() {
	clear(d.slots)
	d.text, d.ends = d.text[:0], d.ends[:0]
}

func (d *dictionary) clone() dictionary {
	return dictionary{slices.Clone(d.slots), slices.Clone(d.text), slices.Clone(d.ends)}
}
