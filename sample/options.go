package sample

import "fmt"

const (
	maxSize     = 1 << 30
	defaultSize = 1000 // the k of a zero value
)

type config struct{ seed uint64 }

// An Option adjusts a constructor.
type Option func(*config)

// WithSeed sets the seed of the random choices; the default is 0, so runs
// repeat. Samplers merge whatever their seeds.
func WithSeed(seed uint64) Option { return func(c *config) { c.seed = seed } }

func checkSize(name string, n, limit int) error {
	if n < 1 || n > limit {
		return fmt.Errorf("%s must be from 1 to %d, not %d", name, limit, n)
	}
	return nil
}
