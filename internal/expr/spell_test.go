package expr

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/weirstream/weir/internal/value"
)

func TestNumbersAreSpelledAsTheLibraryDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	v, places := &value.Vector{Type: value.Float}, new(value.Places)
	spell := spellNumbers(&value.Vector{Type: value.Text}, func(*value.Batch, []int32) *value.Vector { return v })
	for range 50 {
		v.Resize(random.IntN(1000))
		for i := range v.Nums {
			x := []float64{float64(random.IntN(600) - 300), -1e-6 * (1 + random.Float64()), -9e20 * random.Float64(), 1<<24 - 1}[random.IntN(4)]
			v.Nums[i], v.Nulls[i] = int64(math.Float64bits(x)), random.IntN(9) == 0
		}
		out := spell(&value.Batch{Len: len(v.Nums)}, places.UpTo(len(v.Nums)))
		for i, num := range v.Nums {
			if want := strconv.FormatFloat(value.OfInt(num).Float(), 'f', -1, 64); out.Nulls[i] != v.Nulls[i] || !v.Nulls[i] && string(out.Texts[i]) != want {
				t.Fatalf("got %s, want %s", out.Texts[i], want)
			}
		}
	}
}
