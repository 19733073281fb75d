package freq

import (
	"math/bits"
	"slices"

	"github.com/weirstream/weir/internal/splitmix"
)

// An update is a weight to add to the buckets of a fingerprint.
type update struct {
	fingerprint uint64
	weight      int64
}

// A step is an update as it applies to one row.
type step struct {
	column uint64
	weight int64
}

// A rowHash is what place needs to know of one row.
type rowHash struct {
	salt    uint64
	width   uint64 // maxSketchBytes keeps it under 2^32
	signBit uint64 // 1 if keys have signs, or else 0
}

// apply adds the updates, with the signs that place gives if signed is true. It
// goes a row at a time, since a row fits in the cache and the whole grid does not.
func (g *grid) apply(updates []update, signed bool) {
	const perLine = 8
	hash := rowHash{width: uint64(g.width)}
	if signed {
		hash.signBit = 1
	}
	var steps [stageLen]step
	for cells := range slices.Chunk(g.cells, g.width) {
		hash.salt += golden
		// If most of the row will be needed, it is several times faster to fetch it in order.
		for i := 0; i < len(cells) && len(updates) >= len(cells)/perLine; i += perLine {
			g.touched += cells[i]
		}
		for some := range slices.Chunk(updates, stageLen) {
			placeAll(steps[:len(some)], some, &hash)
			addSteps(cells, steps[:len(some)])
		}
	}
}

// placePortable gives the step for each update. grid_amd64.s has its twin.
func placePortable(steps []step, updates []update, row *rowHash) {
	for i, u := range updates {
		h := splitmix.Mix(u.fingerprint + row.salt)
		column, _ := bits.Mul64(h, row.width)
		negate := -int64(h & row.signBit)
		steps[i] = step{column, (u.weight ^ negate) - negate}
	}
}

// addSteps reads four steps before it stores any, because some processors hold
// back every load until the addresses of all earlier stores are known.
func addSteps(cells []int64, steps []step) {
	for ; len(steps) >= 4; steps = steps[4:] {
		a, b, c, d := steps[0], steps[1], steps[2], steps[3]
		cells[a.column] += a.weight
		cells[b.column] += b.weight
		cells[c.column] += c.weight
		cells[d.column] += d.weight
	}
	for _, s := range steps {
		cells[s.column] += s.weight
	}
}
