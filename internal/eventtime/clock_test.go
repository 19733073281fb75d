package eventtime

import (
	"slices"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/streamtest"
)

const second, minute, hour = int64(1e6), int64(60e6), int64(3600e6)

// observe gives a clock some times, and calls use with each verdict.
func observe(c *Clock, u Urgency, times []int64, use func(believed bool)) {
	take := func(u Urgency) {
		for _, believed := range c.Verdicts(u) {
			use(believed)
		}
	}
	for _, t := range times {
		if c.Observe(t) {
			use(true)
		} else {
			take(Flowing)
		}
	}
	take(u)
}

func reloaded(t *testing.T, c *Clock) *Clock {
	var w envelope.Writer
	c.Save(&w)
	r, loaded := envelope.NewReader(w), &Clock{Horizon: c.Horizon}
	loaded.Load(r)
	for _, held := range c.Held() {
		loaded.Hold(held)
	}
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	return loaded
}

// No ordinary record may find the clock beyond its time, and the clock must end at the last of them.
func TestStraysNeverMoveTime(t *testing.T) {
	for seed := range uint64(600) {
		rng := streamtest.Rand(seed)
		events := streamtest.WithStrays(rng, time.Unix(1.7e9, 0), time.Minute, 1500)
		c, next := &Clock{Horizon: minute}, 0
		check := func(believed bool) {
			if e := events[next]; !e.Stray && (!believed || c.Now != e.At.UnixMicro()) {
				t.Fatalf("seed %d: record %d is believed: %v, and the clock is %d ahead of it", seed, next, believed, c.Now-e.At.UnixMicro())
			}
			next++
		}
		for _, e := range events {
			observe(c, Flowing, []int64{e.At.UnixMicro()}, check)
			if rng.IntN(300) == 0 {
				c = reloaded(t, c)
			}
		}
		observe(c, Ended, nil, check)
		if next != len(events) || c.Now != events[next-1].At.UnixMicro() {
			t.Fatalf("seed %d: after %d of %d verdicts the time is %d", seed, next, len(events), c.Now)
		}
	}
}

func series(from, step int64, n int) (times []int64) {
	for i := range int64(n) {
		times = append(times, from+i*step)
	}
	return times
}

func TestTimeMovesOn(t *testing.T) {
	var withStuckSender []int64
	for i, at := range series(hour, second, 2000) {
		if i%4 == 0 {
			at = 500 * second
		}
		withStuckSender = append(withStuckSender, at)
	}
	dense := series(0, second, 500)
	for name, c := range map[string]struct {
		times []int64
		u     Urgency
		least int64
	}{
		"a gap":                    {slices.Concat(dense, series(hour, second, 200)), Flowing, hour + 199*second},
		"a sparse stream":          {series(0, hour, 300), Flowing, 170 * hour},
		"a sender that stays":      {slices.Concat(dense, withStuckSender), Flowing, hour + 1999*second},
		"two records in a pause":   {slices.Concat(dense, series(hour, second, 2)), Paused, hour + second},
		"one record at the end":    {append(dense[:500:500], hour), Ended, hour},
		"the newest first":         {series(1000*hour, -hour, 300), Flowing, 1000 * hour},
		"a few, the newest first":  {series(1000*hour, -hour, 3), Ended, 1000 * hour},
		"a newer file, then older": {slices.Concat(series(100*hour, hour, 300), series(0, second, 5000)), Flowing, 399 * hour},
	} {
		clock := &Clock{Horizon: minute}
		observe(clock, c.u, c.times, func(bool) {})
		if clock.Now < c.least {
			t.Errorf("%s: the time is %d, not %d", name, clock.Now, c.least)
		}
	}
}

func TestTheWallClockIsAWitness(t *testing.T) {
	const wall = 1000 * hour
	c := &Clock{Horizon: minute}
	send := func(at int64, times []int64) {
		c.Arrive(at)
		observe(c, Flowing, times, func(bool) {})
	}
	expect := func(what string, got, want int64) {
		t.Helper()
		if got != want {
			t.Fatalf("%s: the time is %d from what it should be", what, got-want)
		}
	}
	send(wall, series(wall, 0, 200))
	send(wall, series(wall+hour, 0, 100))
	expect("a run in the future, at the end", c.Settled(Ended).Now, wall)
	send(wall, series(wall+hour, 0, 5000))
	expect("a large batch in the future, at the end", c.Settled(Ended).Now, wall+hour)
	send(wall+second, []int64{wall + second})
	expect("a current record after that", c.Settled(Ended).Now, wall+second)
	send(wall+10*minute, []int64{wall + 10*minute})
	expect("one record after a quiet time", c.Now, wall+10*minute)
	send(wall+11*minute, series(wall+5*hour, 0, 200))
	send(wall+27*minute, []int64{wall + 5*hour + 16*minute})
	expect("all clocks ahead for a long time", c.Now, wall+5*hour+16*minute)
}

func TestInputInNoOrderEndsAtItsNewestRecord(t *testing.T) {
	for seed := range uint64(200) {
		rng := streamtest.Rand(seed)
		times := series(0, []int64{second, minute, hour}[seed%3], 300+rng.IntN(3000))
		newest := times[len(times)-1]
		rng.Shuffle(len(times), func(i, j int) { times[i], times[j] = times[j], times[i] })
		c := &Clock{Horizon: minute}
		observe(c, Ended, times, func(bool) {})
		for _, at := range slices.Sorted(slices.Values(times)) {
			c.Reconsider(at, Ended, 0)
		}
		if c.Now != newest {
			t.Errorf("seed %d: the time is %d, not %d", seed, c.Now, newest)
		}
	}
}

func FuzzClock(f *testing.F) {
	f.Add([]byte{1, 2, 200, 3, 90, 91, 0})
	f.Fuzz(func(t *testing.T, steps []byte) {
		c, verdicts, before := &Clock{Horizon: 10}, 0, int64(0)
		for i, step := range steps {
			observe(c, Urgency(step&1), []int64{int64(step) + int64(i)}, func(bool) { verdicts++ })
			if c.Now < before || len(c.Held()) >= MostHeld {
				t.Fatalf("the clock went from %d to %d, and holds %d", before, c.Now, len(c.Held()))
			}
			before = c.Now
		}
		observe(c, Ended, nil, func(bool) { verdicts++ })
		if verdicts != len(steps) {
			t.Errorf("%d verdicts on %d records", verdicts, len(steps))
		}
	})
}

func TestAStreamThatIsAllAheadGoesOnAfterASilence(t *testing.T) {
	const wall = 1000 * hour
	c := &Clock{Horizon: minute}
	for _, batch := range [][2]int64{{wall, 200}, {wall + 65*second, 1}} {
		c.Arrive(batch[0])
		observe(c, Flowing, series(batch[0]+90*second, 0, int(batch[1])), func(bool) {})
	}
	if c.Now != wall+155*second {
		t.Errorf("the time is %d ahead", c.Now-wall)
	}
}

func TestALaggingMajorityLetsNoStrayIn(t *testing.T) {
	var times []int64
	for i, at := range series(hour, second/3, 3000) {
		times = append(times, at-int64(min(i%3, i/300, 1))*90*second)
	}
	newest, stray := slices.Max(times), times[2799]+4*minute
	c := &Clock{Horizon: minute}
	observe(c, Ended, slices.Insert(times, 2800, stray-minute, stray), func(bool) {})
	if c.Reconsider(stray-minute, Ended, 0) || c.Now != newest {
		t.Errorf("the time is %d ahead", c.Now-newest)
	}
}

func TestHowLongAVoteWaitsOnALiveStream(t *testing.T) {
	const wall = 1000 * hour
	replay := series(0, second, 200)
	for name, c := range map[string]struct {
		times  []int64
		prompt bool
		wait   time.Duration
		want   Urgency
	}{
		"a current record in a pipe":       {[]int64{wall}, true, 0, Starting},
		"an old record in a pipe":          {[]int64{hour}, true, Patience, Starting},
		"a future record in a pipe":        {[]int64{wall + hour}, true, time.Minute, Starting},
		"two future records in a pipe":     {series(wall+hour, 0, 2), true, Patience, Starting},
		"a current record in the service":  {[]int64{wall}, false, 30 * time.Second, Starting},
		"a trickle after a gap, in a pipe": {slices.Concat(replay, series(hour, second, 5)), true, Patience, Paused},
	} {
		clock := &Clock{Horizon: minute}
		clock.Arrive(wall)
		observe(clock, Flowing, c.times, func(bool) {})
		due := wall + c.wait.Microseconds()
		if before, then := clock.Overdue(due-1, 0, c.prompt), clock.Overdue(due, 0, c.prompt); before != Flowing || then != c.want {
			t.Errorf("%s: got %d, and then %d", name, before, then)
		}
	}
}
