//go:build !amd64 || purego

package itemset

func sortShort(slots []uint32) { sortPortable(slots) }
