package expr

import (
	"bytes"

	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// A grain cuts time into stretches, within each of which a function of a time has one result.
type grain struct {
	size   int64 // in microseconds, or 0 if the function has no grain
	local  bool  // the stretches go by the zone's clocks, and also end where those change
	origin int64 // otherwise, where one of them starts
}

// grainOf returns the grain of a call whose arguments are one time and some constants.
func grainOf(e *Expr) grain {
	first := e.Args[0]
	switch e.Op {
	case "time_bucket":
		return grain{size: first.Value.Num, origin: bucketOrigin(first.Value.Num)}
	case "date_trunc", "date_part", "date_diff":
		return unitGrain(singular(string(first.Value.Text)))
	case "year", "month", "day", "hour", "minute", "second":
		return unitGrain(e.Op)
	case "strftime":
		if first.Type == value.Text {
			return formatGrain(first.Value.Text)
		}
		return formatGrain(e.Args[1].Value.Text)
	case "cast", "try_cast":
		if e.Type == value.Date {
			return unitGrain("day")
		}
		return grain{size: 1}
	}
	return grain{}
}

func unitGrain(unit string) grain {
	switch unit {
	case "year", "quarter", "month", "week", "dow", "doy":
		unit = "day"
	case "epoch":
		unit = "second"
	}
	return grain{size: syntax.Unit(unit), local: true}
}

// formatGrain returns the grain of the finest part that a format of strftime may have.
func formatGrain(format []byte) grain {
	g := unitGrain("day")
	for i := 0; i+1 < len(format); i++ {
		switch directive := format[i+1 : i+2]; {
		case format[i] != '%' || bytes.ContainsAny(directive, "YymdejbBaAwzZF"):
		case bytes.ContainsAny(directive, "HIp"):
			g.size = min(g.size, syntax.Unit("hour"))
		case bytes.ContainsAny(directive, "M"):
			g.size = min(g.size, syntax.Unit("minute"))
		case bytes.ContainsAny(directive, "STs"):
			g.size = min(g.size, syntax.Unit("second"))
		default:
			return grain{size: 1}
		}
	}
	return g
}

// stretch returns the stretch that has a time.
func (c *call) stretch(t int64, g grain) (from, to int64) {
	if !g.local {
		from = g.origin + value.Floor(t-g.origin, g.size)
		return from, from + g.size
	}
	period := c.period(t)
	from = value.Floor(t+period.Offset, g.size) - period.Offset
	return max(from, period.From), min(from+g.size, period.To)
}
