package exec

import (
	"bytes"
	"cmp"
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
		column, start := b.Columns[o.places[j]:][:1], len(key)
		if column[0].Nulls[i] {
			key = value.EncodeOrdered(key, value.None, k.Column.Type, k.Descending, k.NullsFirst)
			continue
		}
		key = value.EncodeRow(key, column, i)
		if k.Descending {
			value.Invert(key[start:])
		}
	}
	return key
}

// compareAt compares row i of a vector with a value, as a key orders them.
func compareAt(v *value.Vector, i int32, x *value.Value, descending, nullsFirst bool) (order int) {
	switch {
	case v.Nulls[i] && x.Null:
		return 0
	case v.Nulls[i] || x.Null:
		order, descending = 1, v.Nulls[i] == nullsFirst
	case v.Type == value.Text:
		order = bytes.Compare(v.Texts[i], x.Text)
	default:
		order = cmp.Compare(value.Ordinal(v.Nums[i], v.Type), value.Ordinal(x.Num, v.Type))
	}
	if descending {
		return -order
	}
	return order
}

// precedes reports whether row i comes before the row that has some values.
func (o *order) precedes(b *value.Batch, i int32, values []value.Value) bool {
	for j, place := range o.places {
		if order := compareAt(b.Columns[place], i, &values[place], o.keys[j].Descending, o.keys[j].NullsFirst); order != 0 {
			return order < 0
		}
	}
	for c, v := range b.Columns {
		if order := compareAt(v, i, &values[c], false, false); order != 0 {
			return order < 0
		}
	}
	return false
}

// mayPrecede appends the rows that may come before the row that has some values. It leaves out only some that do not.
func (o *order) mayPrecede(rows []int32, b *value.Batch, values []value.Value) []int32 {
	v, x := b.Columns[o.places[0]], values[o.places[0]]
	if v.Type == value.Text || x.Null {
		return append(rows, b.Rows...)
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
