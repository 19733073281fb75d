package keyindex

import (
	"encoding/binary"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/bulk"
)

// A partition is a range of the numbers of an index that is being merged into another.
type partition struct {
	from, to int
	missing  int   // how many of its keys the other lacks
	found    int64 // bytes of the entries of the rest
	first    int   // the number that the other gives to the first one that it lacks
}

// partitionKeys is the fewest keys that are worth a goroutine.
const partitionKeys = 1 << 13

// Merge inserts the keys of other that are new, in the order of their numbers, on up to that many
// goroutines. It returns the number in x for each number of other, or -1 for one that is free.
// With take, it may use the memory of other, which must then not be used again.
//
// Each goroutine looks up a partition of the keys. If most are new, they are not copied: x adopts
// the arena of other. The counts of the new keys then tell where the numbers of each partition start,
// so all can insert theirs at once. As no two keys are equal, the goroutines have only to agree
// on who gets an empty slot.
func (x *Index) Merge(other *Index, take bool, workers int) []int32 {
	x.reserve(1)
	ids := bulk.Make[int32](len(other.byID), len(other.byID))
	parts := make([]partition, max(1, min(workers, len(ids)/partitionKeys)))
	for i := range parts {
		parts[i].from, parts[i].to = i*len(ids)/len(parts), (i+1)*len(ids)/len(parts)
	}
	eachPartition(parts, func(p *partition) { x.findPartition(other, p, ids) })
	missing, found := 0, int64(0)
	for i := range parts {
		p := &parts[i]
		p.first, missing, found = len(x.byID)+missing, missing+p.missing, found+p.found
	}
	x.reserve(missing)
	if !take || len(x.free) > 0 || missing < partitionKeys || 4*found > other.entries.Bytes() || !x.entries.CanAdopt(&other.entries) {
		x.copyMissing(other, ids)
		return ids
	}
	shift := x.entries.Adopt(&other.entries)
	x.byID, x.live, x.waste = bulk.Grow(x.byID, missing)[:len(x.byID)+missing], x.live+missing, x.waste+other.waste+found
	eachPartition(parts, func(p *partition) { x.adoptPartition(other, p, ids, shift) })
	return ids
}

func eachPartition(parts []partition, do func(*partition)) {
	var running sync.WaitGroup
	for i := 1; i < len(parts); i++ {
		running.Go(func() { do(&parts[i]) })
	}
	do(&parts[0])
	running.Wait()
}

func (x *Index) findPartition(other *Index, p *partition, ids []int32) {
	slots, missing, found := other.byID[p.from:p.to], 0, 0
	for j, slot := range slots {
		if x.live >= cachedKeys && j+2*lead < len(slots) {
			x.fetchSlot(slots[j+2*lead])
			x.fetchEntry(slots[j+lead]&^bulk.RefMask, 24)
		}
		id := int32(-1)
		if slot != 0 {
			_, key := other.entry(slot)
			id, _ = x.find(key, slot&^bulk.RefMask)
			if id < 0 {
				missing++
			} else {
				found += headerBytes + len(key)
			}
		}
		ids[p.from+j] = id
	}
	p.missing, p.found = missing, int64(found)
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

func (x *Index) adoptPartition(other *Index, p *partition, ids []int32, shift uint64) {
	id := p.first
	for from := p.from; from < p.to; from++ {
		if slot := other.byID[from]; ids[from] < 0 && slot != 0 {
			binary.LittleEndian.PutUint32(other.entries.From(slot), uint32(id))
			x.byID[id], ids[from] = slot+shift, int32(id)
			id++
		}
	}
	added := x.byID[p.first:id]
	for j, slot := range added {
		if j+2*lead < len(added) {
			x.fetchSlot(added[j+2*lead])
		}
		i := x.home(slot)
		for atomic.LoadUint64(&x.slots[i]) != 0 || !atomic.CompareAndSwapUint64(&x.slots[i], 0, slot) {
			i = (i + 1) & (len(x.slots) - 1)
		}
	}
}
