package kinds

import (
	"cmp"
	"slices"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/summary"
)

type algorithm struct {
	name   string
	title  string // for EXPLAIN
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
	{name: "lossy", title: "Lossy Counting", keys: 2, new: withoutDelta(freq.NewLossy)},
	{name: "lossy-eager", title: "eager Lossy Counting", keys: 2, new: withoutDelta(freq.NewEagerLossy)},
	{name: "sticky", title: "Sticky Sampling", random: true, keys: 35, new: freq.NewSticky},
	{name: "misra-gries", title: "Misra-Gries", keys: 2, new: withoutDelta(freq.NewMisraGries)},
	{name: "count-min", title: "Count-Min", random: true, linear: true, keys: 7, new: freq.NewCountMin},
	{name: "count-sketch", title: "Count Sketch", random: true, linear: true, keys: 36, new: freq.NewCountSketch},
}

func algorithmNames() (names []string) {
	for _, a := range algorithms {
		names = append(names, a.name)
	}
	return names
}

// A counting is the plan for the tables of one summary of keys: their algorithm, error and memory.
type counting struct {
	algorithm
	setting        summary.Setting
	query          summary.Query
	epsilon, delta float64
	promised       decimal.Exact // the ε that the user gave
	seed           uint64
	budget         int64
	roomy          bool // whether to use the whole budget before pruning
	workers        int
}

func newCounting(a summary.Args, q summary.Query, s summary.Setting) (*counting, error) {
	c := &counting{
		algorithm: algorithms[max(0, slices.Index(algorithmNames(), a.Text(option.Algorithm)))],
		setting:   s, query: q, budget: s.Budget(), roomy: s.Memory > 0 && !s.SQL,
		promised: a.Exact(option.Epsilon), delta: cmp.Or(a.Exact(option.Delta).Float(), summary.DefaultDelta), seed: a.Uint64(option.Seed),
	}
	if !c.linear {
		c.seed += uint64(s.Portion.Index) << 42 // above the bits that tell workers apart
	}
	var err error
	if c.epsilon, err = q.Epsilon(c.promised); err != nil {
		return nil, err
	}
	c.chooseWorkers()
	if _, err := c.newCounts(summary.Share{Parts: c.workers}, 0); err != nil {
		return nil, misuse.Errorf("%w: change %s, %s or %s", err, option.Epsilon, option.Delta, option.Memory)
	}
	return c, nil
}

// chooseWorkers prefers fewer workers to tables that are too small for ε or, by default, for the 32,768 keys that must stay exact.
func (c *counting) chooseWorkers() {
	const keyBytes = 112
	need := c.keys / c.epsilon * keyBytes
	if !c.roomy {
		need = max(need, 8<<20)
	}
	if all := float64(c.workerMemory(1)); c.promised == "" && !c.linear && need > all {
		need = all / 4 // ε is out of reach, so speed may as well count
	}
	c.workers = c.setting.Workers()
	for c.workers > 1 && float64(c.workerMemory(c.workers)) < need {
		c.workers--
	}
}

// workerMemory returns the memory for the table of one of n workers. Half of the budget is left for growing tables and for the merge.
func (c *counting) workerMemory(n int) int64 {
	if c.setting.SQL { // the readers' buffers are in another part of the query's budget
		return max(c.budget/int64(2*n), leastTable)
	}
	return (c.budget - int64(n)*input.WorkerBytes) / int64(2*n)
}

const leastTable = 16 << 10

func (c *counting) traits(name string, a summary.Args) summary.Traits {
	t := summary.Traits{
		Workers: c.workers, Bytes: TableBytes(c.epsilon, c.query.Limit), Adapts: true,
		Explain: name + c.query.Explain() + "; " + c.title + ", error " + summary.Percent(c.epsilon),
		Job:     "top" + a.Flags(option.Key, option.Weight),
	}
	if c.name != algorithms[0].name {
		t.Job += a.Flags(option.Algorithm)
	}
	t.Job += a.Flags(option.Epsilon)
	switch {
	case c.roomy:
		t.Room = c.budget / 2
	case !c.setting.SQL:
		t.Room = 24 << 20
	}
	if c.linear {
		t.EmptyBytes = int64(c.keys / c.epsilon * 32)
		t.Bytes += t.EmptyBytes
	} else {
		t.Negative = message.Errorf("its weight is negative, which the %s algorithm cannot take: use %s, or weir sql for exact sums", c.name, option.Algorithm.Is("count-sketch"))
	}
	return t
}

func (c *counting) options(share summary.Share, scale int) []freq.Option {
	if !share.Pane {
		memory := c.workerMemory(c.workers) * int64(c.workers) / int64(share.Parts)
		return TableOptions(c.query, scale, share.Parts, memory, c.roomy && !c.linear)
	}
	memory := c.budget / 2
	if share.Parts > 1 {
		memory = c.budget / 4 * 3 / int64(share.Parts)
	}
	if c.setting.Memory == 0 && !c.linear && share.Parts <= 128 {
		memory = max(memory, 4<<20) // few panes are ever that full at once
	}
	return TableOptions(c.query, scale, share.Parts, max(memory, leastTable), false)
}

// unfilled returns a state that lacks only its table.
func (c *counting) unfilled(share summary.Share) *keyCounts {
	k := &keyCounts{plan: c, share: share}
	epsilon, seed := c.epsilon, c.seed
	if share.Pane && c.name == algorithms[0].name {
		// Half of ε is kept in reserve, for when the panes outgrow their room.
		epsilon, k.Spare, k.Lean = epsilon/2, epsilon/2, c.setting.Live
	}
	if !c.linear {
		seed += uint64(share.Worker) << 32
	}
	k.Empty = func(scale int) (*freq.Summary, error) {
		return c.new(epsilon, c.delta, append(c.options(share, scale), freq.WithSeed(seed), freq.WithScale(scale), freq.WithSupport(c.query.Support.Float()))...)
	}
	return k
}

func (c *counting) newCounts(share summary.Share, scale int) (_ *keyCounts, err error) {
	k := c.unfilled(share)
	k.Table, err = k.Empty(scale)
	return k, err
}

func (c *counting) New(share summary.Share) (summary.State, error) { return c.newCounts(share, 0) }

func (c *counting) Load(data []byte, share summary.Share) (_ summary.State, err error) {
	k := c.unfilled(share)
	k.Table, err = LoadTable(data, func(scale int) []freq.Option { return c.options(share, scale) })
	return k, err
}
