package freq

import "github.com/weirstream/weir/internal/envelope"

// A sketch can estimate any key but cannot list any. A tracker supplies the
// list: it is Lossy Counting over the weights without their signs.
//
// The usual heap of top estimates loses keys under deletions and merges. A key
// that a tracker leaves out is certain to be within its floor of zero. And since
// the list does not depend on the sketch's hash, a union bound over it is sound.
type tracker struct {
	grid grid
	keys counters
	// risk is the probability that the interval of one key is wrong.
	risk, delta float64
}

const trackerSlots = 1 << 10

// trackedKeys is the most keys that a tracker holds unless options enlarge it.
func trackedKeys(c *config) float64 { return 2 * max(2/c.epsilon+1, trackerSlots) }

func newTracker(s shape, c *config) tracker {
	rest := *c
	rest.memory -= 8 * int64(s.cells())
	return tracker{
		grid:  newGrid(s, 1, c.seed),
		keys:  newDeferred(&rest, trackerSlots),
		risk:  c.delta / trackedKeys(c),
		delta: c.delta,
	}
}

// track notes the key and returns its fingerprint.
func (t *tracker) track(key []byte, weight int64) uint64 {
	t.keys.add(key, max(weight, -weight))
	return t.grid.fingerprint(key)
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
	t.grid.merge(&other.grid)
	t.keys.merge(&other.keys)
}

func (t *tracker) multiply(factor int64) {
	t.grid.multiply(factor)
	t.keys.multiply(factor)
}

func (t *tracker) clone() tracker {
	d := *t
	d.grid, d.keys = t.grid.clone(), t.keys.clone()
	return d
}

func (t *tracker) write(w *envelope.Writer) {
	t.grid.write(w)
	t.keys.write(w)
}

func (t *tracker) read(r *envelope.Reader, s sums) {
	t.grid.read(r, s)
	t.keys.read(r, s)
}
