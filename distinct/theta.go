package distinct

import "math"

// A Theta sketch keeps the smallest hashes of a set, so that sets can be
// intersected and subtracted as well as united. It is exact until its sample
// is full, and allocates only while its table grows.
//
// The zero value is NewTheta(0.02, 0.01).
type Theta struct {
	kept bottom[struct{}]
}

// NewTheta returns a sketch whose count of a stream, or of a union, is within a
// share epsilon of the truth with probability 1-delta. An intersection or a
// difference that is a share f of the larger set has an error of about ε/√f,
// and an interval to match.
func NewTheta(epsilon, delta float64, options ...Option) (*Theta, error) {
	kept, err := newBottom[struct{}](epsilon, delta, options)
	if err != nil {
		return nil, err
	}
	return &Theta{kept}, nil
}

// Add counts key, in constant time unless it enters the sample, and then in
// time logarithmic in the sample's size.
func (t *Theta) Add(key []byte) { t.insert(t.kept.hash(key)) }

// AddString is [Theta.Add] for a string.
func (t *Theta) AddString(key string) { t.insert(t.kept.hashString(key)) }

// AddUint64 is [Theta.Add] for a number.
func (t *Theta) AddUint64(key uint64) { t.insert(t.kept.hashUint64(key)) }

func (t *Theta) insert(hash uint64) {
	if t.kept.wants(hash) {
		t.kept.put(hash, struct{}{})
	}
}

// Count returns the number of keys in the set, in constant time. The interval
// holds however few samples an intersection or a difference has left.
func (t *Theta) Count() Estimate { return t.kept.estimate(len(t.kept.heap)) }

// Merge makes t the union of the two sets. The seeds must be equal. If the
// accuracies differ, the smaller sample and the larger δ apply. After an error
// nothing has changed.
func (t *Theta) Merge(other *Theta) error {
	if other == nil {
		return errNil
	}
	return t.kept.merge(&other.kept)
}

// Intersect returns a new sketch of the keys that are in both sets. The seeds
// must be equal. The result has the sample size of t and the larger δ, and can
// be used like any other sketch.
func (t *Theta) Intersect(other *Theta) (*Theta, error) { return t.filter(other, true) }

// Difference returns a new sketch of the keys that are in t and not in other,
// on the terms of [Theta.Intersect].
func (t *Theta) Difference(other *Theta) (*Theta, error) { return t.filter(other, false) }

func (t *Theta) filter(other *Theta, shared bool) (*Theta, error) {
	if other == nil {
		return nil, errNil
	}
	a, b := &t.kept, &other.kept
	a.ready()
	b.ready()
	c, err := a.combine(b.config)
	if err != nil {
		return nil, err
	}
	limit := min(a.limit, b.limit)
	if t.empty() || shared && other.empty() {
		limit = math.MaxUint64 // certainly empty, however coarse the other sample is
	}
	result := &Theta{emptyBottom[struct{}](c, a.size, limit)}
	for _, hash := range a.heap {
		if b.has(hash) == shared {
			result.insert(hash)
		}
	}
	return result, nil
}

func (t *Theta) empty() bool { return t.kept.exact() && len(t.kept.heap) == 0 }

// Reset empties the sketch and keeps its settings.
func (t *Theta) Reset() { t.kept.reset() }

// Clone returns an independent copy.
func (t *Theta) Clone() *Theta { return &Theta{t.kept.clone()} }
