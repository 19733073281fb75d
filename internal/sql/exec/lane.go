package exec

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/pane"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A lane puts the rows of one stream in order, and gives each the instant at which
// it takes effect. That is its own time unless it is more than the slack behind
// the newest: it is then the stream's time, and operators judge whether it is too late.
//
// One stray date must not make every later row late, so a jump of half a day or
// more waits for a vote of the rows after it. A row that loses waits for its time to come.
type lane struct {
	*plan.Source
	counted bool
	clock   pane.Clock
	doubted queue // in the order of arrival
	waiting pile  // within the slack, or strays; each with its number of arrival
	ready   queue // each with its instant for its time, and its own time for its weight

	arrivals        int64
	newest, floor   int64 // no row will take effect before the floor
	resting, closed bool
	early, disorder int64
}

const (
	leastJump  = 12 * 3600e6
	mostDoubts = 256
)

func newLane(s *plan.Source, q *plan.Query) *lane {
	l := &lane{Source: s, counted: q.Clock == plan.Counted, newest: noTime, floor: noTime}
	if l.clock.Geometry = pane.Counted(leastJump); l.counted {
		l.floor = 0
	}
	return l
}

func (l *lane) offer(row string, time int64) {
	if l.resting = false; l.counted {
		l.ready.push(timed{l.floor, l.floor, row})
		l.floor++
		return
	}
	if l.TimeFields == nil {
		l.clock.Advance(time)
	}
	if time != l.clock.Now || !l.clock.Set || l.clock.Voting() {
		l.clock.Observe(time)
	}
	if l.doubted.len == 0 && !l.clock.Voting() {
		l.admit(row, time)
		return
	}
	l.doubted.push(timed{time, 0, row})
	for l.doubted.len > mostDoubts || l.doubted.len > 0 && !l.clock.Voting() {
		t := l.doubted.pop()
		l.admit(t.row, t.time)
	}
}

func (l *lane) admit(row string, time int64) {
	if l.clock.Set && time <= l.clock.Now {
		l.newest = max(l.newest, time)
		l.disorder = max(l.disorder, l.newest-time)
	}
	floor := max(l.floor, l.newest-l.Slack)
	if time <= l.floor {
		l.ready.push(timed{l.floor, time, row})
	} else if time == floor && l.waiting.first() > time {
		l.ready.push(timed{time, time, row})
	} else {
		l.waiting.push(timed{time, l.arrivals, row})
		l.arrivals++
	}
	l.raise(floor)
}

func (l *lane) raise(floor int64) {
	for l.floor = max(l.floor, floor); l.waiting.first() <= l.floor; {
		t := l.waiting.pop()
		l.ready.push(timed{t.time, t.time, t.row})
	}
}

// decide ends a vote, if it can be, as no more rows are coming for now.
func (l *lane) decide(ended bool) {
	for l.clock = l.clock.Settled(ended); l.doubted.len > 0 && (ended || !l.clock.Voting() || l.doubted.first() <= l.clock.Now); {
		t := l.doubted.pop()
		l.admit(t.row, t.time)
	}
}

// rest is for a stream that has had no row for so many microseconds.
func (l *lane) rest(quiet int64) {
	if l.resting = true; !l.counted && l.newest != noTime {
		l.clock.Advance(l.newest + quiet)
		l.decide(false)
		l.raise(l.newest + quiet - l.Slack)
	}
}

// close lets the rest go, but for strays that are further ahead than a window reaches: they would take it with them.
func (l *lane) close(reach int64) {
	if l.closed = true; l.counted {
		return
	}
	l.decide(true)
	for l.raise(l.newest); len(l.waiting.rows) > 0; {
		if t := l.waiting.pop(); t.time-l.newest <= reach {
			l.ready.push(timed{t.time, t.time, t.row})
		} else {
			l.early++
		}
	}
}

// len returns the number of rows that have yet to take effect.
func (l *lane) len() int { return l.doubted.len + len(l.waiting.rows) + l.ready.len }

func (l *lane) bytes() int64 { return l.doubted.bytes() + l.waiting.size + l.ready.bytes() }

func (l *lane) save(w *envelope.Writer) {
	l.clock.Save(w)
	l.doubted.save(w)
	l.waiting.save(w)
	l.ready.save(w)
	for _, n := range [...]int64{l.arrivals, l.newest, l.floor, l.early, l.disorder} {
		w.Int(n)
	}
	w.Bool(l.resting)
	w.Bool(l.closed)
}

func (l *lane) load(r *envelope.Reader, types []value.Type) {
	l.clock.Load(r)
	l.doubted.load(r, types)
	l.waiting.load(r, types)
	l.ready.load(r, types)
	for _, n := range [...]*int64{&l.arrivals, &l.newest, &l.floor, &l.early, &l.disorder} {
		*n = loadTime(r)
	}
	l.resting, l.closed = r.Bool("a flag"), r.Bool("a flag")
}
