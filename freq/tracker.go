package freq

import "github.com/weirstream/weir/internal/envelope"

// A sketch can estimate any key but cannot list any. A tracker supplies the
// list: it is Lossy Counting over the weights without their signs.
//
// The usual heap of top estimates loses keys under deletions and merges. A key
// that a tracker leaves out is certain to be within its floor of zero. And since
// the list does not depend on the sketch's hash, a union bound over it is sound.
type tracker struct {
	grid    grid // without what is pending
	signed  bool // whether a key has a sign in each row
	pending pending
	keys    counters
	stage   stage
	// risk is the probability that the interval of one key is wrong.
	risk, delta float64
}

const trackerSlots = 1 << 10

// trackedKeys is the most keys that a tracker holds unless options enlarge it.
func trackedKeys(c *config) float64 { return 2 * max(2/c.epsilon+1, trackerSlots) }

func newTracker(s shape, signed bool, c *config) tracker {
	rest := *c
	rest.memory -= 8 * int64(s.cells())
	buffer := min(2*int64(s.cells()), rest.memory/8) // a quarter of the grid's size at most
	rest.memory -= buffer
	return tracker{
		signed:  signed,
		pending: newPending(buffer),
		grid:    newGrid(s, 1, c.seed),
		keys:    newDeferred(&rest, trackerSlots),
		risk:    c.delta / trackedKeys(c),
		delta:   c.delta,
	}
}

func (t *tracker) addAll(keys [][]byte, weights []int64) {
	var fingerprints [stageLen]uint64
	var sizes [stageLen]int64
	for len(keys) > 0 {
		if t.pending.room() == 0 {
			t.settled()
			t.pending.grow()
		}
		n := min(len(keys), stageLen, t.pending.room())
		first, rest := cutWeights(weights, n)
		if len(first) == 0 {
			first = ones
		}
		for i, weight := range first[:n] {
			sizes[i] = max(weight, -weight)
		}
		packCells(keys[:n], t.stage.cells[:])
		t.grid.fingerprintAll(keys[:n], t.stage.cells[:], fingerprints[:])
		t.pending.add(fingerprints[:n], first)
		t.stage.addAll(&t.keys, keys[:n], sizes[:n])
		keys, weights = keys[n:], rest
	}
}

// settled returns the grid with nothing left pending.
func (t *tracker) settled() *grid {
	if len(t.pending.updates) > 0 {
		t.grid.apply(t.pending.updates, t.signed)
		t.pending.updates = t.pending.updates[:0]
	}
	return &t.grid
}

func (t *tracker) viewOf(bounds func([]byte) (int64, int64), width int64) view {
	return view{
		bounds: bounds,
		each: func(yield func([]byte, int64, int64) bool) {
			t.keys.each(func(key []byte, _, _ int64) bool {
				lower, upper := bounds(key)
				return yield(key, lower, upper)
			})
		},
		len:   t.keys.len(),
		floor: t.keys.floor,
		width: width,
		delta: func(int64) float64 { return max(t.delta, t.risk*float64(t.keys.len())) },
	}
}

func (t *tracker) merge(other *tracker) {
	t.grid.merge(other.settled())
	t.keys.merge(&other.keys)
}

func (t *tracker) multiply(factor int64) {
	t.settled().multiply(factor)
	t.keys.multiply(factor)
}

func (t *tracker) clone() tracker {
	d := *t
	d.grid, d.keys, d.pending = t.settled().clone(), t.keys.clone(), pending{limit: t.pending.limit}
	return d
}

func (t *tracker) write(w *envelope.Writer) {
	t.settled().write(w)
	t.keys.write(w)
}

func (t *tracker) read(r *envelope.Reader, s sums) {
	t.grid.read(r, s)
	t.keys.read(r, s)
}
