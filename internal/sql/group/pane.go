package group

import (
	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/sql/aggregate"
)

// A pane holds the partial aggregates of the rows that enter a window together and leave it together.
// It has a slot for each group that those rows are in, and no keys of its own.
type pane struct {
	enters, leaves int64

	groups []int32 // by slot, as are the next two
	counts []int64
	states []aggregate.Column

	// slots has the slot of each group, if the pane gets rows though it is not the newest.
	slots map[int32]int32
	size  int64 // as last measured
}

// paneBytes and columnBytes are about what a pane and a column take when they are empty.
const paneBytes, columnBytes = 160, 160

func (p *pane) bytes() int64 {
	size := int64(paneBytes + 4*cap(p.groups) + 8*cap(p.counts) + 16*len(p.slots))
	for _, column := range p.states {
		size += columnBytes + column.Bytes()
	}
	return size
}

// grow gives a count and states to the groups that have just got their slots.
func (p *pane) grow() {
	p.counts = bulk.Grow(p.counts, len(p.groups)-len(p.counts))[:len(p.groups)]
	for _, column := range p.states {
		column.Grow(len(p.groups))
	}
}

// A member is what a window knows of a group.
type member struct {
	slot  int32 // in the newest pane, plus one; 0 if it has none there
	panes int32 // that have a slot for it
}

// place returns the slots of some groups in a pane, and gives one to those that have none.
// They are valid until the next call.
func (w *Window) place(p *pane, ids []int32) []int32 {
	w.members = bulk.Grow(w.members, len(w.table.Counts)-len(w.members))[:len(w.table.Counts)]
	w.slots = bulk.Resize(w.slots, len(ids))
	if p == w.newest {
		w.placeInNewest(ids)
	} else {
		w.placeInOlder(p, ids)
	}
	p.grow()
	return w.slots
}

func (w *Window) placeInNewest(ids []int32) {
	members, slots, groups := w.members, w.slots[:len(ids)], w.newest.groups
	for j, id := range ids { // apart from the loop below, whose branch would keep the cache misses from overlapping
		slots[j] = members[id].slot - 1
	}
	for j, id := range ids {
		if slots[j] >= 0 {
			continue
		}
		m := &members[id]
		if m.slot == 0 {
			groups = append(bulk.Grow(groups, 1), id)
			m.slot, m.panes = int32(len(groups)), m.panes+1
		}
		slots[j] = m.slot - 1
	}
	w.newest.groups = groups
}

func (w *Window) placeInOlder(p *pane, ids []int32) {
	if p.slots == nil {
		p.slots = make(map[int32]int32, len(p.groups))
		for slot, id := range p.groups {
			p.slots[id] = int32(slot)
		}
	}
	for j, id := range ids {
		slot, found := p.slots[id]
		if !found {
			slot, p.groups = int32(len(p.groups)), append(p.groups, id)
			p.slots[id] = slot
			w.members[id].panes++
		}
		w.slots[j] = slot
	}
}

// setNewest makes a pane the one whose slots the members have. It must be empty, or nil for none.
func (w *Window) setNewest(p *pane) {
	if w.newest != nil {
		for _, id := range w.newest.groups {
			w.members[id].slot = 0
		}
	}
	w.newest = p
}

// merge adds the groups of one pane to another, and lets go of the first.
func (w *Window) merge(into, from *pane) {
	to := &aggregate.Mapping{To: w.place(into, from.groups)}
	for slot, id := range from.groups {
		into.counts[to.To[slot]] += from.counts[slot]
		w.members[id].panes--
	}
	for c, column := range into.states {
		column.Merge(from.states[c], to)
	}
	into.slots, w.size = nil, w.size-from.size
	w.measure(into)
}

func (w *Window) measure(p *pane) {
	size := p.bytes()
	p.size, w.size = size, w.size+size-p.size
}
