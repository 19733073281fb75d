package distinct

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

const (
	minSize = 16
	// maxSize refuses a mistyped ε before it exhausts the machine.
	maxSize = 1 << 26
)

// A bottom holds every hash of a set up to a limit, each with a value, and
// lowers the limit so as to hold at most size. The same key has the same hash
// everywhere, so the samples of different sets line up under the lower limit.
//
// Evicting one hash at a time, rather than in batches, makes the state depend
// on the set alone, and lets a query read it as it stands. Only about
// size × ln(n/size) of n keys ever get as far as the heap.
type bottom[V any] struct {
	config
	size   int
	limit  uint64
	values map[uint64]V
	heap   []uint64 // the keys of values, with the largest first
}

func newBottom[V any](epsilon, delta float64, options []Option) (bottom[V], error) {
	c, err := newConfig(epsilon, delta, options)
	if err != nil {
		return bottom[V]{}, err
	}
	// Too high an estimate is the likelier failure. This is the size at which
	// its deviance reaches z²; see fromSample.
	z := deviations(delta)
	size := math.Ceil(z * z / (2 * (math.Log1p(epsilon) - epsilon/(1+epsilon))))
	if !(size > 0 && size <= maxSize) { // a tiny ε cancels to either sign
		return bottom[V]{}, fmt.Errorf("epsilon %v with delta %v needs a sample of more than %d keys: raise either", epsilon, delta, maxSize)
	}
	return emptyBottom[V](c, max(int(size), minSize), math.MaxUint64), nil
}

func emptyBottom[V any](c config, size int, limit uint64) bottom[V] {
	return bottom[V]{config: c, size: size, limit: limit, values: map[uint64]V{}}
}

func (b *bottom[V]) ready() {
	if b.size == 0 {
		*b, _ = newBottom[V](defaultEpsilon, defaultDelta, nil) // the defaults are valid
	}
}

func (b *bottom[V]) exact() bool { return b.limit == math.MaxUint64 }

func (b *bottom[V]) has(hash uint64) bool {
	_, ok := b.values[hash]
	return ok
}

// wants reports whether hash belongs in the sample and is not there yet.
func (b *bottom[V]) wants(hash uint64) bool {
	b.ready()
	return hash <= b.limit && !b.has(hash)
}

// put adds a hash that b wants.
func (b *bottom[V]) put(hash uint64, value V) {
	b.values[hash] = value
	b.heap = append(b.heap, hash)
	for i := len(b.heap) - 1; i > 0 && b.heap[(i-1)/2] < hash; i = (i - 1) / 2 {
		b.heap[i], b.heap[(i-1)/2] = b.heap[(i-1)/2], hash
	}
	b.trim()
}

// trim evicts until the size and the limit both hold.
func (b *bottom[V]) trim() {
	for len(b.heap) > b.size || len(b.heap) > 0 && b.heap[0] > b.limit {
		b.limit = min(b.limit, b.heap[0]-1)
		delete(b.values, b.heap[0])
		last := len(b.heap) - 1
		b.heap[0] = b.heap[last]
		b.heap = b.heap[:last]
		for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
			if child+1 < last && b.heap[child+1] > b.heap[child] {
				child++
			}
			if b.heap[i] > b.heap[child] {
				break
			}
			b.heap[i], b.heap[child] = b.heap[child], b.heap[i]
		}
	}
}

// estimate scales up a count of sampled keys. Dividing by the first hash left
// out, not the last one kept, is what makes it unbiased.
func (b *bottom[V]) estimate(kept int) Estimate {
	b.ready()
	if b.exact() {
		return exactly(kept)
	}
	theta := min((float64(b.limit)+1)/0x1p64, math.Nextafter(1, 0))
	return fromSample(kept, theta, b.delta)
}

func (b *bottom[V]) merge(other *bottom[V]) error {
	b.ready()
	other.ready()
	c, err := b.combine(other.config)
	if err != nil || b == other {
		return err
	}
	b.config, b.size, b.limit = c, min(b.size, other.size), min(b.limit, other.limit)
	b.trim()
	// The small hashes are towards the end, and taking them first spares evictions.
	for _, hash := range slices.Backward(other.heap) {
		if b.wants(hash) {
			b.put(hash, other.values[hash])
		}
	}
	return nil
}

func (b *bottom[V]) reset() {
	clear(b.values)
	b.heap, b.limit = b.heap[:0], math.MaxUint64
}

func (b *bottom[V]) clone() bottom[V] {
	c := *b
	c.values, c.heap = maps.Clone(b.values), slices.Clone(b.heap)
	return c
}

func (b *bottom[V]) sorted() []uint64 { return slices.Sorted(slices.Values(b.heap)) }
