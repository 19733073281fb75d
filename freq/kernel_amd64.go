//go:build !purego

package freq

import "golang.org/x/sys/cpu"

// vector chooses the kernels. They hash differently, so it must not change
// while a table exists.
var vector = cpu.X86.HasAVX2 && cpu.X86.HasAES

func packCells(keys [][]byte, cells []cell) {
	if !vector {
		packPortable(keys, cells)
		return
	}
	packAVX2(keys, cells[:len(keys)], &padding)
}

// hashCells also starts to fetch the slots of index that the hashes point to.
func hashCells(cells []cell, hashes []uint64, index []uint32) {
	if !vector {
		hashPortable(cells, hashes)
		return
	}
	hashAES(cells, hashes[:len(cells)], index, &seeds)
}

func countCells(t *table, cells []cell, hashes []uint64, weights []int64) int {
	if !vector {
		return countPortable(t, cells, hashes, weights)
	}
	done, used := countAVX2(t, cells, hashes[:len(cells)], weights[:len(cells)])
	t.cells, t.counts = t.cells[:used], t.counts[:used]
	return done
}

func compareCounts(counts []count, level int64) (one, two uint64) {
	if !vector || len(counts) < stretch {
		return comparePortable(counts, level)
	}
	return compareAVX2((*[stretch]count)(counts), level)
}

// padding has, for each length, a mask of the key's bytes and then the rest of its cell.
var padding = func() (all [maxInline + 1][2][32]byte) {
	for n := range all {
		for i := range n {
			all[n][0][i] = 0xff
		}
		all[n][1][maxInline] = byte(n)
	}
	return all
}()

//go:noescape
func packAVX2(keys [][]byte, cells []cell, padding *[maxInline + 1][2][32]byte)

//go:noescape
func hashAES(cells []cell, hashes []uint64, index []uint32, seeds *[8]uint64)

//go:noescape
func countAVX2(t *table, cells []cell, hashes []uint64, weights []int64) (done, used int)

//go:noescape
func compareAVX2(counts *[stretch]count, level int64) (one, two uint64)
