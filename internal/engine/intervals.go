package engine

import (
	"math"

	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/value"
)

// intervals finds the records with which a replay enters another interval of --every.
type intervals struct {
	clock   eventtime.Clock // its horizon is the length of an interval
	current int64           // the start of the interval of the last record
	found   []int
}

const noInterval = math.MinInt64

func newIntervals(every int64) intervals {
	return intervals{clock: eventtime.Clock{Horizon: every}, current: noInterval}
}

// starts returns the places of the records that start an interval. The result is valid until the next call.
//
// The records cannot wait for later ones, so the last few are judged as if the input ended with
// them. If those turn out to be strays, there has been one report too many, and no other harm.
func (v *intervals) starts(times []int64) []int {
	v.found = v.found[:0]
	next := -len(v.clock.Held()) // the place of the record that has the next verdict
	enter := func(c *eventtime.Clock) {
		if next >= 0 && c.Started && (c.Now < v.current || c.Now >= v.current+c.Horizon) {
			if c.Now > v.current && v.current != noInterval {
				v.found = append(v.found, next)
			}
			v.current = value.Floor(c.Now, c.Horizon)
		}
		next++
	}
	for i := 0; i < len(times); i++ {
		if v.clock.Observe(times[i]) {
			enter(&v.clock)
			within := v.clock.ObserveRising(times[i+1:], v.current+v.clock.Horizon)
			i, next = i+within, next+within
			continue
		}
		for range v.clock.Verdicts(eventtime.Flowing) {
			enter(&v.clock)
		}
	}
	rest := v.clock.Clone()
	for range rest.Verdicts(eventtime.Ended) {
		enter(&rest)
	}
	return v.found
}
