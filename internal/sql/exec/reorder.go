package exec

import (
	"cmp"
	"math"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A reorderBuffer puts the rows of one stream in order, and gives each the instant at which it
// takes effect. That is its own time, unless it is more than the slack behind the newest. It then
// takes effect at the watermark, and the operators judge whether that is too late.
//
//	offer -> held -+- believed ---------------------+-> waiting -> ready
//	               +- early, until time reaches it -+
type reorderBuffer struct {
	*plan.Source
	counted bool // the stream has no times, so its rows are numbered
	clock   eventtime.Clock

	held    rowQueue  // those on which the clock has no verdict yet, in the order of arrival
	early   rowHeap   // each with its number of arrival, as in waiting
	waiting slackRows // within the slack
	ready   rowQueue  // each with its instant for its time, and its own time for its weight

	arrivals  int64
	watermark int64 // no row will take effect before it
	idle      bool  // the stream does not hold the others back
	closed    bool
	disorder  int64 // the most that a row has been behind

	room        int64 // the most bytes of early rows
	dropped     int64 // the early rows for which there was no room
	droppedFrom int64 // the oldest of their times
}

func newReorderBuffer(s *plan.Source, q *plan.Query) *reorderBuffer {
	b := &reorderBuffer{Source: s, counted: q.Clock == plan.Counted, watermark: noTime, room: q.Memory / 8, droppedFrom: eventtime.Max}
	b.clock.Horizon = q.Horizon
	if b.counted {
		b.watermark = 0
	}
	return b
}

func (b *reorderBuffer) offer(row string, time int64) {
	b.idle = false
	if b.counted {
		b.ready.push(timedRow{b.watermark, b.watermark, row})
		b.watermark++
		return
	}
	if b.TimeFields == nil { // a time of arrival is never in doubt
		b.clock.Advance(time)
	}
	if b.clock.Observe(time) {
		b.admit(row, time)
		return
	}
	b.held.push(timedRow{time, 0, row})
	b.decide(eventtime.Flowing)
}

// bypass is offer for the first of some rows, for as long as each would be ready at once and first in line. It
// returns how many those are, and does not store them. Each takes effect at the latest time so far, or at the
// watermark that the first one met.
func (b *reorderBuffer) bypass(times []int64) (n int) {
	if b.Slack > 0 || b.len() > len(b.early.rows) || b.watermark < b.clock.Newest {
		return 0
	}
	early := b.early.first()
	for n < len(times) && max(times[n], b.clock.Now) < early {
		if b.TimeFields == nil {
			b.clock.Advance(times[n])
		}
		if !b.clock.Believes(times[n]) {
			break
		}
		b.clock.Observe(times[n])
		b.idle, b.disorder = false, max(b.disorder, b.clock.Newest-times[n])
		n += 1 + b.clock.ObserveRising(times[n+1:], early)
		b.watermark = max(b.watermark, b.clock.Newest)
	}
	return n
}

// bypassCounted is bypass for a stream without times. It sets the times to the numbers of the rows.
func (b *reorderBuffer) bypassCounted(times []int64) (n int) {
	if b.len() > 0 {
		return 0
	}
	for i := range times {
		times[i] = b.watermark + int64(i)
	}
	b.watermark, b.idle = b.watermark+int64(len(times)), b.idle && len(times) == 0
	return len(times)
}

// decide passes on the held rows that have a verdict.
func (b *reorderBuffer) decide(u eventtime.Urgency) {
	for time, believed := range b.clock.Verdicts(u) {
		row := b.held.pop().row
		if believed {
			b.admit(row, time)
		} else {
			b.keepEarly(row, time)
		}
	}
	if b.clock.Started {
		b.raise(b.clock.Newest - b.Slack)
	}
}

// admit takes a row that is believed.
func (b *reorderBuffer) admit(row string, time int64) {
	b.disorder = max(b.disorder, b.clock.Newest-time)
	watermark := max(b.watermark, b.clock.Newest-b.Slack)
	switch {
	case time <= b.watermark:
		b.ready.push(timedRow{b.watermark, time, row})
	case time == watermark && b.waiting.first() > time && b.early.first() > time:
		b.ready.push(timedRow{time, time, row})
	default:
		b.waiting.push(timedRow{time, b.arrivals, row})
		b.arrivals++
	}
	b.raise(watermark)
}

// keepEarly stores a row until time reaches it. If such rows outgrow their room, it drops the half that are furthest ahead.
func (b *reorderBuffer) keepEarly(row string, time int64) {
	b.early.push(timedRow{time, b.arrivals, row})
	b.arrivals++
	if b.early.size <= b.room {
		return
	}
	var kept rowHeap
	for kept.size < b.room/2 {
		kept.push(b.early.pop())
	}
	b.dropped, b.droppedFrom = b.dropped+int64(len(b.early.rows)), min(b.droppedFrom, b.early.first())
	b.early = kept
}

// raise moves the watermark, and makes ready the rows that it reaches.
func (b *reorderBuffer) raise(watermark int64) {
	b.watermark = max(b.watermark, watermark)
	for b.early.first() <= max(b.clock.Now, b.watermark) && b.clock.Started {
		b.waiting.push(b.early.pop())
	}
	for b.waiting.first() <= b.watermark {
		t := b.waiting.pop()
		b.ready.push(timedRow{t.time, t.time, t.row})
	}
}

// markIdle lets other streams go on without this one, and moves its time on from its newest row by
// some microseconds. It does neither while a vote holds rows that would then be late.
func (b *reorderBuffer) markIdle(quiet int64) {
	if b.held.len > 1 || b.held.len > 0 && !b.clock.Started {
		return
	}
	b.idle = true
	if !b.counted && b.clock.Started {
		b.clock.Advance(b.clock.Newest + quiet)
		b.decide(eventtime.Flowing)
		b.raise(b.clock.Newest + quiet - b.Slack)
	}
}

// close makes all the rows ready, apart from the early ones if those are to be excluded.
func (b *reorderBuffer) close(excludeEarly bool) {
	b.closed = true
	if b.counted {
		return
	}
	b.decide(eventtime.Ended)
	for len(b.early.rows) > 0 && b.clock.Reconsider(b.early.first(), eventtime.Ended, b.tolerated()) {
		b.waiting.push(b.early.pop())
	}
	if !excludeEarly {
		b.raise(eventtime.Max)
	} else if b.clock.Started {
		b.raise(b.clock.Now)
	}
}

// tolerated returns how far ahead a row may be at the end, and still count as merely out of order.
// That is the slack, if the rows that were believed show that the stream has such disorder.
func (b *reorderBuffer) tolerated() int64 {
	if 2*b.disorder < b.clock.Horizon {
		return 0
	}
	return b.Slack
}

// pending reports whether close would make any row ready, or some are.
func (b *reorderBuffer) pending(excludeEarly bool) bool {
	if b.len() > len(b.early.rows) {
		return true
	}
	settled := b.clock.Settled(eventtime.Ended)
	return len(b.early.rows) > 0 && (!excludeEarly || settled.Reconsider(b.early.first(), eventtime.Ended, b.tolerated()))
}

// len returns the number of rows that have yet to take effect.
func (b *reorderBuffer) len() int {
	return b.held.len + len(b.early.rows) + b.waiting.len() + b.ready.len
}

func (b *reorderBuffer) bytes() int64 {
	return b.held.bytes() + b.early.size + b.waiting.bytes() + b.ready.bytes()
}

func (b *reorderBuffer) addFacts(f *Facts) {
	f.Early += b.dropped + int64(len(b.early.rows))
	f.Disorder = max(f.Disorder, b.disorder)
	f.Waiting += int64(b.len())
	f.Incomplete = f.Incomplete || b.dropped > 0 && b.droppedFrom <= b.watermark
	f.Unconfirmed = cmp.Or(f.Unconfirmed, b.clock.Unconfirmed)
}

func (b *reorderBuffer) numbers() []*int64 {
	return []*int64{&b.arrivals, &b.watermark, &b.disorder, &b.dropped, &b.droppedFrom}
}

func (b *reorderBuffer) save(w *envelope.Writer) {
	b.clock.Save(w)
	b.held.save(w)
	b.early.save(w)
	b.waiting.save(w)
	b.ready.save(w)
	for _, n := range b.numbers() {
		w.Int(*n)
	}
	w.Bool(b.idle)
	w.Bool(b.closed)
}

func (b *reorderBuffer) load(r *envelope.Reader, version int64) {
	types := b.Types()
	if version == 1 {
		b.loadVersion1(r, types)
	} else {
		b.clock.Load(r)
		b.held.load(r, types)
		b.early.load(r, types)
		loadRows(r, types, b.waiting.push)
		b.ready.load(r, types)
		for _, n := range b.numbers() {
			*n = loadTime(r)
		}
	}
	b.idle, b.closed = r.Bool("a flag"), r.Bool("a flag")
	for t := range b.held.all() {
		b.clock.Hold(t.time)
	}
}

// loadVersion1 reads a layout in which the early rows are among those that wait, and the clock has a list of times of its own.
func (b *reorderBuffer) loadVersion1(r *envelope.Reader, types []value.Type) {
	started, now := r.Bool("the clock"), r.Int("the time", eventtime.Max)
	r.Count("the late records", math.MaxInt64)
	new(eventtime.Clock).ReadHeld(r)
	b.held.load(r, types)
	loadRows(r, types, func(t timedRow) {
		if started && t.time <= now {
			b.waiting.push(t)
		} else {
			b.early.push(t)
		}
	})
	b.ready.load(r, types)
	var newest int64
	for _, n := range [...]*int64{&b.arrivals, &newest, &b.watermark, &b.dropped, &b.disorder} {
		*n = loadTime(r)
	}
	if started {
		b.clock.Advance(now)
		if newest != noTime {
			b.clock.Newest = newest
		}
	}
}
