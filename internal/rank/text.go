package rank

import (
	"bytes"
	"encoding/binary"
	"iter"
	"math"
	"slices"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
)

// A TextRow is any type with the fields of a Row[string].
type TextRow interface {
	~struct {
		Key          string
		Lower, Upper int64
		Certain      bool
	}
}

// SelectText is [Select] for keys that are ordered by their bytes, and is several times faster for
// a long answer. The keys of rows are only lent. Those of the answer share a few blocks of memory.
func SelectText[R TextRow](rows iter.Seq[Row[[]byte]], floor int64, q Query) (answer []R, complete bool) {
	var held textRows
	var last Row[[]byte] // the row to beat, if full
	rival, full := q.firstRival(floor), false
	trim := func() {
		if full = q.Limit > 0 && len(held.order) >= q.Limit; full {
			rival = max(rival, held.keepFirst(q.Limit))
			last = held.at(held.order[q.Limit-1].Ref)
		}
	}
	for row := range rows {
		switch {
		case row.Upper < q.Threshold:
		case full && (row.Lower < last.Lower || row.Lower == last.Lower && bytes.Compare(row.Key, last.Key) > 0):
			rival = max(rival, row.Upper)
		default:
			held.add(row)
			if q.Limit > 0 && len(held.order)/2 >= q.Limit {
				trim()
			}
		}
	}
	trim()
	if !full {
		held.sort(len(held.order))
	}

	answer = make([]R, len(held.order))
	for i, p := range held.order {
		held.fetchAhead(held.order, i)
		row := held.at(p.Ref)
		key := unsafe.String(unsafe.SliceData(row.Key), len(row.Key))
		answer[i] = R(Row[string]{key, row.Lower, row.Upper, q.proves(row.Lower, rival)})
	}
	return answer, rival == NoThreshold || full && last.Lower >= rival
}

// textRows holds rows where the collector need not visit them, and sorts them without comparing
// keys. It sorts one word for each row: first its lower bound, and then, among rows that still tie,
// the next few bytes of its key.
type textRows struct {
	arena          bulk.Arena // each row's bounds, the length of its key, and the key
	order, scratch []bulk.Pair
}

const (
	rowHead = 24
	// A word has this many bytes of a key, and then how many of them are real, or one more if the key goes on.
	wordBytes = 7
	// Keys that agree in more bytes than this are compared whole, which bounds the recursion.
	mostShared = 40 * wordBytes
)

func (t *textRows) add(row Row[[]byte]) {
	ref, space := t.arena.Alloc(rowHead + len(row.Key))
	binary.LittleEndian.PutUint64(space, uint64(row.Lower))
	binary.LittleEndian.PutUint64(space[8:], uint64(row.Upper))
	binary.LittleEndian.PutUint64(space[16:], uint64(len(row.Key)))
	copy(space[rowHead:], row.Key)
	t.order = append(bulk.Grow(t.order, 1), bulk.Pair{Word: uint64(row.Lower) ^ math.MaxInt64, Ref: ref}) // the highest comes first
}

func (t *textRows) at(ref uint64) Row[[]byte] {
	b, little := t.arena.From(ref), binary.LittleEndian
	return Row[[]byte]{Key: b[rowHead:][:little.Uint64(b[16:])], Lower: int64(little.Uint64(b)), Upper: int64(little.Uint64(b[8:]))}
}

func (t *textRows) key(ref uint64) []byte {
	b := t.arena.From(ref)
	return b[rowHead:][:binary.LittleEndian.Uint64(b[16:])]
}

// fetchAhead starts to fetch a row that a loop, now at i, will soon need.
func (t *textRows) fetchAhead(rows []bulk.Pair, i int) {
	if ahead := i + 16; ahead < len(rows) {
		bulk.FetchPair(unsafe.Pointer(unsafe.SliceData(t.arena.From(rows[ahead].Ref))), 2*rowHead)
	}
}

// keepFirst leaves the first n rows in order, and returns the highest upper bound of the others.
func (t *textRows) keepFirst(n int) (highest int64) {
	t.sort(n)
	old := *t
	t.arena, t.order, highest = bulk.Arena{}, t.order[:0], NoThreshold
	for _, p := range old.order[:n] {
		t.add(old.at(p.Ref))
	}
	for _, p := range old.order[n:] {
		highest = max(highest, old.at(p.Ref).Upper)
	}
	return highest
}

// sort puts the first need rows in place. It overwrites the words.
func (t *textRows) sort(need int) {
	t.scratch = bulk.Resize(t.scratch, len(t.order))
	t.sortWords(t.order, need, 0)
}

// sortWords is for rows whose keys share that many bytes wherever their words are equal.
func (t *textRows) sortWords(rows []bulk.Pair, need, shared int) {
	bulk.SortPairs(rows, t.scratch, need)
	for start, end := 0, 0; start < min(need, len(rows)); start = end {
		word := rows[start].Word
		for end < len(rows) && rows[end].Word == word {
			end++
		}
		if end-start > 1 && (shared == 0 || uint8(word) > wordBytes) {
			t.sortKeys(rows[start:end], need-start, shared)
		}
	}
}

// sortKeys is for rows with one lower bound, whose keys share that many bytes.
func (t *textRows) sortKeys(rows []bulk.Pair, need, shared int) {
	if shared > mostShared {
		slices.SortFunc(rows, func(a, b bulk.Pair) int { return bytes.Compare(t.key(a.Ref), t.key(b.Ref)) })
		return
	}
	for i := range rows {
		t.fetchAhead(rows, i)
		rows[i].Word = wordOf(t.key(rows[i].Ref)[shared:])
	}
	t.sortWords(rows, need, shared+wordBytes)
}

func wordOf(text []byte) uint64 {
	if len(text) > wordBytes {
		return binary.BigEndian.Uint64(text)&^0xff | (wordBytes + 1)
	}
	word := uint64(len(text))
	for i, b := range text {
		word |= uint64(b) << (56 - 8*i)
	}
	return word
}
