package approximate

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// Groups returns the summary for an aggregate that has a sketch or a small state for each call,
// over a window. Its input has columns of those types.
func Groups(g *aggregate.Grouping, input []value.Type) summary.Spec {
	s := &groups{grouping: g, input: input}
	for _, call := range g.Calls {
		if call.Sketch != nil {
			_, size := call.Synopsis()
			s.Bytes += size
		}
	}
	s.Grows, s.Bytes = true, max(s.Bytes, 1<<10)
	return s
}

type groups struct {
	laidOutByPlan
	grouping *aggregate.Grouping
	input    []value.Type
}

type groupState struct{ *group.Table }

func (s *groups) New(summary.Share) (summary.State, error) {
	return groupState{group.NewTable(s.grouping, s.input)}, nil
}

func (s *groups) Load(data []byte, _ summary.Share) (summary.State, error) {
	t, r := group.NewTable(s.grouping, s.input), envelope.NewReader(data)
	t.Load(r, nil)
	return groupState{t}, r.Close()
}

func (*groups) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	t := v.States[0].(groupState)
	return t.Write(out, t.All(true, nil), 0, f)
}

func (g groupState) Add(b *summary.Batch) error { return g.Table.Add(&b.Batch) }

func (g groupState) Merge(other summary.State) error {
	return g.Absorb(other.(groupState).Table, false)
}

func (g groupState) MarshalBinary() ([]byte, error) {
	var w envelope.Writer
	g.Save(&w, nil)
	return w, nil
}
