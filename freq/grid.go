package freq

import (
	"math"
	"math/bits"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/splitmix"
)

// A grid is the counters of a linear sketch: depth rows of width buckets, each
// row with its own hash. The hashes are part of the file format.
type grid struct {
	width, depth int
	seed         uint64
	cells        []int64
	touched      int64 // so that the loads with which apply fetches a row are not left out
}

// A shape is the size of a grid, in floats because ε may ask for any size.
type shape struct{ width, depth float64 }

func (s shape) cells() float64 { return s.width * s.depth }

func newGrid(s shape, perBucket int, seed uint64) grid {
	n := int(s.cells()) * perBucket
	return grid{width: int(s.width), depth: int(s.depth), seed: seed, cells: bulk.Make[int64](n, n)}
}

const golden = 0x9e3779b97f4a7c15

// place returns the bucket of a fingerprint in a row, and a sign for it.
func (g *grid) place(fingerprint uint64, row int) (bucket int, sign int64) {
	h := splitmix.Mix(fingerprint + uint64(row+1)*golden)
	column, _ := bits.Mul64(h, uint64(g.width))
	return row*g.width + int(column), 1 - 2*int64(h&1)
}

func (g *grid) merge(other *grid) {
	for i, n := range other.cells {
		g.cells[i] += n
	}
}

func (g *grid) multiply(factor int64) {
	for i := range g.cells {
		g.cells[i] *= factor
	}
}

func (g *grid) clone() grid {
	d := *g
	d.cells = slices.Clone(g.cells)
	return d
}

func (g *grid) write(w *envelope.Writer) {
	w.Count(int64(g.width))
	w.Count(int64(g.depth))
	for _, n := range g.cells {
		w.Int(n)
	}
}

func (g *grid) read(r *envelope.Reader, s sums) {
	if r.Count("the width", math.MaxInt32) != int64(g.width) || r.Count("the depth", math.MaxInt32) != int64(g.depth) {
		r.Fail("its sketch does not have the size that its epsilon and delta give")
	}
	for i := 0; i < len(g.cells) && r.Err() == nil; i++ {
		g.cells[i] = r.Int("a counter", s.mass())
	}
}

// toCount rounds a bound down to a count.
func toCount(x float64) int64 {
	if x >= math.MaxInt64 {
		return math.MaxInt64
	}
	return int64(max(x, 0))
}

// around returns estimate-below and estimate+above, kept to the counts that a
// key can have.
func (s sums) around(estimate, below, above int64) (lower, upper int64) {
	estimate = min(max(estimate, -s.deleted), s.inserted)
	return estimate - min(below, estimate+s.deleted), estimate + min(above, s.inserted-estimate)
}
