//go:build !purego

package bulk

// Prefetch starts to fetch the 68 bytes at each of the offsets into words. It
// has no effect but on speed, and no offset is out of range.
//
//go:noescape
func Prefetch(words, offsets []uint32)
