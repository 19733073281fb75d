package sample

// These keep a binary heap in a slice, with the element that is above all
// others first. container/heap would allocate for every element.

func siftDown[T any](heap []T, i int, above func(a, b *T) bool) {
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && above(&heap[child+1], &heap[child]) {
			child++
		}
		if !above(&heap[child], &heap[i]) {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}

func heapify[T any](heap []T, above func(a, b *T) bool) {
	for i := len(heap)/2 - 1; i >= 0; i-- {
		siftDown(heap, i, above)
	}
}
