package aggregate

import (
	"slices"
	"unsafe"
)

// A lazyHeap counts values, of which only the best is ever asked for: the greatest, or else the least.
//
// So it never searches. To take a value back it pushes a negative count, and the two entries cancel if they
// come to the top. The heap is merged into a sorted list before it outgrows that, which cancels the
// others. So there are at most about two entries for each value. The zero value is empty.
type lazyHeap[K int64 | string] struct {
	sorted  []counted[K] // with each value once, and the best last
	recent  []counted[K] // a heap with the best first
	texts   int          // the bytes that the keys point to
	charged int          // for its owner
}

type counted[K any] struct {
	key   K
	count int64
}

// fewEntries is how many entries are too few to be worth sorting.
const fewEntries = 6

func better[K int64 | string](x, y K, greatest bool) bool {
	if greatest {
		return x > y
	}
	return x < y
}

func textBytes[K any](key K) int {
	text, _ := any(key).(string)
	return len(text)
}

func (h *lazyHeap[K]) bytes() int {
	return (cap(h.sorted)+cap(h.recent))*int(unsafe.Sizeof(counted[K]{})) + h.texts
}

func (h *lazyHeap[K]) add(e counted[K], greatest bool) {
	if len(h.recent) > len(h.sorted)+fewEntries {
		h.tidy(greatest)
	}
	h.push(e, greatest)
}

func (h *lazyHeap[K]) push(e counted[K], greatest bool) {
	heap := append(h.recent, e)
	i := len(heap) - 1
	for ; i > 0 && better(e.key, heap[(i-1)/2].key, greatest); i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i], h.recent, h.texts = e, heap, h.texts+textBytes(e.key)
}

func (h *lazyHeap[K]) pop(greatest bool) counted[K] {
	heap, last := h.recent, len(h.recent)-1
	top, moved, i := heap[0], heap[last], 0
	for child := 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && better(heap[child+1].key, heap[child].key, greatest) {
			child++
		}
		if !better(heap[child].key, moved.key, greatest) {
			break
		}
		heap[i] = heap[child]
	}
	heap[i], heap[last] = moved, counted[K]{}
	h.recent, h.texts = heap[:last], h.texts-textBytes(top.key)
	return top
}

// best returns the best value whose count is not 0.
func (h *lazyHeap[K]) best(greatest bool) (key K, found bool) {
	for len(h.recent) > 0 {
		top, last := counted[K]{key: h.recent[0].key}, len(h.sorted)-1
		if last >= 0 && better(h.sorted[last].key, top.key, greatest) {
			break
		}
		for len(h.recent) > 0 && h.recent[0].key == top.key {
			top.count += h.pop(greatest).count
		}
		if last >= 0 && h.sorted[last].key == top.key {
			top.count, h.texts = top.count+h.sorted[last].count, h.texts-textBytes(top.key)
			h.sorted = slices.Delete(h.sorted, last, last+1)
		}
		if top.count != 0 {
			h.sorted, h.texts = append(h.sorted, top), h.texts+textBytes(top.key)
		}
	}
	if len(h.sorted) == 0 {
		return key, false
	}
	return h.sorted[len(h.sorted)-1].key, true
}

// tidy merges the heap into the sorted list.
func (h *lazyHeap[K]) tidy(greatest bool) {
	sortCounted(h.recent, greatest)
	// The merge runs from the end, so that it needs no other array.
	i, j := len(h.sorted)-1, len(h.recent)-1
	all := append(h.sorted, h.recent...)
	for ; j >= 0; j-- {
		for ; i >= 0 && better(all[i].key, h.recent[j].key, greatest); i-- {
			all[i+j+1] = all[i]
		}
		all[i+j+1] = h.recent[j]
	}
	h.sorted, h.texts = all[:0], 0
	for k := 0; k < len(all); {
		e := all[k]
		for k++; k < len(all) && all[k].key == e.key; k++ {
			e.count += all[k].count
		}
		if e.count != 0 {
			h.sorted, h.texts = append(h.sorted, e), h.texts+textBytes(e.key)
		}
	}
	clear(all[len(h.sorted):])
	clear(h.recent)
	h.recent = h.recent[:0]
	if cap(all) > 8*(len(h.sorted)+fewEntries) { // the window has emptied
		h.sorted, h.recent = slices.Clone(h.sorted), nil
	}
}

// sortCounted puts the best entry last.
func sortCounted[K int64 | string](entries []counted[K], greatest bool) {
	slices.SortFunc(entries, func(x, y counted[K]) int {
		if better(y.key, x.key, greatest) {
			return -1
		} else if x.key == y.key {
			return 0
		}
		return 1
	})
}
