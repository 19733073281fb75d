//go:build !amd64 || purego

package bulk

import "unsafe"

// Prefetch is a hint, which this build does not give.
func Prefetch(_, _ []uint32) {}

// Fetch is a hint, which this build does not give.
func Fetch(unsafe.Pointer) {}

// FetchPair is a hint, which this build does not give.
func FetchPair(unsafe.Pointer, int) {}
