package window

import (
	"errors"
	"time"

	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/pane"
)

// A Tumbling cuts time into spans that follow each other, aligned to 1970, and
// hands over the summary of each once it is closed.
type Tumbling[S Summary[S]] struct {
	panes[S]
	closed func(Span, S) error
}

// NewTumbling returns a window whose summaries come from empty. A span is
// closed when time has gone lateness past its end, or up to 128 records later at
// the start and after a gap. The method that notices calls closed, in order of
// time, and returns its error. Spans with no records are passed over.
func NewTumbling[S Summary[S]](span, lateness time.Duration, empty func() (S, error), closed func(Span, S) error) (*Tumbling[S], error) {
	g, err := pane.Tumbling(span.Microseconds(), lateness.Microseconds())
	if closed == nil {
		err = errors.New("a tumbling window needs a function that takes its summaries")
	}
	p, err := newPanes(g, err, empty)
	if err != nil {
		return nil, err
	}
	return tumble(p, closed), nil
}

func tumble[S Summary[S]](p panes[S], closed func(Span, S) error) *Tumbling[S] {
	w := &Tumbling[S]{p, closed}
	w.set.Report = func(v pane.View) error {
		for p := range w.set.Between(v.Start, v.End) {
			return w.closed(spanOf(v.Start, v.End), p.Summary)
		}
		return nil
	}
	return w
}

// Flush closes every span that has records, as at the end of a stream.
func (w *Tumbling[S]) Flush() error {
	end := int64(-eventtime.Max)
	for p := range w.set.All() {
		end = p.Start + w.set.Width + w.set.Lag
	}
	return w.set.MoveTo(end)
}

// Merge adds the open spans of a window of the same span. Its own time does not
// move, and records of spans that it has already closed count as late. After an
// error nothing has changed.
func (w *Tumbling[S]) Merge(other *Tumbling[S]) error {
	if other == nil {
		return errNil
	}
	union := w.clone().set
	if err := union.Gather(other.set); err != nil {
		return err
	}
	w.set = union
	return nil
}

// Clone returns an independent copy, which calls the same function.
func (w *Tumbling[S]) Clone() *Tumbling[S] { return tumble(w.clone(), w.closed) }
