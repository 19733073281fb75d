//go:build !amd64 || purego

package bulk

// Prefetch is a hint, which this build does not give.
func Prefetch(_, _ []uint32) {}
