package freq

import (
	"math"
	"slices"
)

// NewCountSketch returns a summary that uses the Count Sketch of Charikar, Chen
// and Farach-Colton, with a table of 2/ε keys beside it to list the heavy ones.
// It has 16/ε × 1.4 ln(8/εδ) counters, 35 MB at ε = δ = 0.0001.
//
// With probability 1-δ all the bounds of a report hold at once, and merging
// loses nothing. Intervals are much narrower than εN when no key is heavy.
//
// Weights and counts may be negative, with no conditions. N is then the sum of
// the weights without their signs.
func NewCountSketch(epsilon, delta float64, options ...Option) (*Summary, error) {
	return build(config{method: methodCountSketch, epsilon: epsilon, delta: delta}, options)
}

type countSketch struct {
	tracker
	heaviest int64 // no count is further than this from zero; 0 if not yet known
}

// One row errs by more than 8N/width with probability at most 1/8, so by that
// much upwards, or downwards, with 1/16. The median errs only if half of the
// rows do, which by Chernoff's bound has probability exp(-depth·divergence).
const divergence = 0.7254 // of 1/2 from 1/16

func countSketchShape(c *config) shape {
	depth := math.Log(2*trackedKeys(c)/c.delta) / divergence
	return shape{width: math.Ceil(16 / c.epsilon), depth: 2*math.Ceil((depth-1)/2) + 1}
}

func countSketchCells(c *config) float64 { return countSketchShape(c).cells() }

func newCountSketch(c *config) method {
	return &countSketch{tracker: newTracker(countSketchShape(c), true, c)}
}

func (m *countSketch) addAll(keys [][]byte, weights []int64) {
	m.tracker.addAll(keys, weights)
	m.heaviest = 0
}

func (m *countSketch) view(s sums) view {
	g := m.settled()
	if m.heaviest == 0 {
		m.heaviest = m.keys.floor
		for i := range m.keys.live() {
			m.heaviest = max(m.heaviest, m.keys.live()[i].upper)
		}
	}
	// Markov's inequality gives the first radius. Chebyshev's gives the second,
	// since the sum of the squared counts is at most heaviest·N.
	markov := 8 * float64(s.mass()) / float64(g.width)
	radius := toCount(min(markov, math.Sqrt(markov*float64(m.heaviest))))
	estimates := make([]int64, g.depth)
	return m.viewOf(func(key []byte) (int64, int64) {
		fingerprint := g.fingerprint(key)
		for row := range estimates {
			bucket, sign := g.place(fingerprint, row)
			estimates[row] = sign * g.cells[bucket]
		}
		slices.Sort(estimates)
		return s.around(estimates[len(estimates)/2], radius, radius)
	}, 2*radius)
}

func (m *countSketch) merge(other method, _ *config) {
	m.tracker.merge(&other.(*countSketch).tracker)
	m.heaviest = 0
}

func (m *countSketch) clone() method { return &countSketch{tracker: m.tracker.clone()} }
