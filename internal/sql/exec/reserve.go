package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/value"
)

// A reserve holds all the rows of a top whose input retracts, since any of them may come to be
// among the first. It keeps them in a hash table, so that only those which reach its cutoff need be in order.
type reserve struct {
	rows    keyindex.Index
	weights []int64 // by the number of the row
	cutoff  cutoff

	batch     keyindex.Batch
	ids, gone []int32
	reaching  []int32
}

// add takes a batch, in which a column has the first key. It returns the rows that reach the cutoff.
func (r *reserve) add(b *value.Batch, column int) []int32 {
	r.batch.Encode(b.Columns, b.Rows)
	r.ids = slices.Grow(r.ids[:0], len(b.Rows))[:len(b.Rows)]
	r.rows.Number(&r.batch, r.ids)
	r.grow()
	r.reaching, r.gone = r.reaching[:0], r.gone[:0]
	for j, i := range b.Rows {
		if r.weigh(r.ids[j], b.Columns[column].At(i), b.Weight(i)) {
			r.reaching = append(r.reaching, i)
		}
		if r.weights[r.ids[j]] == 0 {
			r.gone = append(r.gone, r.ids[j])
		}
	}
	for _, id := range r.gone { // a later row of the batch may have brought it back
		if r.weights[id] == 0 && r.rows.Has(id) {
			r.rows.Remove(id)
		}
	}
	return r.reaching
}

// addRow is add for one encoded row.
func (r *reserve) addRow(row string, key value.Value, weight int64) (reaches bool) {
	id := r.rows.NumberOf(value.Bytes(row), keyindex.Hash(value.Bytes(row)))
	r.grow()
	return r.weigh(id, key, weight)
}

func (r *reserve) grow() {
	r.weights = bulk.Grow(r.weights, r.rows.Limit()-len(r.weights))[:r.rows.Limit()]
	r.cutoff.grow(len(r.weights))
}

// weigh adds to the weight of a row that has a first key, and reports whether that reaches the cutoff.
func (r *reserve) weigh(id int32, key value.Value, weight int64) bool {
	score := scoreOf(key, r.cutoff.order)
	r.weights[id] += weight
	if r.weights[id] == 0 {
		r.cutoff.set(id, 0)
	} else {
		r.cutoff.set(id, score)
	}
	return score >= r.cutoff.bar
}

func (r *reserve) row(id int32) string { return value.String(r.rows.Key(id)) }

func (r *reserve) bytes() int64 { return r.rows.Bytes() + 8*int64(cap(r.weights)) + r.cutoff.bytes() }

func (r *reserve) save(w *envelope.Writer) {
	w.Count(int64(r.rows.Len()))
	for id, weight := range r.weights {
		if r.rows.Has(int32(id)) {
			w.String(r.row(int32(id)))
			w.Count(weight)
		}
	}
}
