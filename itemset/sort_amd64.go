//go:build !purego

package itemset

import "golang.org/x/sys/cpu"

var vector = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT

func sortShort(slots []uint32) {
	if vector && cap(slots) >= shortRow {
		sortAVX2((*[shortRow]uint32)(slots[:shortRow]), len(slots))
	} else {
		sortPortable(slots)
	}
}

//go:noescape
func sortAVX2(slots *[shortRow]uint32, n int)
