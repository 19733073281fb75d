package exec

import (
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/value"
)

// A bag is encoded rows with their weights, in the order in which they came. The zero value is empty.
type bag struct {
	entries []entry
	index   map[string]int32 // nil while there are few
	dead    int              // entries whose weight has gone back to 0
	size    int64
}

type entry struct {
	row     string
	weight  int64
	matches int64 // in a left join, the total weight of the rows that it matches
}

const (
	// entryBytes is what an entry takes in a slice and a map, with their spare room.
	entryBytes = 96
	fewEntries = 8
)

func (b *bag) len() int { return len(b.entries) - b.dead }

func (b *bag) find(row string) int {
	if b.index == nil {
		return slices.IndexFunc(b.entries, func(e entry) bool { return e.weight != 0 && e.row == row })
	} else if i, found := b.index[row]; found {
		return int(i)
	}
	return -1
}

// add copies the row if it is new. It returns the entry, or nil if that is now gone.
func (b *bag) add(row string, weight int64) *entry {
	i := b.find(row)
	if i < 0 {
		i, b.entries, b.size = len(b.entries), append(b.entries, entry{row: strings.Clone(row), weight: weight}), b.size+entryBytes+int64(len(row))
		if b.index != nil {
			b.index[b.entries[i].row] = int32(i)
		} else if len(b.entries) > fewEntries {
			b.reindex()
		}
		return &b.entries[len(b.entries)-1]
	}
	if b.entries[i].weight += weight; b.entries[i].weight != 0 {
		return &b.entries[i]
	}
	delete(b.index, row)
	b.entries[i], b.dead, b.size = (entry{}), b.dead+1, b.size-entryBytes-int64(len(row))
	if b.dead > b.len() {
		b.reindex()
	}
	return nil
}

func (b *bag) reindex() {
	b.entries, b.dead, b.index = slices.DeleteFunc(b.entries, func(e entry) bool { return e.weight == 0 }), 0, nil
	if len(b.entries) > fewEntries {
		b.index = make(map[string]int32, len(b.entries))
		for i, e := range b.entries {
			b.index[e.row] = int32(i)
		}
	}
}

func (b *bag) addBatch(rows *value.Batch, scratch *[]byte) {
	for _, i := range rows.Rows {
		*scratch = value.EncodeRow((*scratch)[:0], rows.Columns, i)
		b.add(value.String(*scratch), rows.Weight(i))
	}
}

func (b *bag) all() iter.Seq[*entry] {
	return func(yield func(*entry) bool) {
		for i := range b.entries {
			if b.entries[i].weight != 0 && !yield(&b.entries[i]) {
				return
			}
		}
	}
}

func (b *bag) reset() {
	clear(b.entries)
	*b = bag{entries: b.entries[:0]}
}

// replaceWith makes b the same as next, and writes the difference: first the rows that leave, and then those
// that enter.
func (b *bag) replaceWith(next *bag, out *value.Builder, time int64) error {
	for e := range next.all() {
		b.add(e.row, -e.weight)
	}
	for _, going := range [...]bool{true, false} {
		for e := range b.all() {
			if e.weight > 0 == going {
				out.Add(e.row, time, -e.weight)
			}
		}
	}
	*b = *next
	return out.Flush()
}

func (b *bag) save(w *envelope.Writer) {
	w.Count(int64(b.len()))
	for e := range b.all() {
		w.String(e.row)
		w.Int(e.weight)
		w.Count(e.matches)
	}
}

func (b *bag) load(r *envelope.Reader, types []value.Type) {
	for range r.Len("the rows", 3) {
		row, weight, matches := group.LoadRow(r, types), r.Int("a weight", math.MaxInt64), loadCount(r)
		if weight == 0 || b.find(row) >= 0 {
			r.Fail("a row has no weight, or comes twice")
			return
		}
		b.add(row, weight).matches = matches
	}
}
