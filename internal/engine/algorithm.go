package engine

import (
	"math"
	"slices"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
)

// Accuracy says how to count. A zero is the default.
type Accuracy struct {
	Algorithm string
	Epsilon   decimal.Exact
	Delta     decimal.Exact
	Seed      uint64
}

type algorithm struct {
	name   string
	random bool
	linear bool // a sketch of fixed size, which takes negative weights
	// keys is about how many it must hold, times ε.
	keys float64
	new  func(epsilon, delta float64, options ...freq.Option) (*freq.Summary, error)
}

func withoutDelta(build func(float64, ...freq.Option) (*freq.Summary, error)) func(float64, float64, ...freq.Option) (*freq.Summary, error) {
	return func(epsilon, _ float64, options ...freq.Option) (*freq.Summary, error) {
		return build(epsilon, options...)
	}
}

// algorithms starts with the default.
var algorithms = []algorithm{
	{name: "lossy", keys: 2, new: withoutDelta(freq.NewLossy)},
	{name: "lossy-eager", keys: 2, new: withoutDelta(freq.NewEagerLossy)},
	{name: "sticky", random: true, keys: 35, new: freq.NewSticky},
	{name: "misra-gries", keys: 2, new: withoutDelta(freq.NewMisraGries)},
	{name: "count-min", random: true, linear: true, keys: 7, new: freq.NewCountMin},
	{name: "count-sketch", random: true, linear: true, keys: 36, new: freq.NewCountSketch},
}

// Algorithms returns the values that Accuracy.Algorithm may have.
func Algorithms() []string {
	var names []string
	for _, a := range algorithms {
		names = append(names, a.name)
	}
	return names
}

// A counting is the plan for the frequent-item summaries of one pass.
type counting struct {
	algorithm
	query          Query
	epsilon, delta float64
	promised       decimal.Exact // the ε that the user gave
	seed           uint64
	budget         int64
	roomy          bool // use the whole budget
	workers        int
}

func newCounting(a Accuracy, q Query, res Resources) (*counting, error) {
	c := &counting{query: q, delta: 0.0001, promised: a.Epsilon, seed: a.Seed, budget: res.budget(), roomy: res.Memory > 0}
	i := slices.Index(Algorithms(), a.Algorithm)
	if i < 0 && a.Algorithm != "" {
		return nil, misuse.Errorf("there is no algorithm %q%s", a.Algorithm, misuse.Suggest(a.Algorithm, "algorithms", Algorithms()))
	}
	c.algorithm = algorithms[max(i, 0)]
	if a.Delta != "" {
		c.delta = a.Delta.Float()
	}
	var err error
	if c.epsilon, err = q.epsilon(a.Epsilon); err != nil {
		return nil, err
	}

	// Fewer workers are better than summaries too small for ε or, by default,
	// for the 30,000 keys that must stay exact.
	const keyBytes = 112
	need := c.keys / c.epsilon * keyBytes
	if !c.roomy {
		need = max(need, 8<<20)
	}
	c.workers = res.Workers()
	if all := float64(c.share(1)); a.Epsilon == "" && !c.linear && need > all {
		need = all / 4 // ε is out of reach, so speed may as well count
	}
	for c.workers > 1 && float64(c.share(c.workers)) < need {
		c.workers--
	}
	if _, err := c.newShard(0, 0); err != nil {
		return nil, misuse.Errorf("%w: change %s, %s or %s", err, option.Epsilon, option.Delta, option.Memory)
	}
	return c, nil
}

// share is the memory for the summary of one of n workers. Half of the budget
// is left for growing tables and for the merge.
func (c *counting) share(n int) int64 { return (c.budget - int64(n)*workerBytes) / int64(2*n) }

// newShard returns the summary for one worker.
func (c *counting) newShard(worker, scale int) (*freq.Summary, error) {
	seed := c.seed
	if !c.linear {
		seed += uint64(worker) << 32
	}
	return c.newSummary(seed, scale, c.workers)
}

// newSummary returns a summary for one of n equal parts of the input.
func (c *counting) newSummary(seed uint64, scale, n int) (*freq.Summary, error) {
	options := append(TableOptions(c.query, scale, n, c.share(c.workers)*int64(c.workers/n), c.roomy && !c.linear),
		freq.WithSeed(seed), freq.WithScale(scale), freq.WithSupport(c.query.Support.Float()))
	return c.new(c.epsilon, c.delta, options...)
}

// TableOptions sizes one of n tables whose floors will add up.
func TableOptions(q Query, scale, n int, memory int64, roomy bool) []freq.Option {
	// A sixteenth of a table survives any prune, so it always has the rows wanted.
	slots := 16 * min(q.Limit, math.MaxInt32/16)
	if roomy {
		slots = math.MaxInt32
	}
	options := []freq.Option{freq.WithMemory(memory), freq.WithSlots(slots)}
	if count := q.minCount(scale); count > 0 {
		options = append(options, freq.WithMinCount((count-1)/int64(n)+1))
	}
	return options
}

// kept checks that a summary is within the ε that the user gave.
func (c *counting) kept(s *freq.Summary) error {
	if c.promised == "" || c.linear {
		return nil
	}
	if reached := s.MaxError(); reached > c.promised.Ceil(s.Total()) {
		return brokenPromise(c.promised, c.budget, float64(reached)/float64(s.Total()))
	}
	return nil
}
