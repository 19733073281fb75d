package aggregate

import (
	"slices"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/quantile"
)

// sketches is the column of a call that has a Sketch.
//
// Where there are many groups, most have few rows, and a sketch for each would cost far more than
// its values do. So a group first only lists its values. Its sketch is made from the list once that is
// full. Until then a sketch would be exact, so the list gives the same results.
type sketches struct {
	call   *Call
	empty  sketch
	all    []sketch  // nil for a group that has a list
	lists  [][]int64 // of values in order of arrival
	hashed []int64   // scratch space
	size   int
}

// mostListed is how many values a list holds. The smallest HyperLogLog is exact up to that many.
const mostListed = 24

func newSketches(c *Call) Column {
	empty, _ := c.newSketch() // SetSketch has tried it
	return &sketches{call: c, empty: empty}
}

func (c *sketches) Grow(groups int) {
	c.all, c.lists = bulk.Extend(c.all, groups), bulk.Extend(c.lists, groups)
}
func (c *sketches) Bytes() int64 { return int64(16*cap(c.all) + 24*cap(c.lists) + c.size) }

func (c *sketches) fetch(ids []int32) {
	fetch(c.all, ids)
	fetch(c.lists, ids)
	for _, id := range ids {
		bulk.Fetch(unsafe.Pointer(unsafe.SliceData(c.lists[id])))
	}
}

func (c *sketches) Clear(id int32) {
	c.size -= c.bytesOf(id)
	c.all[id], c.lists[id] = nil, nil
}

func (c *sketches) bytesOf(id int32) int {
	if s := c.all[id]; s != nil {
		return s.bytes()
	}
	return 8 * cap(c.lists[id])
}

// sketchOf returns the sketch of a group, or else a new one made from its list.
func (c *sketches) sketchOf(id int32) sketch {
	if c.all[id] != nil {
		return c.all[id]
	}
	s := c.empty.clone()
	for _, num := range c.lists[id] {
		s.add(num, 1)
	}
	return s
}

// own makes sure that a group has a sketch, and returns it.
func (c *sketches) own(id int32) sketch {
	if c.all[id] == nil {
		s := c.sketchOf(id)
		c.Clear(id)
		c.all[id], c.size = s, c.size+s.bytes()
	}
	return c.all[id]
}

func (c *sketches) Add(v *Values) {
	if 40*len(c.all) > cacheBytes {
		c.fetch(v.Groups)
	}
	nums := v.Nums
	if c.call.Arg.Type == value.Text {
		c.hashed = bulk.Resize(c.hashed, len(v.Groups))
		nums = c.hashed
		numbersFor(v.Texts[:len(nums)], nums)
	}
	// These loops are add without its call through an interface, for the groups that have sketches.
	switch t := c.call.Arg.Type; {
	case v.Weights != nil:
		for j, id := range v.Groups {
			c.add(id, nums[j], v.Weights[j])
		}
	case c.call.Quantile():
		for j, id := range v.Groups {
			if s, ok := c.all[id].(*rankSketch); ok {
				s.sketch.Add(value.OfInt(nums[j]).Number(t))
				c.size += s.count(1)
			} else {
				c.add(id, nums[j], 1)
			}
		}
	default:
		for j, id := range v.Groups {
			if s, ok := c.all[id].(*distinctSketch); ok {
				s.sketch.AddUint64(uint64(nums[j]))
				c.size += s.count(1)
			} else {
				c.add(id, nums[j], 1)
			}
		}
	}
}

func (c *sketches) add(id int32, num, weight int64) {
	list := c.lists[id]
	if c.all[id] != nil || weight != 1 || len(list) == mostListed {
		grown := c.own(id).add(num, weight)
		c.size += grown
		return
	}
	if len(list) == cap(list) {
		c.lists[id] = append(make([]int64, 0, min(max(2, 4*len(list)), mostListed)), list...)
		c.size += 8 * (cap(c.lists[id]) - cap(list))
	}
	c.lists[id] = append(c.lists[id], num)
}

func (c *sketches) Merge(other Column, m *Mapping) {
	o := other.(*sketches)
	for from, s := range o.all {
		switch id := m.To[from]; {
		case id < 0:
		case m.MayTake != nil && m.MayTake(id):
			c.Clear(id)
			c.all[id], c.lists[id] = s, o.lists[from]
			c.size += c.bytesOf(id)
		// Merging stirs a KLL's coins and adding does not. A table that may have been saved must
		// behave as if all its lists were sketches, which they are once it is loaded.
		case s == nil && (!c.call.Quantile() || m.MayTake != nil && c.all[id] == nil):
			for _, num := range o.lists[from] {
				c.add(id, num, 1)
			}
		default:
			grown := c.own(id).merge(o.sketchOf(int32(from)))
			c.size += grown
		}
	}
}

func (c *sketches) Result(out []value.Value, id int32) ([]value.Value, error) {
	return c.resultOf(c.call, out, id), nil
}

func (c *sketches) resultOf(call *Call, out []value.Value, id int32) []value.Value {
	if s := c.all[id]; s != nil {
		return s.result(call, out)
	}
	var space [mostListed]int64
	sorted, t := space[:len(c.lists[id])], call.Arg.Type
	for j, num := range c.lists[id] {
		sorted[j] = value.Ordinal(num, t)
	}
	slices.Sort(sorted)
	if !call.Quantile() {
		n := value.OfInt(int64(len(slices.Compact(sorted))))
		return append(out, n, n, n)
	}
	return call.appendQuantile(out, int64(len(sorted)), func(rank int64) quantile.Estimate {
		x := value.OfInt(value.Ordinal(sorted[rank-1], t)).Number(t)
		return quantile.Estimate{Value: x, Lower: x, Upper: x}
	})
}

func (c *sketches) Save(w *envelope.Writer, id int32) { c.sketchOf(id).save(w) }

func (c *sketches) Load(r *envelope.Reader, id int32) {
	grown := c.own(id).load(r)
	c.size += grown
}
