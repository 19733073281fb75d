package distinct

import (
	"bytes"
	"math"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/streamtest"
)

var epoch = time.Unix(1_700_000_000, 0)

func second(n int) time.Time { return epoch.Add(time.Duration(n) * time.Second) }

// Whatever the order and the sharding, a window must answer as a HyperLogLog
// of just the keys asked about would.
func TestWindowMatchesARecount(t *testing.T) {
	const span, n = 100, 6000
	for trial := range uint64(20) {
		rng := streamtest.Rand(trial)
		keys := streamtest.Numbers(rng, streamtest.Shapes[trial%5], n)
		times, latest := make([]int, n), 0
		whole := must(NewWindow(span*time.Second, 0.2, 0.001, WithSeed(trial)))
		shards := []*Window{must(NewWindow(2*span*time.Second, 0.05, 0.001, WithSeed(trial))), whole.Clone()}
		for i, key := range keys {
			times[i] = i/20 - rng.IntN(1+int(trial)*8)
			latest = max(latest, times[i])
			whole.AddUint64(second(times[i]), key)
		}
		for _, i := range rng.Perm(n) {
			shards[rng.IntN(2)].AddUint64(second(times[i]), keys[i])
		}
		var merged Window
		ok(t, merged.UnmarshalBinary(saved(shards[trial%2])))
		ok(t, merged.Merge(shards[1-trial%2]))
		if !bytes.Equal(saved(&merged), saved(whole)) || whole.Count() != whole.CountSince(second(latest-span)) {
			t.Fatalf("trial %d: merged %+v, one pass %+v", trial, merged.Count(), whole.Count())
		}
		for _, from := range []int{latest - span, latest - 37, latest - 1, latest, latest + 1} {
			h, truth := must(NewHyperLogLog(0.2, 0.001, WithSeed(trial))), map[uint64]bool{}
			h.densify()
			for i, key := range keys {
				if times[i] >= from {
					h.AddUint64(key)
					truth[key] = true
				}
			}
			if e := merged.CountSince(second(from)); e != h.Count() || !e.covers(len(truth)) {
				t.Errorf("trial %d from %d: got %+v, recounted %+v, truth %d", trial, from, e, h.Count(), len(truth))
			}
		}
	}
}

func TestWindowIntervalsHoldForAFewKeys(t *testing.T) {
	var uncovered [12]int
	for seed := range uint64(1500) {
		w := must(NewWindow(time.Hour, 0.3, 0.002, WithSeed(seed)))
		for n := range uncovered {
			if w.AddUint64(epoch, uint64(n)); !w.Count().covers(n + 1) {
				uncovered[n]++
			}
		}
	}
	for n, misses := range uncovered {
		if misses > 8 {
			t.Errorf("%d keys: %d misses where 3 are expected", n+1, misses)
		}
	}
}

func TestWindowAdmitsWhatItForgot(t *testing.T) {
	var w Window
	w.AddString(second(0), "a")
	if e := w.CountSince(time.Time{}); !e.covers(1) || e.Upper > 4 {
		t.Errorf("nothing has expired, yet %+v", e)
	}
	w.AddString(second(3601), "b")
	if e := w.CountSince(second(0)); math.Round(e.Value) != 1 || !math.IsInf(e.Upper, 1) {
		t.Errorf("a key has expired, yet %+v", e)
	}
}

func TestWindowAtTheEndsOfTime(t *testing.T) {
	for _, span := range []time.Duration{1, math.MaxInt64} {
		w := must(NewWindow(span, 0.2, 0.1))
		for i, at := range []time.Time{{}, epoch.AddDate(9000, 0, 0)} {
			w.AddUint64(at, uint64(i))
			ok(t, w.UnmarshalBinary(saved(w)))
			if e := w.Count(); math.Round(e.Value) != 1 {
				t.Errorf("span %v at %v: %+v", span, at, e)
			}
		}
	}
}

func TestWindowMemoryIsBounded(t *testing.T) {
	w := must(NewWindow(1000*time.Second, 0.2, 0.1))
	for i := range 500_000 {
		w.AddUint64(second(i), uint64(i))
	}
	room := 0
	for _, marks := range w.registers {
		room += cap(marks)
	}
	if room > 16*len(w.registers) {
		t.Errorf("%d registers have room for %d marks", len(w.registers), room)
	}
}
