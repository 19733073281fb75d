package freq

import "github.com/weirstream/weir/internal/bulk"

// hashLong completes the cells of the long keys of a stage, and gives their hashes. It also starts to
// fetch their slots, for which each lookup would otherwise wait in turn.
func (t *table) hashLong(keys [][]byte, cells []cell, hashes []uint64) {
	var places, slots [stageLen]uint32
	n, mask := 0, uint32(len(t.index)-1)
	for i := range cells {
		places[n] = uint32(i)
		n += int((cells[i].w3>>56 + 1) >> 8) // only the mark of a long key carries
	}
	for j, i := range places[:n] {
		hashes[i] = cells[i].setHashed(keys[i])
		slots[j] = uint32(hashes[i]) & mask
	}
	bulk.Prefetch(t.index, slots[:n])
}
