package keyindex

import (
	"runtime"
	"slices"

	"github.com/weirstream/weir/internal/value"
)

// A Batch is the encoded keys of a batch, with their hashes. It is one worker's.
type Batch struct {
	// Text is the keys one after another. Append a key to it, and then call End.
	Text    []byte
	spans   []span
	end     int // of the last key
	ids     []int32
	touched uint64 // keeps the compiler from leaving out loads that only fill the cache
}

// Reset empties the batch.
func (k *Batch) Reset() { k.Text, k.spans, k.end = k.Text[:0], k.spans[:0], 0 }

// End ends the key that has been appended to Text.
func (k *Batch) End() {
	key := k.Text[k.end:]
	k.spans, k.end = append(k.spans, span{int64(k.end), int32(len(key)), Hash(key)}), len(k.Text)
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
		spans[j] = span{start: int64(start), size: int32(len(text) - start)}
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
	if x.live >= cachedKeys {
		k.ids = slices.Grow(k.ids[:0], len(k.spans))[:len(k.spans)]
		k.touched += x.guess(k.spans, k.ids)
	}
}

const (
	// cachedKeys is how many keys an index can have and still be in the processor's cache.
	cachedKeys = 1 << 13
	// stepKeys is how many keys go through the steps of a search together. What they read fits the first cache.
	stepKeys = 128
)

// guess sets each id to the number of the first key with the same hash, or to -1, and loads that
// key into the cache. It returns a sum of what it loaded, which the caller must keep.
func (x *Index) guess(keys []span, ids []int32) (touched uint64) {
	slots, shift, mask := x.slots, x.shift&63, len(x.slots)-1
	ids = ids[:len(keys)]
	for j := range keys {
		touched += slots[keys[j].hash>>shift]
	}
	for j := range keys {
		hash := keys[j].hash
		i := int(hash >> shift)
		for slots[i] != 0 && uint32(slots[i]>>32) != hash {
			i = (i + 1) & mask
		}
		ids[j] = int32(slots[i]) - 1
	}
	return touched + x.load(ids)
}

// load brings into the cache the keys that have some numbers, which may be -1. It returns what guess does.
func (x *Index) load(ids []int32) (touched uint64) {
	for _, id := range ids {
		touched += uint64(x.spans[max(id, 0)].start)
	}
	for _, id := range ids {
		if s := x.spans[max(id, 0)]; s.size > 0 {
			touched += uint64(x.text[s.start]) + uint64(x.text[s.start+int64(s.size)-1])
		}
	}
	return touched
}

// findAll sets each id to the number of a key, or to -1. It returns what guess does.
func (x *Index) findAll(text []byte, keys []span, ids []int32) (touched uint64) {
	if x.live < cachedKeys {
		for j, s := range keys {
			ids[j] = -1
			if s.size >= 0 {
				ids[j] = x.Find(s.in(text), s.hash)
			}
		}
		return 0
	}
	touched = x.guess(keys, ids)
	for j, s := range keys {
		switch id := ids[j]; {
		case s.size < 0:
			ids[j] = -1
		case id >= 0 && string(x.Key(id)) != string(s.in(text)):
			ids[j] = x.Find(s.in(text), s.hash)
		}
	}
	return touched
}

// FindAll sets each id to the number of a key of the batch, or to -1.
func (x *Index) FindAll(k *Batch, ids []int32) {
	for keys := range slices.Chunk(k.spans, stepKeys) {
		k.touched += x.findAll(k.Text, keys, ids)
		ids = ids[len(keys):]
	}
}

// Number sets each id to the number of a key of the batch. It inserts the new keys, in their order.
func (x *Index) Number(k *Batch, ids []int32) {
	for keys := range slices.Chunk(k.spans, stepKeys) {
		k.touched += x.findAll(k.Text, keys, ids)
		for j, s := range keys {
			if ids[j] < 0 {
				ids[j] = x.NumberOf(s.in(k.Text), s.hash)
			}
		}
		ids = ids[len(keys):]
	}
}

// NumberOf returns the number of a key, which it inserts if it is new.
func (x *Index) NumberOf(key []byte, hash uint32) int32 {
	if id := x.Find(key, hash); id >= 0 {
		return id
	}
	return x.Insert(key, hash)
}

// Decode is the reverse of Encode, for the keys that have some numbers. The columns must have
// that length. Their texts are valid until the index changes.
func (x *Index) Decode(columns []*value.Vector, ids []int32) {
	for from := 0; from < len(ids); from += stepKeys {
		step := ids[from:min(from+stepKeys, len(ids))]
		runtime.KeepAlive(x.load(step))
		for j, id := range step {
			key := value.String(x.Key(id))
			for _, v := range columns {
				var cell value.Value
				cell, key = value.Decode(key, v.Type)
				v.Set(int32(from+j), cell)
			}
		}
	}
}

// WarmNumbers is Warm for removing the keys that have some numbers.
func (k *Batch) WarmNumbers(x *Index, ids []int32) {
	if x.live < cachedKeys {
		return
	}
	touched := k.touched
	for _, id := range ids {
		touched += uint64(x.spans[id].hash)
	}
	for _, id := range ids {
		touched += x.slots[x.spans[id].hash>>x.shift]
	}
	k.touched = touched
}
