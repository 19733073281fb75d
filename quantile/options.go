package quantile

import "fmt"

const (
	minEpsilon = 1e-6
	minDelta   = 1e-30

	// These are the settings of a zero value.
	defaultEpsilon = 0.01
	defaultDelta   = 0.0001
)

type config struct{ seed uint64 }

// An Option adjusts a constructor. A summary ignores those it has no use for.
type Option func(*config)

// WithSeed sets the seed of a randomised summary; the default is 0, so runs
// repeat. [KLL] sketches merge whatever their seeds, [Dyadic] ones only if
// their seeds are equal.
func WithSeed(seed uint64) Option { return func(c *config) { c.seed = seed } }

func configure(options []Option) config {
	var c config
	for _, option := range options {
		option(&c)
	}
	return c
}

// checkFraction is written so that NaN fails.
func checkFraction(name string, x, least float64) error {
	if x >= least && x < 1 {
		return nil
	}
	return fmt.Errorf("%s must be at least %v and under 1, not %v", name, least, x)
}

func checkAccuracy(epsilon, delta float64) error {
	if err := checkFraction("epsilon", epsilon, minEpsilon); err != nil {
		return err
	}
	return checkFraction("delta", delta, minDelta)
}
