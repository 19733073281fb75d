package exec

import (
	"iter"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A slider tracks a window that moves only at the multiples of its slide. At a multiple m, the window holds
// the times from m-size up to, but not including, m.
type slider struct {
	size, slide int64
	rows        bool
	end         int64 // the last multiple that the clock has reached
	arrived     int64 // the time of the latest record, before any filter
}

func newSlider(w *plan.Window) slider {
	return slider{size: w.Size, slide: w.Slide, rows: w.Rows, end: noTime, arrived: noTime}
}

// next returns the first multiple after t.
func (s *slider) next(t int64) int64 { return value.Floor(t, s.slide) + s.slide }

// move updates the slider from a mark. It sets the mark's tick if the window has slid and is not empty.
func (s *slider) move(m *mark, clock int64) {
	came, end := m.tick, value.Floor(clock, s.slide)
	if s.rows {
		s.arrived, came = clock-1, false
		if m.end {
			end = s.next(clock - 1) // nothing else will bring the last rows in
		}
	}
	m.tick = end > s.end && s.arrived >= end-s.size && (!s.rows || end > 0)
	if clock != noTime {
		s.end = max(s.end, end)
	}
	if came {
		s.arrived = m.ticked
	}
	m.ticked = m.time
}

// due returns the time of the next slide, or never if the window is already empty.
func (s *slider) due() int64 {
	if s.rows || s.arrived == noTime || s.arrived < s.end-s.size {
		return never
	}
	return s.end + s.slide
}

// missed reports whether the result of the slide at that time has already been written.
func (s *slider) missed(f *Flow, slide int64) bool {
	return slide < f.now || slide == f.now && !f.plan.EveryInstant
}

// countLate counts a row that has missed some of its slides, and reports whether it has missed them all.
func (s *slider) countLate(f *Flow, l *lateness, time, weight int64) (lost bool) {
	first, last := s.next(time), s.next(time+s.size)-s.slide
	switch {
	case first > last || !s.missed(f, first):
	case s.missed(f, last):
		l.late += weight
		return true
	default:
		l.delayed += weight
	}
	return false
}

func (s *slider) save(w *envelope.Writer) {
	w.Int(s.end)
	w.Int(s.arrived)
}

func (s *slider) load(r *envelope.Reader) { s.end, s.arrived = loadTime(r), loadTime(r) }

// A stretch is the times of the rows that enter a window together and leave it together.
type stretch struct {
	from, to       int64
	enters, leaves int64 // they are equal if the rows fall between two windows
}

func (s *stretch) has(time int64) bool { return s.from <= time && time < s.to }

func (s *slider) stretchAt(time int64) stretch {
	enters, leaves := s.next(time), s.next(time+s.size)
	return stretch{max(enters, leaves-s.size) - s.slide, min(enters, leaves-s.size), enters, leaves}
}

// A stretchRun is rows that follow one another in a batch and are in one stretch.
type stretchRun struct {
	stretch
	rows   []int32
	weight int64
}

// stretches yields all the rows of a batch, in runs.
func (s *slider) stretches(b *value.Batch) iter.Seq[stretchRun] {
	return func(yield func(stretchRun) bool) {
		for rest := b.Rows; len(rest) > 0; {
			within, n := s.stretchAt(b.Time(rest[0])), 1
			for n < len(rest) && within.has(b.Time(rest[n])) {
				n++
			}
			weight := int64(n)
			for j := 0; j < n && b.Weights != nil; j++ {
				weight += b.Weights[rest[j]] - 1
			}
			if !yield(stretchRun{within, rest[:n], weight}) {
				return
			}
			rest = rest[n:]
		}
	}
}
