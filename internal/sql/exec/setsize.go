package exec

import (
	"cmp"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// setSize is the method for the size of a set expression: a theta sketch of each input.
type setSize struct {
	*summarizer
	tree *plan.SetSize
}

type theta struct {
	*distinct.Theta
	row []byte
}

func (m *setSize) new(int, int) (synopsis, error) {
	sketch, err := distinct.NewTheta(m.Epsilon, m.Delta, distinct.WithSeed(m.Seed))
	return &theta{Theta: sketch}, err
}

func (t *theta) add(b *value.Batch) error {
	for _, i := range b.Rows {
		t.row = value.EncodeRow(t.row[:0], b.Columns, i)
		t.Add(t.row)
	}
	return nil
}

func (t *theta) merge(other synopsis) error { return t.Merge(other.(*theta).Theta) }
func (*theta) bytes() int64                 { return 0 }

func combined(tree *plan.SetSize, all []synopsis) (*distinct.Theta, error) {
	if tree.Kind == "" {
		return all[tree.Input].(*theta).Theta, nil
	}
	left, leftErr := combined(tree.Left, all)
	right, err := combined(tree.Right, all)
	switch err = cmp.Or(leftErr, err); {
	case err != nil:
		return nil, err
	case tree.Kind == "intersect":
		return left.Intersect(right)
	case tree.Kind == "except":
		return left.Difference(right)
	}
	left = left.Clone()
	return left, left.Merge(right)
}

func (m *setSize) answer(all []synopsis, out *value.Builder, f *Facts) error {
	sketch, err := combined(m.tree, all)
	if err != nil {
		return err
	}
	e := sketch.Count()
	return m.putSize(out, f, e.Value, e.Lower, e.Upper)
}

// putSize writes the one row of an estimated count.
func (z *summarizer) putSize(out *value.Builder, f *Facts, estimate, lower, upper float64) error {
	row := aggregate.AppendCount(nil, estimate, lower, upper)
	if f.MaxError = row[2].Num - row[1].Num; f.MaxError > 0 {
		f.Estimates, f.Delta = 1, z.Delta
	}
	out.Put(row...)
	out.End(z.flow.now, 1)
	return out.Flush()
}
