package expr_test

import (
	"fmt"
	"math/big"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/value"
)

// TestDecimalsAgainstFractions checks that arithmetic on decimals and integers gives the float nearest to the
// true result, whether the integers are constants or columns.
func TestDecimalsAgainstFractions(t *testing.T) {
	random, env := streamtest.Rand(1), newRow(t, "").Env
	var generate func(depth int) (string, *big.Rat)
	generate = func(depth int) (string, *big.Rat) {
		n := random.Int64N(1999) - 999
		if depth == 0 && random.IntN(2) == 0 {
			return fmt.Sprintf("{%d}", n), big.NewRat(n, 1)
		} else if depth == 0 {
			decimal := big.NewRat(n, []int64{10, 100, 1000}[random.IntN(3)])
			return decimal.FloatString(3), decimal
		}
		left, x := generate(random.IntN(depth))
		right, y := generate(random.IntN(depth))
		switch random.IntN(3) {
		case 0:
			return "(" + left + " + " + right + ")", x.Add(x, y)
		case 1:
			return "(" + left + " - " + right + ")", x.Sub(x, y)
		}
		return "(" + left + " * " + right + ")", x.Mul(x, y)
	}
	for range 2000 {
		text, exact := generate(2)
		want, _ := exact.Float64()
		for _, asColumn := range []bool{false, true} {
			r := &row{Env: env}
			v, typ, err := r.evaluate(t, r.spell(t, text, asColumn))
			if err != nil || typ != value.Integer && typ != value.Float || v.Number(typ) != want {
				t.Fatalf("%s is %s, %v; want %v", text, r.show(v, typ), err, want)
			}
		}
	}
}
