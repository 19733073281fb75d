package follow

import (
	"slices"

	"github.com/weirstream/weir/internal/eventtime"
)

// lookahead is how many records are looked at to place a file, so that a run of stray dates cannot hold it back.
const lookahead = eventtime.MostStrays + 1

// orderKeys appends the key of each record of a batch, by which it is ordered among those of other
// files. That is the least of its own time and of those that follow it within the lookahead.
func orderKeys(keys, times []int64) []int64 {
	var rising []int // the places ahead whose times are less than all between, the furthest first
	keys = append(keys, times...)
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
	for i := max(1, doubtfulTail(keys)); i < len(keys); i++ {
		keys[i] = min(keys[i], keys[i-1])
	}
	return keys
}

// doubtfulTail returns the place from which the records of a batch may be strays, with the ordinary
// ones that would show it in the next batch. That is at a step near the end that is far longer than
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
