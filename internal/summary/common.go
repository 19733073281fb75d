package summary

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"strconv"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/rank"
)

// These parameters mean the same in every kind that has them. A kind can change the help with Param.With.
var (
	// KeyParam names the first columns. In SQL they are the arguments that have no name.
	KeyParam = &Param{Name: option.Key, Short: "k", Type: Fields, Usage: "the fields to count, by name or number (default: the whole line)"}
	// WeightParam names the field that gives Batch.Weights.
	WeightParam = &Param{Name: option.Weight, Type: Field, Usage: "sum this field instead of counting"}

	LimitParam   = &Param{Name: option.Limit, Short: "n", Type: Count, Most: math.MaxInt32, Asks: true, Usage: "rows to show; 0 is all (default: all)"}
	SupportParam = &Param{Name: option.Support, Short: "s", Type: Fraction, Asks: true,
		Usage: "show what has at least this share, such as 0.1% or 0.001",
		Hint: func(text string) error {
			if text == "0" {
				return message.Errorf("%s for all rows", option.Limit.Is("0"))
			}
			return message.Errorf("for a count write %s", option.MinCount.Is(text))
		}}
	MinCountParam = &Param{Name: option.MinCount, Type: Number, Asks: true, Usage: "show what has at least this count",
		Hint: func(text string) error { return message.Errorf("for a share write %s", option.Support.Is(text)) }}

	EpsilonParam = &Param{Name: option.Epsilon, Short: "e", Type: Fraction,
		Usage: "the error allowed, as a share of the total (default: a tenth of the support, or 0.01%)",
		Hint: func(text string) error {
			if text == "0" {
				return message.Errorf("use %s", option.Exact)
			}
			return nil
		}}
	DeltaParam = &Param{Name: option.Delta, Type: Fraction, Usage: "the chance that a randomised algorithm is wrong (default: 0.0001)"}
	SeedParam  = &Param{Name: option.Seed, Type: Seed, Usage: "the random seed (default: 0, so that runs repeat)"}
)

// DefaultDelta is the chance of failure that applies when none is given.
const DefaultDelta = 0.0001

// A Query says which rows to report.
type Query struct {
	Limit    int           // 0 is all
	Support  decimal.Exact // a share of the total
	MinCount decimal.Exact
}

// QueryOf reads the limit and the threshold. If neither is given, the limit is rows.
func QueryOf(a Args, rows int) (Query, error) {
	q := Query{Limit: a.Int(option.Limit), Support: a.Exact(option.Support), MinCount: a.Exact(option.MinCount)}
	if q.Support != "" && q.MinCount != "" {
		return q, misuse.Errorf("give %s or %s, not both", option.Support, option.MinCount)
	}
	if !a.Has(option.Limit) && !q.HasThreshold() {
		q.Limit = rows
	}
	return q, nil
}

// HasThreshold reports whether the query has a support or a least count.
func (q Query) HasThreshold() bool { return q.Support != "" || q.MinCount != "" }

// At returns the query for a total in units of 10^-scale.
func (q Query) At(total int64, scale int) rank.Query {
	threshold := int64(rank.NoThreshold)
	switch {
	case q.Support != "":
		threshold = max(1, q.Support.Ceil(total))
	case q.MinCount != "":
		threshold = q.LeastUnits(scale)
	}
	return rank.Query{Threshold: threshold, Limit: q.Limit}
}

// LeastUnits returns the least count in units of 10^-scale, or 0 if the query has none.
func (q Query) LeastUnits(scale int) int64 { return q.MinCount.Ceil(int64(math.Pow10(scale))) }

// Of returns the query for a portion of the input. The errors of portions add up, so each may lose only its share of the least count.
func (q Query) Of(p Portion) Query {
	if q.MinCount != "" && p.Parts < p.Total {
		share := new(big.Rat).Mul(q.MinCount.Rat(), big.NewRat(int64(p.Parts), int64(p.Total)))
		q.MinCount = decimal.Exact(share.Add(share, big.NewRat(1, 1e12)).FloatString(12))
	}
	return q
}

// DefaultError returns the error to aim for if none is given: a tenth of any support.
func (q Query) DefaultError() float64 {
	if q.Support == "" {
		return 0.0001
	}
	tenth, _ := new(big.Rat).Quo(q.Support.Rat(), big.NewRat(10, 1)).Float64()
	return max(tenth, 1e-12)
}

// Epsilon returns the error to aim for, given the one that the user gave, which may be empty.
func (q Query) Epsilon(given decimal.Exact) (float64, error) {
	switch {
	case given == "":
		return q.DefaultError(), nil
	case q.Support != "" && given.Rat().Cmp(q.Support.Rat()) >= 0:
		return 0, misuse.Errorf("%s must be less than %s, or frequent keys could be missed; a tenth of it is usual",
			option.Epsilon.Is(string(given)), option.Support.Is(string(q.Support)))
	}
	return given.Float(), nil
}

// Explain returns the threshold and the limit as EXPLAIN shows them, each after a comma.
func (q Query) Explain() (text string) {
	if q.HasThreshold() {
		text = ", from " + string(cmp.Or(q.Support, q.MinCount))
	}
	if q.Limit > 0 {
		text += fmt.Sprintf(", top %d", q.Limit)
	}
	return text
}

// Percent spells a share for EXPLAIN.
func Percent(share float64) string { return strconv.FormatFloat(100*share, 'g', 6, 64) + "%" }
