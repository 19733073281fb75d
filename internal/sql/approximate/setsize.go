package approximate

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// A SetExpression combines the sets of rows of some inputs.
type SetExpression struct {
	Kind        string // union, intersect or except; empty in a leaf
	Left, Right *SetExpression
	Input       int // of a leaf
}

func (e *SetExpression) String() string {
	if e.Kind == "" {
		return "input " + strconv.Itoa(e.Input+1)
	}
	return fmt.Sprintf("(%s %s %s)", e.Left, e.Kind, e.Right)
}

// SetSize returns the summary for the number of rows in a set expression. It has a theta sketch of each input.
func SetSize(e *SetExpression, a Accuracy) summary.Spec {
	const hashBytes = 32 // for each hash that a sketch keeps
	return &setSize{sizeTraits("size of "+e.String()+"; theta sketches", a, min(hashBytes*math.Pow(a.Z()/a.Epsilon, 2), 1<<45)), e, a}
}

type setSize struct {
	laidOutByPlan
	expression *SetExpression
	accuracy   Accuracy
}

type theta struct {
	*distinct.Theta
	row []byte
}

func (s *setSize) New(summary.Share) (summary.State, error) {
	sketch, err := distinct.NewTheta(s.accuracy.Epsilon, s.accuracy.Delta, distinct.WithSeed(s.accuracy.Seed))
	return &theta{Theta: sketch}, err
}

func (*setSize) Load(data []byte, _ summary.Share) (summary.State, error) {
	sketch := new(distinct.Theta)
	return &theta{Theta: sketch}, sketch.UnmarshalBinary(data)
}

func (t *theta) Add(b *summary.Batch) error {
	for _, i := range b.Rows {
		t.row = value.EncodeRow(t.row[:0], b.Columns, i)
		t.Theta.Add(t.row)
	}
	return nil
}

func (t *theta) Merge(other summary.State) error { return t.Theta.Merge(other.(*theta).Theta) }

// Bytes is 0, since a sketch does not tell its size. The plan has allowed for the most that it can be.
func (*theta) Bytes() int64 { return 0 }

func combined(tree *SetExpression, all []summary.State) (*distinct.Theta, error) {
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

func (s *setSize) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	sketch, err := combined(s.expression, v.States)
	if err != nil {
		return err
	}
	e := sketch.Count()
	kinds.PutEstimatedCount(out, f, e.Value, e.Lower, e.Upper, s.accuracy.Delta)
	return nil
}
