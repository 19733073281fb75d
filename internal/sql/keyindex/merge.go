package keyindex

import (
	"encoding/binary"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/bulk"
)

// partitionKeys is the fewest keys that are worth a goroutine.
const partitionKeys = 1 << 13

// Merge inserts the keys of other that are new, in the order of their numbers, on up to that many
// goroutines. It returns the number in x for each number of other, or -1 for one that is free.
// With take, it may use the memory of other, which must then not be used again.
//
// Slots are in the order of their hashes, so a range of them is a partition of the keys, and
// matches a range of the slots of x. Each goroutine walks one, reading both tables in order. It reads
// a key only where the hashes are equal. If most keys are new, they are not copied either: x adopts
// the arena of other. If the slots would have to grow for those, that is left until a key is next
// looked for, which after the last merge is often never. So even Find may change x after a merge with take.
func (x *Index) Merge(other *Index, take bool, workers int) []int32 {
	ids := bulk.Make[int32](len(other.byID), len(other.byID))
	for from := range ids {
		ids[from] = -1
	}
	x.reserve(1)
	other.place()
	parts := max(1, min(workers, other.live/partitionKeys))
	var found, foundBytes atomic.Int64
	eachPartition(other.slots, parts, func(slots []uint64) {
		keys, bytes := x.match(other, slots, ids, take)
		found.Add(keys)
		foundBytes.Add(bytes)
	})
	missing := other.live - int(found.Load())
	waste := x.waste + other.waste + foundBytes.Load()
	wasteful := 4*waste > x.entries.Bytes()+other.entries.Bytes()
	if !take || wasteful || len(x.free) > 0 || missing < partitionKeys || !x.entries.CanAdopt(&other.entries) {
		x.reserve(missing)
		x.copyMissing(other, ids)
		return ids
	}
	shift := x.entries.Adopt(&other.entries)
	x.byID, x.live, x.waste = bulk.Grow(x.byID, missing), x.live+missing, waste
	var numbering sync.WaitGroup
	numbering.Go(func() { x.renumber(other, ids, shift) })
	more := adopted{other.slots, shift, parts}
	if fits(x.live, len(x.slots)) {
		x.adopt(more)
	} else {
		x.unplaced = more
	}
	numbering.Wait()
	return ids
}

// adopted is the slots of keys that came from another index, with their arena.
type adopted struct {
	slots []uint64
	shift uint64 // to add to each
	parts int    // how many goroutines may share them
}

// place puts any unplaced slots among the others. There are some only if the keys do not fit.
func (x *Index) place() { x.reserve(0) }

func (x *Index) adopt(a adopted) {
	if a.slots != nil {
		eachPartition(a.slots, a.parts, func(slots []uint64) { x.adoptPartition(slots, a.shift) })
	}
}

func eachPartition(slots []uint64, parts int, do func(slots []uint64)) {
	var running sync.WaitGroup
	for i := 1; i < parts; i++ {
		running.Go(func() { do(slots[i*len(slots)/parts : (i+1)*len(slots)/parts]) })
	}
	do(slots[:len(slots)/parts])
	running.Wait()
}

// stepSlots is how many slots are packed at a time.
const stepSlots = 64

// used returns the places of those of the first slots that are in use. Which those are cannot be
// predicted, so it has no branch for that.
func used(space *[stepSlots]uint8, slots []uint64) []uint8 {
	n := 0
	for i, slot := range slots[:min(len(slots), stepSlots)] {
		space[n%stepSlots] = uint8(i)
		if slot != 0 {
			n++
		}
	}
	return space[:n]
}

// match sets the ids of those keys in some slots of other that x has too, and with take empties
// their slots. It returns how many there were, and the bytes of their entries.
func (x *Index) match(other *Index, slots []uint64, ids []int32, take bool) (keys, bytes int64) {
	var space [stepSlots]uint8
	for ; len(slots) > 0; slots = slots[min(len(slots), stepSlots):] {
		likely := space[:0]
		for _, i := range used(&space, slots) {
			if x.fetchEntry(slots[i]&^bulk.RefMask, usualKey) != 0 {
				other.fetch(slots[i], usualKey)
				likely = append(likely, i)
			}
		}
		for _, i := range likely {
			from, key := other.entry(slots[i])
			id, _ := x.find(key, slots[i]&^bulk.RefMask)
			if id < 0 {
				continue
			}
			ids[from], keys, bytes = id, keys+1, bytes+int64(headerBytes+len(key))
			if take {
				slots[i] = 0
			}
		}
	}
	return keys, bytes
}

func (x *Index) copyMissing(other *Index, ids []int32) {
	for from, slot := range other.byID {
		if ahead := from + 2*lead; ahead < len(ids) && ids[ahead] < 0 {
			x.fetchSlot(other.byID[ahead])
		}
		if ids[from] < 0 && slot != 0 {
			_, key := other.entry(slot)
			ids[from] = x.insert(key, slot&^bulk.RefMask, x.vacancy(slot))
		}
	}
}

// renumber gives the next numbers of x to the keys that it lacked, in their adopted entries.
func (x *Index) renumber(other *Index, ids []int32, shift uint64) {
	byID := x.byID
	for from, slot := range other.byID {
		if ids[from] < 0 && slot != 0 {
			binary.LittleEndian.PutUint32(other.entries.From(slot), uint32(len(byID)))
			ids[from], byID = int32(len(byID)), append(byID, slot+shift)
		}
	}
	x.byID = byID
}

// adoptPartition inserts the slots of keys that x lacks. Neighbouring partitions meet at their edges, and
// there the goroutines have to agree on who gets an empty slot.
func (x *Index) adoptPartition(slots []uint64, shift uint64) {
	var space [stepSlots]uint8
	for ; len(slots) > 0; slots = slots[min(len(slots), stepSlots):] {
		for _, from := range used(&space, slots) {
			slot := slots[from] + shift
			i := x.home(slot)
			for atomic.LoadUint64(&x.slots[i]) != 0 || !atomic.CompareAndSwapUint64(&x.slots[i], 0, slot) {
				i = (i + 1) & (len(x.slots) - 1)
			}
		}
	}
}
