package moment

import (
	"math"
	"slices"
)

// An Estimate is an answer whose true value is from Lower to Upper with
// probability at least 1-δ.
type Estimate struct {
	Value, Lower, Upper float64
}

// SecondMoment returns the sum of the squares of the keys' counts, which is the
// size of the stream's join with itself. Like the other queries, it reads every
// counter.
func (s *Sketch) SecondMoment() Estimate {
	s.ready()
	return around(s.median(s, product), s.errorAt(s.delta))
}

// Distance returns the Euclidean (L2) distance between the counts of two
// streams. Its error is relative to the distance, however large the streams
// are. The sketches must be able to merge.
func (s *Sketch) Distance(other *Sketch) (Estimate, error) {
	delta, err := s.combine(other)
	if err != nil {
		return Estimate{}, err
	}
	e := around(s.median(other, squaredGap), s.errorAt(delta))
	return Estimate{math.Sqrt(e.Value), math.Sqrt(e.Lower), math.Sqrt(e.Upper)}, nil
}

// JoinSize returns the sum, over the keys, of the product of their counts in
// two streams: the number of rows in an equi-join. Its error is relative to the
// second moments, not to the join, so Value and Lower can be negative for a
// small join even if no count is. The sketches must be able to merge.
func (s *Sketch) JoinSize(other *Sketch) (Estimate, error) {
	delta, err := s.combine(other)
	if err != nil {
		return Estimate{}, err
	}
	epsilon := s.errorAt(delta)
	// The true moments are unknown, so their upper bounds stand in.
	mine, theirs := around(s.median(s, product), epsilon), around(other.median(other, product), epsilon)
	value, margin := s.median(other, product), epsilon*math.Sqrt(mine.Upper*theirs.Upper)
	return Estimate{value, value - margin, value + margin}, nil
}

// around returns the truths of which value is within a share epsilon.
func around(value, epsilon float64) Estimate {
	return Estimate{value, value / (1 + epsilon), value / (1 - epsilon)}
}

// median sums a term over the paired counters of each row, and returns the middle sum.
func (s *Sketch) median(other *Sketch, term func(a, b int64) float64) float64 {
	sums := make([]float64, s.depth)
	for row := range sums {
		for i := row * s.width; i < (row+1)*s.width; i++ {
			sums[row] += term(s.counters[i], other.counters[i])
		}
	}
	slices.Sort(sums)
	return sums[s.depth/2]
}

func product(a, b int64) float64 { return float64(a) * float64(b) }

// squaredGap subtracts as unsigned integers: floats would lose a small gap
// between large counters, and an int64 cannot hold the widest.
func squaredGap(a, b int64) float64 {
	gap := float64(uint64(max(a, b)) - uint64(min(a, b)))
	return gap * gap
}
