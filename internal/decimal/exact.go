package decimal

import (
	"math"
	"math/big"
	"regexp"
	"strings"
	"sync"
)

// An Exact is a number as the user wrote it, such as "0.28", "1e-3" or "0.1%",
// so that a threshold never suffers from binary rounding. The empty string is
// no number.
type Exact string

var exactSyntax = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(\d{1,30}(\.\d{0,30})?|\.\d{1,30})([eE][-+]?\d{1,2})?%?$`)
})

// ParseExact checks that text is a number that is not negative.
func ParseExact(text string) (Exact, error) {
	if text = strings.TrimSpace(text); !exactSyntax().MatchString(text) {
		return "", ErrSyntax
	}
	return Exact(text), nil
}

// Percent reports whether e was written as a percentage.
func (e Exact) Percent() bool { return strings.HasSuffix(string(e), "%") }

// Rat returns the value of e, which is 0 for the empty string.
func (e Exact) Rat() *big.Rat {
	r, ok := new(big.Rat).SetString(strings.TrimSuffix(string(e), "%"))
	switch {
	case !ok:
		return new(big.Rat)
	case e.Percent():
		return r.Quo(r, big.NewRat(100, 1))
	}
	return r
}

// Float returns the float nearest to e.
func (e Exact) Float() float64 {
	f, _ := e.Rat().Float64()
	return f
}

// Ceil returns the smallest integer that is at least e × n, or the largest
// int64 if there is none.
func (e Exact) Ceil(n int64) int64 {
	r := e.Rat()
	product := new(big.Int).Mul(r.Num(), big.NewInt(n))
	// Div rounds down, so this is -floor(-x).
	ceil := product.Neg(product.Div(product.Neg(product), r.Denom()))
	if !ceil.IsInt64() {
		return math.MaxInt64
	}
	return ceil.Int64()
}
