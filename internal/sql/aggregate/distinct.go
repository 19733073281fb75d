package aggregate

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/multiset"
	"github.com/weirstream/weir/internal/value"
)

// distinctValues is the column of a call with DISTINCT. It gives another column each value of a group once.
type distinctValues struct {
	t       value.Type
	sets    *multiset.Sets
	of      Column // nil for count, which is the size of the set
	changes multiset.Entries
}

func newDistinctValues(c *Call) Column {
	d := &distinctValues{t: c.Arg.Type, sets: multiset.New(c.Arg.Type == value.Text)}
	if c.Name != "count" {
		d.of = c.function.new(c)
	}
	return d
}

func (d *distinctValues) view() Column {
	return &distinctValues{t: d.t, sets: d.sets, of: viewOf(d.of)}
}

func (d *distinctValues) fetch(ids []int32) { d.sets.Fetch(ids) }

func (d *distinctValues) Grow(groups int) {
	d.sets.Grow(groups)
	if d.of != nil {
		d.of.Grow(groups)
	}
}

func (d *distinctValues) Clear(id int32) {
	d.sets.Clear(id)
	if d.of != nil {
		d.of.Clear(id)
	}
}

func (d *distinctValues) Bytes() int64 {
	if d.of == nil {
		return d.sets.Bytes()
	}
	return d.sets.Bytes() + d.of.Bytes()
}

func (d *distinctValues) Add(v *Values) {
	d.add(&multiset.Entries{Groups: v.Groups, Nums: v.Nums, Texts: v.Texts, Counts: v.Weights})
}

func (d *distinctValues) add(e *multiset.Entries) {
	if d.of == nil {
		d.sets.Add(e, nil)
		return
	}
	d.changes.Reset()
	d.sets.Add(e, &d.changes)
	d.pass(&d.changes)
}

func (d *distinctValues) pass(changes *multiset.Entries) {
	if len(changes.Groups) > 0 {
		d.of.Add(&Values{Groups: changes.Groups, Nums: changes.Nums, Weights: changes.Counts})
	}
}

func (d *distinctValues) Merge(other Column, m *Mapping) {
	sets := other.(*distinctValues).sets
	if d.of != nil {
		d.sets.Merge(sets, m.To, d.pass)
	} else {
		m.mergeSets(d.sets, sets)
	}
}

func (m *Mapping) mergeSets(into, from *multiset.Sets) {
	if m.MayTake != nil {
		into.Take(from, m.To, m.Workers)
	} else {
		into.Merge(from, m.To, nil)
	}
}

func (d *distinctValues) Result(out []value.Value, id int32) ([]value.Value, error) {
	if d.of == nil {
		return append(out, value.OfInt(int64(d.sets.Len(id)))), nil
	}
	return d.of.Result(out, id)
}

// Save writes the values in the order of their bytes. Those of a number are its eight, from the highest.
func (d *distinctValues) Save(w *envelope.Writer, id int32) {
	var e multiset.Entries
	d.sets.List(id, &e)
	w.Count(int64(len(e.Counts)))
	order := sortedPlaces(len(e.Counts), func(i, j int) int {
		if d.t == value.Text {
			return bytes.Compare(e.Texts[i], e.Texts[j])
		}
		return cmp.Compare(uint64(e.Nums[i]), uint64(e.Nums[j]))
	})
	var number [8]byte
	for _, j := range order {
		if d.t == value.Text {
			w.String(value.String(e.Texts[j]))
		} else {
			w.String(value.String(binary.BigEndian.AppendUint64(number[:0], uint64(e.Nums[j]))))
		}
		w.Count(e.Counts[j])
	}
}

// sortedPlaces returns 0 to n-1 in an order.
func sortedPlaces(n int, compare func(i, j int) int) []int {
	places := make([]int, n)
	for i := range places {
		places[i] = i
	}
	slices.SortFunc(places, compare)
	return places
}

func (d *distinctValues) Load(r *envelope.Reader, id int32) {
	var e multiset.Entries
	for range r.Len("the distinct values", 2) {
		key, weight := r.Bytes("a value"), r.Count("a count", math.MaxInt64)
		if weight == 0 || d.t != value.Text && (len(key) != 8 || !isNumber(int64(binary.BigEndian.Uint64(key)), d.t)) {
			r.Fail("a distinct value is not one")
			break
		}
		e.Groups, e.Counts = append(e.Groups, id), append(e.Counts, weight)
		if d.t == value.Text {
			e.Texts = append(e.Texts, key)
		} else {
			e.Nums = append(e.Nums, int64(binary.BigEndian.Uint64(key)))
		}
	}
	d.add(&e)
}
