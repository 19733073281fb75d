package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// A scan picks its columns from those of its source.
type scan struct {
	readings []int
	emit     Emit
	out      value.Batch
	columns  []*value.Vector
}

func (s *scan) push(_ int, b *value.Batch) error {
	s.columns = s.columns[:0]
	for _, i := range s.readings {
		s.columns = append(s.columns, b.Columns[i])
	}
	s.out = *b
	s.out.Columns = s.columns
	return s.emit(&s.out)
}

func (s *scan) fork(_ int, emit Emit) operator { return &scan{readings: s.readings, emit: emit} }

// Condition returns what the flow asks of every row of a source before it does anything else with it.
func (f *Flow) Condition(source int) typed.Condition {
	scans := f.scansOf(source)
	if len(scans) != 1 {
		return typed.Condition{}
	}
	c := typed.Condition{Env: f.plan.Env, Columns: scans[0].Out, Readings: scans[0].scan.Readings}
	if filter, ok := scans[0].parent.Op.(*plan.Filter); ok {
		c.Terms = filter.Terms
	}
	return c
}

func (f *Flow) scansOf(source int) []*stage {
	return slices.DeleteFunc(slices.Clone(f.stages), func(s *stage) bool { return !s.reads(source) })
}

// reads reports whether the stage is a scan that takes the next rows of a source.
func (s *stage) reads(source int) bool {
	return s.scan != nil && s.source == source && !s.postponed && !s.done
}

// values has no input, so its first mark is its last.
type values struct {
	*stage
	rows [][]*expr.Expr
}

func (*values) push(int, *value.Batch) error { return nil }

func (v *values) advance(m *mark, _ []mark) error {
	out := v.builder()
	for _, row := range v.rows {
		for _, e := range row {
			out.Put(e.Value)
		}
		out.End(m.time, 1)
	}
	return out.Flush()
}
