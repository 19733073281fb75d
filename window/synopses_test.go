package window_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/moment"
	"github.com/weirstream/weir/quantile"
	"github.com/weirstream/weir/sample"
	"github.com/weirstream/weir/window"
)

// slide adds the number of each second of three hours to a window of one hour,
// saves and loads it, and checks its summary against the seconds that it spans.
func slide[T any, S interface {
	*T
	window.Summary[S]
}](t *testing.T, add func(s S, second int) error, check func(s S, first, count float64) bool) {
	t.Helper()
	start, empty := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), func() (S, error) { return new(T), nil }
	w, err := window.NewSliding(time.Hour, empty)
	for second := 0; second < 3*3600 && err == nil; second++ {
		err = w.Add(start.Add(time.Duration(second)*time.Second), func(s S) error { return add(s, second) })
	}
	if err != nil {
		t.Fatal(err)
	}
	loaded, _ := window.NewSliding(time.Hour, empty)
	data, err := w.MarshalBinary()
	if err != nil || loaded.UnmarshalBinary(data) != nil {
		t.Fatalf("%T does not save and load: %v", new(T), err)
	}
	s, span, err := loaded.Summary()
	if count := span.End.Sub(span.Start).Seconds(); err != nil || count < 3500 || count > 3700 || !check(s, span.Start.Sub(start).Seconds(), count) {
		t.Errorf("%T is wrong about %v: %v", s, span, err)
	}
}

func TestOtherSynopsesSitInAWindow(t *testing.T) {
	key := func(second int) []byte { return []byte(strconv.Itoa(second)) }
	holds := func(e distinct.Estimate, count float64) bool { return e.Lower <= count && count <= e.Upper }
	slide(t, func(s *distinct.HyperLogLog, second int) error { s.Add(key(second)); return nil },
		func(s *distinct.HyperLogLog, _, count float64) bool { return holds(s.Count(), count) })
	slide(t, func(s *distinct.Theta, second int) error { s.Add(key(second)); return nil },
		func(s *distinct.Theta, _, count float64) bool { return holds(s.Count(), count) })

	median := func(e quantile.Estimate, first, count float64) bool {
		return e.Lower <= first+count/2 && first+count/2-1 <= e.Upper && e.Upper-e.Lower < 300
	}
	slide(t, func(s *quantile.KLL, second int) error { s.Add(float64(second)); return nil },
		func(s *quantile.KLL, first, count float64) bool { return median(s.Quantile(0.5), first, count) })
	slide(t, func(s *quantile.GK, second int) error { s.Add(float64(second)); return nil },
		func(s *quantile.GK, first, count float64) bool { return median(s.Quantile(0.5), first, count) })
	slide(t, func(s *quantile.DDSketch, second int) error { s.Add(float64(second)); return nil },
		func(s *quantile.DDSketch, first, count float64) bool { return median(s.Quantile(0.5), first, count) })

	slide(t, func(s *sample.Reservoir, second int) error { s.Add(key(second)); return nil },
		func(s *sample.Reservoir, first, count float64) bool {
			inside := 0
			for item := range s.All() {
				if second, _ := strconv.ParseFloat(string(item.Data), 64); second >= first {
					inside++
				}
			}
			return inside == 1000 && float64(s.Total()) == count
		})
	slide(t, func(s *moment.Sketch, second int) error { return s.Add(key(second)) },
		func(s *moment.Sketch, _, count float64) bool {
			return holds(distinct.Estimate(s.SecondMoment()), count)
		})
}
