package freq

import (
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/splitmix"
)

// NewSticky returns a summary that uses Manku and Motwani's Sticky Sampling. A
// key is counted from the first of its occurrences that is sampled. With
// t = ln(1/sδ)/ε, the first 2t are sampled at rate 1, the next 2t at 1/2, the
// next 4t at 1/4 and so on, and about 2t keys are held. The support s comes
// from [WithSupport].
//
// Lower bounds are certain. With probability 1-δ the upper bounds hold for all
// keys with a count of sN or more at once, and so for any whole report that
// stops at sN. They hold for every key at once with probability 1-2δs/ε, and
// [Report.Delta] gives whichever applies.
//
// A merge keeps the error within εN and the size within 4t keys. It keeps δ
// too, unless nearly every shard ended just after its rate changed; Report.Delta
// then shows up to 1.7δ.
func NewSticky(epsilon, delta float64, options ...Option) (*Summary, error) {
	return build(config{method: methodSticky, epsilon: epsilon, delta: delta}, options)
}

// A sticky misses, of each key, a run of occurrences that is at most
// exponential with mean interval <= N/t. A merge ends the present run of
// sampling and starts another at rate 1, so a key's loss is a sum of
// independent such terms whose means add up to spread <= N/t. Past 1.5 times
// its mean, such a sum has no heavier a tail than one exponential (Székely and
// Bakirov, 2003), so it exceeds x·spread with probability at most e^-x.
type sticky struct {
	counters
	stage                   stage
	epsilon, delta, support float64

	x        float64
	t        int64
	closed   int64 // the sum of the intervals of finished runs
	interval int64 // one unit of weight in this many is sampled
	seen     int64 // weight in the present run
	skip     int64 // untracked weight to pass before the next sample
	weighted bool
	coins    uint64 // the state of a SplitMix64 generator
}

func newSticky(c *config) method {
	s := &sticky{interval: 1, coins: c.seed}
	s.configure(c)
	s.counters = newCounters(maxSlots, c)
	return s
}

func (s *sticky) configure(c *config) {
	s.epsilon, s.delta, s.support = c.epsilon, c.delta, c.support
	s.x = max(3, -math.Log(c.support*c.delta))
	s.t = int64(math.Ceil(s.x / c.epsilon))
}

// toss returns 64 random bits.
func (s *sticky) toss() uint64 {
	s.coins += golden
	return splitmix.Mix(s.coins)
}

// failures returns the number of misses before a hit that has odds of 1 in interval.
func (s *sticky) failures(interval int64) int64 {
	if interval == 1 {
		return 0
	}
	uniform := float64(s.toss()>>11+1) / (1 << 53)
	return int64(min(math.Log(uniform)/math.Log1p(-1/float64(interval)), 1<<62))
}

func (s *sticky) addAll(keys [][]byte, weights []int64) {
	for len(keys) > 0 {
		n := min(len(keys), stageLen)
		first, rest := cutWeights(weights, n)
		cells := s.stage.cells[:n]
		packCells(keys[:n], cells)
		hashCells(cells, s.stage.hashes[:], s.index)
		s.hashLong(keys, cells, s.stage.hashes[:])
		for i, h := range s.stage.hashes[:n] {
			s.add(&cells[i], h, keys[i], weightAt(first, i))
		}
		keys, weights = keys[n:], rest
	}
}

// add takes a key with its cell and its hash.
func (s *sticky) add(c *cell, h uint64, key []byte, weight int64) {
	for s.seen/s.interval >= 2*s.t {
		s.halveRate()
	}
	s.seen += weight
	s.weighted = s.weighted || weight > 1
	if e, _ := s.find(c, h, key); e != nil {
		e.upper += weight
		return
	}
	if s.interval > 1 && s.skip >= weight {
		s.skip -= weight
		return
	}
	before := s.len()
	s.addCell(c, h, key, weight-s.skip)
	s.skip = s.failures(s.interval)
	if s.len() <= before {
		s.endRun() // the memory ran out, and pruned keys will be missed anew
	}
}

// halveRate thins the table to what the new rate would have left.
func (s *sticky) halveRate() {
	// Stirring in the data gives shards their own coins even if their seeds are equal.
	s.each(func(key []byte, lower, _ int64) bool {
		s.coins += splitmix.Mix(xxhash.Sum64(key) + uint64(lower))
		return true
	})
	s.interval *= 2
	// The paper tosses a fair coin for each unit. That loses less than the new
	// rate would have, which is safe, but it would never thin heavy weights.
	later := int64(2)
	if s.weighted {
		later = s.interval
	}
	s.filter(func(e *count) bool {
		if s.toss()&1 == 0 {
			e.upper -= 1 + s.failures(later)
		}
		return e.upper > e.delta
	})
	s.skip = s.failures(s.interval)
}

func (s *sticky) spread() int64 {
	if s.interval == 1 {
		return s.closed
	}
	return s.closed + s.interval
}

func (s *sticky) endRun() { s.closed, s.interval, s.seen, s.skip = s.spread(), 1, 0, 0 }

func (s *sticky) view(sums sums) view {
	total, spread := float64(sums.inserted), float64(s.spread())
	loss, delta := s.x*spread, s.delta
	// The floor of a merge takes at most half of one of the x spreads that ε allows.
	if allowed := s.epsilon*total - float64(s.floor); loss > allowed && allowed >= loss-spread/2 && spread > 0 {
		loss, delta = allowed, delta*math.Exp((loss-allowed)/spread)
	}
	widen := func(upper int64) int64 { return upper + min(toCount(loss), sums.inserted-upper) }
	return view{
		bounds: func(key []byte) (int64, int64) {
			lower, upper := s.bounds(key)
			return lower, widen(upper)
		},
		each: func(yield func([]byte, int64, int64) bool) {
			s.each(func(key []byte, lower, upper int64) bool { return yield(key, lower, widen(upper)) })
		},
		len:   s.len(),
		floor: widen(s.floor),
		width: widen(s.floor),
		delta: func(level int64) float64 {
			if spread == 0 || level >= toCount(s.support*total) {
				return delta
			}
			return delta * 2 * s.support / s.epsilon
		},
	}
}

func (s *sticky) merge(other method, merged *config) {
	o := other.(*sticky)
	s.endRun()
	s.closed += o.spread()
	s.weighted = s.weighted || o.weighted
	s.coins = splitmix.Mix(s.coins) + o.coins
	s.configure(merged)
	s.table.merge(&o.table)
	if int64(s.len()) > 4*s.t {
		s.prune(s.levelFor(int(2*s.t)), 0)
	}
	s.fit()
}

func (s *sticky) multiply(factor int64) {
	s.endRun()
	s.closed *= factor
	s.weighted = true
	s.counters.multiply(factor)
}

func (s *sticky) clone() method {
	d := *s
	d.counters = s.counters.clone()
	return &d
}

func (s *sticky) write(w *envelope.Writer) {
	for _, n := range [...]int64{s.seen, s.interval - 1, s.closed, s.skip} {
		w.Count(n)
	}
	w.Bool(s.weighted)
	w.Word(s.coins)
	s.counters.write(w)
}

func (s *sticky) read(r *envelope.Reader, sums sums) {
	s.seen = r.Count("the weight sampled", sums.inserted)
	s.interval = 1 + r.Count("the sampling rate", s.seen/2)
	s.closed = r.Count("the sampling error", sums.inserted-s.seen)
	s.skip = r.Count("the sampling gap", min(s.interval-1, 1)<<62)
	s.weighted = r.Bool("the weighted flag")
	s.coins = r.Word()
	s.counters.read(r, sums)
}
