package streamtest

import (
	"math/rand/v2"
	"time"
)

// An Event is a record with a time.
type Event struct {
	At    time.Time
	Stray bool
}

// WithStrays returns about n ordinary events in order from start, with runs of strays among them.
// A stray is ahead of the events around it by more than the horizon. A run has up to 100, may come
// first, and is followed by more ordinary events than it has. The seed decides whether the events
// are dense or sparse, and whether they have real gaps.
func WithStrays(rng *rand.Rand, start time.Time, horizon time.Duration, n int) (events []Event) {
	pace := horizon / []time.Duration{2000, 200, 20, 2}[rng.IntN(4)]
	gaps, now := rng.IntN(2) == 0, start
	step := func() {
		now = now.Add(time.Duration(rng.Int64N(int64(2 * pace))).Truncate(time.Millisecond))
		if gaps && rng.IntN(n/3) == 0 {
			now = now.Add(horizon * time.Duration(1+rng.IntN(5)))
		}
	}
	offset := func() time.Duration {
		most := horizon * []time.Duration{1, 4, 100, 10_000}[rng.IntN(4)]
		return horizon + time.Second + time.Duration(rng.Int64N(int64(most))).Truncate(time.Millisecond)
	}
	for ordinary := 0; ordinary < n; {
		run := []int{0, 1, 2, rng.IntN(100), 100}[rng.IntN(5)]
		ahead, oneSender := offset(), rng.IntN(2) == 0
		for range run {
			if !oneSender {
				ahead = offset()
			}
			events = append(events, Event{now.Add(ahead), true})
		}
		for range run + 1 + rng.IntN(2)*rng.IntN(n/4) {
			events = append(events, Event{At: now})
			ordinary++
			step()
		}
	}
	return events
}
