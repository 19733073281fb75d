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

func (x *Index) fetchSlot(tag uint64) { bulk.Fetch(unsafe.Pointer(&x.slots[x.home(tag)])) }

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
func (x *Index) FindAll(k *Batch, ids []int32) { x.lookUp(k, ids, false) }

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
	var guesses [2 * lead]uint64 // the slots that fetchEntry found
	for j := -2 * lead; j < len(keys); j++ {
		if ahead := j + 2*lead; ahead < len(keys) {
			x.fetchSlot(tagOf(keys[ahead].hash))
		}
		if ahead := uint(j + lead); ahead < uint(len(keys)) {
			guesses[ahead%(2*lead)] = x.fetchEntry(tagOf(keys[ahead].hash), int(keys[ahead].size))
		}
		if j < 0 {
			continue
		}
		if guess := guesses[j%(2*lead)]; guess != 0 {
			if id, own := x.entry(guess); string(own) == string(keys[j].in(k.Text)) {
				ids[j] = id
				continue
			}
		}
		ids[j] = one(keys[j])
	}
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
