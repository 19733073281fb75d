// Package rank decides, from intervals alone, which rows a report lists and
// what is proved about them. Every report of bounded counts goes through it.
package rank

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

// NoThreshold is the threshold that every count meets.
const NoThreshold = math.MinInt64

// A Row is a key with bounds on its count.
type Row[K any] struct {
	Key          K
	Lower, Upper int64
	Certain      bool // set by Select
}

// A Query asks for the Limit most frequent keys among those that reach Threshold.
type Query struct {
	Threshold int64
	Limit     int // 0 is no limit
}

// firstRival returns the rival before any row is left out. The rival is the
// highest count that a key outside the answer may have.
func (q Query) firstRival(floor int64) int64 {
	if floor > 0 && floor >= q.Threshold {
		return floor
	}
	return NoThreshold
}

// proves reports whether a row of the answer with that lower bound is certain to belong.
func (q Query) proves(lower, rival int64) bool {
	return lower >= q.Threshold && (q.Limit == 0 || lower >= rival)
}

// Select answers q from rows, given that no other key has a count above floor;
// a floor of 0 means that there is no other key. It orders the answer by lower
// bound, descending, and then by compare. Complete reports that no key that
// belongs in the answer can be missing, except for ties at the last place.
//
// With a limit it holds O(limit) rows at a time.
func Select[K any](rows iter.Seq[Row[K]], floor int64, q Query, compare func(a, b K) int) (answer []Row[K], complete bool) {
	order := func(a, b Row[K]) int {
		if a.Lower != b.Lower {
			return cmp.Compare(b.Lower, a.Lower)
		}
		return compare(a.Key, b.Key)
	}
	rival := q.firstRival(floor)
	full := false // answer[q.Limit-1] is a row to beat
	trim := func() {
		slices.SortFunc(answer, order)
		if full = q.Limit > 0 && len(answer) >= q.Limit; full {
			for _, row := range answer[q.Limit:] {
				rival = max(rival, row.Upper)
			}
			answer = answer[:q.Limit]
		}
	}
	for row := range rows {
		switch {
		case row.Upper < q.Threshold:
		case full && (row.Lower < answer[q.Limit-1].Lower || order(row, answer[q.Limit-1]) > 0):
			rival = max(rival, row.Upper)
		default:
			if len(answer) == cap(answer) { // append alone would copy a long answer five times over
				answer = slices.Grow(answer, len(answer))
			}
			if answer = append(answer, row); q.Limit > 0 && len(answer)/2 >= q.Limit {
				trim()
			}
		}
	}
	trim()

	for i := range answer {
		row := &answer[i]
		row.Certain = q.proves(row.Lower, rival)
	}
	return answer, rival == NoThreshold || full && answer[q.Limit-1].Lower >= rival
}
