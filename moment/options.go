package moment

import "fmt"

const minDelta = 1e-30

type config struct {
	delta float64
	seed  uint64
}

// An Option adjusts [New].
type Option func(*config)

// WithSeed sets the seed of the hashes; the default is 0, so runs repeat.
// Sketches merge and compare only if their seeds are equal.
func WithSeed(seed uint64) Option { return func(c *config) { c.seed = seed } }

func (c config) check() error {
	if !(c.delta >= minDelta && c.delta < 1) { // so that NaN fails
		return fmt.Errorf("delta must be at least %v and under 1, not %v", minDelta, c.delta)
	}
	return nil
}
