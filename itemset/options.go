package itemset

import (
	"errors"
	"fmt"
	"runtime"
)

const (
	defaultMemory = 256 << 20
	minMemory     = 4 << 10
	maxScale      = 18
)

type config struct {
	// These are saved.
	support, epsilon float64
	promised         bool // epsilon was given
	minCount         int64
	maxSize          int
	scale            int

	// These belong to the process that holds the summary.
	memory  int64 // 0 is the default
	threads int
	dir     string
}

// An Option adjusts [New].
type Option func(*config)

// WithEpsilon makes ε a promise: the error never exceeds εN, and an add that
// could not keep that fails with [ErrEpsilon]. Without it a summary aims for a
// tenth of the support, and takes a larger error where the data calls for it.
func WithEpsilon(epsilon float64) Option {
	return func(c *config) { c.epsilon, c.promised = epsilon, true }
}

// WithMinCount keeps the error under count for as long as it can, for queries
// whose threshold is a count and not a share. The support may then be 0.
func WithMinCount(count int64) Option { return func(c *config) { c.minCount = count } }

// WithMaxSize tracks only sets of up to n items, which can save a great deal.
func WithMaxSize(n int) Option { return func(c *config) { c.maxSize = n } }

// WithScale declares that weights are in units of 10^-decimals. The scale is
// saved, and a merge converts to the finer one.
func WithScale(decimals int) Option { return func(c *config) { c.scale = decimals } }

// WithMemory gives the summary about that many bytes, and lets the buffer take
// its full share of them. By default it has up to 256 MB, and the buffer stops
// at three million items if that is enough for ε. The answer to a query is held
// apart from this budget.
func WithMemory(bytes int64) Option { return func(c *config) { c.memory = bytes } }

// WithThreads limits the goroutines that mine at once; the default is
// GOMAXPROCS. It has no effect on any result.
func WithThreads(n int) Option { return func(c *config) { c.threads = n } }

// WithTempDir sets the folder for the temporary file; the default is the system's.
func WithTempDir(dir string) Option { return func(c *config) { c.dir = dir } }

// check is written so that NaN fails every test.
func (c *config) check() error {
	switch {
	case !(c.support > 0 && c.support <= 1) && (c.support != 0 || c.minCount == 0):
		return fmt.Errorf("the support must be above 0 and at most 1, not %v", c.support)
	case !(c.epsilon > 0 && c.epsilon < 1) || c.support > 0 && c.epsilon >= c.support:
		return fmt.Errorf("epsilon must be above 0 and under the support, not %v", c.epsilon)
	case c.scale < 0 || c.scale > maxScale:
		return fmt.Errorf("the scale must be from 0 to %d, not %d", maxScale, c.scale)
	case c.memory != 0 && c.memory < minMemory:
		return fmt.Errorf("the memory must be at least %d bytes, not %d", minMemory, c.memory)
	case c.minCount < 0 || c.maxSize < 0 || c.threads < 0:
		return errors.New("the minimum count, the maximum size and the threads cannot be negative")
	}
	return nil
}

func (c *config) budget() int64 {
	if c.memory == 0 {
		return defaultMemory
	}
	return c.memory
}

// The buffer and the arrays made from it get five eighths of the budget. The
// old trie, the new one and their items' names get an eighth each.
func (c *config) bufferBudget() int64 { return min(c.budget()/8*5, 8<<30) }
func (c *config) trieBudget() int64   { return c.budget() / 8 }

func (c *config) workers() int {
	if c.threads == 0 {
		return runtime.GOMAXPROCS(0)
	}
	return c.threads
}

// smaller returns the tighter of two limits, of which 0 is none.
func smaller[T int | int64](a, b T) T {
	if a == 0 || b == 0 {
		return a + b
	}
	return min(a, b)
}
