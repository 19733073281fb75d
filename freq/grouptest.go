package freq

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

// NewGroupTest returns a summary that uses the combinatorial group testing of
// Cormode and Muthukrishnan. It takes only uint64 keys and stores none: it
// spells the heavy ones out of its counters, bit by bit. So, unlike the other
// sketches, it finds what is heavy in the net total however much was added and
// deleted before. It has about 66 × e/ε × ln(2/εδ) counters, 24 MB at ε = 0.001
// and δ = 0.0001, and a query scans them all.
//
// With probability 1-δ every key with a count above εN is found and all the
// bounds of a report hold. Merging loses nothing. Weights may be negative on
// the terms of [NewCountMin]; if a counter shows that some count is negative,
// no report is complete.
func NewGroupTest(epsilon, delta float64, options ...Option) (*Summary, error) {
	return build(config{method: methodGroupTest, epsilon: epsilon, delta: delta}, options)
}

// A group is a bucket with its total and, for each bit, the total of the keys
// that have the bit set. A key that outweighs the rest of its group wins the
// vote on every bit.
const groupLen = 1 + 64

// groupTest takes intervals from a second grid with its own hash, so that they
// do not depend on which keys the groups suggest. Each grid may fail with δ/2.
type groupTest struct {
	groups, check grid
	signs         signs
	delta         float64
}

func groupShapes(c *config) (groups, check shape) {
	groups = minShape(c.epsilon, c.delta/2*c.epsilon)
	return groups, minShape(c.epsilon, c.delta/2/groups.cells())
}

func groupTestCells(c *config) float64 {
	groups, check := groupShapes(c)
	return groups.cells()*groupLen + check.cells()
}

func newGroupTest(c *config) method {
	groups, check := groupShapes(c)
	return &groupTest{groups: newGrid(groups, groupLen, c.seed), check: newGrid(check, 1, ^c.seed), delta: c.delta}
}

func (m *groupTest) addAll(keys [][]byte, weights []int64) {
	for i, key := range keys {
		m.add(key, weightAt(weights, i))
	}
}

func (m *groupTest) add(key []byte, weight int64) {
	fingerprint, number := m.groups.fingerprint(key), binary.BigEndian.Uint64(key)
	for row := range m.groups.depth {
		bucket, _ := m.groups.place(fingerprint, row)
		group := m.groups.cells[bucket*groupLen:][:groupLen]
		group[64] += weight
		for rest := number; rest != 0; rest &= rest - 1 {
			group[bits.TrailingZeros64(rest)] += weight
		}
	}
	m.check.addToAll(m.check.fingerprint(key), weight)
	m.signs = unchecked
}

// suspects returns the winners of the groups that weigh more than floor.
func (m *groupTest) suspects(floor int64) []uint64 {
	var found []uint64
	var key [8]byte
	for bucket := range m.groups.width * m.groups.depth {
		group := m.groups.cells[bucket*groupLen:][:groupLen]
		if group[64] <= floor {
			continue
		}
		var number uint64
		for bit, weight := range group[:64] {
			if weight > group[64]/2 {
				number |= 1 << bit
			}
		}
		// A split vote spells a key that most likely belongs to another group.
		binary.BigEndian.PutUint64(key[:], number)
		if home, _ := m.groups.place(m.groups.fingerprint(key[:]), bucket/m.groups.width); home == bucket {
			found = append(found, number)
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

func (m *groupTest) view(s sums) view {
	negative := m.signs.negative(&m.check, s)
	bounds, width := m.check.minBounds(s, negative)
	v := view{bounds: bounds, floor: width, width: width, delta: func(int64) float64 { return m.delta }}
	if negative {
		v.floor = s.mass()
	}
	v.each = func(yield func([]byte, int64, int64) bool) {
		var key [8]byte
		for _, number := range m.suspects(width) {
			binary.BigEndian.PutUint64(key[:], number)
			if lower, upper := bounds(key[:]); upper > width && !yield(key[:], lower, upper) {
				return
			}
		}
	}
	return v
}

func (m *groupTest) merge(other method, _ *config) {
	o := other.(*groupTest)
	m.groups.merge(&o.groups)
	m.check.merge(&o.check)
	m.signs = unchecked
}

func (m *groupTest) multiply(factor int64) {
	m.groups.multiply(factor)
	m.check.multiply(factor)
}

func (m *groupTest) clone() method {
	return &groupTest{groups: m.groups.clone(), check: m.check.clone(), delta: m.delta}
}

func (m *groupTest) write(w *envelope.Writer) {
	m.groups.write(w)
	m.check.write(w)
}

func (m *groupTest) read(r *envelope.Reader, s sums) {
	m.groups.read(r, s)
	m.check.read(r, s)
}
