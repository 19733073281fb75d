package keyindex

import (
	"slices"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/value"
)

// A Batch is the encoded keys of a batch, with their hashes. It is one worker's.
type Batch struct {
	// Text is the keys one after another. Append a key to it, and then call End.
	Text  []byte
	spans []span
	end   int // of the last key

	guesses []uint64 // the slot that each key is likely to have
	places  []int32  // of some of the keys
}

// A span is where a key is in the text of a batch.
type span struct {
	start      int
	size, hash uint32
}

func (s span) in(text []byte) []byte { return text[s.start : s.start+int(s.size)] }

// Reset empties the batch.
func (k *Batch) Reset() { k.Text, k.spans, k.end = k.Text[:0], k.spans[:0], 0 }

// End ends the key that has been appended to Text.
func (k *Batch) End() {
	key := k.Text[k.end:]
	k.spans, k.end = append(k.spans, span{k.end, uint32(len(key)), Hash(key)}), len(k.Text)
}

// Encode makes the batch the keys of some rows.
func (k *Batch) Encode(columns []*value.Vector, rows []int32) { k.EncodeWith(columns, rows, nil) }

// EncodeWith is Encode for keys that all end in a suffix. A column that is nil is NULL in every row.
func (k *Batch) EncodeWith(columns []*value.Vector, rows []int32, suffix []byte) {
	text, spans := k.Text[:0], slices.Grow(k.spans[:0], len(rows))[:len(rows)]
	for j, i := range rows {
		start := len(text)
		for _, v := range columns {
			switch {
			case v == nil || v.Nulls[i]:
				text = value.EncodeNull(text)
			case v.Type == value.Text:
				text = value.EncodeText(text, v.Texts[i])
			default:
				text = value.EncodeOrdinal(text, value.Ordinal(v.Nums[i], v.Type))
			}
		}
		if suffix != nil {
			text = append(text, suffix...)
		}
		spans[j] = span{start: start, size: uint32(len(text) - start)}
	}
	// Hashing a key just after it was written would wait for the stores to finish.
	for j := range spans {
		spans[j].hash = Hash(spans[j].in(text))
	}
	k.Text, k.spans, k.end = text, spans, len(text)
}

// At returns key j and its hash.
func (k *Batch) At(j int) ([]byte, uint32) { return k.spans[j].in(k.Text), k.spans[j].hash }

// Warm brings into the cache what finding the keys will read, if x is too large to be there.
func (k *Batch) Warm(x *Index) {
	if x.live < cachedKeys {
		return
	}
	for _, s := range k.spans {
		x.fetchSlot(tagOf(s.hash))
	}
	for _, s := range k.spans {
		x.fetchEntry(tagOf(s.hash), int(s.size))
	}
}

const (
	// cachedKeys is how many keys an index can have and still be in the processor's cache.
	cachedKeys = 1 << 13
	// lead is how many keys ahead each fetch is started.
	lead = 16
	// usualKey is the size to fetch of a key whose size is not known.
	usualKey = 24
)

func (x *Index) fetchSlot(tag uint64) { bulk.FetchPair(unsafe.Pointer(&x.slots[x.home(tag)]), 24) }

// fetchEntry starts to fetch the first entry with a tag, for a key of that size. It returns its slot, or 0.
func (x *Index) fetchEntry(tag uint64, size int) uint64 {
	for i := x.home(tag); ; i = (i + 1) & (len(x.slots) - 1) {
		if slot := x.slots[i]; slot&^bulk.RefMask == tag {
			x.fetch(slot, size)
			return slot
		} else if slot == 0 {
			return 0
		}
	}
}

func (x *Index) fetch(slot uint64, size int) {
	bulk.FetchPair(unsafe.Pointer(unsafe.SliceData(x.entries.From(slot))), headerBytes+size-1)
}

// FindAll sets each id to the number of a key of the batch, or to -1.
func (x *Index) FindAll(k *Batch, ids []int32) {
	x.place()
	x.lookUp(k, ids, false)
}

// Number sets each id to the number of a key of the batch. It inserts the new keys, in their order.
func (x *Index) Number(k *Batch, ids []int32) {
	x.reserve(1)
	x.lookUp(k, ids, true)
}

func (x *Index) lookUp(k *Batch, ids []int32, insert bool) {
	one := func(s span) int32 {
		if insert {
			return x.number(s.in(k.Text), tagOf(s.hash))
		}
		return x.Find(s.in(k.Text), s.hash)
	}
	keys := k.spans
	if x.live < cachedKeys {
		for j, s := range keys {
			ids[j] = one(s)
		}
		return
	}
	for _, j := range x.confirm(k, x.guess(k), ids) {
		ids[j] = one(keys[j])
	}
}

// Whether a key is new, and how far it is from its first slot, cannot be predicted. So the keys of
// a large index are found in passes that have no branch for either, and only the rest one by one.

// guess returns the places of the keys whose tags are in their first four slots, and starts to fetch their entries.
func (x *Index) guess(k *Batch) []int32 {
	keys, slots, mask := k.spans, x.slots, len(x.slots)-1
	k.guesses, k.places = bulk.Resize(k.guesses, len(keys)), bulk.Resize(k.places, len(keys))
	guesses, places, n := k.guesses, k.places, 0
	for _, s := range keys[:min(2*lead, len(keys))] {
		x.fetchSlot(tagOf(s.hash))
	}
	for j, s := range keys {
		if ahead := j + 2*lead; ahead < len(keys) {
			x.fetchSlot(tagOf(keys[ahead].hash))
		}
		tag := tagOf(s.hash)
		i := x.home(tag)
		// Only a slot that has the tag is left with no high bits.
		guess := min(slots[i]^tag, slots[(i+1)&mask]^tag, slots[(i+2)&mask]^tag, slots[(i+3)&mask]^tag)
		found := uint64(int64(guess>>bulk.RefBits-1) >> 63)
		guesses[j], places[n] = guess, int32(j)
		n += int(found & 1)
		x.fetch(guess&found, int(s.size))
	}
	return places[:n]
}

// confirm sets the ids of the keys that were guessed right, and returns the places of all the others.
func (x *Index) confirm(k *Batch, guessed, ids []int32) []int32 {
	ids = ids[:len(k.spans)]
	for j := range ids {
		ids[j] = -1
	}
	for _, j := range guessed {
		if id, own := x.entry(k.guesses[j]); bulk.Equal(own, k.spans[j].in(k.Text)) {
			ids[j] = id
		}
	}
	places, n := k.places, 0
	for j, id := range ids {
		places[n] = int32(j)
		n += int(uint32(id) >> 31)
	}
	return places[:n]
}

// fetchKeys starts to fetch what reading the key of ids[j] will need a little later, if x is large.
func (x *Index) fetchKeys(ids []int32, j int) {
	if x.live >= cachedKeys && j+2*lead < len(ids) && ids[j+2*lead] != ids[j]+2*lead {
		bulk.Fetch(unsafe.Pointer(&x.byID[ids[j+2*lead]]))
		x.fetch(x.byID[ids[j+lead]], usualKey)
	}
}

// Decode is the reverse of Encode, for the keys that have some numbers. The columns must have
// that length. Their texts are valid until the index changes.
func (x *Index) Decode(columns []*value.Vector, ids []int32) {
	for j, id := range ids {
		x.fetchKeys(ids, j)
		key := value.String(x.Key(id))
		for _, v := range columns {
			var cell value.Value
			cell, key = value.Decode(key, v.Type)
			v.Set(int32(j), cell)
		}
	}
}

// WarmNumbers is Warm for removing the keys that have some numbers.
func (*Batch) WarmNumbers(x *Index, ids []int32) {
	if x.live < cachedKeys {
		return
	}
	for _, id := range ids {
		bulk.Fetch(unsafe.Pointer(&x.byID[id]))
	}
	for _, id := range ids {
		if slot := x.byID[id]; slot != 0 {
			x.fetchSlot(slot)
			x.fetch(slot, 0)
		}
	}
}
