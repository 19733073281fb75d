package moment

import (
	"fmt"
	"math"
)

const (
	// maxCounters refuses a mistyped ε before it exhausts the machine.
	maxCounters = 1 << 27
	maxDepth    = 255
)

// A shape is the size of a sketch. The depth is odd, so that the median is a row.
//
// A row's estimate of F₂ has a variance of at most 2F₂²/width, so by Chebyshev's
// inequality it misses by more than εF₂ with probability at most 2/(width·ε²).
// The median misses only if most rows do. Summing that binomial tail, rather
// than bounding it, takes a fraction of the textbook's counters.
type shape struct{ width, depth int }

// shapeFor returns the shape with the fewest counters that has the accuracy.
func shapeFor(epsilon, delta float64) (shape, error) {
	depth, risk := 1, rowRisk(1, delta)
	for depth < maxDepth {
		next := rowRisk(depth+2, delta)
		if float64(depth+2)/next >= float64(depth)/risk {
			break
		}
		depth, risk = depth+2, next
	}
	// Round settings often give a whole number, which machines could round to
	// different widths. The nudge moves it off the edge.
	width := math.Ceil(2 / (risk * epsilon * epsilon) * (1 + 1e-9))
	if width*float64(depth) > maxCounters {
		return shape{}, fmt.Errorf("epsilon %v with delta %v needs more than %d MB: raise either", epsilon, delta, 8*maxCounters>>20)
	}
	return shape{int(width), depth}, nil
}

// errorAt returns the ε that the shape reaches.
func (s shape) errorAt(delta float64) float64 {
	return math.Sqrt(2 / (float64(s.width) * rowRisk(s.depth, delta)))
}

// rowRisk returns how often a row may miss for the median to miss with
// probability δ/3. A join's interval needs three medians to hold at once: its
// own and each side's F₂.
func rowRisk(depth int, delta float64) float64 {
	low, high := minDelta/4, 0.5
	for range 60 {
		if p := math.Sqrt(low * high); majority(depth, p) <= delta/3 {
			low = p
		} else {
			high = p
		}
	}
	return low
}

// majority returns the probability that most of n trials succeed, each with
// probability p.
func majority(n int, p float64) float64 {
	least := n/2 + 1
	term := math.Pow(1-p, float64(n-least))
	for i := 1; i <= least; i++ {
		term *= p * float64(n-least+i) / float64(i)
	}
	sum := 0.0
	for k := least; k <= n; k++ {
		sum += term
		term *= p / (1 - p) * float64(n-k) / float64(k+1)
	}
	return sum
}
