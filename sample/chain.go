package sample

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

const (
	maxChains     = 1 << 20
	maxWindow     = 1 << 52
	defaultWindow = 1_000_000
)

// A Chain makes k independent uniform draws from the last W items of a stream,
// by the chain sampling of Babcock, Datar and Motwani. An item drawn twice is
// listed once, so the sample can be smaller than k; all sets of its size are
// equally likely. It holds under e items a draw on average, from the first Add.
//
// Chains do not merge, since two streams have no common last W items.
//
// The zero value is NewChain(1000, 1000000).
type Chain struct {
	stream
	k      int
	window int64
	draws  []draw // a heap, with the one that is due soonest first
}

// A draw is its item, and then the items that will succeed it as each expires.
type draw struct {
	links []record
	// The positions of the items that will start the chain afresh and extend it.
	restart, successor int64
}

func (d *draw) due() int64 { return min(d.restart, d.successor) }

func dueSooner(a, b *draw) bool { return a.due() < b.due() }

// NewChain returns a sampler of k draws from the last window items.
func NewChain(k int, window int64, options ...Option) (*Chain, error) {
	if err := checkSize("k", k, maxChains); err != nil {
		return nil, err
	}
	if window < 1 || window > maxWindow {
		return nil, fmt.Errorf("the window must be from 1 to %d items, not %d", int64(maxWindow), window)
	}
	return &Chain{stream: newStream(options), k: k, window: window}, nil
}

func (s *Chain) prepare() { s.k, s.window = cmp.Or(s.k, defaultSize), cmp.Or(s.window, defaultWindow) }

// Reset empties the sampler and keeps its settings.
func (s *Chain) Reset() { *s = Chain{stream: seeded(s.seed), k: s.k, window: s.window} }

// Clone returns an independent copy, which will make the same choices.
func (s *Chain) Clone() *Chain {
	c := *s
	c.draws = slices.Clone(s.draws)
	for i := range c.draws {
		c.draws[i].links = slices.Clone(c.draws[i].links)
	}
	return &c
}

// Add offers an item, and copies it if it is kept. One that is passed over
// costs a comparison.
func (s *Chain) Add(item []byte) {
	if s.total++; s.total == 1 {
		s.prepare()
		s.draws = slices.Repeat([]draw{{restart: 1, successor: 1}}, s.k)
	}
	if s.draws[0].due() > s.total {
		return
	}
	s.stir(item)
	r := newRecord(s.total, item)
	for d := &s.draws[0]; d.due() == s.total; siftDown(s.draws, 0, dueSooner) {
		stale := s.expired(d)
		if d.restart == s.total {
			stale, d.restart = len(d.links), s.nextRestart()
		}
		d.links = append(slices.Delete(d.links, 0, stale), r)
		// The successor is one of the next W-1 items, not W: the item that pushes
		// this one out has had its fair chance already, that of a restart.
		d.successor = s.total + 1 + s.below(s.window-1)
	}
}

// nextRestart gives the item at each later position n a chance of 1/min(n, W).
func (s *Chain) nextRestart() int64 {
	if passed := float64(s.total) / s.uniform(); passed < float64(s.window) {
		return int64(passed) + 1
	}
	return max(s.total, s.window) + 1 + s.failures(math.Log1p(-1/float64(s.window)))
}

// expired returns how many of a draw's links have left the window.
func (s *Chain) expired(d *draw) int {
	n := 0
	for n < len(d.links) && d.links[n].position <= s.total-s.window {
		n++
	}
	return n
}

// All lists the sample in order of arrival.
func (s *Chain) All() iter.Seq[Item] {
	return uniformItems(func() ([]record, int64) {
		records := make([]record, len(s.draws))
		for i := range s.draws {
			records[i] = s.draws[i].links[s.expired(&s.draws[i])]
		}
		slices.SortFunc(records, byPosition)
		return slices.CompactFunc(records, func(a, b record) bool { return a.position == b.position }), min(s.total, s.window)
	})
}

// Sum estimates the sum of value over the window.
func (s *Chain) Sum(value func(Item) float64) Estimate {
	return uniformSum(s.All(), min(s.total, s.window), value)
}

// AppendBinary appends the saved form of the sampler to b.
func (s *Chain) AppendBinary(b []byte) ([]byte, error) {
	s.prepare()
	var params, payload envelope.Writer
	params.Count(int64(s.k))
	params.Count(s.window)
	s.write(&payload)
	for _, d := range s.draws {
		payload.Count(d.restart - s.total - 1)
		payload.Count(d.successor - s.total - 1)
		writeRecords(&payload, d.links)
	}
	return s.seal(b, envelope.ChainSample, params, payload)
}

// MarshalBinary returns the saved form of the sampler.
func (s *Chain) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sampler, settings included, with a saved one.
// After an error nothing has changed.
func (s *Chain) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.ChainSample, (*Chain).readPayload, func(r *envelope.Reader) (*Chain, error) {
		return NewChain(readSize(r), r.Count("the window", maxWindow), WithSeed(r.Word()))
	})
}

func (s *Chain) readPayload(r *envelope.Reader) {
	s.read(r)
	for s.total > 0 && len(s.draws) < s.k && r.Err() == nil {
		var d draw
		d.restart = s.total + 1 + r.Count("a restart", maxTotal+maxWindow)
		d.successor = s.total + 1 + r.Count("a successor", s.window)
		d.links = readRecords(r, s.total)
		if len(d.links) == 0 || !slices.IsSortedFunc(d.links, byPosition) || d.successor-d.links[len(d.links)-1].position > s.window {
			r.Fail("a chain is broken")
		}
		s.draws = append(s.draws, d)
	}
	heapify(s.draws, dueSooner)
}
