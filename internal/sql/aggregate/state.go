package aggregate

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// A state is the aggregate of one group, for a function whose state is too large or too
// irregular for an array. Each method that changes it returns about how many bytes it grew by.
type state interface {
	// add takes the values from one place in a batch up to another.
	add(v *Values, from, to int) (grown int)
	// merge adds a state of the same call, and leaves that as it is.
	merge(other state) (grown int)
	result(out []value.Value) []value.Value
	// bytes returns the sum of what it has grown by.
	bytes() int
	save(w *envelope.Writer)
	// load fills a new state.
	load(r *envelope.Reader) (grown int)
}

// states is a column that has a state for each group.
type states struct {
	new  func() state
	all  []state // nil until it is needed
	size int
}

// stateBytes is about what an empty state takes, with its place in the column.
const stateBytes = 64

func (c *states) Grow(groups int) { c.all = append(c.all, make([]state, groups-len(c.all))...) }
func (c *states) Bytes() int64    { return int64(stateBytes*len(c.all) + c.size) }

func (c *states) of(id int32) state {
	if c.all[id] == nil {
		c.all[id] = c.new()
	}
	return c.all[id]
}

func (c *states) Clear(id int32) {
	if s := c.all[id]; s != nil {
		c.all[id], c.size = nil, c.size-s.bytes()
	}
}

func (c *states) Add(v *Values) {
	for from, to := 0, 0; from < len(v.Groups); from = to {
		for to < len(v.Groups) && v.Groups[to] == v.Groups[from] {
			to++
		}
		c.size += c.of(v.Groups[from]).add(v, from, to)
	}
}

func (c *states) Merge(other Column, m *Mapping) {
	for from, s := range other.(*states).all {
		id := m.To[from]
		if id < 0 {
			continue
		} else if s == nil {
			s = c.new()
		}
		if m.MayTake != nil && m.MayTake(id) {
			c.Clear(id)
			c.all[id], c.size = s, c.size+s.bytes()
		} else {
			c.size += c.of(id).merge(s)
		}
	}
}

func (c *states) Result(out []value.Value, id int32) ([]value.Value, error) {
	return c.of(id).result(out), nil
}

func (c *states) Save(w *envelope.Writer, id int32) { c.of(id).save(w) }
func (c *states) Load(r *envelope.Reader, id int32) { c.size += c.of(id).load(r) }
