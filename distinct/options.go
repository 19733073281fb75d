package distinct

import (
	"fmt"

	"github.com/weirstream/weir/internal/envelope"
)

const (
	minDelta = 1e-30

	// The settings of a zero value.
	defaultEpsilon = 0.02
	defaultDelta   = 0.01
)

// A config is what every sketch has. Epsilon is not kept: it only picks a size,
// and saving the size keeps files independent of how a machine rounds.
type config struct {
	delta float64
	seed  uint64
}

// An Option adjusts a constructor.
type Option func(*config)

// WithSeed sets the seed of the hash; the default is 0, so runs repeat.
// Sketches combine only if their seeds are equal.
func WithSeed(seed uint64) Option { return func(c *config) { c.seed = seed } }

func newConfig(epsilon, delta float64, options []Option) (config, error) {
	c := config{delta: delta}
	for _, option := range options {
		if option != nil {
			option(&c)
		}
	}
	if !(epsilon > 0 && epsilon < 1) { // so that NaN fails
		return c, fmt.Errorf("epsilon must be above 0 and under 1, not %v", epsilon)
	}
	return c, c.check()
}

func (c config) check() error {
	if !(c.delta >= minDelta && c.delta < 1) {
		return fmt.Errorf("delta must be at least %v and under 1, not %v", minDelta, c.delta)
	}
	return nil
}

// combine returns the settings of a sketch made from two others.
func (c config) combine(other config) (config, error) {
	if c.seed != other.seed {
		return c, fmt.Errorf("cannot combine sketches with different hash seeds: %d and %d", c.seed, other.seed)
	}
	c.delta = max(c.delta, other.delta)
	return c, nil
}

// params starts the saved parameters, which every kind opens alike.
func (c config) params(size int) envelope.Writer {
	var w envelope.Writer
	w.Float(c.delta)
	w.Word(c.seed)
	w.Count(int64(size))
	return w
}

// readParams reads what params wrote; what names the size in an error.
func readParams(r *envelope.Reader, what string, least, most int) (config, int) {
	c := config{delta: r.Float(), seed: r.Word()}
	if err := c.check(); err != nil {
		r.Fail("%v", err)
	}
	size := int(r.Count(what, int64(most)))
	if size < least {
		r.Fail("%s is under %d", what, least)
	}
	return c, size
}
