package group

import (
	"slices"
	"sync"

	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// sentRows is the most rows that Send puts in a batch.
const sentRows = 2048

// A page is a batch of the rows of some groups.
type page struct {
	value.Batch
	places value.Places
	facts  summary.Facts
	err    error
}

// Send is Write for many groups. Its batches have columns of those types, whose texts point into the table.
// Those of a large table are made on several goroutines, and still sent in order on this one.
func (g *Table) Send(send func(*value.Batch) error, types []value.Type, ids []int32, time int64, f *summary.Facts) error {
	deliver := func(p *page) error {
		if p.err != nil {
			return p.err
		}
		f.Estimates, f.Delta, f.MaxError = f.Estimates+p.facts.Estimates, f.Delta+p.facts.Delta, max(f.MaxError, p.facts.MaxError)
		return send(&p.Batch)
	}
	if g.Workers > 1 && len(ids) > 1 && g.whole == nil && g.Bytes() >= sharedBytes {
		return g.sendShared(deliver, types, ids, time)
	}
	p := newPage(types, min(len(ids), sentRows), time)
	for ids := range slices.Chunk(ids, sentRows) {
		g.fillPage(p, ids)
		if err := deliver(p); err != nil {
			return err
		}
	}
	return nil
}

// sendShared has goroutines fill the pages in turn.
func (g *Table) sendShared(deliver func(*page) error, types []value.Type, ids []int32, time int64) error {
	const ahead = 4 // pages of each goroutine
	size := min(max(len(ids)/(ahead*g.Workers), 1), sentRows)
	parts := slices.Collect(slices.Chunk(ids, size))
	workers := min(g.Workers, len(parts))
	empty, filled := make([]chan *page, workers), make([]chan *page, workers)
	var filling sync.WaitGroup
	defer filling.Wait()
	stop := make(chan struct{})
	defer close(stop)
	for w := range workers {
		empty[w], filled[w] = make(chan *page, ahead), make(chan *page, ahead)
		for range ahead {
			empty[w] <- newPage(types, size, time)
		}
		view := *g
		view.states = aggregate.Views(g.states)
		filling.Go(func() {
			for i := w; i < len(parts); i += workers {
				select {
				case p := <-empty[w]:
					view.fillPage(p, parts[i])
					filled[w] <- p
				case <-stop:
					return
				}
			}
		})
	}
	for i := range parts {
		p := <-filled[i%workers]
		if err := deliver(p); err != nil {
			return err
		}
		empty[i%workers] <- p
	}
	return nil
}

func newPage(types []value.Type, rows int, time int64) *page {
	p := new(page)
	p.Times, p.Weights = slices.Repeat([]int64{time}, rows), slices.Repeat([]int64{1}, rows)
	for _, t := range types {
		p.Columns = append(p.Columns, &value.Vector{Type: t})
	}
	return p
}

func (g *Table) fillPage(p *page, ids []int32) {
	n := len(ids)
	p.Len, p.Rows, p.Times, p.Weights, p.facts = n, p.places.UpTo(n), p.Times[:n], p.Weights[:n], summary.Facts{}
	for _, v := range p.Columns {
		v.Resize(n)
	}
	g.index.Decode(p.Columns[:len(g.KeyTypes)], ids)
	p.err = g.fill(p.Columns[len(g.KeyTypes):], ids, &p.facts)
}

// fill sets the results of some groups.
func (g *Table) fill(columns []*value.Vector, ids []int32, f *summary.Facts) (err error) {
	for _, column := range g.states {
		aggregate.Fetch(column, ids)
	}
	if g.whole == nil && !slices.ContainsFunc(g.calls, func(c *aggregate.Call) bool { return !c.Bounded() || c.Sketch != nil }) {
		return g.fillByColumn(columns, ids)
	}
	// Quantiles share work if they are taken a group at a time.
	var values []value.Value
	for j, id := range ids {
		if values, err = g.Results(values[:0], id, f); err != nil {
			return err
		}
		for c, v := range values {
			columns[c].Set(int32(j), v)
		}
	}
	return nil
}

func (g *Table) fillByColumn(columns []*value.Vector, ids []int32) error {
	for c, v := range columns {
		if err := g.fillResult(v, g.Calls[c], ids); err != nil {
			return err
		}
	}
	return nil
}
