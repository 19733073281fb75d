package exec

import (
	"encoding/binary"
	"iter"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/value"
)

// A timedRow is an encoded row with its time and one more number, which is its weight unless its holder says
// otherwise.
type timedRow struct {
	time, weight int64
	row          string
}

// before orders rows by their time, and then by their other number.
func (t *timedRow) before(other *timedRow) bool {
	return t.time < other.time || t.time == other.time && t.weight < other.weight
}

// A rowQueue holds rows, packed, in the order in which they came. The zero value is empty.
type rowQueue struct {
	data []byte
	head int
	len  int
}

// leastQueued is the bytes of an empty row in a queue.
const leastQueued = 10

func (q *rowQueue) bytes() int64 { return int64(cap(q.data)) }

// push copies a row to the end. Rows that were returned earlier are no longer valid.
func (q *rowQueue) push(t timedRow) {
	weight := uint64(t.weight<<1 ^ t.weight>>63) // as a varint has it
	if size := 8 + uvarintSize(weight) + uvarintSize(uint64(len(t.row))) + len(t.row); size > cap(q.data)-len(q.data) || q.len == 0 {
		q.makeRoom(size)
	}
	q.data = binary.LittleEndian.AppendUint64(q.data, uint64(t.time))
	q.data = append(binary.AppendUvarint(binary.AppendUvarint(q.data, weight), uint64(len(t.row))), t.row...)
	q.len++
}

func uvarintSize(x uint64) int { return (bits.Len64(x|1) + 6) / 7 }

// makeRoom moves the rows to the start, and to a larger array unless that frees a good part of the present one.
func (q *rowQueue) makeRoom(size int) {
	rows := q.data[q.head:]
	if len(rows)+len(rows)/3+size > cap(q.data) {
		q.data = bulk.Make[byte](0, len(rows)+len(rows)/2+size)
	}
	q.data, q.head = append(q.data[:0], rows...), 0
}

func (q *rowQueue) at(offset int) (_ timedRow, next int) {
	weight, n := binary.Varint(q.data[offset+8:])
	size, m := binary.Uvarint(q.data[offset+8+n:])
	start := offset + 8 + n + m
	return timedRow{int64(binary.LittleEndian.Uint64(q.data[offset:])), weight, value.String(q.data[start : start+int(size)])}, start + int(size)
}

// first returns the time of the first row, or never.
func (q *rowQueue) first() int64 {
	if q.len == 0 {
		return never
	}
	return int64(binary.LittleEndian.Uint64(q.data[q.head:]))
}

func (q *rowQueue) pop() (t timedRow) {
	t, q.head = q.at(q.head)
	q.len--
	return t
}

func (q *rowQueue) all() iter.Seq[timedRow] {
	return func(yield func(timedRow) bool) {
		var t timedRow
		for offset := q.head; offset < len(q.data); {
			if t, offset = q.at(offset); !yield(t) {
				return
			}
		}
	}
}

func (q *rowQueue) pushBatch(b *value.Batch, scratch *[]byte) {
	for _, i := range b.Rows {
		*scratch = value.EncodeRow((*scratch)[:0], b.Columns, i)
		q.push(timedRow{b.Time(i), b.Weight(i), value.String(*scratch)})
	}
}

func (q *rowQueue) save(w *envelope.Writer)                     { saveRows(w, q.len, q.all()) }
func (q *rowQueue) load(r *envelope.Reader, types []value.Type) { loadRows(r, types, q.push) }

func saveRows(w *envelope.Writer, n int, rows iter.Seq[timedRow]) {
	w.Count(int64(n))
	for t := range rows {
		w.Int(t.time)
		w.Int(t.weight)
		w.String(t.row)
	}
}

func loadRows(r *envelope.Reader, types []value.Type, push func(timedRow)) {
	for range r.Len("the rows", 3) {
		push(timedRow{loadTime(r), r.Int("a weight", math.MaxInt64), group.LoadRow(r, types)})
	}
}

// A rowHeap holds rows in the order of their time, and then of their other number. The zero value is empty.
type rowHeap struct {
	rows []timedRow
	size int64
}

const timedBytes = 56

func (p *rowHeap) push(t timedRow) {
	t.row = strings.Clone(t.row)
	p.rows, p.size = append(p.rows, t), p.size+timedBytes+int64(len(t.row))
	i := len(p.rows) - 1
	for ; i > 0 && t.before(&p.rows[(i-1)/2]); i = (i - 1) / 2 {
		p.rows[i] = p.rows[(i-1)/2]
	}
	p.rows[i] = t
}

func (p *rowHeap) first() int64 {
	if len(p.rows) == 0 {
		return never
	}
	return p.rows[0].time
}

func (p *rowHeap) pop() timedRow {
	rows, last := p.rows, len(p.rows)-1
	t, moved, i := rows[0], rows[last], 0
	for child := 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && rows[child+1].before(&rows[child]) {
			child++
		}
		if !rows[child].before(&moved) {
			break
		}
		rows[i] = rows[child]
	}
	rows[i], rows[last] = moved, timedRow{}
	p.rows, p.size = rows[:last], p.size-timedBytes-int64(len(t.row))
	return t
}

func (p *rowHeap) save(w *envelope.Writer)                     { saveRows(w, len(p.rows), slices.Values(p.rows)) }
func (p *rowHeap) load(r *envelope.Reader, types []value.Type) { loadRows(r, types, p.push) }
