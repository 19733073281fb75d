package freq

import (
	"errors"
	"fmt"
	"math"
)

const (
	minEpsilon = 1e-12
	minDelta   = 1e-30
	minMemory  = 16 << 10
	maxScale   = 18
)

type config struct {
	// These are saved.
	method                  methodID
	epsilon, delta, support float64
	seed                    uint64
	scale                   int

	// These belong to the process that holds the summary.
	slots    int
	memory   int64
	minCount int64
}

// An Option adjusts a constructor. An algorithm ignores those it has no use for.
type Option func(*config)

// WithSeed sets the seed of a randomised algorithm; the default is 0, so runs
// repeat. Sketches merge only if their seeds are equal. Samplers merge whatever
// their seeds, and each shard should have its own.
func WithSeed(seed uint64) Option { return func(c *config) { c.seed = seed } }

// WithSupport gives [NewSticky] the share s of the total from which a key
// counts as frequent. The default is 10ε.
func WithSupport(support float64) Option { return func(c *config) { c.support = support } }

// WithScale declares that weights are in units of 10^-decimals, so that 250
// means 2.50 at scale 2. The scale is saved, and a merge converts to the finer one.
func WithScale(decimals int) Option { return func(c *config) { c.scale = decimals } }

// WithSlots lets the table of [NewLossy] grow to n keys before it first prunes,
// if that is more than it would anyway. A larger table is exact for longer and
// tighter afterwards. A sixteenth of it is never pruned away.
func WithSlots(n int) Option { return func(c *config) { c.slots = n } }

// WithMemory limits the summary to about that many bytes, keys included. The
// limit wins over ε: a table that reaches it prunes harder, the bounds stay
// true and [Summary.MaxError] gives the error reached. A sketch that cannot
// fit is refused.
func WithMemory(bytes int64) Option { return func(c *config) { c.memory = bytes } }

// WithMinCount keeps every key that may have reached count, growing the table
// as far as [WithMemory] allows, so that Above(count) is complete even where
// count is under εN. [NewSticky] and [NewGroupTest] ignore it.
func WithMinCount(count int64) Option { return func(c *config) { c.minCount = count } }

func (c *config) apply(options []Option) {
	c.memory = math.MaxInt64
	for _, option := range options {
		option(c)
	}
}

// check is written so that NaN fails every test.
func (c *config) check() error {
	within := func(x, low, high float64) bool { return x >= low && x < high }
	switch {
	case !within(c.epsilon, minEpsilon, 1):
		return fmt.Errorf("epsilon must be at least %v and under 1, not %v", minEpsilon, c.epsilon)
	case methods[c.method].random && !within(c.delta, minDelta, 1):
		return fmt.Errorf("delta must be at least %v and under 1, not %v", minDelta, c.delta)
	case c.method == methodSticky && (!within(c.support, c.epsilon, 2) || c.support == c.epsilon || c.support > 1):
		return fmt.Errorf("the support must be above epsilon (%v) and at most 1, not %v", c.epsilon, c.support)
	case c.scale < 0 || c.scale > maxScale:
		return fmt.Errorf("the scale must be from 0 to %d, not %d", maxScale, c.scale)
	case c.memory < minMemory:
		return fmt.Errorf("the memory must be at least %d bytes, not %d", minMemory, c.memory)
	case c.slots < 0 || c.minCount < 0:
		return errors.New("slots and the minimum count cannot be negative")
	}
	return nil
}

// perEpsilon returns ceil(k/ε), or the most slots that a table can have.
func (c *config) perEpsilon(k float64) int { return int(min(math.Ceil(k/c.epsilon), maxSlots)) }
