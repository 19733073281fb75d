package follow

import (
	"slices"

	"github.com/weirstream/weir/internal/eventtime"
)

// lookahead is how many records are looked at to place a file, so that a run of stray dates cannot hold it back.
const lookahead = eventtime.MostStrays + 1

// orderKeys returns the key of each record of the file's batch, by which it is ordered among those of
// other files. That is the least of its own time and of those that follow it within the lookahead.
func (f *file) orderKeys() []int64 {
	times, known := f.batch.Times(), f.batch.end != nil // known is whether no unseen record is within the lookahead
	if f.ahead != nil {
		times, known = slices.Concat(times, f.ahead.Times()[:min(f.ahead.Len(), lookahead)]), f.ahead.end != nil || f.ahead.Len() >= lookahead
	}
	var rising []int // the places ahead whose times are less than all between, the furthest first
	keys := append(f.keys[:0], times...)
	for i, t := range slices.Backward(times) {
		for len(rising) > 0 && times[rising[len(rising)-1]] >= t {
			rising = rising[:len(rising)-1]
		}
		rising = append(rising, i)
		if rising[0] >= i+lookahead {
			rising = rising[1:]
		}
		keys[i] = times[rising[0]]
	}
	if !known {
		for i := max(1, doubtfulTail(keys)); i < len(keys); i++ {
			keys[i] = min(keys[i], keys[i-1])
		}
	}
	return keys[:f.batch.Len()]
}

// doubtfulTail returns the place from which the records of a batch may be strays, with the ordinary
// ones that would show it still to come. That is at a step near the end that is far longer than
// all before it. Such records go out with the one before them, because a record that is too early
// only waits, while a file that is held back makes its records late.
func doubtfulTail(keys []int64) int {
	tail := lookahead - 1
	if len(keys) < 4*lookahead { // there are too few steps to tell a long one
		tail = 1
	}
	var longest int64
	for i := 1; i < len(keys); i++ {
		step := keys[i] - keys[i-1]
		if i >= len(keys)-tail && step/4 > longest {
			return i
		}
		longest = max(longest, step)
	}
	return len(keys)
}
