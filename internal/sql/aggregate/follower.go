package aggregate

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// A follower is the column of a quantile whose argument is that of an earlier one, the leader.
// It has no state, and answers from the leader's. In saved state each still has a copy of its own.
type follower struct {
	call   *Call
	leader leader
}

// A leader is a column that can give any quantile.
type leader interface {
	Column
	// serves reports whether a quantile would have the very same state.
	serves(c *Call) bool
	resultOf(c *Call, out []value.Value, id int32) []value.Value
}

// follow returns a follower of a column, or nil if the call needs a column of its own.
func follow(column Column, c *Call) Column {
	if l, leads := column.(leader); leads && c.Quantile() && !c.Distinct && l.serves(c) {
		return &follower{c, l}
	}
	return nil
}

func (q *quantiles) serves(c *Call) bool { return c.Sketch == nil && c.Arg.Equal(q.call.Arg) }

func (c *sketches) serves(call *Call) bool {
	return c.call.Quantile() && call.Sketch != nil && *call.Sketch == *c.call.Sketch && call.Arg.Equal(c.call.Arg)
}

func (*follower) Grow(int)               {}
func (*follower) Add(*Values)            {}
func (*follower) Merge(Column, *Mapping) {}
func (*follower) Clear(int32)            {}
func (*follower) Bytes() int64           { return 0 }

func (f *follower) Result(out []value.Value, id int32) ([]value.Value, error) {
	return f.leader.resultOf(f.call, out, id), nil
}

func (f *follower) Save(w *envelope.Writer, id int32) { f.leader.Save(w, id) }

func (f *follower) Load(r *envelope.Reader, _ int32) {
	unused := f.call.newColumn()
	unused.Grow(1)
	unused.Load(r, 0)
}
