package distinct

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// maxWindowPrecision is lower than maxPrecision because a register is a list.
const maxWindowPrecision = 22

// A Window is a sliding HyperLogLog: it counts the distinct keys since any time
// within its span. It has no clock. The span ends at the latest time added, and
// includes both its ends.
//
// Each register lists the ranks that could yet be its highest as older ones
// expire: about 1 + ln(n/m) of them for n keys in the span and m registers, and
// never more than 57. It allocates only when a list outgrows its room. It has
// no exact stage, so a small count can be off by a key or two beyond ε, which
// the interval allows for.
//
// The zero value is NewWindow(time.Hour, 0.02, 0.01).
type Window struct {
	config
	precision        int
	span             time.Duration
	earliest, latest int64 // of all times added; earliest > latest if none was
	registers        [][]mark
}

// A mark is the last time that a register saw a rank. Along a register's list
// the times rise and the ranks fall, both strictly.
type mark struct {
	at   int64
	rank uint8
}

// NewWindow returns a sketch that remembers the latest span of time, and whose
// counts have the accuracy of [NewHyperLogLog].
func NewWindow(span time.Duration, epsilon, delta float64, options ...Option) (*Window, error) {
	if span <= 0 {
		return nil, fmt.Errorf("the span must be positive, not %v", span)
	}
	c, err := newConfig(epsilon, delta, options)
	if err != nil {
		return nil, err
	}
	precision, err := precisionFor(epsilon, delta, maxWindowPrecision)
	if err != nil {
		return nil, err
	}
	return emptyWindow(c, precision, span), nil
}

func emptyWindow(c config, precision int, span time.Duration) *Window {
	return &Window{
		config: c, precision: precision, span: span,
		earliest: math.MaxInt64, latest: math.MinInt64,
		registers: make([][]mark, 1<<precision),
	}
}

func (w *Window) ready() {
	if w.precision == 0 {
		fresh, _ := NewWindow(time.Hour, defaultEpsilon, defaultDelta) // the defaults are valid
		*w = *fresh
	}
}

// nanoseconds is UnixNano, but stops at the ends of the range instead of wrapping.
func nanoseconds(t time.Time) int64 {
	if s := t.Unix(); s > -9e9 && s < 9e9 {
		return t.UnixNano()
	}
	return int64(t.Sub(time.Unix(0, 0)))
}

// start returns the first time within the span.
func (w *Window) start() int64 { return max(w.latest, math.MinInt64+int64(w.span)) - int64(w.span) }

// Add counts key as seen at the given time. Times may come in any order, with
// the same outcome; one that is older than the span is not counted. Times
// outside the years 1678 to 2262 are taken as the nearer end of that range.
func (w *Window) Add(at time.Time, key []byte) { w.add(at, w.hash(key)) }

// AddString is [Window.Add] for a string.
func (w *Window) AddString(at time.Time, key string) { w.add(at, w.hashString(key)) }

// AddUint64 is [Window.Add] for a number.
func (w *Window) AddUint64(at time.Time, key uint64) { w.add(at, w.hashUint64(key)) }

func (w *Window) add(t time.Time, hash uint64) {
	w.ready()
	at := nanoseconds(t)
	w.earliest, w.latest = min(w.earliest, at), max(w.latest, at)
	w.insert(at, hash)
}

// insert leaves expired marks where they are. They cannot lengthen a list
// beyond the number of ranks, and every reader skips them.
func (w *Window) insert(at int64, hash uint64) {
	if at < w.start() {
		return
	}
	i, rank := place(hash, w.precision)
	marks := w.registers[i]
	end := len(marks) - len(since(marks, at))
	if end < len(marks) {
		if marks[end].rank >= rank {
			return
		}
		if marks[end].at == at {
			end++
		}
	}
	first := end
	for first > 0 && marks[first-1].rank <= rank {
		first--
	}
	w.registers[i] = slices.Replace(marks, first, end, mark{at, rank})
}

// since returns the marks from a time on. It searches from the end, where a
// stream in order finds its answer at once.
func since(marks []mark, at int64) []mark {
	i := len(marks)
	for i > 0 && marks[i-1].at >= at {
		i--
	}
	return marks[i:]
}

// Count returns the number of distinct keys in the whole span. To let it fall
// while no keys arrive, use [Window.CountSince] with a time from the clock.
func (w *Window) Count() Estimate {
	w.ready()
	return w.count(w.start())
}

// CountSince returns the number of distinct keys seen at t or later. It reads
// every register. If t is before the span and keys have expired, Value and
// Lower are those of the span, and Upper is +Inf.
func (w *Window) CountSince(t time.Time) Estimate {
	w.ready()
	from, start := nanoseconds(t), w.start()
	e := w.count(max(from, start))
	if from < start && w.earliest < start {
		e.Upper = math.Inf(1)
	}
	return e
}

func (w *Window) count(from int64) Estimate {
	var c histogram
	for _, marks := range w.registers {
		if marks = since(marks, from); len(marks) > 0 {
			c[marks[0].rank]++
		} else {
			c[0]++
		}
	}
	return c.estimate(w.precision, w.delta)
}

// Merge adds everything that other has seen, as if one sketch had read both
// streams. The seeds must be equal. If the settings differ, the shorter span,
// the fewer registers and the larger δ apply. After an error nothing has changed.
func (w *Window) Merge(other *Window) error {
	if other == nil {
		return errNil
	}
	w.ready()
	other.ready()
	c, err := w.combine(other.config)
	if err != nil || w == other {
		return err
	}
	if other.precision < w.precision {
		folded := emptyWindow(c, other.precision, w.span)
		folded.absorb(w)
		*w = *folded
	}
	w.config, w.span = c, min(w.span, other.span)
	w.absorb(other)
	return nil
}

// absorb adds a sketch of the same precision or a higher one.
func (w *Window) absorb(other *Window) {
	w.earliest, w.latest = min(w.earliest, other.earliest), max(w.latest, other.latest)
	for i, marks := range other.registers {
		for _, m := range marks {
			w.insert(m.at, witness(i, m.rank, other.precision))
		}
	}
}

// Reset empties the sketch and keeps its settings.
func (w *Window) Reset() {
	w.earliest, w.latest = math.MaxInt64, math.MinInt64
	for i, marks := range w.registers {
		w.registers[i] = marks[:0]
	}
}

// Clone returns an independent copy.
func (w *Window) Clone() *Window {
	c := *w
	c.registers = slices.Clone(w.registers)
	for i, marks := range c.registers {
		c.registers[i] = slices.Clone(marks)
	}
	return &c
}
