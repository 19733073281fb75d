package group

import (
	"math"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/value"
)

// Save stands for that of the table. It appends the keys, with a call of more after each if that is not nil,
// and then the panes. The states of the table follow from those.
func (w *Window) Save(to *envelope.Writer, more func(id int32)) {
	g := w.table
	ids, places := g.All(false, nil), make([]int32, len(g.Counts))
	to.Count(int64(len(ids)))
	for place, id := range ids {
		places[id] = int32(place)
		to.String(g.Key(id))
		if more != nil {
			more(id)
		}
	}
	for _, panes := range [...][]*pane{w.inside, w.waiting} {
		to.Count(int64(len(panes)))
		for _, p := range panes {
			p.save(to, places)
		}
	}
	if w.whole != nil {
		w.whole.Save(to, nil)
	}
}

func (p *pane) save(to *envelope.Writer, places []int32) {
	to.Int(p.enters)
	to.Int(p.leaves)
	to.Count(int64(len(p.groups)))
	for _, id := range p.groups {
		to.Count(int64(places[id]))
	}
	for slot, n := range p.counts {
		to.Count(n)
		for _, column := range p.states {
			column.Save(to, int32(slot))
		}
	}
}

// Load is the reverse of Save, for a new window.
func (w *Window) Load(r *envelope.Reader, more func(id int32)) {
	g := w.table
	var ids []int32
	for n := r.Len("the groups", 1); n > 0 && r.Err() == nil; n-- {
		key := value.Bytes(LoadRow(r, g.KeyTypes))
		ids = append(ids, g.index.NumberOf(key, keyindex.Hash(key)))
		g.grow()
		if more != nil {
			more(ids[len(ids)-1])
		}
	}
	for _, inside := range [...]bool{true, false} {
		for n := r.Len("the panes", 3); n > 0 && r.Err() == nil; n-- {
			p := w.loadPane(r, ids)
			if r.Err() != nil || !inside {
				continue
			}
			w.waiting = nil
			w.setNewest(nil)
			if err := w.enter(p); err != nil {
				r.Fail("%v", err)
			}
		}
	}
	if w.whole != nil {
		w.whole.Load(r, nil)
	}
}

// loadPane reads a pane, and adds it to those that wait. Ids has the groups in the order in which they were saved.
func (w *Window) loadPane(r *envelope.Reader, ids []int32) *pane {
	p := w.waitingPane(r.Int("a time", math.MaxInt64/4), r.Int("a time", math.MaxInt64/4))
	groups := make([]int32, r.Len("the groups of a pane", 2))
	for slot := range groups {
		place := r.Count("a group", math.MaxInt32)
		if place >= int64(len(ids)) {
			r.Fail("a pane has a group that its window lacks")
			return p
		}
		groups[slot] = ids[place]
	}
	if had := len(p.groups); len(w.place(p, groups)) != len(p.groups) || had > 0 {
		r.Fail("a pane or one of its groups comes twice")
	}
	for slot := 0; slot < len(groups) && r.Err() == nil; slot++ {
		p.counts[slot] = r.Count("a count", math.MaxInt64)
		for _, column := range p.states {
			column.Load(r, int32(slot))
		}
	}
	w.measure(p)
	return p
}
