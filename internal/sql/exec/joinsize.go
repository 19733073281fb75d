package exec

import (
	"cmp"
	"math"
	"math/big"
	"slices"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/moment"
)

// joinSize is the method for the size of a join. Each input has a table of Lossy
// Counting, which makes the answer exact while the keys fit and bounds it for certain
// after that, and an AMS sketch, whose bounds are closer when no key is frequent.
type joinSize struct{ *summarizer }

type joinSide struct {
	*tables
	sketch *moment.Sketch
	keyed  value.Batch
}

func (m *joinSize) new(input, parts int) (synopsis, error) {
	t, err := m.newTables(counting(len(m.Inputs[input].Out)), 0, engine.Query{}, plan.JoinTableError, parts)
	sketch, sketchErr := moment.New(m.Epsilon, m.Delta, moment.WithSeed(m.Seed))
	return &joinSide{tables: t, sketch: sketch}, cmp.Or(err, sketchErr)
}

func (s *joinSide) add(b *value.Batch) error {
	rows := slices.DeleteFunc(append(s.keyed.Rows[:0], b.Rows...), func(i int32) bool {
		return slices.ContainsFunc(b.Columns, func(v *value.Vector) bool { return v.Nulls[i] })
	})
	s.keyed = *b
	s.keyed.Rows = rows
	for j, key := range s.maker.keys(b.Columns, rows, 0) {
		if err := s.sketch.AddWeighted(key, b.Weight(rows[j])); err != nil {
			return err
		}
	}
	return s.tables.add(&s.keyed)
}

func (s *joinSide) merge(other synopsis) error {
	o := other.(*joinSide)
	return cmp.Or(s.tables.merge(o.tables), s.sketch.Merge(o.sketch))
}

func (s *joinSide) MarshalBinary() ([]byte, error) {
	var w envelope.Writer
	table, err := s.tables.MarshalBinary()
	sketch, sketchErr := s.sketch.MarshalBinary()
	w.String(string(table))
	w.String(string(sketch))
	return w, cmp.Or(err, sketchErr)
}

func (s *joinSide) UnmarshalBinary(data []byte) error {
	r := envelope.NewReader(data)
	return cmp.Or(s.tables.UnmarshalBinary(r.Bytes("a table")), s.sketch.UnmarshalBinary(r.Bytes("a sketch")), r.Close())
}

// certain returns bounds that always hold. A key that one side does not track has at most its floor there.
func (s *joinSide) certain(other *joinSide) (lower, upper *big.Int) {
	a, b := s.all[0], other.all[0]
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

func (m *joinSize) answer(all []synopsis, out *value.Builder, f *Facts) error {
	left, right := all[0].(*joinSide), all[1].(*joinSide)
	lower, upper := left.certain(right)
	if _, other := right.certain(left); other.Cmp(upper) < 0 {
		upper = other
	}
	if !upper.IsInt64() {
		return m.Errorf("the size of the join may not fit in 64 bits")
	} else if lower.Cmp(upper) == 0 {
		size := value.OfInt(lower.Int64())
		out.Put(size, size, size)
		out.End(m.flow.now, 1)
		return out.Flush()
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
	return m.putSize(out, f, e.Value, least, most)
}
