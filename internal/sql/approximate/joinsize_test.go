package approximate

import (
	"testing"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/streamtest"
)

// The tables are so small that most of a join is among keys that one side has dropped.
func TestCertainBoundsOnAJoinHold(t *testing.T) {
	side := func(seed uint64, shape string, epsilon float64) (*joinSide, map[uint64]int64) {
		table, err := freq.NewEagerLossy(epsilon)
		if err != nil {
			t.Fatal(err)
		}
		counts := map[uint64]int64{}
		for _, key := range streamtest.Numbers(streamtest.Rand(seed), shape, 5000) {
			if counts[key]++; table.AddUint64(key) != nil {
				t.Fatal("a key was refused")
			}
		}
		return &joinSide{tables: &tables{all: []*kinds.Counts{{Table: table}}}}, counts
	}
	for _, leftShape := range streamtest.Shapes {
		for _, rightShape := range streamtest.Shapes {
			for _, epsilons := range [][2]float64{{0.05, 0.05}, {0.05, 0.0001}, {0.0001, 0.05}} {
				left, leftCounts := side(1, leftShape, epsilons[0])
				right, rightCounts := side(2, rightShape, epsilons[1])
				var size int64
				for key, count := range leftCounts {
					size += count * rightCounts[key]
				}
				if lower, upper := left.certain(right); size < lower.Int64() || size > upper.Int64() {
					t.Errorf("%s and %s at %v: %d is not from %d to %d", leftShape, rightShape, epsilons, size, lower, upper)
				}
			}
		}
	}
}
