package group

import (
	"bytes"
	"slices"
	"unsafe"

	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/value"
)

// rows takes the filtered rows and the NULLs out of the columns of a batch, so that the loops of
// the aggregates need no test for either. Usually there are none, and nothing is copied.
type rows struct {
	weights      []int64
	values       aggregate.Values
	space        aggregate.Values
	places, kept []int32
}

// whole reports whether some rows are all those up to the last of them.
func whole(rows []int32) bool { return int(rows[len(rows)-1]) == len(rows)-1 }

// anyNull reports whether a vector has a NULL anywhere from the first of some rows to the last.
func anyNull(v *value.Vector, rows []int32) bool {
	nulls := v.Nulls[rows[0] : rows[len(rows)-1]+1]
	return bytes.IndexByte(unsafe.Slice((*byte)(unsafe.Pointer(&nulls[0])), len(nulls)), 1) >= 0
}

// gather returns the elements of a column that are in some rows, in space if they have to be copied.
func gather[T any](space *[]T, column []T, rows []int32) []T {
	if whole(rows) {
		return column[:len(rows)]
	}
	picked := slices.Grow((*space)[:0], len(rows))[:len(rows)]
	for j, i := range rows {
		picked[j] = column[i]
	}
	*space = picked
	return picked
}

// weightsOf returns the weights of the rows of a batch, or nil if all are 1.
func (r *rows) weightsOf(b *value.Batch) []int64 {
	if b.Weights == nil || !slices.ContainsFunc(b.Rows, func(i int32) bool { return b.Weights[i] != 1 }) {
		return nil
	}
	return gather(&r.weights, b.Weights, b.Rows)
}

// valuesOf returns the values of a vector in some rows, whose groups and weights are in all.
// They are valid until the next call.
func (r *rows) valuesOf(v *value.Vector, rows []int32, all *aggregate.Values) *aggregate.Values {
	out := &r.values
	*out = *all
	if anyNull(v, rows) {
		if rows = r.dropNulls(v, rows); len(rows) == 0 {
			return out
		}
	}
	if v.Type == value.Text {
		out.Texts = gather(&r.space.Texts, v.Texts, rows)
	} else {
		out.Nums = gather(&r.space.Nums, v.Nums, rows)
	}
	return out
}

// dropNulls returns the rows in which a vector is not NULL, and leaves only their groups and weights in r.values.
func (r *rows) dropNulls(v *value.Vector, rows []int32) []int32 {
	places, n := slices.Grow(r.places[:0], len(rows))[:len(rows)], 0
	for j, i := range rows {
		places[n] = int32(j)
		if !v.Nulls[i] {
			n++
		}
	}
	out := &r.values
	r.places = places
	if n == 0 {
		out.Groups = nil
		return nil
	}
	out.Groups = gather(&r.space.Groups, out.Groups, places[:n])
	if out.Weights != nil {
		out.Weights = gather(&r.space.Weights, out.Weights, places[:n])
	}
	return gather(&r.kept, rows, places[:n])
}
