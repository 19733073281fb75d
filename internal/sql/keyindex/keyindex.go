// Package keyindex is the hash table behind the groups and joins of SQL.
package keyindex

import (
	"hash/maphash"
	"math/bits"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/value"
)

// An Index numbers the keys of groups and joins. The zero value is empty.
//
// A large table costs a cache miss for each slot and another for each key, and
// with Go's map the collector has to trace every key as well. So this one has no
// pointers, and takes a batch of keys at a time: it hashes them all and touches
// their slots, so that the misses overlap, and only then probes. A slot has the
// high half of the hash, which also gives its place, so growing reads no key.
type Index struct {
	slots []uint64 // the hash, and the number plus one; linear probing
	shift uint
	spans []span // by number
	text  []byte
	free  []int32
	live  int
	waste int // bytes of text whose keys are gone
}

type span struct {
	start int64
	size  int32 // -1 if the number is free
	hash  uint32
}

var indexSeed = maphash.MakeSeed()

// Hash returns the hash of a key, which differs between processes.
func Hash(key []byte) uint32 { return uint32(maphash.Bytes(indexSeed, key)) }

// Bytes returns the memory that the index holds.
func (x *Index) Bytes() int64 {
	return int64(8*len(x.slots) + 16*cap(x.spans) + cap(x.text) + 4*cap(x.free))
}

// Key returns the key that has a number. It is valid until the index changes.
func (x *Index) Key(id int32) []byte {
	s := x.spans[id]
	return x.text[s.start : s.start+int64(s.size)]
}

// Has reports whether a number is in use.
func (x *Index) Has(id int32) bool { return x.spans[id].size >= 0 }

// Find returns -1 if the key has no number.
func (x *Index) Find(key []byte, hash uint32) int32 {
	if x.live == 0 {
		return -1
	}
	for i := int(hash >> x.shift); ; i = (i + 1) & (len(x.slots) - 1) {
		slot := x.slots[i]
		if id := int32(slot) - 1; slot == 0 || uint32(slot>>32) == hash && string(x.Key(id)) == string(key) {
			return id
		}
	}
}

// Insert numbers a new key: with one that is free, or else the next.
func (x *Index) Insert(key []byte, hash uint32) (id int32) {
	if 8*(x.live+1) > 5*len(x.slots) {
		x.grow()
	}
	s := span{int64(len(x.text)), int32(len(key)), hash}
	x.text, x.live = append(bulk.Grow(x.text, len(key)), key...), x.live+1
	if last := len(x.free) - 1; last >= 0 {
		id, x.free = x.free[last], x.free[:last]
		x.spans[id] = s
	} else {
		id, x.spans = int32(len(x.spans)), append(bulk.Grow(x.spans, 1), s)
	}
	x.place(uint64(hash)<<32 | uint64(id+1))
	return id
}

func (x *Index) home(slot uint64) int { return int(slot >> 32 >> x.shift) }

func (x *Index) place(slot uint64) {
	i := x.home(slot)
	for x.slots[i] != 0 {
		i = (i + 1) & (len(x.slots) - 1)
	}
	x.slots[i] = slot
}

func (x *Index) grow() {
	old, size := x.slots, max(8, 2*len(x.slots))
	x.slots, x.shift = bulk.Make[uint64](size, size), uint(33-bits.Len(uint(size)))
	for _, slot := range old {
		if slot != 0 {
			x.place(slot)
		}
	}
}

// Remove frees a number, and forgets its key.
func (x *Index) Remove(id int32) {
	mask := len(x.slots) - 1
	hole := int(x.spans[id].hash >> x.shift)
	for int32(x.slots[hole]) != id+1 {
		hole = (hole + 1) & mask
	}
	// Each later slot of the run moves back if the hole is on its way.
	for i := (hole + 1) & mask; x.slots[i] != 0; i = (i + 1) & mask {
		if (i-x.home(x.slots[i]))&mask >= (i-hole)&mask {
			x.slots[hole], hole = x.slots[i], i
		}
	}
	x.slots[hole], x.waste = 0, x.waste+int(x.spans[id].size)
	x.spans[id].size, x.free, x.live = -1, append(x.free, id), x.live-1
	if x.waste > len(x.text)/2+len(x.spans) {
		x.compact()
	}
}

func (x *Index) compact() {
	text := make([]byte, 0, 2*(len(x.text)-x.waste))
	for id := range int32(len(x.spans)) {
		if x.Has(id) {
			text = append(text, x.Key(id)...)
			x.spans[id].start = int64(len(text)) - int64(x.spans[id].size)
		}
	}
	x.text, x.waste = text, 0
}

// A Batch is the encoded keys of a batch, with their hashes. It is one worker's.
type Batch struct {
	// Text is the keys one after another. Append a key to it, and then call End.
	Text    []byte
	ends    []int
	hashes  []uint32
	touched uint64 // so that the loads are not left out
}

// Reset empties the batch. It must be called before the first key.
func (k *Batch) Reset() {
	k.Text, k.ends, k.hashes = k.Text[:0], append(k.ends[:0], 0), k.hashes[:0]
}

// End ends the key that has been appended to text.
func (k *Batch) End() {
	k.hashes = append(k.hashes, Hash(k.Text[k.ends[len(k.hashes)]:]))
	k.ends = append(k.ends, len(k.Text))
}

// Encode makes the batch the keys of some rows.
func (k *Batch) Encode(columns []*value.Vector, rows []int32) {
	k.Reset()
	for _, i := range rows {
		k.Text = value.EncodeRow(k.Text, columns, i)
		k.End()
	}
}

// At returns key j and its hash.
func (k *Batch) At(j int) ([]byte, uint32) { return k.Text[k.ends[j]:k.ends[j+1]], k.hashes[j] }

// Warm brings into the cache what finding the keys will read, if x is too large to be there.
func (k *Batch) Warm(x *Index) {
	if x.live < 1<<13 {
		return
	}
	sum := uint64(0)
	for _, hash := range k.hashes {
		sum += x.slots[hash>>x.shift]
	}
	for _, hash := range k.hashes {
		sum += uint64(x.spans[max(int32(x.slots[hash>>x.shift])-1, 0)].start)
	}
	for _, hash := range k.hashes {
		if start := x.spans[max(int32(x.slots[hash>>x.shift])-1, 0)].start; start < int64(len(x.text)) {
			sum += uint64(x.text[start])
		}
	}
	k.touched = sum
}

// Len returns the number of keys.
func (x *Index) Len() int { return x.live }

// HashOf returns the hash of the key that has a number.
func (x *Index) HashOf(id int32) uint32 { return x.spans[id].hash }

// WarmFor is Warm for the keys that another index has under the numbers from one up to another.
func (k *Batch) WarmFor(x, other *Index, from, to int) {
	k.Reset()
	for _, s := range other.spans[from:to] {
		k.hashes = append(k.hashes, s.hash)
	}
	k.Warm(x)
}
