package timestamp

import (
	"math"
	"time"
)

// A Period is the times from From up to To, at all of which a zone's clocks are Offset ahead of UTC.
type Period struct{ From, To, Offset int64 }

// Has reports whether a time is in the period.
func (p Period) Has(t int64) bool { return p.From <= t && t < p.To }

// Offsets remembers the periods of a zone, since package time searches the zone's history for every question.
// The zero value is ready to use. It is not safe for concurrent use, but a copy is independent.
type Offsets struct {
	periods [32]Period // each for a stretch of 25 days, so that two years of times in no order fit
}

// At returns a period that has t. The zone must be the same in every call.
func (o *Offsets) At(t int64, zone *time.Location) Period {
	p := &o.periods[uint64(t)>>41%uint64(len(o.periods))]
	if !p.Has(t) {
		*p = periodAt(t, zone)
	}
	return *p
}

func periodAt(t int64, zone *time.Location) Period {
	moment := time.UnixMicro(t).In(zone)
	_, offset := moment.Zone()
	p := Period{math.MinInt64, math.MaxInt64, int64(offset) * 1e6}
	// After the last change that a zone lists, the bounds come from its yearly rule. They may then
	// reach back past that change, or leave out the last day of a leap year.
	start, end := moment.ZoneBounds()
	if !end.IsZero() {
		p.To = max(end.UnixMicro(), t+1)
	}
	if !start.IsZero() {
		p.From = t
		if _, again := start.ZoneBounds(); again.Equal(end) {
			p.From = min(start.UnixMicro(), t)
		}
	}
	return p
}
