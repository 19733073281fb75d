package exec

import (
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// trend is the method that compares a window's counts with those of its baseline.
type trend struct {
	*summarizer
	op *plan.Trend
}

func (m *trend) new(_, parts int) (synopsis, error) {
	return m.newTables(counting(len(m.Inputs[0].Out)), 0, m.op.Query, m.Epsilon, parts)
}

func (m *trend) answer(all []synopsis, out *value.Builder, f *Facts) error {
	now, before := all[0].(*tables).all[0], all[1].(*tables).all[0]
	f.Counted, f.Total, f.MaxError, f.BaselineTotal = true, now.Total(), now.MaxError(), before.Total()
	f.Incomplete = now.MaxError() > 0 || before.MaxError() > 0
	if err := m.kept(f.MaxError, f.Total); err != nil {
		return err
	}
	for _, row := range engine.Trends(now, before, m.op.Query, m.op.Falling) {
		c := row.Change
		putKey(out, row.Key, m.inputTypes(0), 0)
		out.Put(value.OfInt(c.Observed), value.OfFloat(c.Expected), value.OfFloat(c.Ratio), value.OfFloat(c.Score), value.OfInt(row.Lower), value.OfInt(row.Upper))
		if out.End(m.flow.now, 1); row.Lower != row.Upper {
			f.Estimates++
		}
	}
	return out.Flush()
}
