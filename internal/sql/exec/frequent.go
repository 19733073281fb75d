package exec

import (
	"math"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// frequent is the method for icebergs and top-k: a table of Lossy Counting for each grouping set and call.
type frequent struct {
	*summarizer
	op *plan.Frequent
}

func (m *frequent) answer(all []synopsis, out *value.Builder, f *Facts) error {
	t, types := all[0].(*tables), m.inputTypes(0)[:m.op.Keys]
	rows := t.candidates(m.op.By, m.op.Query, f)
	if err := m.kept(f.MaxError, f.Total); err != nil {
		return err
	}
	if by := m.op.Calls[m.op.By]; by.Name == "sum" {
		f.Summed = by.Arg.String()
	}
	amount := func(call int, units int64) value.Value {
		if m.op.Calls[call].Type == value.Float {
			return value.OfFloat(float64(units) / math.Pow10(t.all[call].Scale()))
		}
		return value.OfInt(units)
	}
	for _, row := range rows {
		if putKey(out, row.Key.key, types, t.sets[row.Key.set]); m.op.Sets != nil {
			out.Put(value.OfInt(int64(t.sets[row.Key.set])))
		}
		for c := range t.calls {
			lower, upper := row.Lower, row.Upper
			if c != m.op.By {
				lower, upper = t.all[row.Key.set*len(t.calls)+c].Bounds(value.Bytes(row.Key.key))
			}
			if out.Put(amount(c, lower), amount(c, lower), amount(c, upper)); lower != upper {
				f.Estimates++
			}
		}
		for _, c := range m.op.Totals {
			out.Put(amount(c, t.all[c].Total()))
		}
		out.End(m.flow.now, 1)
	}
	return out.Flush()
}

// kept checks that an error is within the one that was given, if any was.
func (z *summarizer) kept(reached, total int64) error {
	if z.Promised == "" || reached <= z.Promised.Ceil(total) {
		return nil
	}
	return z.Errorf("an error of %s cannot be kept in this %s: give more, or allow about %s, or give none, which reports the error reached",
		z.Promised, option.Memory, engine.Enough(float64(reached)/float64(total)))
}

func (m *frequent) new(_, parts int) (synopsis, error) {
	return m.newTables(m.op.Aggregate, m.op.By, m.op.Query, m.Epsilon, parts)
}
