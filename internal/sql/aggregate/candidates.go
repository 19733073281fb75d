package aggregate

import (
	"math"

	"github.com/tidwall/btree"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// candidates is min or max of values that may be taken back, so it keeps them all.
type candidates struct {
	counts   btree.Map[string, int64]
	t        value.Type
	greatest bool
}

// entryBytes is what the tree needs for an entry, beside the bytes of its key.
const entryBytes = 56

func (c *candidates) add(v *Values, from, to int) (grown int) {
	for j := from; j < to; j++ {
		grown += c.addValue(v.at(j), v.weight(j))
	}
	return grown
}

func (c *candidates) addValue(v value.Value, weight int64) int {
	return c.addKey(string(value.Encode(make([]byte, 0, 16), v, c.t)), weight)
}

func (c *candidates) addKey(key string, weight int64) (grown int) {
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

func (c *candidates) bytes() (bytes int) {
	for key := range c.counts.Scan {
		bytes += entryBytes + len(key)
	}
	return bytes
}

func (c *candidates) merge(other state) (grown int) {
	for key, weight := range other.(*candidates).counts.Scan {
		grown += c.addKey(key, weight)
	}
	return grown
}

func (c *candidates) result(out []value.Value) []value.Value {
	key, _, found := c.counts.Min()
	if c.greatest {
		key, _, found = c.counts.Max()
	}
	if !found {
		return append(out, value.None)
	}
	v, _ := value.Decode(key, c.t)
	return append(out, v)
}

func (c *candidates) save(w *envelope.Writer) {
	w.Count(int64(c.counts.Len()))
	for key, weight := range c.counts.Scan {
		w.String(key)
		w.Count(weight)
	}
}

func (c *candidates) load(r *envelope.Reader) (grown int) {
	for range r.Len("the values", 3) {
		v, weight := loadValue(r, c.t), r.Count("a count", math.MaxInt64)
		if v.Null {
			r.Fail("a value is NULL")
			break
		}
		grown += c.addValue(v, weight)
	}
	return grown
}
