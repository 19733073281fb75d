package sql

import (
	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/sql/plan"
)

// A query on finished files first takes the rows of each basket to be together, which needs no copy of
// them, and starts again if they are not. Any other query has to hold the rows from the start.

// planBaskets plans the query again if it has baskets of several rows, and could not start again for their sake.
func (q *Query) planBaskets(restartable bool) error {
	checks := false
	for n := range q.plan.Root.All() {
		switch op := n.Op.(type) {
		case *plan.Baskets:
			checks = checks || len(op.Basket) > 0 && op.Mode(n) == basket.Check
		case *plan.Union:
			restartable = false // its first side may be printed before its second is read
		}
	}
	if !checks || restartable {
		return nil
	}
	return q.holdBaskets()
}

func (q *Query) holdBaskets() error {
	q.options.Baskets = basket.Hold
	return q.replan()
}
