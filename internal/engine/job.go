// Package engine runs jobs. It drives the sources and decoders, gives each
// worker a summary of its own, merges them and makes the report.
package engine

import (
	"fmt"
	"math"
	"math/big"
	"runtime"
	"strconv"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/rank"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
)

// The parts of a job are plain data, so that a job can be stored or sent.

// Input says what to read and how.
type Input struct {
	record.Spec
	Paths                []string
	Where                string       // an SQL condition that records must meet
	Nulls                []string     // what stands for NULL in an expression
	Strict               bool         // the first bad record ends the run
	Decimal              decimal.Mark // of weights; the zero value is to detect it
	Precision            *int         // the decimals to round weights to, if any
	TimeFormat, Timezone string

	part *part // if only that is to be read, in place of the paths
}

// DefaultMemory is the cap on a run that is given no budget.
const DefaultMemory = 256 << 20

// Resources says what a run may use. A zero is the default.
type Resources struct {
	Threads int
	Memory  int64
}

// Workers returns the number of threads to use.
func (r Resources) Workers() int {
	if r.Threads == 0 {
		return runtime.GOMAXPROCS(0)
	}
	return r.Threads
}

func (r Resources) budget() int64 {
	if r.Memory == 0 {
		return DefaultMemory
	}
	return r.Memory
}

// A Query says which rows to report.
type Query struct {
	Limit    int           // 0 is all
	Support  decimal.Exact // a share of the total
	MinCount decimal.Exact
}

// At returns the query for a total in units of 10^-scale.
func (q Query) At(total int64, scale int) rank.Query {
	threshold := int64(rank.NoThreshold)
	switch {
	case q.Support != "":
		threshold = max(1, q.Support.Ceil(total))
	case q.MinCount != "":
		threshold = q.minCount(scale)
	}
	return rank.Query{Threshold: threshold, Limit: q.Limit}
}

// minCount is 0 if the query has none.
func (q Query) minCount(scale int) int64 { return q.MinCount.Ceil(int64(math.Pow10(scale))) }

// DefaultError returns the error to aim for if none is given: a tenth of any support.
func (q Query) DefaultError() float64 {
	if q.Support == "" {
		return 0.0001
	}
	tenth, _ := new(big.Rat).Quo(q.Support.Rat(), big.NewRat(10, 1)).Float64()
	return max(tenth, 1e-12)
}

// epsilon returns the error to aim for.
func (q Query) epsilon(given decimal.Exact) (float64, error) {
	switch {
	case given == "":
		return q.DefaultError(), nil
	case q.Support != "" && given.Rat().Cmp(q.Support.Rat()) >= 0:
		return 0, misuse.Errorf("%s %s must be less than %s %s, or frequent keys could be missed; a tenth of it is usual", option.Epsilon, given, option.Support, q.Support)
	}
	return given.Float(), nil
}

// brokenPromise is the error for a given ε that the memory cannot keep.
func brokenPromise(epsilon decimal.Exact, memory int64, reached float64) error {
	return message.Errorf("%s %s cannot be kept in %s: give more %s, or an %s of about %s, or none, which reports the error reached", option.Epsilon,
		epsilon, report.Size(memory), option.Memory, option.Epsilon, Enough(reached))
}

// Enough suggests an ε, in per cent, for a job that has reached that error and has more to read.
func Enough(reached float64) string {
	unit := math.Pow10(int(math.Floor(math.Log10(100 * reached)))) // to round up to one digit
	enough, _ := strconv.ParseFloat(fmt.Sprintf("%.1g", min(math.Ceil(200*reached/unit)*unit, 90)), 64)
	return strconv.FormatFloat(enough, 'f', -1, 64) + "%"
}
