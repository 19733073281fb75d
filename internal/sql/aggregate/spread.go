package aggregate

import (
	"math"
	"math/big"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// spreads is the column of a variance or a standard deviation. Its sums are exact, so nothing cancels.
type spreads struct {
	call          *Call
	counts        counts
	sums, squares totals

	sum, square, scaled total // scratch space
}

func newSpreads(c *Call) Column { return &spreads{call: c} }

func (s *spreads) view() Column {
	return &spreads{call: s.call, counts: s.counts, sums: s.sums, squares: s.squares}
}

func (s *spreads) fetch(ids []int32) {
	fetch(s.counts.n, ids)
	fetch(s.sums.cascades, ids)
	fetch(s.squares.cascades, ids)
}

func (s *spreads) Grow(groups int) {
	s.counts.Grow(groups)
	s.sums.grow(groups)
	s.squares.grow(groups)
}

func (s *spreads) Clear(id int32) {
	s.counts.Clear(id)
	s.sums.clear(id)
	s.squares.clear(id)
}

func (s *spreads) Bytes() int64 { return s.counts.Bytes() + s.sums.bytes() + s.squares.bytes() }

func (s *spreads) Add(v *Values) {
	Fetch(s, v.Groups)
	s.counts.Add(v)
	for j, id := range v.Groups {
		x, weight := value.OfInt(v.Nums[j]).Float(), v.weight(j)
		s.sums.addProduct(id, x, 1, weight)
		s.squares.addProduct(id, x, x, weight)
	}
}

func (s *spreads) Merge(other Column, m *Mapping) {
	o := other.(*spreads)
	s.counts.Merge(&o.counts, m)
	s.sums.merge(&o.sums, m.To)
	s.squares.merge(&o.squares, m.To)
}

func (s *spreads) Result(out []value.Value, id int32) ([]value.Value, error) {
	n := s.counts.n[id]
	degrees := n
	if s.call.Name == "var_samp" || s.call.Name == "stddev_samp" {
		degrees--
	}
	if degrees <= 0 {
		return append(out, value.None), nil
	}
	root := s.call.Name == "stddev_samp" || s.call.Name == "stddev_pop"
	sum, squares := s.sums.get(&s.sum, id), s.squares.get(&s.square, id)
	f, ok := s.variance(sum, squares, n, degrees)
	switch {
	case !ok:
		f = exactSpread(sum.rat(), squares.rat(), n, degrees, root)
	case root:
		f = math.Sqrt(f)
	}
	return s.call.appendFloat(out, f)
}

// variance works out (n·squares - sum²) / (n·degrees) without rationals, if it can.
func (s *spreads) variance(sum, squares *total, n, degrees int64) (_ float64, ok bool) {
	if n >= 1<<26 || sum.vast != nil {
		return 0, false
	}
	s.scaled.reset()
	s.scaled.addScaled(squares, float64(n))
	for _, x := range sum.parts {
		s.scaled.addScaled(sum, -x)
	}
	return s.scaled.quotient(float64(n * degrees))
}

// exactSpread returns the variance or its root. It changes its arguments.
func exactSpread(sum, squares *big.Rat, n, degrees int64, root bool) float64 {
	squares.Sub(squares, sum.Quo(sum.Mul(sum, sum), big.NewRat(n, 1)))
	f, _ := squares.Quo(squares, big.NewRat(degrees, 1)).Float64()
	if !root {
		return f
	}
	f = math.Sqrt(f)
	if squares.Sign() > 0 && (f < 1e-150 || f > 1e150) { // only its square is out of range
		precise := new(big.Float).SetPrec(128).SetRat(squares)
		f, _ = precise.Sqrt(precise).Float64()
	}
	return f
}

func (s *spreads) Save(w *envelope.Writer, id int32) {
	s.counts.Save(w, id)
	s.sums.get(&s.sum, id).save(w)
	s.squares.get(&s.square, id).save(w)
}

func (s *spreads) Load(r *envelope.Reader, id int32) {
	s.counts.Load(r, id)
	s.sums.load(r, id)
	s.squares.load(r, id)
}
