package approximate

import (
	"cmp"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/moment"
)

// joinTableError is the ε of the tables that keep the size of a small join exact.
const joinTableError = 0.0001

// JoinSize returns the summary for the number of pairs of equal rows in two inputs, which have that many columns.
//
// Each input has a table of Lossy Counting, which makes the answer exact while the keys fit and bounds
// it for certain after that, and an AMS sketch, whose bounds are closer when no key is frequent.
func JoinSize(columns int, a Accuracy, s summary.Setting) summary.Spec {
	counters := min(20*math.Log(3/a.Delta)/(a.Epsilon*a.Epsilon), 1<<40)
	bytes := 8*math.Trunc(counters) + float64(min(kinds.TableBytes(joinTableError, 0), s.Memory/2))
	j := &joinSize{laidOutByPlan: sizeTraits("size of the join; Lossy Counting and AMS sketches", a, bytes), accuracy: a}
	j.EmptyBytes = j.Bytes
	j.tables = tableShape{Grouping: &aggregate.Grouping{Keys: columns, Calls: []*aggregate.Call{aggregate.Count(nil)}}, epsilon: joinTableError, memory: s.Memory / 2, live: s.Live}
	return j
}

type joinSize struct {
	laidOutByPlan
	accuracy Accuracy
	tables   tableShape
}

type joinSide struct {
	*tables
	sketch *moment.Sketch
	rows   []int32
}

func (s *joinSize) New(share summary.Share) (summary.State, error) {
	t, err := s.tables.empty(share)
	sketch, sketchErr := moment.New(s.accuracy.Epsilon, s.accuracy.Delta, moment.WithSeed(s.accuracy.Seed))
	return &joinSide{tables: t, sketch: sketch}, cmp.Or(err, sketchErr)
}

func (s *joinSize) Load(data []byte, share summary.Share) (summary.State, error) {
	r, sketch := envelope.NewReader(data), new(moment.Sketch)
	t, err := s.tables.load(r.Bytes("a table"), share)
	return &joinSide{tables: t, sketch: sketch}, cmp.Or(err, sketch.UnmarshalBinary(r.Bytes("a sketch")), r.Close())
}

// Add leaves out the rows that have a NULL, since those are equal to no other.
func (s *joinSide) Add(b *summary.Batch) error {
	all := b.Rows
	defer func() { b.Rows = all }()
	s.rows = slices.DeleteFunc(append(s.rows[:0], all...), func(i int32) bool {
		return slices.ContainsFunc(b.Columns, func(v *value.Vector) bool { return v.Nulls[i] })
	})
	b.Rows = s.rows
	for j, key := range b.Keys(len(b.Columns), 0) {
		if err := s.sketch.AddWeighted(key, b.Weight(b.Rows[j])); err != nil {
			return err
		}
	}
	return s.tables.Add(b)
}

func (s *joinSide) Merge(other summary.State) error {
	o := other.(*joinSide)
	return cmp.Or(s.tables.Merge(o.tables), s.sketch.Merge(o.sketch))
}

func (s *joinSide) MarshalBinary() ([]byte, error) {
	var w envelope.Writer
	table, err := s.tables.MarshalBinary()
	sketch, sketchErr := s.sketch.MarshalBinary()
	w.String(string(table))
	w.String(string(sketch))
	return w, cmp.Or(err, sketchErr)
}

// certain returns bounds that always hold. A key that one side does not track has at most its floor there.
func (s *joinSide) certain(other *joinSide) (lower, upper *big.Int) {
	a, b := s.all[0].Table, other.all[0].Table
	lower, upper = new(big.Int), new(big.Int)
	add := func(sum *big.Int, x, y int64) { sum.Add(sum, new(big.Int).Mul(big.NewInt(x), big.NewInt(y))) }
	untracked := b.Total()
	for row := range a.All() {
		least, most := b.Bounds(value.Bytes(row.Key))
		add(lower, row.Lower, least)
		add(upper, row.Upper, most)
		untracked -= least
	}
	add(upper, a.MaxError(), untracked)
	return lower, upper
}

func (s *joinSize) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	left, right := v.States[0].(*joinSide), v.States[1].(*joinSide)
	lower, upper := left.certain(right)
	if _, other := right.certain(left); other.Cmp(upper) < 0 {
		upper = other
	}
	if !upper.IsInt64() {
		return errors.New("the size of the join may not fit in 64 bits")
	} else if lower.Cmp(upper) == 0 {
		size := value.OfInt(lower.Int64())
		out.Put(size, size, size)
		out.End(0, 1)
		return nil
	}
	e, err := left.sketch.JoinSize(right.sketch)
	if err != nil {
		return err
	}
	least, most := float64(lower.Int64()), float64(upper.Int64())
	if most >= 1<<53 {
		least, most = math.Nextafter(least, 0), math.Nextafter(most, math.Inf(1))
	}
	if e.Lower <= most && e.Upper >= least { // or else the sketch has failed
		least, most = max(least, e.Lower), min(most, e.Upper)
	}
	kinds.PutEstimatedCount(out, f, e.Value, least, most, s.accuracy.Delta)
	return nil
}
