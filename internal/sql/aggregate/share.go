package aggregate

import (
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/syntax"
)

// Share returns a number that is written out, such as 0.001 or 0.1%, with no rounding.
func Share(b *expr.Binder, e *syntax.Expr) decimal.Exact {
	share, err := decimal.ParseExact(e.Text)
	if err != nil || e.Kind != syntax.Number && e.Kind != syntax.Share {
		b.Fail(e.Span, "give a share, such as 0.1%% or 0.001")
		return "0"
	}
	return share
}
