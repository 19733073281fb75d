//go:build !purego

package bulk

import "unsafe"

// Prefetch starts to fetch the 68 bytes at each of the offsets into words. It
// has no effect but on speed, and no offset is out of range.
//
//go:noescape
func Prefetch(words, offsets []uint32)

// Fetch starts to fetch the cache line at p, and does not wait for it as a load would.
//
//go:noescape
func Fetch(p unsafe.Pointer)

// FetchPair is Fetch for two addresses, which need not be valid: p, and p plus an offset.
//
//go:noescape
func FetchPair(p unsafe.Pointer, offset int)
