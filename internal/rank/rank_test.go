package rank

import (
	"cmp"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

// Whatever the true counts are within the intervals, what Select claims must hold.
func TestClaimsHoldForAnyTruth(t *testing.T) {
	rng := streamtest.Rand(1)
	claims := 0
	for range 20000 {
		floor := rng.Int64N(4)
		var rows []Row[int]
		var truth []int64
		for key := range rng.IntN(12) {
			lower := 1 + rng.Int64N(12)
			rows = append(rows, Row[int]{Key: key, Lower: lower, Upper: lower + rng.Int64N(floor+1)})
			truth = append(truth, lower+rng.Int64N(rows[key].Upper-lower+1))
		}
		for range min(floor, 2) {
			truth = append(truth, 1+rng.Int64N(floor))
		}
		q := Query{Threshold: rng.Int64N(10), Limit: rng.IntN(5)}
		answer, complete := Select(slices.Values(rows), floor, q, cmp.Compare[int])

		beaten := func(count int64) (by int) {
			for _, other := range truth {
				if other > count {
					by++
				}
			}
			return by
		}
		listed := map[int]bool{}
		for _, row := range answer {
			listed[row.Key] = true
			if row.Certain {
				claims++
				if truth[row.Key] < q.Threshold || q.Limit > 0 && beaten(truth[row.Key]) >= q.Limit {
					t.Fatalf("%+v is not certain in %v for %+v", row, truth, q)
				}
			}
		}
		for key, count := range truth {
			displaces := q.Limit == 0 || len(answer) < q.Limit ||
				slices.ContainsFunc(answer, func(r Row[int]) bool { return truth[r.Key] < count })
			if complete && !listed[key] && count >= q.Threshold && displaces {
				t.Fatalf("key %d of %v is missing from the complete answer %v to %+v", key, truth, answer, q)
			}
		}
		if floor == 0 && (!complete || slices.ContainsFunc(answer, func(r Row[int]) bool { return !r.Certain })) {
			t.Fatalf("the exact answer %v to %+v is not certain and complete", answer, q)
		}
	}
	if claims < 10000 {
		t.Errorf("only %d rows were certain", claims)
	}
}

func TestOrderAndTies(t *testing.T) {
	var rows []Row[int]
	for _, key := range streamtest.Rand(2).Perm(100) {
		rows = append(rows, Row[int]{Key: key, Lower: int64(key / 10), Upper: int64(key / 10)})
	}
	answer, _ := Select(slices.Values(rows), 0, Query{Threshold: NoThreshold, Limit: 12}, cmp.Compare[int])
	var keys []int
	for _, row := range answer {
		keys = append(keys, row.Key)
	}
	if want := []int{90, 91, 92, 93, 94, 95, 96, 97, 98, 99, 80, 81}; !slices.Equal(keys, want) {
		t.Errorf("got %v, want %v", keys, want)
	}
}
