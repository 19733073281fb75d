package engine

import (
	"errors"
	"time"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

// Timing says which records an answer is about, and when to give it. The zero
// value is all records, once, at the end.
type Timing struct {
	Window   time.Duration
	Last     int64
	HalfLife time.Duration

	Every  time.Duration
	Follow bool
	State  string // the file to resume from and to checkpoint to
}

// Repeats reports whether there may be reports before the last.
func (t *Timing) Repeats() bool { return t.Every > 0 || t.Follow }

// once reports whether nothing is asked of the summary before the end.
func (t *Timing) once() bool { return !t.Repeats() && t.State == "" }

// Plain reports whether the answer is about all records, and is given once.
func (t *Timing) Plain() bool { return *t == Timing{} }

// needsTime reports whether records cannot be placed without a time.
func (t *Timing) needsTime() bool { return t.Window > 0 || t.HalfLife > 0 }

func (t *Timing) check(in *input.Input, exact bool) error {
	kinds := 0
	for _, given := range [...]bool{t.Window > 0, t.Last > 0, t.HalfLife > 0} {
		if given {
			kinds++
		}
	}
	switch {
	case kinds > 1:
		return misuse.Errorf("give only one of %s, %s and %s", option.Window, option.Last, option.HalfLife)
	case exact && !t.Plain():
		return misuse.Errorf("%s reads the whole input again, so it does not go with %s, %s, %s, %s, %s or %s; more %s keeps counts exact for longer", option.Exact, option.Window, option.Last, option.HalfLife, option.Every, option.Follow, option.State, option.Memory)
	case t.Plain() && in.Time != nil:
		return misuse.Errorf("%s has no effect without %s, %s, %s or %s", option.Time, option.Window, option.HalfLife, option.Last, option.Every)
	}
	return nil
}

// replays reports whether Every is in the records' time rather than the clock's.
func (t *Timing) replays() bool { return t.Every > 0 && !t.Follow && t.State == "" }

// geometry returns the panes for Window or Last. If the input may be live, a step that is too fine for a replay is no error.
func (t *Timing) geometry(traits *summary.Traits, mayBeLive bool) (pane.Geometry, error) {
	if t.Last > 0 {
		return pane.Counted(t.Last), nil
	}
	span := t.Window.Microseconds()
	if traits.NoMerge != nil && t.Every == t.Window {
		g, err := pane.Tumbling(span, span)
		return g, misuse.Wrap(err)
	}
	step := t.Every
	if !t.replays() {
		step = 0
	}
	g, err := pane.Sliding(t.Window.Microseconds(), step.Microseconds(), traits.Baseline.Microseconds())
	switch {
	case errors.Is(err, pane.ErrFineStep) && mayBeLive:
		return pane.Sliding(t.Window.Microseconds(), 0, traits.Baseline.Microseconds())
	case errors.Is(err, pane.ErrFineStep):
		return g, misuse.Errorf("%s %s is too fine to replay a %s of %s; give at least %s, in round units", option.Every,
			report.Duration(t.Every), option.Window, report.Duration(t.Window), report.Duration(t.Window/pane.MostPanes))
	case err != nil:
		return g, misuse.Errorf("%w", err)
	}
	return g, nil
}

// wantsTimes reports whether the records' times must be read. They also put several files in order.
func (t *Timing) wantsTimes(in *input.Input) bool {
	return t.needsTime() || t.Every > 0 && !t.Follow && t.State == "" || (t.Last > 0 || t.Every > 0) && in.Several() || in.Time != nil
}
