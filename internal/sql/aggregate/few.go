package aggregate

import (
	"math"

	"github.com/weirstream/weir/internal/value"
)

// With few groups, most rows add to a number that a row just before them has changed, and must wait for that.
// So the rows of a batch take turns at four copies of each number, which are added up afterwards.

const (
	fewGroups = 32
	countBits = 12 // the lowest of a stripe's number count its rows, and the others hold their sum
	valueBits = 64 - 2*countBits - 1
)

type stripes [4][fewGroups]int64

// Few reports whether there are so many values for so few groups that stripes pay.
func (v *Values) Few(groups int) bool {
	return v.Weights == nil && !v.Same && groups <= fewGroups && len(v.Groups) >= 8*groups+32 && len(v.Groups) < 1<<countBits
}

// CountFew adds values of which Few is true to the counts of their groups.
func (v *Values) CountFew(counts []int64) {
	var s stripes
	ids := v.Groups
	for ; len(ids) >= 4; ids = ids[4:] {
		s[0][ids[0]&(fewGroups-1)]++
		s[1][ids[1]&(fewGroups-1)]++
		s[2][ids[2]&(fewGroups-1)]++
		s[3][ids[3]&(fewGroups-1)]++
	}
	for _, id := range ids {
		s[0][id]++
	}
	for id := range counts {
		counts[id] += s.total(id)
	}
}

func (s *stripes) total(id int) int64 { return s[0][id] + s[1][id] + s[2][id] + s[3][id] }

// addFew adds integers of which Few is true. It does nothing, and returns false, if any is too large for a stripe.
func (s *sums) addFew(v *Values) bool {
	const bias = 1 << (valueBits - 1)
	var t stripes
	var biased int64
	ids, nums := v.Groups, v.Nums
	for ; len(ids) >= 4 && len(nums) >= 4; ids, nums = ids[4:], nums[4:] {
		t[0][ids[0]&(fewGroups-1)] += nums[0]<<countBits + 1
		t[1][ids[1]&(fewGroups-1)] += nums[1]<<countBits + 1
		t[2][ids[2]&(fewGroups-1)] += nums[2]<<countBits + 1
		t[3][ids[3]&(fewGroups-1)] += nums[3]<<countBits + 1
		biased |= (nums[0] + bias) | (nums[1] + bias) | (nums[2] + bias) | (nums[3] + bias)
	}
	for j, id := range ids {
		t[0][id] += nums[j]<<countBits + 1
		biased |= nums[j] + bias
	}
	if uint64(biased) >= 2*bias {
		return false
	}
	for id := range s.all {
		both := t.total(id)
		s.all[id].n += both & (1<<countBits - 1)
		s.all[id].units.addInt(both >> countBits)
	}
	return true
}

// addFewFloats is Add for floats with no weights in few groups. Most are small and have few decimals, and it sums
// the billionths of those in 64 bits, which a run of 8,192 cannot overflow.
func (s *sums) addFewFloats(v *Values) {
	const run = 1 << 13
	for from := 0; from < len(v.Groups); from += run {
		var units, counts [fewGroups]int64
		ids := v.Groups[from:min(from+run, len(v.Groups))]
		for j, num := range v.Nums[from:][:len(ids)] {
			x, id := value.OfInt(num).Float(), ids[j]&(fewGroups-1)
			if n := math.RoundToEven(x * billion); n/billion == x && math.Abs(n) < 1e15-1 {
				units[id], counts[id] = units[id]+int64(n), counts[id]+1
			} else {
				s.addFloat(id, x, 1)
			}
		}
		for id := range s.all {
			s.all[id].n += counts[id]
			s.all[id].units.addInt(units[id])
		}
	}
}

// addFew is Add for integers of which Few is true. Nearly all of those leave the best as it is, so it branches on that.
func (e *extremes) addFew(v *Values) {
	best, flip, nums := e.best, e.flip, v.Nums[:len(v.Groups)]
	for j, id := range v.Groups {
		if score := uint64(nums[j]) ^ flip; score-1 >= best[id] { // which a score of 0 always is
			if score == 0 {
				e.addWorst(v)
				return
			}
			best[id] = score
		}
	}
}
