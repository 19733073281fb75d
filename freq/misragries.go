package freq

import "slices"

// NewMisraGries returns a summary that uses the algorithm of Misra and Gries:
// ceil(1/ε) counters, all lowered by the smallest when a new key finds none free.
//
// No algorithm needs fewer counters in the worst case. Uneven weights would
// free just one counter for each pass over the table, so from the first weight
// above 1 it takes twice as many counters and lowers them by their median. The
// bounds are certain, for any stream and any tree of merges.
func NewMisraGries(epsilon float64, options ...Option) (*Summary, error) {
	return build(config{method: methodMisraGries, epsilon: epsilon}, options)
}

// misraGries lifts the floor instead of lowering the counters: the classic
// counter is upper-floor. Keeping delta as well gives a tighter lower bound.
type misraGries struct {
	counters
	stage stage
}

func newMisraGries(c *config) method {
	t := newCounters(c.perEpsilon(1), c)
	t.rank = t.limit
	return &misraGries{counters: t}
}

func (m *misraGries) addAll(keys [][]byte, weights []int64) {
	if heavy := slices.IndexFunc(weights, func(weight int64) bool { return weight > 1 }); heavy >= 0 {
		m.stage.addAll(&m.counters, keys[:heavy], weights[:heavy])
		keys, weights, m.limit = keys[heavy:], weights[heavy:], max(m.limit, min(2*m.rank, maxSlots))
	}
	m.stage.addAll(&m.counters, keys, weights)
}

func (m *misraGries) merge(other method, _ *config) { m.counters.merge(&other.(*misraGries).counters) }

func (m *misraGries) clone() method { return &misraGries{counters: m.counters.clone()} }
