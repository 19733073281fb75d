package aggregate

import (
	"math"

	"github.com/tidwall/btree"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// candidates is the column of min or max for values that may be taken back, so it keeps them all.
type candidates struct {
	t        value.Type
	greatest bool
	counts   []btree.Map[string, int64] // of the encoded values
	size     int
}

// treeBytes is what an empty tree takes, and entryBytes what it needs for an entry beside the bytes of its key.
const treeBytes, entryBytes = 64, 56

func (c *candidates) Grow(groups int) { c.counts = bulk.Extend(c.counts, groups) }
func (c *candidates) Bytes() int64    { return int64(treeBytes*len(c.counts) + c.size) }

func (c *candidates) Clear(id int32) {
	for key := range c.counts[id].Scan {
		c.size -= entryBytes + len(key)
	}
	c.counts[id] = btree.Map[string, int64]{}
}

func (c *candidates) Add(v *Values) {
	for j, id := range v.Groups {
		c.addValue(id, v.at(j), v.weight(j))
	}
}

func (c *candidates) addValue(id int32, v value.Value, weight int64) {
	c.add(id, string(value.Encode(make([]byte, 0, 16), v, c.t)), weight)
}

func (c *candidates) add(id int32, key string, weight int64) {
	counts := &c.counts[id]
	switch before, _ := counts.Get(key); {
	case weight == 0:
	case before+weight == 0:
		counts.Delete(key)
		c.size -= entryBytes + len(key)
	case before == 0:
		c.size += entryBytes + len(key)
		fallthrough
	default:
		counts.Set(key, before+weight)
	}
}

func (c *candidates) Merge(other Column, m *Mapping) {
	counts := other.(*candidates).counts
	for from, id := range m.To {
		if id < 0 {
			continue
		}
		for key, weight := range counts[from].Scan {
			c.add(id, key, weight)
		}
	}
}

func (c *candidates) Result(out []value.Value, id int32) ([]value.Value, error) {
	key, _, found := c.counts[id].Min()
	if c.greatest {
		key, _, found = c.counts[id].Max()
	}
	if !found {
		return append(out, value.None), nil
	}
	v, _ := value.Decode(key, c.t)
	return append(out, v), nil
}

func (c *candidates) Save(w *envelope.Writer, id int32) {
	w.Count(int64(c.counts[id].Len()))
	for key, weight := range c.counts[id].Scan {
		w.String(key)
		w.Count(weight)
	}
}

func (c *candidates) Load(r *envelope.Reader, id int32) {
	for range r.Len("the values", 3) {
		v, weight := loadValue(r, c.t), r.Count("a count", math.MaxInt64)
		if v.Null {
			r.Fail("a value is NULL")
			break
		}
		c.addValue(id, v, weight)
	}
}
