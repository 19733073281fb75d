package exec

import (
	"container/heap"
	"encoding/binary"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/value"
)

// A timed is an encoded row with its time and one more number, which is its weight unless its holder says otherwise.
type timed struct {
	time, weight int64
	row          string
}

// A queue holds rows, packed, in the order in which they came. The zero value is empty.
type queue struct {
	data []byte
	head int
	len  int
}

// leastTimed is the bytes of an empty row in a queue.
const leastTimed = 10

func (q *queue) bytes() int64 { return int64(cap(q.data)) }

// push copies a row. It spoils those that have been peeked at or popped.
func (q *queue) push(t timed) {
	if q.head > len(q.data)/2 && (q.len == 0 || len(q.data)+len(t.row)+3*binary.MaxVarintLen64 > cap(q.data)) {
		q.data, q.head = q.data[:copy(q.data, q.data[q.head:])], 0
	}
	q.data = binary.LittleEndian.AppendUint64(q.data, uint64(t.time))
	q.data = append(binary.AppendUvarint(binary.AppendVarint(q.data, t.weight), uint64(len(t.row))), t.row...)
	q.len++
}

func (q *queue) at(offset int) (_ timed, next int) {
	weight, n := binary.Varint(q.data[offset+8:])
	size, m := binary.Uvarint(q.data[offset+8+n:])
	start := offset + 8 + n + m
	return timed{int64(binary.LittleEndian.Uint64(q.data[offset:])), weight, value.String(q.data[start : start+int(size)])}, start + int(size)
}

// first returns the time of the first row, or never.
func (q *queue) first() int64 {
	if q.len == 0 {
		return never
	}
	return int64(binary.LittleEndian.Uint64(q.data[q.head:]))
}

func (q *queue) pop() (t timed) {
	t, q.head = q.at(q.head)
	q.len--
	return t
}

func (q *queue) all() iter.Seq[timed] {
	return func(yield func(timed) bool) {
		var t timed
		for offset := q.head; offset < len(q.data); {
			if t, offset = q.at(offset); !yield(t) {
				return
			}
		}
	}
}

func (q *queue) pushBatch(b *value.Batch, scratch *[]byte) {
	for _, i := range b.Rows {
		*scratch = value.EncodeRow((*scratch)[:0], b.Columns, i)
		q.push(timed{b.Time(i), b.Weight(i), value.String(*scratch)})
	}
}

func (q *queue) save(w *envelope.Writer)                     { saveTimed(w, q.len, q.all()) }
func (q *queue) load(r *envelope.Reader, types []value.Type) { loadTimed(r, types, q.push) }

func saveTimed(w *envelope.Writer, n int, rows iter.Seq[timed]) {
	w.Count(int64(n))
	for t := range rows {
		w.Int(t.time)
		w.Int(t.weight)
		w.String(t.row)
	}
}

func loadTimed(r *envelope.Reader, types []value.Type, push func(timed)) {
	for range r.Len("the rows", 3) {
		push(timed{loadTime(r), r.Int("a weight", math.MaxInt64), group.LoadRow(r, types)})
	}
}

// A pile holds rows by time, and by their other number after that. The zero value is empty.
type pile struct {
	rows byTime
	size int64
}

type byTime []timed

func (h byTime) Len() int      { return len(h) }
func (h byTime) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h byTime) Less(i, j int) bool {
	return h[i].time < h[j].time || h[i].time == h[j].time && h[i].weight < h[j].weight
}

// These are for heap.Interface. A pile moves its own rows, which spares an allocation for each.
func (*byTime) Push(any) {}
func (*byTime) Pop() any { return nil }

const timedBytes = 56

func (p *pile) push(t timed) {
	t.row = strings.Clone(t.row)
	p.rows, p.size = append(p.rows, t), p.size+timedBytes+int64(len(t.row))
	heap.Fix(&p.rows, len(p.rows)-1)
}

func (p *pile) first() int64 {
	if len(p.rows) == 0 {
		return never
	}
	return p.rows[0].time
}

func (p *pile) pop() timed {
	t, last := p.rows[0], len(p.rows)-1
	p.rows[0], p.rows[last] = p.rows[last], timed{}
	if p.rows, p.size = p.rows[:last], p.size-timedBytes-int64(len(t.row)); last > 0 {
		heap.Fix(&p.rows, 0)
	}
	return t
}

func (p *pile) save(w *envelope.Writer)                     { saveTimed(w, len(p.rows), slices.Values(p.rows)) }
func (p *pile) load(r *envelope.Reader, types []value.Type) { loadTimed(r, types, p.push) }
