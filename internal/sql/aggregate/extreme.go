package aggregate

import (
	"math"

	"github.com/tidwall/btree"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/value"
)

func newExtreme(c *Call) State {
	if c.Retracts {
		return &candidates{t: c.Type, greatest: c.Name == "max"}
	}
	return &extreme{best: value.None, t: c.Type, greatest: c.Name == "max"}
}

// An extreme is min or max of values that are never taken back.
type extreme struct {
	best     value.Value
	t        value.Type
	greatest bool
}

func (e *extreme) Add(v value.Value, _ int64) int {
	if v.Null || !e.best.Null && expr.Order(v, e.best, e.t) > 0 != e.greatest {
		return 0
	}
	before := cap(e.best.Text)
	e.best = value.Value{Num: v.Num, Text: append(e.best.Text[:0], v.Text...)}
	return cap(e.best.Text) - before
}

func (e *extreme) Bytes() int            { return cap(e.best.Text) }
func (e *extreme) Merge(other State) int { return e.Add(other.(*extreme).best, 1) }

func (e *extreme) Result(out []value.Value) ([]value.Value, error) { return append(out, e.best), nil }

func (e *extreme) Save(w *envelope.Writer) { w.String(string(value.Encode(nil, e.best, e.t))) }

func (e *extreme) Load(r *envelope.Reader) int { return e.Add(loadValue(r, e.t), 1) }

func loadValue(r *envelope.Reader, t value.Type) value.Value {
	encoded := string(r.Bytes("a value"))
	if !value.Valid(encoded, []value.Type{t}) {
		r.Fail("a value is not %s", t)
		return value.None
	}
	v, _ := value.Decode(encoded, t)
	return v
}

// isNumber reports whether 64 bits that were loaded are a value of a type other than Text.
func isNumber(num int64, t value.Type) bool {
	return value.Valid(value.String(value.Encode(nil, value.OfInt(num), t)), []value.Type{t})
}

// candidates is min or max of values that may be taken back, so it keeps them all.
type candidates struct {
	counts   btree.Map[string, int64]
	t        value.Type
	greatest bool
}

func (c *candidates) Add(v value.Value, weight int64) int {
	return c.add(string(value.Encode(make([]byte, 0, 16), v, c.t)), weight)
}

func (c *candidates) add(key string, weight int64) (grown int) {
	before, _ := c.counts.Get(key)
	if weight == 0 {
		return 0
	} else if before+weight == 0 {
		c.counts.Delete(key)
		return -entryBytes - len(key)
	}
	c.counts.Set(key, before+weight)
	if before == 0 {
		return entryBytes + len(key)
	}
	return 0
}

func (c *candidates) Bytes() (bytes int) {
	for key := range c.counts.Scan {
		bytes += entryBytes + len(key)
	}
	return bytes
}

func (c *candidates) Merge(other State) (grown int) {
	for key, weight := range other.(*candidates).counts.Scan {
		grown += c.add(key, weight)
	}
	return grown
}

func (c *candidates) Result(out []value.Value) ([]value.Value, error) {
	key, _, found := c.counts.Min()
	if c.greatest {
		key, _, found = c.counts.Max()
	}
	if !found {
		return append(out, value.None), nil
	}
	v, _ := value.Decode(key, c.t)
	return append(out, v), nil
}

func (c *candidates) Save(w *envelope.Writer) {
	w.Count(int64(c.counts.Len()))
	for key, weight := range c.counts.Scan {
		w.String(key)
		w.Count(weight)
	}
}

func (c *candidates) Load(r *envelope.Reader) (grown int) {
	for range r.Len("the values", 3) {
		v, weight := loadValue(r, c.t), r.Count("a count", math.MaxInt64)
		if v.Null {
			r.Fail("a value is NULL")
			break
		}
		grown += c.Add(v, weight)
	}
	return grown
}
