package aggregate

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/value"
)

// Values that come one at a time take no stripes, and so are the reference.
func TestFewGroupsAreAddedAsAnyOthers(t *testing.T) {
	rng := streamtest.Rand(1)
	call := &Call{Arg: expr.Constant(value.None, value.Integer)}
	for range 300 {
		groups, shift, v := 1+rng.IntN(fewGroups), rng.IntN(3)*(24+rng.IntN(3)), new(Values)
		for range 8*groups + 32 + rng.IntN(2)*rng.IntN(3700) {
			num := []int64{rng.Int64(), -rng.Int64(), math.MinInt64, math.MaxInt64}[rng.IntN(4)]
			v.Groups, v.Nums = append(v.Groups, rng.Int32N(int32(groups))), append(v.Nums, num>>shift)
		}
		got, want := []Column{&sums{call: call}, &extremes{flip: 1 << 63}}, []Column{&sums{call: call}, &extremes{flip: 1 << 63}}
		for c := range got {
			got[c].Grow(groups)
			want[c].Grow(groups)
			got[c].Add(v)
			for j := range v.Groups {
				want[c].Add(&Values{Groups: v.Groups[j : j+1], Nums: v.Nums[j : j+1]})
			}
		}
		gotCounts, wantCounts := make([]int64, groups), make([]int64, groups)
		v.CountFew(gotCounts)
		for _, id := range v.Groups {
			wantCounts[id]++
		}
		if !v.Few(groups) || !reflect.DeepEqual(got, want) || !slices.Equal(gotCounts, wantCounts) {
			t.Fatalf("%d values of %d bits in %d groups are added wrongly", len(v.Nums), 64-shift, groups)
		}
	}
}
