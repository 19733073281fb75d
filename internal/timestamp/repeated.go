package timestamp

import (
	"errors"
	"slices"
	"time"
)

// longestShift is more than any zone's clocks go back by for the winter.
const longestShift = 3 * time.Hour

// repeated returns the first moment at which a zone's clocks showed what they showed at t, and
// how much later the second was. If they showed it only once, it returns t and 0.
func repeated(t int64, zone *time.Location) (first, shift int64) {
	moment := time.UnixMicro(t).In(zone)
	start, end := moment.ZoneBounds()
	if !end.IsZero() && end.Sub(moment) <= longestShift {
		if back := setBack(end); end.Sub(moment) <= back {
			return t, back.Microseconds()
		}
	}
	if !start.IsZero() && moment.Sub(start) < longestShift {
		if back := setBack(start); moment.Sub(start) < back {
			return t - back.Microseconds(), back.Microseconds()
		}
	}
	return t, 0
}

// steady returns the span near t that is far from any change of a zone's clocks. It does not hold t if t is near one.
func steady(t int64, zone *time.Location) (from, to int64) {
	start, end := time.UnixMicro(t).In(zone).ZoneBounds()
	if end.IsZero() {
		end = time.UnixMicro(last)
	}
	return start.Add(longestShift).UnixMicro(), end.Add(-longestShift).UnixMicro()
}

// setBack returns how far the clocks went back at a moment.
func setBack(change time.Time) time.Duration {
	_, before := change.Add(-time.Second).Zone()
	_, after := change.Zone()
	return time.Duration(before-after) * time.Second
}

// AnyRepeated reports whether a zone's clocks showed any of the times twice.
func AnyRepeated(times []int64, zone *time.Location) bool {
	if len(times) == 0 {
		return false
	}
	low := slices.Min(times)
	if from, to := steady(low, zone); from <= low && slices.Max(times) < to {
		return false
	}
	return slices.ContainsFunc(times, func(t int64) bool {
		_, shift := repeated(t, zone)
		return shift != 0
	})
}

// An Order tells the two passes of a repeated hour apart by the order of the records: the second
// starts where their times step back. The zero value has seen no record. Its JSON is part of
// the format of --state files and of the service's store.
type Order struct {
	Last int64 `json:"last"`           // the time of the last record, negated if the times fall
	Pass int   `json:"pass,omitempty"` // 1 or 2 within a repeated hour, and otherwise 0
	// Gap is the longest step between records in the repeated hour, the one into it included.
	Gap int64 `json:"gap,omitempty"`
	// Tied means that the last two records outside a repeated hour had the same time.
	Tied bool `json:"tied,omitempty"`
}

// disorder is how far a record may be behind the one before it without that meaning anything.
// Records that are never further apart than this are dense.
const disorder = int64(5 * time.Minute / time.Microsecond)

const twice = "came twice as the clocks went back, and the order of the records does not show which is meant; "

var (
	errTakenAsFirst  = errors.New(twice + "the first is taken")
	errTakenAsSecond = errors.New(twice + "the second is taken")
	errOnePass       = errors.New("follows an hour that came twice as the clocks went back, but the records show it only once; they are taken to be from the first")
)

// Resolve takes the next times with their shifts, as from ParseBoth, and moves those that belong to the
// second pass. If it had to guess, it returns the place of the first guess, and what to say of that time.
func (o *Order) Resolve(times, shifts []int64, falling bool) (place int, doubt error) {
	if falling {
		for i, t := range times {
			times[i] = -t - shifts[i]
		}
	}
	for i, t := range times {
		guess, shift := error(nil), shifts[i]
		if shift == 0 {
			if o.Pass == 1 && t-o.Last > 6*disorder {
				guess = errOnePass
			}
			*o = Order{Last: t, Tied: t == o.Last}
		} else if !o.place(times[i:], shifts[i:]) {
			guess = errTakenAsFirst
			if (o.Last != t) != falling {
				guess = errTakenAsSecond
			}
		}
		times[i] = o.Last
		if doubt == nil && guess != nil {
			place, doubt = i, guess
		}
	}
	if falling {
		for i, t := range times {
			times[i] = -t
		}
	}
	return place, doubt
}

// place sets Last to the moment that the first of the times stands for, and reports whether that is sure.
func (o *Order) place(times, shifts []int64) (sure bool) {
	t, shift := times[0], shifts[0]
	if back := o.Last - t; o.Last == 0 || back < -shift || o.Pass == 0 && back <= disorder {
		return o.enter(times, shifts)
	}
	second, sure := o.stepsBack(o.Last-t, shift)
	if second {
		t, o.Pass = t+shift, 2
	}
	o.Last, o.Gap = t, max(o.Gap, t-o.Last)
	return sure
}

// stepsBack reports whether a time belongs to the second pass, given how far its first moment is behind the last record.
func (o *Order) stepsBack(back, shift int64) (second, sure bool) {
	switch {
	case back == 0 && o.Gap == shift && !o.Tied: // there is one record an hour
		return true, true
	case back <= disorder:
		return false, true
	case back < shift/2 && o.Gap <= disorder: // among dense records, a late one is more likely than a long silence
		return false, false
	}
	return true, back <= shift+disorder
}

// enter places the first record of a repeated hour. Unless it closely follows an earlier one, the later times must tell.
func (o *Order) enter(times, shifts []int64) (sure bool) {
	t, shift := times[0], shifts[0]
	gap := t - o.Last
	if o.Last == 0 {
		gap = last - first
	}
	o.Last, o.Pass, o.Gap = t, 1, gap
	if gap <= disorder {
		return true
	}
	for i := 1; i < len(times); i++ {
		step := times[i] - times[i-1]
		if shifts[i] == 0 || step > shift {
			if step > 0 && step-shift < gap { // the records are nearer to those after the hour than to those before
				o.Last, o.Pass = t+shift, 2
			}
			return false
		} else if second, _ := o.stepsBack(-step, shift); second {
			return true
		}
	}
	return false
}
