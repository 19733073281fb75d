package summary

import (
	"cmp"
	"errors"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/value"
)

// A Window is a State that keeps a state for each pane of time. No summary can take a row back,
// so the state of a window is made anew, by merging its panes, whenever an answer is wanted.
type Window struct {
	Set *pane.Set[*paneState]

	spec      Spec
	options   WindowOptions
	room      int64 // see Traits.Room
	unchecked int64 // the rows since the size was last looked at
	checked   int64 // the size when the panes were last compacted
	inexact   bool  // the panes would not fit in the room without loss
	times     []int64
	part      Batch
}

// WindowOptions say what a window is for.
type WindowOptions struct {
	Input   int   // of its Share
	Budget  int64 // of the whole summary
	Windows int   // how many windows share the budget, if more than one does
	// Counted means that the window numbers its rows, and uses the numbers for their times.
	Counted bool
	// Trusted means that no time is in doubt, since the owner has already held back stray ones.
	Trusted bool
}

type paneState struct {
	State
	size     int64
	measured bool     // whether size is up to date
	pressure Pressure // the most that it has been under since it last had rows
	whole    int64    // its size before it gave up any accuracy
}

// NewWindow returns an empty window.
func NewWindow(spec Spec, g pane.Geometry, o WindowOptions) (*Window, error) {
	if why := spec.Describe().NoMerge; why != nil && g.Width != g.Span {
		return nil, misuse.Errorf("a sliding window is made by merging summaries, and these cannot be merged: %w; "+
			"use windows that follow each other, whose step is their span", why)
	}
	w := newWindow(spec, o)
	w.adopt(pane.NewSet(g, pane.Kind[*paneState]{}))
	return w, nil
}

func newWindow(spec Spec, o WindowOptions) *Window {
	o.Windows = max(o.Windows, 1)
	return &Window{spec: spec, options: o, room: cmp.Or(spec.Describe().Room, o.Budget/4) / int64(o.Windows)}
}

func (w *Window) share(g pane.Geometry) Share {
	return Share{Input: w.options.Input, Parts: max(2, int(g.Panes())*w.options.Windows), Pane: true}
}

// leastAhead is enough panes for the vote on a stream that is in order, however sparse it is.
const leastAhead = 160

func (w *Window) adopt(set *pane.Set[*paneState]) {
	w.Set = set
	set.New = func() (*paneState, error) {
		s, err := w.spec.New(w.share(set.Geometry))
		if err != nil {
			return nil, err
		}
		return &paneState{State: s}, nil
	}
	set.Kind.Merge = func(into, from *paneState) error {
		into.measured = false
		return Merge(w.spec, into.State, from.State)
	}
	if empty := w.spec.Describe().EmptyBytes; empty > 0 {
		set.MostAhead = max(leastAhead, min(set.MostAhead, w.options.Budget/empty/int64(w.options.Windows)))
	}
	set.Moved = func() error { return w.compact(false) }
}

// Check returns an error if the budget is too small for the states of the panes.
func (w *Window) Check() error {
	if _, err := w.spec.New(w.share(w.Set.Geometry)); err != nil {
		return misuse.Errorf("each of a window's %d panes has a share of the memory, and %w: change %s or %s", w.Set.Panes(), err, option.Epsilon, option.Memory)
	}
	return nil
}

// Counted reports whether the window's times are the numbers of its rows.
func (w *Window) Counted() bool { return w.options.Counted }

// Bytes returns about how much memory the panes hold.
func (w *Window) Bytes() (total int64) {
	for p := range w.Set.All() {
		total += p.Summary.bytes()
	}
	return total
}

// bytes is Bytes, which it asks only after a change.
func (s *paneState) bytes() int64 {
	if !s.measured {
		s.size, s.measured = s.Bytes(), true
	}
	return s.size
}

func (s *paneState) compact(p Pressure) error {
	s.pressure, s.measured = p, false
	return s.State.(Compacter).Compact(p)
}

// Add gives each row to the state of its pane.
func (w *Window) Add(b *Batch) error {
	times := w.timesOf(b)
	b.scratch()
	w.part = *b
	for done := 0; done < len(times); {
		if w.options.Counted || w.options.Trusted {
			if err := w.Set.MoveTo(times[done]); err != nil {
				return err
			}
		}
		p, n, err := w.Set.Place(times[done:])
		if p != nil && err == nil {
			w.part.Rows = b.Rows[done : done+n]
			p.Summary.measured = false
			err = p.Summary.Add(&w.part)
		}
		if err != nil {
			return err
		}
		done += n
	}
	// If rows come in no order, every pane can grow while time stands still.
	w.unchecked += int64(len(times))
	if w.unchecked < w.options.Budget>>13 {
		return nil
	}
	w.unchecked = 0
	if w.Bytes() > max(w.room, w.options.Budget/int64(2*w.options.Windows), w.checked+w.room/8) {
		return w.compact(true)
	}
	return nil
}

func (w *Window) timesOf(b *Batch) []int64 {
	if !w.options.Counted {
		return value.Pick(b.Times, b.Rows, &w.times)
	}
	next := int64(0)
	if w.Set.Started {
		next = w.Set.Now + 1
	}
	w.times = w.times[:0]
	for i := range int64(len(b.Rows)) {
		w.times = append(w.times, next+i)
	}
	return w.times
}

// compact frees the spare memory of the panes that time has passed, or of all panes. They lose
// nothing for as long as they fit in the window's room.
func (w *Window) compact(all bool) error {
	var panes []*paneState
	var whole, total int64
	for p := range w.Set.All() {
		s := p.Summary
		if _, ok := s.State.(Compacter); !ok || !all && p.Start+w.Set.Width > w.Set.Now {
			continue
		}
		if p.Touched && !w.inexact {
			if err := s.compact(Lossless); err != nil {
				return err
			}
		}
		if p.Touched {
			p.Touched, s.pressure, s.whole = false, Lossless, max(s.whole, s.bytes())
		}
		panes, whole, total = append(panes, s), whole+s.whole, total+s.bytes()
	}
	w.inexact = whole > w.room
	slices.SortStableFunc(panes, func(a, b *paneState) int { return cmp.Compare(b.bytes(), a.bytes()) })
	for _, pressure := range [...]Pressure{Inexact, Needed} {
		for _, s := range panes {
			if !w.inexact || s.pressure >= pressure || pressure == Needed && total <= w.room {
				continue
			}
			total -= s.bytes()
			if err := s.compact(pressure); err != nil {
				return err
			}
			total += s.bytes()
		}
	}
	w.checked = w.Bytes()
	return nil
}

// States returns the state of a view's window, and then that of its baseline if it has one. The
// first is a new state, to which rows may be added, unless the summary cannot be merged.
func (w *Window) States(v pane.View) (states []State, _ error) {
	spans := [][2]int64{{v.Start, v.End}}
	if w.Set.Baseline > 0 {
		spans = append(spans, [2]int64{v.BaselineStart, v.Start})
	}
	for _, span := range spans {
		sum, err := w.spec.New(Share{Input: w.options.Input, Parts: 1, Pane: true})
		for p := range w.Set.Between(span[0], span[1]) {
			if w.spec.Describe().NoMerge != nil {
				sum = p.Summary.State // a tumbling window has just this pane
			} else if err == nil {
				err = Merge(w.spec, sum, p.Summary.State)
			}
		}
		if err != nil {
			return nil, err
		}
		states = append(states, sum)
	}
	return states, nil
}

// Merge takes over the panes of another window, and the later of the two times.
func (w *Window) Merge(other State) error {
	o := other.(*Window)
	if w.options.Counted || o.options.Counted {
		return errors.New("summaries of the last records of different inputs have no common window to merge into")
	}
	return w.Set.Join(o.Set, true)
}

// Clock returns that of the window, or nil if the window numbers its rows.
func (w *Window) Clock() *eventtime.Clock {
	if w.options.Counted {
		return nil
	}
	return &w.Set.Clock
}

// Settle ends the votes of the window's clock.
func (w *Window) Settle(u eventtime.Urgency) error { return w.Set.Settle(u) }

// MarshalBinary returns the window as an envelope of panes.
func (w *Window) MarshalBinary() ([]byte, error) {
	return w.Set.AppendEnvelope(nil, w.options.Counted, (*paneState).MarshalBinary)
}

// LoadWindow is the reverse of MarshalBinary. The window takes its geometry, and whether it is Counted, from the envelope.
func LoadWindow(spec Spec, data []byte, o WindowOptions) (*Window, error) {
	w := newWindow(spec, o)
	set, counted, err := pane.ParseEnvelope(data, pane.Kind[*paneState]{}, w.loadPane)
	if err != nil {
		return nil, err
	}
	w.options.Counted = counted
	w.adopt(set)
	return w, nil
}

// ReadWindow is LoadWindow for panes that have no envelope, as in the stored queries of format 1.
func ReadWindow(spec Spec, r *envelope.Reader, o WindowOptions) (*Window, error) {
	w := newWindow(spec, o)
	set, err := pane.Read(r, r, pane.Kind[*paneState]{}, w.loadPane)
	if err != nil {
		return nil, err
	}
	w.adopt(set)
	return w, nil
}

func (w *Window) loadPane(g pane.Geometry, data []byte) (*paneState, error) {
	s, err := w.spec.Load(data, w.share(g))
	return &paneState{State: s}, err
}
