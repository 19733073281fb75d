package expr

import (
	"bytes"
	"errors"
	"math"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/value"
)

var unitFunctions = []definition{
	{"parse_ms", "text -> float", amountIn(decimal.Milliseconds, "a duration such as 10ms or 1m30s")},
	{"parse_bytes", "text -> float", amountIn(decimal.Bytes, "a size such as 1.5 MB or 512KiB")},
}

// amountIn returns the function that reads text as a command reads a weight, and converts it to a unit.
func amountIn(unit, example string) row {
	return func(c *call, a []value.Value) value.Value {
		text := bytes.TrimSpace(a[0].Text)
		if len(text) == 0 || string(text) == "-" {
			return value.None
		}
		switch amount, got, err := decimal.ParseUnit(text, c.Mark, true); {
		case errors.Is(err, decimal.ErrAmbiguous):
			return c.fail("%.50s %w: say which with %s or %s", literal(a[0], value.Text), err, option.Decimal.Is("point"), option.Decimal.Is("comma"))
		case err != nil || got != unit && (got != "" || amount.Units != 0):
			return c.fail("%.50s is not %s", literal(a[0], value.Text), example)
		default:
			return value.OfFloat(float64(amount.Units) / math.Pow10(amount.Scale))
		}
	}
}
