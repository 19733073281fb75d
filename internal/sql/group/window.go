package group

import (
	"cmp"
	"slices"

	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/value"
)

// A Window keeps a table equal to the aggregate of the rows in a window that slides, without storing them.
//
// A row is added only to the partial aggregates of its pane. When the window slides, the panes that
// enter are merged into the table, and those that leave are taken out. The table numbers the groups
// for all the panes, so a row costs one search for its key, and a slide costs none. A group stays in the
// table while any pane has it, though its count is 0 if those have yet to enter.
type Window struct {
	table   *Table
	sliders []aggregate.Slider // of the table's states
	whole   *Window            // of the table's totals, if it has any

	waiting []*pane // these two are in the order in which they leave, and then enter
	inside  []*pane
	newest  *pane    // the one that was last to be the last that waits; nil once it has entered
	members []member // by group
	slots   []int32
	size    int64 // of the panes
}

// NewWindow returns the window of a new table, whose calls must all slide. From then on only the window
// may add to the table. If the table has a Touch, the window calls it with the groups that change, and
// the caller must Remove those that it no longer Holds. Otherwise the window does.
func NewWindow(g *Table) *Window {
	w := &Window{table: g}
	for c, call := range g.calls {
		w.sliders = append(w.sliders, aggregate.NewSlider(call, g.states[c]))
	}
	if g.whole != nil {
		w.whole = NewWindow(g.whole)
	}
	return w
}

// Bytes returns about how much memory the window holds beside its table.
func (w *Window) Bytes() int64 {
	size := w.size + 8*int64(cap(w.members))
	for _, s := range w.sliders {
		size += s.Bytes()
	}
	if w.whole != nil {
		size += w.whole.Bytes()
	}
	return size
}

// Holds reports whether any pane has a group.
func (w *Window) Holds(id int32) bool { return int(id) < len(w.members) && w.members[id].panes > 0 }

// Add adds rows that enter the window at one time and leave it at a later one. Their weights must be positive.
func (w *Window) Add(b *value.Batch, enters, leaves int64) error {
	g, p := w.table, w.waitingPane(enters, leaves)
	defer w.measure(p)
	weights := g.rows.weightsOf(b)
	for _, rolled := range g.sets() {
		ids, same := g.locate(b, rolled)
		g.grow()
		all := aggregate.Values{Groups: w.place(p, ids), Weights: weights, Same: same}
		if err := g.accumulate(p.counts, p.states, b, &all); err != nil {
			return err
		}
	}
	if w.whole != nil {
		return w.whole.Add(b, enters, leaves)
	}
	return nil
}

func comparePanes(p *pane, times [2]int64) int {
	return cmp.Or(cmp.Compare(p.leaves, times[1]), cmp.Compare(p.enters, times[0]))
}

func (w *Window) waitingPane(enters, leaves int64) *pane {
	i, found := slices.BinarySearchFunc(w.waiting, [2]int64{enters, leaves}, comparePanes)
	if !found {
		w.waiting = slices.Insert(w.waiting, i, &pane{enters: enters, leaves: leaves, states: aggregate.NewColumns(w.table.calls)})
		if i == len(w.waiting)-1 {
			w.setNewest(w.waiting[i])
		}
	}
	return w.waiting[i]
}

// Slide moves the window to a time: the panes that enter by then enter, and those that leave by then leave.
func (w *Window) Slide(now int64) error {
	// Panes enter before others leave, so that a group which is in both is not freed in between.
	for len(w.waiting) > 0 && w.waiting[0].enters <= now {
		p := w.waiting[0]
		w.waiting = slices.Delete(w.waiting, 0, 1)
		if p == w.newest {
			w.setNewest(nil)
		}
		if p.leaves <= now {
			w.release(p)
		} else if err := w.enter(p); err != nil {
			return err
		}
	}
	for len(w.inside) > 0 && w.inside[0].leaves <= now {
		p := w.inside[0]
		w.inside[0], w.inside = nil, w.inside[1:]
		w.leave(p)
	}
	if w.whole != nil {
		return w.whole.Slide(now)
	}
	return nil
}

func (w *Window) enter(p *pane) error {
	g := w.table
	if err := count(g.Counts, &aggregate.Values{Groups: p.groups, Weights: p.counts}); err != nil {
		return err
	}
	for c, s := range w.sliders {
		s.Enter(p.states[c], p.groups, p.leaves)
	}
	if g.Touch != nil {
		g.Touch(p.groups)
	}
	p.slots = nil
	w.measure(p)
	i, _ := slices.BinarySearchFunc(w.inside, p.leaves+1, func(p *pane, leaves int64) int { return cmp.Compare(p.leaves, leaves) })
	w.inside = slices.Insert(w.inside, i, p)
	// Up to two panes leave together, and late rows bring ever more. Merging those of like size keeps
	// their slots within a few times the number of their groups, and moves each slot only a few times.
	for ; i > 1 && w.inside[i-2].leaves == p.leaves && len(w.inside[i-1].groups) <= 2*len(w.inside[i].groups); i-- {
		w.merge(w.inside[i-1], w.inside[i])
		w.inside = slices.Delete(w.inside, i, i+1)
	}
	return nil
}

func (w *Window) leave(p *pane) {
	counts := w.table.Counts
	for slot, id := range p.groups {
		counts[id] -= p.counts[slot]
	}
	for c, s := range w.sliders {
		s.Leave(p.states[c], p.groups, p.leaves)
	}
	w.release(p)
}

func (w *Window) release(p *pane) {
	g := w.table
	w.size -= p.size
	for _, id := range p.groups {
		w.members[id].panes--
	}
	if g.Touch != nil {
		g.Touch(p.groups)
		return
	}
	g.RemoveAll(slices.DeleteFunc(p.groups, func(id int32) bool { return w.Holds(id) || g.Lasts(id) }))
}
