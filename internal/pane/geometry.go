// Package pane cuts a stream into panes by time, each with a summary of its
// own, so that a window is the merge of its panes. Every window of summaries
// is made this way: in package window, in the commands and in SQL.
//
// Times are integers: microseconds since 1970, or record numbers.
package pane

import (
	"errors"
	"fmt"

	"github.com/weirstream/weir/internal/eventtime"
)

const (
	perWindow = 60
	// MostPanes is how finely a step may cut a window.
	MostPanes = 1800
)

// A Geometry is the shape of a window.
type Geometry struct {
	Span  int64
	Width int64 // of a pane
	Tick  int64 // a window ends at the first multiple of this after its newest record

	// A baseline is a span before the window, kept in wider panes.
	Baseline, Coarse int64

	// With a step, every window that ends at a multiple of it is reported, once
	// the clock is Lag past its end.
	Step, Lag int64
	// Grace is how long after leaving the window a time is still not late.
	Grace int64
}

// ErrFineStep reports a step that would take too many panes.
var ErrFineStep = fmt.Errorf("the step is less than 1/%d of the window", MostPanes)

// Sliding returns the geometry of a window that is always within 1/60 of span.
// If step is not 0, its reports wait a whole span, which is as long as a record
// that belongs in them can still be in time.
func Sliding(span, step, baseline int64) (Geometry, error) {
	if span <= 0 || span > eventtime.Max || step < 0 || step > eventtime.Max || baseline < 0 || baseline > eventtime.Max {
		return Geometry{}, errors.New("a span must be at least a microsecond, and not thousands of years")
	}
	g := Geometry{Span: span, Width: max(1, span/perWindow), Baseline: baseline, Step: step}
	g.Width -= g.Width % tickOf(func(tick int64) bool { return tick <= g.Width })
	if step > 0 {
		// Reports must fall between panes.
		g.Lag = span
		if step%g.Width != 0 {
			g.Width = divisorUpTo(step, g.Width)
		}
		if span/g.Width > MostPanes {
			return g, ErrFineStep
		}
	}
	g.Tick = tickOf(func(tick int64) bool { return g.Width%tick == 0 })
	g.Coarse = max(1, baseline/perWindow/g.Width) * g.Width
	return g, nil
}

// Stepped returns the geometry of a window whose owner keeps its clock. If step is
// not 0, the window that ends at the last multiple of it can be had exactly.
func Stepped(span, step, baseline int64) (Geometry, error) {
	g, err := Sliding(span, 0, baseline)
	g.Tick = 1
	if err != nil || step == 0 {
		return g, err
	}
	g.Width, g.Lag, g.Grace = span, step, step
	for rest := step; rest > 0; {
		g.Width, rest = rest, g.Width%rest
	}
	g.Coarse = max(1, baseline/perWindow/g.Width) * g.Width
	if max(span, step)/g.Width > MostPanes {
		return g, fmt.Errorf("its size and its slide must be multiples of some unit, and neither more than %d of them", MostPanes)
	}
	return g, nil
}

// Tumbling returns the geometry of windows that follow each other, and stay open for grace after their end.
func Tumbling(span, grace int64) (Geometry, error) {
	g := Geometry{Span: span, Width: span, Tick: 1, Coarse: span, Step: span, Lag: grace, Grace: grace}
	if !g.valid() {
		return g, fmt.Errorf("the span must be at least a microsecond, and the lateness from 0 to %d spans", MostPanes)
	}
	return g, nil
}

// Counted returns the geometry of a window over the last n records.
func Counted(n int64) Geometry {
	width := max(1, n/perWindow)
	return Geometry{Span: n, Width: width, Tick: 1, Coarse: width}
}

// Tumbles reports whether the windows follow each other, a pane each.
func (g *Geometry) Tumbles() bool { return g.Step == g.Span && g.Width == g.Span }

func (g *Geometry) valid() bool {
	for _, n := range [...]int64{g.Span, g.Width, g.Tick, g.Coarse, g.Baseline + 1, g.Step + 1, g.Lag + 1, g.Grace + 1} {
		if n <= 0 || n > eventtime.Max {
			return false
		}
	}
	return g.Width <= g.Span && g.Width%g.Tick == 0 && g.Coarse%g.Width == 0 && g.Step%g.Width == 0 && g.Grace <= g.Lag && g.Panes() <= 3*MostPanes
}

// tickOf returns the largest of a second, a millisecond and a microsecond that fits.
func tickOf(fits func(tick int64) bool) int64 {
	for _, tick := range [...]int64{1e6, 1e3} {
		if fits(tick) {
			return tick
		}
	}
	return 1
}

// divisorUpTo returns a large divisor of n that is at most limit.
func divisorUpTo(n, limit int64) int64 {
	for parts, tries := (n+limit-1)/limit, 0; tries < 1<<20; parts, tries = parts+1, tries+1 {
		if n%parts == 0 {
			return n / parts
		}
	}
	return 1
}

// Panes returns about how many panes a full window holds.
func (g *Geometry) Panes() int64 { return (g.Span+g.Lag)/g.Width + 1 + g.Baseline/g.Coarse }

// floor rounds t down to a multiple of unit.
func floor(t, unit int64) int64 { return t - (t%unit+unit)%unit }

func (g *Geometry) end(newest int64) int64 { return floor(newest, g.Tick) + g.Tick }

// start returns the start of the window with that end: a pane's, so the window may be a little short.
func (g *Geometry) start(end int64) int64 { return floor(end-g.Span+g.Width-1, g.Width) }

func (g *Geometry) baselineStart(start int64) int64 {
	if g.Baseline == 0 {
		return start
	}
	return floor(start-g.Baseline+g.Coarse/2, g.Coarse)
}
