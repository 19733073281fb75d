package freq

import (
	"math"
	"slices"
)

// NewCountMin returns a summary that uses the Count-Min sketch of Cormode and
// Muthukrishnan, with a table of 2/ε keys beside it to list the heavy ones. It
// has e/ε × ln(4/εδ) counters, 4 MB at ε = δ = 0.0001.
//
// Upper bounds are certain, and with probability 1-δ all the lower bounds of a
// report hold at once. Merging loses nothing: the counters are those of one
// sketch over both streams.
//
// Weights may be negative. All of the above still holds, with N the net total,
// provided that no key's count is negative when you ask; shards may go negative
// before they are merged. The key table forgets nothing on a deletion, so a
// report is complete above ε times the sum of the weights without their signs.
// If a counter shows that some count is negative, the intervals widen by the
// deleted weight and hold again. But heavier keys can hide a negative one: for
// counts of either sign use [NewCountSketch].
func NewCountMin(epsilon, delta float64, options ...Option) (*Summary, error) {
	return build(config{method: methodCountMin, epsilon: epsilon, delta: delta}, options)
}

type countMin struct {
	tracker
	signs signs
}

// minShape sizes a grid in which a key's excess passes εN with probability at
// most risk: by Markov's inequality it does so in one row with at most 1/e.
func minShape(epsilon, risk float64) shape {
	return shape{width: math.Ceil(math.E / epsilon), depth: math.Ceil(-math.Log(risk))}
}

func countMinShape(c *config) shape   { return minShape(c.epsilon, c.delta/trackedKeys(c)) }
func countMinCells(c *config) float64 { return countMinShape(c).cells() }
func newCountMin(c *config) method    { return &countMin{tracker: newTracker(countMinShape(c), false, c)} }

func (m *countMin) addAll(keys [][]byte, weights []int64) {
	m.tracker.addAll(keys, weights)
	m.signs = unchecked
}

func (m *countMin) view(s sums) view {
	g := m.settled()
	return m.viewOf(g.minBounds(s, m.signs.negative(g, s)))
}

func (m *countMin) merge(other method, _ *config) {
	m.tracker.merge(&other.(*countMin).tracker)
	m.signs = unchecked
}

func (m *countMin) clone() method { return &countMin{tracker: m.tracker.clone()} }

func (g *grid) addToAll(fingerprint uint64, weight int64) {
	for row := range g.depth {
		bucket, _ := g.place(fingerprint, row)
		g.cells[bucket] += weight
	}
}

// minBounds returns the Count-Min interval of a key, and the widest it can be.
func (g *grid) minBounds(s sums, negative bool) (bounds func([]byte) (int64, int64), width int64) {
	excess := func(total int64) int64 { return toCount(math.E * float64(total) / float64(g.width)) }
	below, above := excess(s.total()), int64(0)
	if negative {
		below, above = min(excess(s.inserted), s.inserted), s.deleted
	}
	return func(key []byte) (int64, int64) {
		fingerprint, least := g.fingerprint(key), int64(math.MaxInt64)
		for row := range g.depth {
			bucket, _ := g.place(fingerprint, row)
			least = min(least, g.cells[bucket])
		}
		lower, upper := s.around(least, below, above)
		if !negative {
			lower = max(lower, 0)
		}
		return lower, upper
	}, below + above
}

// signs remembers between changes whether a grid has a negative counter.
type signs uint8

const (
	unchecked signs = iota
	noneNegative
	someNegative
)

func (n *signs) negative(g *grid, s sums) bool {
	if *n == unchecked {
		*n = noneNegative
		if s.deleted > 0 && slices.Min(g.cells) < 0 {
			*n = someNegative
		}
	}
	return *n == someNegative
}
