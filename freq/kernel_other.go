//go:build !amd64 || purego

package freq

var vector = false

func packCells(keys [][]byte, cells []cell) { packPortable(keys, cells) }

func hashCells(cells []cell, hashes []uint64, _ []uint32) { hashPortable(cells, hashes) }

func countCells(t *table, cells []cell, hashes []uint64, weights []int64) int {
	return countPortable(t, cells, hashes, weights)
}

func compareCounts(counts []count, level int64) (one, two uint64) {
	return comparePortable(counts, level)
}
