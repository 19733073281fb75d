package exec

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A grouper is the method for an aggregate with sketches, over a window.
type grouper struct {
	*summarizer
	op *plan.Groups
}

type groupSynopsis struct{ *groups }

func (m *grouper) new(int, int) (synopsis, error) {
	return groupSynopsis{newGroups(m.op.Aggregate, m.inputTypes(0))}, nil
}

func (m *grouper) answer(all []synopsis, out *value.Builder, f *Facts) error {
	g := all[0].(groupSynopsis)
	return g.write(out, g.all(true, nil), m.flow.now, f)
}

func (g groupSynopsis) merge(other synopsis) error {
	return g.absorb(other.(groupSynopsis).groups, false)
}

func (g groupSynopsis) MarshalBinary() ([]byte, error) {
	var w envelope.Writer
	g.save(&w, nil)
	return w, nil
}

func (g groupSynopsis) UnmarshalBinary(data []byte) error {
	r := envelope.NewReader(data)
	g.load(r, nil)
	return r.Close()
}
