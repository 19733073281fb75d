package aggregate

import (
	"math"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// counts is the column of count.
type counts struct{ n []int64 }

func newCounts(*Call) Column { return new(counts) }

func (c *counts) Grow(groups int) { c.n = bulk.Extend(c.n, groups) }
func (c *counts) Clear(id int32)  { c.n[id] = 0 }
func (c *counts) Bytes() int64    { return 8 * int64(cap(c.n)) }

func (c *counts) fetch(ids []int32) { fetch(c.n, ids) }

func (c *counts) Add(v *Values) {
	n := c.n
	switch {
	case v.Weights != nil:
		for j, id := range v.Groups {
			n[id] += v.Weights[j]
		}
	case v.Same:
		n[v.Groups[0]] += int64(len(v.Groups))
	default:
		for _, id := range v.Groups {
			n[id]++
		}
	}
}

func (c *counts) Merge(other Column, m *Mapping) {
	for from, n := range other.(*counts).n {
		if id := m.To[from]; id >= 0 {
			c.n[id] += n
		}
	}
}

func (c *counts) Result(out []value.Value, id int32) ([]value.Value, error) {
	return append(out, value.OfInt(c.n[id])), nil
}

func (c *counts) Save(w *envelope.Writer, id int32) { w.Count(c.n[id]) }
func (c *counts) Load(r *envelope.Reader, id int32) { c.n[id] = r.Count("a count", math.MaxInt64) }
