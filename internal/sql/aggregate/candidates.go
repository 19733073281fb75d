package aggregate

import (
	"math"
	"slices"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// candidates is the column of min or max for values that may be taken back, so it keeps them all.
// K is the text of a Text, and otherwise the ordinal.
type candidates[K int64 | string] struct {
	t        value.Type
	greatest bool
	keyOf    func(value.Value) K
	valueOf  func(K) value.Value
	groups   []lazyHeap[K]
	size     int // the sum of what they are charged
}

func newCandidates(t value.Type, greatest bool) Column {
	if t == value.Text {
		return &candidates[string]{t: t, greatest: greatest,
			keyOf:   func(v value.Value) string { return string(v.Text) },
			valueOf: func(key string) value.Value { return value.Value{Text: value.Bytes(key)} }}
	}
	return &candidates[int64]{t: t, greatest: greatest,
		keyOf:   func(v value.Value) int64 { return value.Ordinal(v.Num, t) },
		valueOf: func(key int64) value.Value { return value.OfInt(value.Ordinal(key, t)) }}
}

func (c *candidates[K]) Grow(groups int) { c.groups = bulk.Extend(c.groups, groups) }
func (c *candidates[K]) Clear(id int32) {
	c.groups[id], c.size = lazyHeap[K]{}, c.size-c.groups[id].charged
}

func (c *candidates[K]) Bytes() int64 {
	return int64(len(c.groups)*int(unsafe.Sizeof(lazyHeap[K]{})) + c.size)
}

func (c *candidates[K]) Add(v *Values) {
	for j, id := range v.Groups {
		c.add(id, counted[K]{c.keyOf(v.at(j)), v.weight(j)})
	}
}

func (c *candidates[K]) add(id int32, e counted[K]) {
	h := &c.groups[id]
	h.add(e, c.greatest)
	size := h.bytes()
	h.charged, c.size = size, c.size+size-h.charged
}

func (c *candidates[K]) Merge(other Column, m *Mapping) {
	groups := other.(*candidates[K]).groups
	for from, id := range m.To {
		if id < 0 {
			continue
		}
		for _, e := range slices.Concat(groups[from].sorted, groups[from].recent) {
			c.add(id, e)
		}
	}
}

func (c *candidates[K]) Result(out []value.Value, id int32) ([]value.Value, error) {
	key, found := c.groups[id].best(c.greatest)
	if !found {
		return append(out, value.None), nil
	}
	return append(out, c.valueOf(key)), nil
}

// Save writes the values in rising order.
func (c *candidates[K]) Save(w *envelope.Writer, id int32) {
	h := &c.groups[id]
	h.tidy(c.greatest)
	w.Count(int64(len(h.sorted)))
	inOrder := slices.Backward(h.sorted)
	if c.greatest {
		inOrder = slices.All(h.sorted)
	}
	for _, e := range inOrder {
		saveValue(w, c.valueOf(e.key), c.t)
		w.Count(e.count)
	}
}

func (c *candidates[K]) Load(r *envelope.Reader, id int32) {
	for range r.Len("the values", 3) {
		v, weight := loadValue(r, c.t), r.Count("a count", math.MaxInt64)
		if v.Null {
			r.Fail("a value is NULL")
			break
		}
		c.add(id, counted[K]{c.keyOf(v), weight})
	}
}
