package exec

import (
	"time"

	"github.com/weirstream/weir/internal/eventtime"
)

// These methods tell a timeline what the wall clock says about its live sources.

// Arrive says that the next rows of a source come at this time of the wall clock.
func (t *Timeline) Arrive(source int, now time.Time) {
	if b := t.buffers[source]; b != nil && !b.counted {
		b.clock.Arrive(now.UnixMicro())
	}
}

// Live reports whether Arrive has been called for a source that goes by time.
func (t *Timeline) Live(source int) bool {
	return t.buffers[source] != nil && t.buffers[source].clock.Live()
}

// KeepsUp reports whether the rows of a source come as they happen, and are not a replay.
func (t *Timeline) KeepsUp(source int) bool {
	return t.buffers[source] != nil && t.buffers[source].clock.KeepsUp()
}

// Pause says that a live source has had no row for a while. If that is as long as its
// heartbeat, its time moves on with the wall clock, and it no longer holds the others back.
func (t *Timeline) Pause(source int, now time.Time, quiet time.Duration) error {
	b := t.buffers[source]
	if b == nil || b.closed {
		return nil
	}
	if !b.clock.Live() && b.held.len > 0 { // its rows came before it was known to be live
		t.Arrive(source, now.Add(-quiet))
	}
	if u := b.clock.Overdue(now.UnixMicro(), quiet, !t.Standing); u != eventtime.Flowing {
		b.decide(u)
	}
	if b.counted && quiet > 0 || b.Heartbeat > 0 && quiet.Microseconds() >= b.Heartbeat {
		b.markIdle(quiet.Microseconds())
	}
	return t.drain()
}

// MarkIdle says that a source no longer holds the others back, though its time stays where it is.
func (t *Timeline) MarkIdle(source int) error {
	if b := t.buffers[source]; b != nil && !b.closed {
		if b.held.len > 0 {
			b.decide(eventtime.Paused)
		}
		b.markIdle(0)
	}
	return t.drain()
}
