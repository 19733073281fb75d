// Package approximate has the summaries that stand in for exact operators in SELECT APPROXIMATE.
// Each is a summary.Spec, so it gets its windows and its saving as every kind does. They have no
// commands, since what they keep follows from a query.
package approximate

import (
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/summary"
)

// Accuracy is how good an answer must be.
type Accuracy struct {
	aggregate.Accuracy
	Promised decimal.Exact // the ε that the user gave, if any
}

// laidOutByPlan is embedded in each spec. Their columns are those of the operator that they stand for.
type laidOutByPlan struct{ summary.Traits }

func (*laidOutByPlan) Columns(*summary.Header) []summary.Column { return nil }

// sizeTraits returns the traits of a summary whose answer is one estimated size.
func sizeTraits(what string, a Accuracy, bytes float64) laidOutByPlan {
	return laidOutByPlan{summary.Traits{Explain: what + ", error " + summary.Percent(a.Epsilon), Bytes: int64(bytes)}}
}
