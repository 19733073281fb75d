package exec

import (
	"errors"
	"math"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/itemset"
)

// A miner is the method for itemsets and rules.
type miner struct {
	*summarizer
	job engine.Mining
}

func newMiner(z *summarizer, op *plan.Itemsets) *miner {
	m := &miner{z, engine.Mining{Query: op.Query, SetQuery: op.SetQuery, Epsilon: z.Promised}}
	if z.Memory < engine.DefaultMemory {
		m.job.Memory = max(z.Memory, 1<<20)
	}
	return m
}

type sets struct {
	*itemset.Summary
	miner *miner
	items [][]byte
}

func (m *miner) new(_, parts int) (synopsis, error) {
	s, err := m.job.Part(parts).NewSummary(0)
	return &sets{Summary: s, miner: m}, err
}

func (s *sets) add(b *value.Batch) error {
	for _, i := range b.Rows {
		s.items = typed.UnpackList(s.items[:0], b.Columns[0].Texts[i])
		if err := s.AddWeighted(s.items, b.Weight(i)); err != nil {
			return s.miner.explain(err)
		}
	}
	return nil
}

func (s *sets) merge(other synopsis) error { return s.miner.explain(s.Merge(other.(*sets).Summary)) }
func (*sets) bytes() int64                 { return 0 }

func (s *sets) held() int64 {
	return s.Buffered()
}

func (s *sets) compact(pressed bool) (size int64, err error) {
	if pressed {
		err = s.Flush()
	}
	return s.Buffered(), err
}

func (s *sets) UnmarshalBinary(data []byte) error {
	saved, err := itemset.Load(data)
	if err != nil {
		return err
	}
	return s.Merge(saved)
}

func (m *miner) explain(err error) error {
	switch {
	case errors.Is(err, itemset.ErrTooMany):
		return m.Errorf("too many sets reach the threshold: raise it, give a max_size, or ask for kind => 'closed' or 'maximal'")
	case errors.Is(err, itemset.ErrEpsilon):
		return m.Errorf("an error of %s cannot be kept, because too many sets are above it: give a larger one or none, or a max_size", m.Promised)
	}
	return err
}

func (m *miner) answer(all []synopsis, out *value.Builder, f *Facts) error {
	r, err := m.job.Report(all[0].(*sets).Summary)
	if err != nil {
		return m.explain(err)
	}
	f.Counted, f.Total, f.MaxError, f.Incomplete = true, r.Total, r.MaxError, !r.Complete
	for i := 0; i < r.Rows.Len && out.Err() == nil; i++ {
		row := r.Rows.At(i)
		items, lower, upper := value.OfText(report.List(row.Key)), value.OfInt(row.Lower), value.OfInt(row.Upper)
		if row.Lower != row.Upper {
			f.Estimates++
		}
		if r.Kind == report.Sets {
			out.Put(items, value.OfInt(int64(len(row.Key))), lower, lower, upper)
		} else {
			confidence, lift := value.OfFloat(row.Confidence.Lower), value.OfFloat(row.Lift.Lower)
			out.Put(items, value.OfText(report.List(row.Then)), lower, confidence, lift, lower, upper,
				confidence, value.OfFloat(row.Confidence.Upper), lift, value.OfFloat(min(row.Lift.Upper, math.MaxFloat64)))
		}
		out.End(m.flow.now, 1)
	}
	return out.Flush()
}
