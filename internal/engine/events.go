package engine

import (
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/record"
)

// events are keys or baskets with their times, on their way to a summary.
type events struct {
	items   [][]byte
	ends    []int   // of each basket in items; empty for keys
	weights []int64 // empty if all are 1
	scale   int
	times   []int64
	text    []byte // that items point into, if it had to be copied
}

func (e *events) len() int { return len(e.times) }

func (e *events) reset() {
	*e = events{items: e.items[:0], ends: e.ends[:0], weights: e.weights[:0], scale: e.scale, times: e.times[:0], text: e.text[:0]}
}

func (e *events) basket(i int) [][]byte {
	if i == 0 {
		return e.items[:e.ends[0]]
	}
	return e.items[e.ends[i-1]:e.ends[i]]
}

// weightsAt returns some of the weights at a scale that is no coarser than theirs, or nil if all are 1.
func (e *events) weightsAt(from, to, scale int) (weights []int64, err error) {
	if len(e.weights) == 0 {
		return nil, nil
	}
	if weights = e.weights[from:to]; scale != e.scale {
		weights = append([]int64(nil), weights...)
		for i := 0; i < len(weights) && err == nil; i++ {
			weights[i], err = decimal.Amount{Units: weights[i], Scale: e.scale}.At(scale)
		}
	}
	return weights, err
}

func (e *events) copyItems(items [][]byte) {
	for _, item := range items {
		e.text = append(e.text, item...)
		e.items = append(e.items, e.text[len(e.text)-len(item):])
	}
}

func (e *events) addWeights(weights []int64, scale int) (err error) {
	if scale > e.scale {
		finer, err := e.weightsAt(0, len(e.weights), scale)
		if e.weights, e.scale = finer, scale; err != nil {
			return err
		}
	}
	weights, err = (&events{weights: weights, scale: scale}).weightsAt(0, len(weights), e.scale)
	e.weights = append(e.weights, weights...)
	return err
}

// A gatherer is an operator that copies its records to events.
type gatherer interface {
	operator
	into(*events)
}

// A keyGatherer is the gatherer of keys.
type keyGatherer struct {
	reader   itemReader
	negative error // why a negative weight cannot be taken, if it cannot
	out      *events
}

func (g *keyGatherer) into(e *events) { g.out = e }

// view returns the keys of a batch without copying them.
func (g *keyGatherer) view(l *record.Layout, b *record.Batch) events {
	it := g.reader.read(l, b)
	if b.Times == nil {
		b.Times = make([]int64, b.Len)
	}
	for i, place := range it.records {
		if b.Times[i] = b.Times[place]; it.weights[i] < 0 && g.negative != nil {
			b.Reject(place, record.Fatal, g.negative)
			return events{}
		}
	}
	return events{items: it.keys, weights: it.weights, scale: g.reader.scale, times: b.Times[:len(it.keys)]}
}

func (g *keyGatherer) consume(l *record.Layout, b *record.Batch) error {
	e := g.view(l, b)
	g.out.copyItems(e.items)
	g.out.times = append(g.out.times, e.times...)
	return g.out.addWeights(e.weights, e.scale)
}

// A basketGatherer is the gatherer of baskets.
type basketGatherer struct {
	basketOperator
	out *events
}

func newBasketGatherer(newReader func(basketSink) basketOperator) *basketGatherer {
	g := new(basketGatherer)
	g.basketOperator = newReader(func(items [][]byte, weight int64, scale int, at int64) error {
		g.out.copyItems(items)
		g.out.ends, g.out.times = append(g.out.ends, len(g.out.items)), append(g.out.times, at)
		return g.out.addWeights([]int64{weight}, scale)
	})
	return g
}

func (g *basketGatherer) into(e *events) { g.out = e }
