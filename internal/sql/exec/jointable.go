package exec

import (
	"math"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/value"
)

// A joinTable is the right side of a lookup join. Rows are added until it is sealed, and workers then share it.
//
// Equal rows of a key are one entry, with their total weight. Most keys have one row, which is checked directly,
// so only further rows are hashed. Sealing puts the entries of each key together, in the order of their arrival.
// If every key has one entry, that has the key's own number.
type joinTable struct {
	keyTypes, types []value.Type
	keys            keyindex.Index
	rows            keyindex.List
	entries         []tableEntry
	starts          []int32 // the first entry of each key; once it is sealed, also the end of the last

	further      []uint64 // a hash table of the entries that are not the first of their keys: a hash, and the number plus one
	furtherCount int

	// These are short cuts for a sealed table, which it may lack.
	weighted bool    // some weight is not 1
	direct   []int32 // the number of each integer key from least on, or -1; the last is always -1
	least    int64
	decoded  []*value.Vector // the columns of the entries, and then a row of NULLs
}

type tableEntry struct {
	row    keyindex.Ref
	weight int64
	key    int32
}

// mostDecoded is the most cells that a table keeps decoded. Beyond the cache, one miss for a row beats one for each cell.
const mostDecoded = 1 << 15

func (t *joinTable) bytes() int64 {
	return t.keys.Bytes() + t.rows.Bytes() + int64(24*cap(t.entries)+4*(cap(t.starts)+len(t.direct))+8*len(t.further)+25*len(t.decoded)*len(t.entries))
}

func (t *joinTable) unique() bool { return len(t.entries) == t.keys.Len() }

// add adds a row for the key with a number. New keys must come in the order of their numbers.
func (t *joinTable) add(key int32, row []byte, weight int64) {
	e := int32(len(t.entries))
	switch {
	case int(key) == len(t.starts):
		t.starts = append(bulk.Grow(t.starts, 1), e)
	case t.holds(t.starts[key], key, row):
		e = t.starts[key]
	default:
		e = t.findFurther(key, row)
	}
	if int(e) == len(t.entries) {
		t.entries = append(bulk.Grow(t.entries, 1), tableEntry{row: t.rows.Add(row), key: key})
	}
	t.entries[e].weight += weight
}

// warm brings into the cache the first rows of some keys, which may be new.
func (t *joinTable) warm(keys []int32) {
	for _, key := range keys {
		if int(key) < len(t.starts) {
			t.rows.Fetch(t.entries[t.starts[key]].row)
		}
	}
}

func (t *joinTable) holds(e, key int32, row []byte) bool {
	return t.entries[e].key == key && string(t.rows.Key(t.entries[e].row)) == string(row)
}

// findFurther returns the entry of a row that is not the first of its key. If there is none, it records and returns the next number.
func (t *joinTable) findFurther(key int32, row []byte) int32 {
	if 3*t.furtherCount >= 2*len(t.further) {
		old := t.further
		t.further = bulk.Table[uint64](max(8, 2*len(old)))
		for _, slot := range old {
			if slot != 0 {
				t.further[t.probe(uint32(slot>>32), func(int32) bool { return false })] = slot
			}
		}
	}
	hash := keyindex.Hash(row) + uint32(key)*0x9e3779b1
	slot := &t.further[t.probe(hash, func(e int32) bool { return t.holds(e, key, row) })]
	if *slot == 0 {
		*slot, t.furtherCount = uint64(hash)<<32|uint64(len(t.entries)+1), t.furtherCount+1
	}
	return int32(*slot) - 1
}

// probe returns the place in further of the entry that has a hash and is the one wanted, or else that of an empty slot.
func (t *joinTable) probe(hash uint32, wanted func(e int32) bool) int {
	for i := int(uint64(hash) * uint64(len(t.further)) >> 32); ; i = (i + 1) & (len(t.further) - 1) {
		if slot := t.further[i]; slot == 0 || uint32(slot>>32) == hash && wanted(int32(slot)-1) {
			return i
		}
	}
}

// byKey returns the entries in the order of their keys, and where those of each key start and the last end.
func (t *joinTable) byKey() (entries []tableEntry, starts []int32) {
	starts = make([]int32, t.keys.Len()+2)
	for _, e := range t.entries {
		starts[e.key+2]++
	}
	for key := 2; key < len(starts); key++ {
		starts[key] += starts[key-1]
	}
	if t.unique() {
		return t.entries, starts[1:]
	}
	entries = bulk.Make[tableEntry](len(t.entries), len(t.entries))
	for _, e := range t.entries {
		entries[starts[e.key+1]] = e
		starts[e.key+1]++
	}
	return entries, starts[:len(starts)-1]
}

func (t *joinTable) seal() {
	t.further = nil
	t.entries, t.starts = t.byKey()
	t.weighted = slices.ContainsFunc(t.entries, func(e tableEntry) bool { return e.weight != 1 })
	if len(t.keyTypes) == 1 && t.keyTypes[0] == value.Integer {
		t.indexIntegers()
	}
	if len(t.entries)*len(t.types) <= mostDecoded {
		t.decodeAll()
	}
}

// indexIntegers makes the direct table, if the keys are close enough together.
func (t *joinTable) indexIntegers() {
	integer := func(id int) int64 {
		v, _ := value.Decode(value.String(t.keys.Key(int32(id))), value.Integer)
		return v.Num
	}
	least, most := int64(math.MaxInt64), int64(math.MinInt64)
	for id := range t.keys.Len() {
		n := integer(id)
		least, most = min(least, n), max(most, n)
	}
	if t.keys.Len() == 0 || uint64(most-least) > uint64(1024+4*t.keys.Len()) {
		return
	}
	t.least, t.direct = least, slices.Repeat([]int32{-1}, int(most-least)+2)
	for id := range t.keys.Len() {
		t.direct[integer(id)-least] = int32(id)
	}
}

func (t *joinTable) decodeAll() {
	t.decoded = newVectors(t.types)
	for _, v := range t.decoded {
		v.Resize(len(t.entries) + 1)
		v.Nulls[len(t.entries)] = true
	}
	for i, e := range t.entries {
		value.DecodeRow(t.decoded, int32(i), value.String(t.rows.Key(e.row)))
	}
	for _, v := range t.decoded {
		if v.Type != value.Text {
			continue
		}
		for i, text := range v.Texts {
			if text == nil && !v.Nulls[i] {
				v.Texts[i] = []byte{}
			}
		}
		v.Dictionary = &value.Dictionary{Texts: v.Texts}
	}
}

// save writes the table as a side of a symmetric join is written.
func (t *joinTable) save(w *envelope.Writer) {
	entries, starts := t.byKey()
	w.Count(int64(t.keys.Len()))
	for id := range int32(t.keys.Len()) {
		w.String(value.String(t.keys.Key(id)))
		w.Count(int64(starts[id+1] - starts[id]))
		for _, e := range entries[starts[id]:starts[id+1]] {
			w.String(value.String(t.rows.Key(e.row)))
			w.Int(e.weight)
			w.Count(0) // its matches
		}
	}
}

func (t *joinTable) load(r *envelope.Reader) {
	for range r.Len("the keys", 2) {
		var rows bag
		key := r.Bytes("a key")
		rows.load(r, t.types)
		if r.Err() != nil || !value.Valid(string(key), t.keyTypes) {
			r.Fail("a key is not of its types")
			return
		}
		for e := range rows.all() {
			t.add(t.keys.NumberOf(key, keyindex.Hash(key)), value.Bytes(e.row), e.weight)
		}
	}
}
