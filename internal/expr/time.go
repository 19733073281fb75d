package expr

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

var timeFunctions = append([]definition{
	{"+", "timestamp interval -> timestamp", add},
	{"+", "interval timestamp -> timestamp", add},
	{"+", "interval interval -> interval", add},
	{"-", "timestamp interval -> timestamp", subtract},
	{"-", "timestamp timestamp -> interval", subtract},
	{"-", "interval interval -> interval", subtract},
	{"-", "interval -> interval", negate},
	{"abs", "interval -> interval", absolute},
	{"*", "interval int -> interval", multiply},
	{"*", "int interval -> interval", multiply},
	{"/", "interval interval -> float", func(c *call, a []value.Value) value.Value {
		return c.float(divide(float64(a[0].Num), float64(a[1].Num)))
	}},
	{"epoch", "timestamp -> float", seconds},
	{"epoch", "interval -> float", seconds},
	{"to_timestamp", "float -> timestamp", func(c *call, a []value.Value) value.Value {
		micros, err := rounded(a[0].Float() * 1e6)
		return c.integer(micros.Num, err == nil)
	}},
	{"date_trunc", "text timestamp -> timestamp", func(c *call, a []value.Value) value.Value {
		unit, ok := prepare(c, a, 0, truncationUnit)
		if !ok {
			return value.None
		}
		return c.integer(c.truncate(unit, a[1].Num), true)
	}},
	{"time_bucket", "interval timestamp -> timestamp", timeBucket},
	{"date_part", "text timestamp -> int", func(c *call, a []value.Value) value.Value {
		part, ok := prepare(c, a, 0, partNamed)
		if !ok {
			return value.None
		} else if part == nil {
			return value.OfInt(value.Floor(a[1].Num, 1e6) / 1e6)
		}
		return value.OfInt(part(c.local(a[1].Num)))
	}},
	{"date_diff", "text timestamp timestamp -> int", dateDiff},
	{"strftime", "timestamp text -> text", func(c *call, a []value.Value) value.Value { return strftime(c, a[0], a[1].Text, 1) }},
	{"strftime", "text timestamp -> text", func(c *call, a []value.Value) value.Value { return strftime(c, a[1], a[0].Text, 0) }},
	{"strptime", "text text -> timestamp", func(c *call, a []value.Value) value.Value {
		clock, ok := prepare(c, a, 1, func(format string) (*timestamp.Parser, error) {
			clock, err := timestamp.NewParser(format, c.Zone.String())
			return &clock, err
		})
		if ok {
			if at, err := clock.Parse(a[0].Text); err == nil {
				return value.OfInt(at)
			}
		}
		return value.None
	}},
}, partFunctions()...)

const day = 86400e6

func seconds(c *call, a []value.Value) value.Value { return c.float(float64(a[0].Num) / 1e6) }

// period returns a period of the zone that has a time.
func (m *machine) period(micros int64) timestamp.Period {
	if m.offsets == nil {
		m.offsets = new(timestamp.Offsets)
	}
	return m.offsets.At(micros, m.Zone)
}

// local returns the time at which the clocks of UTC show what those of the zone do.
func (m *machine) local(micros int64) time.Time {
	return time.UnixMicro(micros + m.period(micros).Offset).UTC()
}

var parts = map[string]func(time.Time) int64{
	"year":        func(t time.Time) int64 { return int64(t.Year()) },
	"quarter":     func(t time.Time) int64 { return int64(t.Month()+2) / 3 },
	"month":       func(t time.Time) int64 { return int64(t.Month()) },
	"week":        func(t time.Time) int64 { _, week := t.ISOWeek(); return int64(week) },
	"day":         func(t time.Time) int64 { return int64(t.Day()) },
	"dow":         func(t time.Time) int64 { return int64(t.Weekday()) },
	"doy":         func(t time.Time) int64 { return int64(t.YearDay()) },
	"hour":        func(t time.Time) int64 { return int64(t.Hour()) },
	"minute":      func(t time.Time) int64 { return int64(t.Minute()) },
	"second":      func(t time.Time) int64 { return int64(t.Second()) },
	"millisecond": func(t time.Time) int64 { return int64(t.Second()*1000 + t.Nanosecond()/1e6) },
	"epoch":       nil, // which is the same in every zone
}

func partFunctions() (all []definition) {
	for _, name := range strings.Fields("year month day hour minute second") {
		part := parts[name]
		all = append(all, definition{name, "timestamp -> int", func(c *call, a []value.Value) value.Value { return value.OfInt(part(c.local(a[0].Num))) }})
	}
	return all
}

func singular(unit string) string { return strings.TrimSuffix(strings.ToLower(unit), "s") }

func partNamed(name string) (func(time.Time) int64, error) {
	if part, known := parts[singular(name)]; known {
		return part, nil
	}
	return nil, errors.New("give one of " + quotedList(slices.Sorted(maps.Keys(parts))))
}

var truncationUnits = []string{"year", "quarter", "month", "week", "day", "hour", "minute", "second", "millisecond"}

func truncationUnit(name string) (string, error) {
	if !slices.Contains(truncationUnits, singular(name)) {
		return "", errors.New("give one of " + quotedList(truncationUnits))
	}
	return singular(name), nil
}

// truncate returns the start of the unit that holds a time, by the clocks of the zone. A week starts on Monday.
func (m *machine) truncate(unit string, micros int64) int64 {
	switch unit {
	case "millisecond":
		return value.Floor(micros, 1e3)
	case "second":
		return value.Floor(micros, 1e6)
	}
	period := m.period(micros)
	switch unit {
	case "hour":
		return value.Floor(micros+period.Offset, 3600e6) - period.Offset
	case "minute":
		return value.Floor(micros+period.Offset, 60e6) - period.Offset
	}
	midnight := value.Floor(micros+period.Offset, day)
	if unit != "day" {
		midnight = firstDay(unit, time.UnixMicro(midnight).UTC()).UnixMicro()
	}
	if period = m.period(midnight); period.Has(midnight-2*day) && period.Has(midnight+2*day) {
		return midnight - period.Offset
	}
	return startOfDay(time.UnixMicro(midnight).UTC(), m.Zone)
}

// firstDay returns the first day of the week, month, quarter or year that has a day.
func firstDay(unit string, t time.Time) time.Time {
	year, month, day := t.Date()
	switch unit {
	case "year":
		month, day = 1, 1
	case "quarter":
		month, day = month-(month-1)%3, 1
	case "month":
		day = 1
	case "week":
		day -= int(t.Weekday()+6) % 7
	}
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

// startOfDay returns the first moment of a date in a zone whose clocks may change about then.
func startOfDay(date time.Time, zone *time.Location) int64 {
	start := time.Date(date.Year(), date.Month(), date.Day(), 0, 0, 0, 0, zone)
	if before := start.Add(-time.Second); start.Hour() > 12 { // the clocks skipped midnight
		_, start = start.ZoneBounds()
	} else if before.Day() == start.Day() { // they showed it twice, and this is the second time
		hour, minute, second := before.Clock()
		start = before.Add(-time.Duration(3600*hour+60*minute+second) * time.Second)
	}
	return start.UnixMicro()
}

// timeBucket counts from the start of 1970 in UTC, as SLIDE does.
func timeBucket(c *call, a []value.Value) value.Value {
	if a[0].Num <= 0 {
		return c.refuse(0, "a bucket must be longer than 0")
	}
	origin := bucketOrigin(a[0].Num)
	return c.integer(origin+value.Floor(a[1].Num-origin, a[0].Num), true)
}

func bucketOrigin(width int64) int64 {
	if width%(7*day) == 0 {
		return 4 * day // the first Monday
	}
	return 0
}

// dateDiff counts the starts of a unit between two times.
func dateDiff(c *call, a []value.Value) value.Value {
	unit, ok := prepare(c, a, 0, truncationUnit)
	if !ok {
		return value.None
	}
	from, to := c.truncate(unit, a[1].Num), c.truncate(unit, a[2].Num)
	months := func(micros int64) int64 {
		year, month, _ := c.local(micros).Date()
		return 12*int64(year) + int64(month)
	}
	switch unit {
	case "year":
		return value.OfInt((months(to) - months(from)) / 12)
	case "quarter":
		return value.OfInt((months(to) - months(from)) / 3)
	case "month":
		return value.OfInt(months(to) - months(from))
	}
	size := syntax.Unit(unit)
	return value.OfInt(value.Floor(to-from+size/2, size) / size) // a day may have 23 hours
}

// Bucketed returns the time that e rounds down, or nil if it does no such thing.
// A later time never has an earlier bucket.
func (e *Expr) Bucketed() *Expr {
	switch {
	case (e.Op == "date_trunc" || e.Op == "time_bucket") && e.Args[0].IsConstant() && !e.Args[0].Value.Null:
		return e.Args[1]
	case e.Op == "cast" && e.Type == value.Date && e.Args[0].Type == value.Timestamp:
		return e.Args[0]
	}
	return nil
}

// BucketWidth returns the most microseconds in a bucket of an expression that is Bucketed.
func (e *Expr) BucketWidth() int64 {
	switch e.Op {
	case "time_bucket":
		return e.Args[0].Value.Num
	case "date_trunc":
		unit := singular(string(e.Args[0].Value.Text))
		return max(syntax.Unit(unit), map[string]int64{"year": 366 * day, "quarter": 92 * day, "month": 31 * day}[unit])
	}
	return day
}
