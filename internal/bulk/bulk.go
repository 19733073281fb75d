// Package bulk allocates the large arrays that summaries and hash tables are made of, and has the
// loops that hash, compare, copy and sort their keys.
//
// For such arrays the cost is not the allocation but the first touch of each page,
// and then a miss in the TLB on nearly every random access. So they grow in few
// steps, and ask for huge pages.
package bulk

import (
	"runtime"
	"sync"
	"unsafe"
)

const hugePage = 2 << 20

// Make is make for an element type with no pointers.
func Make[T any](length, capacity int) []T {
	s := make([]T, length, capacity)
	if b := bytesOf(s[:capacity]); len(b) >= 2*hugePage {
		adviseHuge(b)
	}
	return s
}

// Table is Make for an array that will soon be used all over, as a hash table
// is. It takes the pages at once. A page that is read before it is written
// would fault twice, and the second time interrupt every other core.
func Table[T any](length int) []T {
	s := Make[T](length, length)
	takePages(bytesOf(s))
	return s
}

// takePages faults in the pages of b. Other workers tend to wait for one that grows a large
// array, so it shares that among their cores.
func takePages(b []byte) {
	if len(b) < 32<<10 {
		return
	}
	var taking sync.WaitGroup
	for parts := min(len(b)/hugePage, runtime.GOMAXPROCS(0), 8); parts > 1; parts-- {
		// A part ends where a huge page does, so that no two goroutines clear the same one.
		end := len(b) / parts
		end += int(-uintptr(unsafe.Pointer(&b[end])) % hugePage)
		if end >= len(b) {
			break
		}
		part := b[:end]
		taking.Go(func() { populate(part) })
		b = b[end:]
	}
	populate(b)
	taking.Wait()
}

func bytesOf[T any](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(*new(T))))
}

// Grow returns s with room for n more elements, doubling it if it has none.
func Grow[T any](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	grown := Make[T](0, max(2*cap(s), len(s)+n))
	takePages(bytesOf(grown[:len(s)+n]))
	return append(grown, s...)
}

// Extend returns s with zeros added up to a length. It writes them, since a new page that is
// read first faults twice.
func Extend[T any](s []T, length int) []T {
	before := len(s)
	s = Grow(s, length-before)[:length]
	clear(s[before:])
	return s
}

// Resize returns a slice of length n, in the space of s if it fits. Its contents are undefined.
func Resize[T any](s []T, n int) []T {
	if cap(s) >= n {
		return s[:n]
	}
	return Make[T](n, n+n/8)
}
