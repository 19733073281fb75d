package freq

import (
	"bytes"
	"math"
	"math/bits"

	"github.com/weirstream/weir/internal/envelope"
)

// counters is a table with a rule for making room in it. On its own it is Lossy
// Counting with deferred pruning; the other algorithms build on it.
//
// Why the floor stays under εN: call the sum of upper-floor, over the entries
// above the floor, the excess. An add raises the excess by at most its weight.
// A prune that lifts the floor by d, to a level that limit/2 entries reach,
// lowers the excess by at least d·limit/2. So floor·limit/2 + excess <= N, and
// with limit >= 2/ε the floor is at most εN. Floors, excesses and totals all
// add up in a merge, so the same holds for any tree of merges.
type counters struct {
	table
	limit   int   // prune rather than grow past this many slots
	memory  int64 // likewise for bytes
	ceiling int64 // grow past limit rather than lift the floor above this
	rank    int   // if set, a prune lifts the floor only to where this many entries reach
	spares  bool  // keep some entries that are at the floor, so a report has rows
}

func newCounters(limit int, c *config) counters {
	t := counters{table: newTable(), limit: limit, memory: c.memory, ceiling: math.MaxInt64}
	if c.minCount > 0 {
		t.ceiling = c.minCount - 1
	}
	if limit < t.slots() {
		t.resize(limit)
	}
	return t
}

func (c *counters) add(key []byte, weight int64) {
	var k cell
	c.addCell(&k, k.setHashed(key), key, weight)
}

// addCell reads key only if it is long.
func (c *counters) addCell(k *cell, h uint64, key []byte, weight int64) {
	known, slot := c.find(k, h, key)
	if known != nil {
		known.upper += weight
		return
	}
	need := 0
	if k.long() {
		need = len(key)
	}
	// The key's past is bounded by the floor as it is before room is made.
	floor := c.floor
	if c.room() == 0 || cap(c.arena)-len(c.arena) < need {
		c.makeRoom(need)
		_, slot = c.find(k, h, key)
	}
	c.insert(k, h, key, slot, count{floor + weight, floor})
}

// makeRoom frees a slot and need bytes of arena, by growing or else by pruning.
func (c *counters) makeRoom(need int) {
	if c.room() == 0 && !c.grow(c.limit) {
		c.free()
	}
	for cap(c.arena)-len(c.arena) < need && !c.growArena(need) {
		c.prune(c.levelFor((c.len()+1)/2), 0)
	}
}

// grow enlarges the table as far as limit and the memory allow. Small tables
// grow fourfold, because fresh pages are much of the cost of a short run.
func (c *counters) grow(limit int) bool {
	slots := min(max(2*c.slots(), min(4*c.slots(), lossySlots)), limit, c.affordable())
	if slots <= c.slots() {
		return false
	}
	c.resize(slots)
	return true
}

// affordable returns the most slots that fit the memory. A quarter of it is
// kept for long keys, which may come when the table has grown.
func (c *counters) affordable() int {
	return slotsWithin(c.memory - max(c.memory/4, int64(cap(c.arena))))
}

// slotsWithin returns the most slots that a table of that many bytes can have.
func slotsWithin(bytes int64) int {
	slots := 0
	for step := maxSlots; step > 0; step /= 2 {
		if slots+step <= maxSlots && tableBytes(slots+step) <= bytes {
			slots += step
		}
	}
	return slots
}

// growArena makes room for need more bytes if the memory allows. An empty
// table takes one key of any size.
func (c *counters) growArena(need int) bool {
	least := int64(len(c.arena) + need)
	size := min(max(2*least, 4096), c.memory-tableBytes(c.slots()))
	if size < least && c.len() > 0 {
		return false
	}
	c.resizeArena(int(max(size, least)))
	return true
}

func (c *counters) levelFor(rank int) int64 {
	floor, _ := c.cut(rank)
	return floor
}

// free prunes a full table: at least half of it, unless rank says less.
func (c *counters) free() {
	rank := (c.len() + 1) / 2
	if c.rank <= c.len() { // else the memory has made ε unreachable anyway
		rank = max(rank, c.rank)
	}
	floor, above := c.cut(rank)
	if floor > c.ceiling && c.floor <= c.ceiling {
		c.prune(c.ceiling, 0)
		if c.len() <= c.slots()/2 || c.grow(maxSlots) {
			return
		}
	}
	c.prune(floor, c.spare(above))
}

// spare returns how many entries at the floor to keep beside those above it.
func (c *counters) spare(above int) int {
	if !c.spares {
		return 0
	}
	return min(c.limit, c.slots())/16 - above
}

// merge adds the counts of other. It prunes only if the union is more than
// twice the limit or outgrows the memory, so that two summaries that never
// pruned merge with no error.
func (c *counters) merge(other *counters) {
	c.limit = max(c.limit, other.limit)
	// A window merges many small tables into one, which would otherwise be moved for each of them.
	if c.room() < other.len() && other.len() < c.len()/2 {
		if slots := min(1<<bits.Len(uint(c.len()+other.len())), 2*c.limit, c.affordable()); slots > c.slots() {
			c.resize(slots)
		}
	}
	c.table.merge(&other.table)
	if c.len() > 2*c.limit {
		floor, above := c.cut(c.limit)
		if floor > c.ceiling && c.floor <= c.ceiling {
			floor, above = c.ceiling, c.len()
		}
		c.prune(floor, c.spare(above))
	}
	c.fit()
}

// fit prunes a table that was filled without regard to the memory until it is
// within it, and gives back the slots that it may not use.
func (c *counters) fit() {
	for c.len() > 1 && tableBytes(c.len())+int64(len(c.arena)) > c.memory {
		c.prune(c.levelFor((c.len()+1)/2), 0)
	}
	if tableBytes(c.slots())+int64(cap(c.arena)) > c.memory {
		c.resizeArena(len(c.arena))
	}
	if slots := max(c.len(), min(2*c.limit, c.affordable()), 2); slots < c.slots() {
		c.resize(slots)
	}
}

func (c *counters) compact(floor int64) int64 {
	if floor = min(floor, c.ceiling); floor > c.floor {
		c.prune(floor, c.spare(0)/8)
	}
	if c.slots() > c.len()+c.len()/4+2 {
		c.resize(max(c.len(), 2))
		c.resizeArena(len(c.arena))
	}
	return tableBytes(c.slots()) + int64(cap(c.arena))
}

func (c *counters) view(sums) view {
	return view{bounds: c.bounds, each: c.each, len: c.len(), floor: c.floor, width: c.floor}
}

func (c *counters) multiply(factor int64) {
	c.table.multiply(factor)
	if c.ceiling < math.MaxInt64/factor {
		c.ceiling = (c.ceiling+1)*factor - 1
	} else {
		c.ceiling = math.MaxInt64
	}
}

func (c *counters) clone() counters {
	d := *c
	d.table = c.table.clone()
	return d
}

func (c *counters) write(w *envelope.Writer) {
	w.Count(int64(c.limit))
	w.Count(c.floor)
	w.Count(int64(c.len()))
	order := keyOrder{ends: make([]int, 0, c.len()), text: make([]byte, 0, 24*c.len())}
	for i, buf := 0, new([maxInline + 1]byte); i < c.len(); i++ {
		order.add(c.cells[i+1].key(buf, c.arena))
	}
	for _, place := range order.sorted() {
		key, n := order.key(place), c.live()[place]
		w.Count(int64(len(key)))
		*w = append(*w, key...)
		w.Count(n.upper - n.delta)
		w.Count(n.delta)
	}
}

// read fills an empty table.
func (c *counters) read(r *envelope.Reader, s sums) {
	mass := s.mass()
	c.limit = max(c.limit, int(r.Count("the table size", maxSlots)))
	c.floor = r.Count("the floor", mass)
	n := r.Len("the number of keys", 3)
	var previous []byte
	unspent := mass
	for i := 0; i < n && r.Err() == nil; i++ {
		key := r.Bytes("a key")
		lower := r.Count("a count", unspent)
		delta := r.Count("an error bound", min(c.floor, mass-lower))
		switch order := bytes.Compare(previous, key); {
		case i > 0 && order == 0:
			r.Fail("it lists the key %.40q twice", key)
		case order > 0:
			r.Fail("its keys are out of order, or one is listed twice")
		default:
			c.put(key, count{lower + delta, delta})
		}
		previous, unspent = key, unspent-lower
	}
	c.fit()
}
