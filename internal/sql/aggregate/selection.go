package aggregate

import (
	"math"
	"math/bits"
	"slices"
)

// A selector finds the values of given ranks among different values that have counts, in linear time.
//
// It is a radix selection. One pass adds up the counts in equal parts of the values' range, and the
// next keeps only the part that has the rank. Unlike in quickselect, no branch is hard to predict.
type selector struct {
	parts          []int64
	values, counts []int64 // those that are kept
}

// fewValues is how many are sorted instead.
const fewValues = 12

// at returns the value of a rank from 1, and that of the next rank if there is one.
// It may change the order of its arguments.
func (s *selector) at(values, counts []int64, rank int64) (x, next int64) {
	next = math.MaxInt64 // the least value above those that are kept
	for len(values) > fewValues {
		low, high := slices.Min(values), slices.Max(values)
		width := min(bits.Len(uint(len(values))), 11)
		shift := uint(max(bits.Len64(uint64(high-low))-width, 0)) & 63
		s.parts = append(s.parts[:0], make([]int64, 1<<width)...)
		for i, v := range values {
			s.parts[uint64(v-low)>>shift] += counts[i]
		}
		part := uint64(0)
		for ; part < uint64(high-low)>>shift && s.parts[part] < rank; part++ {
			rank -= s.parts[part]
		}
		// After the first pass, this overwrites only what it has read.
		s.values, s.counts = s.values[:0], s.counts[:0]
		for i, v := range values {
			own, above := uint64(v-low)>>shift, v
			if own <= part {
				above = next
			}
			next = min(next, above)
			if own == part {
				s.values, s.counts = append(s.values, v), append(s.counts, counts[i])
			}
		}
		values, counts = s.values, s.counts
	}
	for i := 1; i < len(values); i++ {
		for j := i; j > 0 && values[j] < values[j-1]; j-- {
			values[j], values[j-1], counts[j], counts[j-1] = values[j-1], values[j], counts[j-1], counts[j]
		}
	}
	i := 0
	for ; i < len(values)-1 && counts[i] < rank; i++ {
		rank -= counts[i]
	}
	if rank < counts[i] {
		next = values[i]
	} else if i+1 < len(values) {
		next = values[i+1]
	}
	return values[i], next
}
