package exec

import (
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// An order puts encoded rows in the order of some keys, and then of all their columns.
type order struct {
	keys    []plan.Key
	places  []int
	types   []value.Type
	decoded []value.Value
}

func newOrder(keys []plan.Key, columns []*expr.Column) *order {
	o := &order{keys: keys, types: plan.Types(columns), decoded: make([]value.Value, len(columns))}
	for _, k := range keys {
		o.places = append(o.places, slices.Index(columns, k.Column))
	}
	return o
}

// key appends the sort key of row i.
func (o *order) key(key []byte, b *value.Batch, i int32) []byte {
	for j, k := range o.keys {
		key = value.EncodeOrdered(key, b.Columns[o.places[j]].At(i), k.Column.Type, k.Descending, k.NullsFirst)
	}
	return key
}

// follows reports whether the first key of row i is after a value. It is false if either is NULL.
func (o *order) follows(b *value.Batch, i int32, x value.Value) bool {
	v := b.Columns[o.places[0]]
	if v.Nulls[i] || x.Null {
		return false
	} else if o.keys[0].Descending {
		return expr.Order(v.At(i), x, v.Type) < 0
	}
	return expr.Order(v.At(i), x, v.Type) > 0
}

// notAfter appends the rows that do not follow a value, which is not NULL.
func (o *order) notAfter(rows []int32, b *value.Batch, x value.Value) []int32 {
	v := b.Columns[o.places[0]]
	if v.Type == value.Text {
		return slices.DeleteFunc(append(rows, b.Rows...), func(i int32) bool { return o.follows(b, i, x) })
	}
	var reverse int64
	if o.keys[0].Descending {
		reverse = -1
	}
	nums, nulls, t, last := v.Nums, v.Nulls, v.Type, value.Ordinal(x.Num, v.Type)^reverse
	for _, i := range b.Rows {
		if value.Ordinal(nums[i], t)^reverse <= last || nulls[i] {
			rows = append(rows, i)
		}
	}
	return rows
}

// decode returns the values of a row, which are valid until it is called again.
func (o *order) decode(row string) []value.Value {
	for i, t := range o.types {
		o.decoded[i], row = value.Decode(row, t)
	}
	return o.decoded
}

// A ranked holds a sort key followed by its row.
type ranked struct {
	text   string
	start  int // of the row
	weight int64
}

func (r ranked) row() string { return r.text[r.start:] }

func compareRanked(a, b ranked) int { return strings.Compare(a.text, b.text) }

func (o *order) rank(row string, weight int64) ranked {
	if o.keys == nil {
		return ranked{row, 0, weight}
	}
	var key []byte
	values := o.decode(row)
	for j, k := range o.keys {
		key = value.EncodeOrdered(key, values[o.places[j]], k.Column.Type, k.Descending, k.NullsFirst)
	}
	return ranked{string(key) + row, len(key), weight}
}

// write writes those rows of a bag whose weight has the given sign. They stay in their order of arrival,
// unless the order has keys or sorting is asked for.
func (o *order) write(out *value.Builder, rows *bag, sign, time int64, sorted bool) error {
	var all []ranked
	for e := range rows.all() {
		if weight := sign * e.weight; weight > 0 && (sorted || o.keys != nil) {
			all = append(all, o.rank(e.row, weight))
		} else if weight > 0 {
			out.Add(e.row, time, weight)
		}
	}
	slices.SortFunc(all, compareRanked)
	for _, r := range all {
		out.Add(r.row(), time, r.weight)
	}
	return out.Flush()
}
