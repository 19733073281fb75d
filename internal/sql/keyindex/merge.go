package keyindex

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/bulk"
)

// A partition is a range of the numbers of an index that is being merged into another.
type partition struct {
	from, to    int
	keys, bytes int // of those that the other lacks
	id, start   int // where the first of them goes in the other's spans and text
}

// partitionKeys is the fewest keys that are worth a goroutine.
const partitionKeys = 1 << 13

// Merge inserts the keys of other that are new, in the order of their numbers, on up to that many
// goroutines. It returns the number in x for each number of other, or -1 for one that is free.
//
// Each goroutine looks up a partition of the keys. That tells how many are new, and so where the new
// ones of each partition go. Then all copy theirs at once. As no two keys are equal, the goroutines
// have only to agree on who gets an empty slot.
func (x *Index) Merge(other *Index, workers int) []int32 {
	ids := bulk.Make[int32](len(other.spans), len(other.spans))
	parts := make([]partition, max(1, min(workers, len(ids)/partitionKeys)))
	for i := range parts {
		parts[i].from, parts[i].to = i*len(ids)/len(parts), (i+1)*len(ids)/len(parts)
	}
	eachPartition(parts, func(p *partition) { x.findPartition(other, p, ids) })
	if len(x.free) > 0 {
		for from, s := range other.spans {
			if ids[from] < 0 && s.size >= 0 {
				ids[from] = x.Insert(s.in(other.text), s.hash)
			}
		}
		return ids
	}
	keys, bytes := len(x.spans), len(x.text)
	for i := range parts {
		p := &parts[i]
		p.id, p.start, keys, bytes = keys, bytes, keys+p.keys, bytes+p.bytes
	}
	if !fits(keys, len(x.slots)) {
		x.grow(keys)
	}
	x.spans, x.text, x.live = bulk.Grow(x.spans, keys-len(x.spans))[:keys], bulk.Grow(x.text, bytes-len(x.text))[:bytes], keys
	eachPartition(parts, func(p *partition) { x.insertPartition(other, p, ids) })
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
	keys, bytes, touched := 0, 0, uint64(0)
	for from := p.from; from < p.to; from += stepKeys {
		spans := other.spans[from:min(from+stepKeys, p.to)]
		touched += x.findAll(other.text, spans, ids[from:])
		for j, s := range spans {
			if ids[from+j] < 0 && s.size >= 0 {
				keys, bytes = keys+1, bytes+int(s.size)
			}
		}
	}
	p.keys, p.bytes = keys, bytes
	runtime.KeepAlive(touched)
}

func (x *Index) insertPartition(other *Index, p *partition, ids []int32) {
	id, start, mask := p.id, p.start, len(x.slots)-1
	for from := p.from; from < p.to; from += stepKeys {
		first := id
		for j, s := range other.spans[from:min(from+stepKeys, p.to)] {
			if ids[from+j] < 0 && s.size >= 0 {
				x.spans[id], ids[from+j] = span{int64(start), s.size, s.hash}, int32(id)
				id, start = id+1, start+copy(x.text[start:], s.in(other.text))
			}
		}
		added := x.spans[first:id]
		for j := range added {
			atomic.LoadUint64(&x.slots[added[j].hash>>x.shift]) // so that the cache misses overlap
		}
		for j, s := range added {
			i, slot := int(s.hash>>x.shift), uint64(s.hash)<<32|uint64(first+j+1)
			for atomic.LoadUint64(&x.slots[i]) != 0 || !atomic.CompareAndSwapUint64(&x.slots[i], 0, slot) {
				i = (i + 1) & mask
			}
		}
	}
}
