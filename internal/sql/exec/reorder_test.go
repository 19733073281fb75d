package exec

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/streamtest"
)

// emptied returns the instant and the own time of each row that is ready.
func emptied(b *reorderBuffer) (rows [][2]int64) {
	for b.ready.len > 0 {
		t := b.ready.pop()
		rows = append(rows, [2]int64{t.time, t.weight})
	}
	return rows
}

func TestBypassIsOffer(t *testing.T) {
	bypassed := 0
	for seed := range uint64(60) {
		random := streamtest.Rand(seed)
		s, q := &plan.Source{Declaration: new(plan.Declaration)}, &plan.Query{Clock: plan.Timed, Memory: 1 << 30, Horizon: 60}
		if seed%5 > 0 {
			s.TimeFields = []string{"time"}
		}
		plain, fast, now := newReorderBuffer(s, q), newReorderBuffer(s, q), int64(1000)
		for range 100 {
			times := make([]int64, random.IntN(60))
			for i := range times {
				now += random.Int64N(3)
				times[i] = now
				if random.IntN(50) == 0 {
					times[i] += random.Int64N(400) - 200
				}
			}
			if seed%3 == 0 {
				wall := now + random.Int64N(100) - 50
				plain.clock.Arrive(wall)
				fast.clock.Arrive(wall)
			}
			var got [][2]int64
			watermark := fast.watermark
			n := fast.bypass(times)
			for i, own := range times {
				plain.offer("", own)
				if i < n {
					watermark = max(watermark, own)
					got = append(got, [2]int64{watermark, own})
				} else {
					fast.offer("", own)
				}
			}
			if got, want := append(got, emptied(fast)...), emptied(plain); !slices.Equal(got, want) {
				t.Fatalf("seed %d: got %v, want %v", seed, got, want)
			} else if !reflect.DeepEqual(fast.clock, plain.clock) || fast.watermark != plain.watermark || fast.disorder != plain.disorder {
				t.Fatalf("seed %d: got %+v, want %+v", seed, fast, plain)
			}
			bypassed += n
		}
	}
	if bypassed < 10000 {
		t.Errorf("only %d rows bypassed the buffer", bypassed)
	}
}

func TestSlackRowsAreSorted(t *testing.T) {
	random := streamtest.Rand(1)
	var s slackRows
	var want []timedRow
	for arrival := range int64(3000) {
		row := timedRow{arrival/20 - random.Int64N(1+random.Int64N(8)), arrival, fmt.Sprint(arrival)}
		s.push(row)
		want = append(want, row)
		slices.SortStableFunc(want, func(a, b timedRow) int { return cmp.Compare(a.time, b.time) })
		for len(want) > 0 && random.IntN(200) < len(want) {
			if first, got := s.first(), s.pop(); got != want[0] || first != got.time {
				t.Fatalf("got %v at %d, want %v", got, first, want[0])
			}
			want = want[1:]
		}
	}
}
