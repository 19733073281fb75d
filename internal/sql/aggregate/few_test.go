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

// Values with weights go one at a time, and so are the reference.
func TestFewGroupsOfFloats(t *testing.T) {
	rng, call, v := streamtest.Rand(1), &Call{Arg: expr.Constant(value.None, value.Float)}, new(Values)
	for range 20_000 {
		x := []float64{999999.99, float64(rng.IntN(2e6)-1e6) / 100, rng.Float64(), 1e6, 1e300}[rng.IntN(5)*rng.IntN(2)]
		v.Groups, v.Nums = append(v.Groups, rng.Int32N(2)*rng.Int32N(3)), append(v.Nums, value.OfFloat(x).Num)
	}
	got, want := &sums{call: call}, &sums{call: call}
	got.Grow(3)
	want.Grow(3)
	got.Add(v)
	v.Weights = slices.Repeat([]int64{1}, len(v.Nums))
	want.Add(v)
	if !reflect.DeepEqual(got.all, want.all) {
		t.Errorf("got %v, want %v", got.all, want.all)
	}
}
