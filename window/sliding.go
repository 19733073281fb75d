package window

import (
	"errors"
	"iter"
	"time"

	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/pane"
)

// A Summary is what a window can hold. S is the summary's own pointer type.
type Summary[S any] interface {
	Merge(S) error
	Clone() S
	AppendBinary([]byte) ([]byte, error)
	UnmarshalBinary([]byte) error
}

// A Span is the times from Start up to, but not including, End.
type Span struct{ Start, End time.Time }

func spanOf(start, end int64) Span {
	return Span{time.UnixMicro(start).UTC(), time.UnixMicro(end).UTC()}
}

var (
	earliest, latest = time.UnixMicro(-eventtime.Max), time.UnixMicro(eventtime.Max)

	errNil  = errors.New("cannot merge a nil window")
	errZero = errors.New("the window was not made by its constructor")
)

func micros(t time.Time) int64 {
	switch {
	case t.Before(earliest):
		t = earliest
	case t.After(latest):
		t = latest
	}
	return t.UnixMicro()
}

// panes is what Sliding and Tumbling share.
type panes[S Summary[S]] struct{ set *pane.Set[S] }

func newPanes[S Summary[S]](g pane.Geometry, err error, empty func() (S, error)) (panes[S], error) {
	if err == nil && empty == nil {
		err = errors.New("a window needs a function that makes its summaries")
	}
	if err == nil {
		_, err = empty()
	}
	kind := pane.Kind[S]{New: empty, Merge: func(into, from S) error { return into.Merge(from) }}
	return panes[S]{pane.NewSet(g, kind)}, err
}

// Add calls add with the summary in which a record of that time belongs. If
// the record is late, it is counted and add may not be called.
func (w *panes[S]) Add(at time.Time, add func(S) error) error {
	p, _, err := w.set.Place([]int64{micros(at)})
	if p == nil {
		return err
	}
	return add(p.Summary)
}

// Advance moves the window on to a time that is known to have come, as when a
// stream has gone quiet. It never moves it back.
func (w *panes[S]) Advance(now time.Time) error { return w.set.MoveTo(micros(now)) }

// Late returns the number of records that came after their time had left the window.
func (w *panes[S]) Late() int64 {
	v, _ := w.set.View(false, 0)
	if w.set.Tumbles() { // it has no count of early records, so those that it had no room for are here
		return w.set.Late + w.set.Dropped
	}
	return v.Late
}

// All yields the summaries that the window holds, oldest first.
func (w *panes[S]) All() iter.Seq2[Span, S] {
	return func(yield func(Span, S) bool) {
		for p := range w.set.All() {
			if !yield(spanOf(p.Start, p.Start+w.set.Width), p.Summary) {
				return
			}
		}
	}
}

// Reset empties the window and keeps its settings.
func (w *panes[S]) Reset() { w.replace(pane.NewSet(w.set.Geometry, w.set.Kind)) }

func (w *panes[S]) replace(set *pane.Set[S]) {
	set.Report = w.set.Report
	w.set = set
}

func (w *panes[S]) clone() panes[S] { return panes[S]{w.set.Clone(func(s S) S { return s.Clone() })} }

// AppendBinary appends the saved form of the window to b.
func (w *panes[S]) AppendBinary(b []byte) ([]byte, error) {
	return w.set.AppendEnvelope(b, false, func(s S) ([]byte, error) { return s.AppendBinary(nil) })
}

// MarshalBinary returns the saved form of the window.
func (w *panes[S]) MarshalBinary() ([]byte, error) { return w.AppendBinary(nil) }

// UnmarshalBinary replaces the window, its span included, with a saved one of
// the same type. The window must come from its constructor, which tells it how
// to make summaries. After an error nothing has changed.
func (w *panes[S]) UnmarshalBinary(data []byte) error {
	if w.set == nil {
		return errZero
	}
	set, counted, err := pane.ParseEnvelope(data, w.set.Kind, func(_ pane.Geometry, data []byte) (S, error) {
		s, err := w.set.New()
		if err == nil {
			err = s.UnmarshalBinary(data)
		}
		return s, err
	})
	if err != nil {
		return err
	}
	if counted || set.Baseline > 0 || set.Tumbles() != w.set.Tumbles() {
		return errors.New("the summary is another kind of window")
	}
	w.replace(set)
	return nil
}

// A Sliding is a summary of the latest span of time. It has one summary for
// each sixtieth of the span, and up to 2,048 more for doubtful dates.
type Sliding[S Summary[S]] struct{ panes[S] }

// NewSliding returns a window whose summaries come from empty. They should
// share the memory: each holds only a sixtieth of the window.
func NewSliding[S Summary[S]](span time.Duration, empty func() (S, error)) (*Sliding[S], error) {
	g, err := pane.Sliding(span.Microseconds(), 0, 0)
	p, err := newPanes(g, err, empty)
	if err != nil {
		return nil, err
	}
	return &Sliding[S]{p}, nil
}

// Summary merges the window into a new summary, which holds exactly the records
// of the span returned. That ends just after the newest record that is not
// [Sliding.Early], and is at most a sixtieth shorter than the one asked for. It
// is zero if there has been no record.
func (w *Sliding[S]) Summary() (S, Span, error) {
	sum, err := w.set.New()
	v, started := w.set.View(false, 0)
	if err != nil || !started {
		return sum, Span{}, err
	}
	return sum, spanOf(v.Start, v.End), w.set.Sum(sum, v.Start, v.End)
}

// Early returns the number of records that Summary leaves out for now, because
// their dates are so far ahead that they are doubted. They are kept, and count
// once further records or Advance bring the window to them.
func (w *Sliding[S]) Early() int64 {
	v, _ := w.set.View(false, 0)
	return v.Early
}

// Merge adds the records of a window of the same span, and takes the later of
// the two times. After an error nothing has changed.
func (w *Sliding[S]) Merge(other *Sliding[S]) error {
	if other == nil {
		return errNil
	}
	union := w.clone().set
	if err := union.Join(other.set, false); err != nil {
		return err
	}
	w.set = union
	return nil
}

// Clone returns an independent copy.
func (w *Sliding[S]) Clone() *Sliding[S] { return &Sliding[S]{w.clone()} }
