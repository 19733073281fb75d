package freq

// The loops that nearly every add goes through, in portable Go.
// kernel_amd64.s has their twins, and says why they are as they are.

// packPortable stores each key in the cell at its position.
func packPortable(keys [][]byte, cells []cell) {
	for i, key := range keys {
		cells[i].set(key)
	}
}

// hashPortable hashes each cell. That of a long key means nothing.
func hashPortable(cells []cell, hashes []uint64) {
	for i := range cells {
		c := &cells[i]
		hashes[i] = fold(fold(c.w0^seeds[0], c.w1^seeds[1])^fold(c.w2^seeds[2], c.w3^seeds[3]), golden)
	}
}

// countPortable adds each cell's weight to t, and returns how many it did: it
// stops before a long key, and when t is full.
func countPortable(t *table, cells []cell, hashes []uint64, weights []int64) int {
	for i := range cells {
		c := &cells[i]
		if c.long() || t.room() == 0 {
			return i
		}
		if known, slot := t.find(c, hashes[i], nil); known != nil {
			known.upper += weights[i]
		} else {
			t.insert(c, hashes[i], nil, slot, count{t.floor + weights[i], t.floor})
		}
	}
	return len(cells)
}

// stretch is how many counts are compared at once.
const stretch = 64

// comparePortable returns a bit for each count whose upper bound is 1 or more
// above level, and one for each that is 2 or more above it.
func comparePortable(counts []count, level int64) (one, two uint64) {
	for i := len(counts) - 1; i >= 0; i-- {
		short := level - counts[i].upper
		one, two = one<<1|uint64(short)>>63, two<<1|uint64(short&(short+1))>>63
	}
	return one, two
}
