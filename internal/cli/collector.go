package cli

import (
	"runtime"
	"runtime/debug"
	"time"
)

// tuneCollector suits the garbage collector to a job.
//
// By default it would let garbage grow as large as the summaries. Those hold no
// pointers, so collecting often costs little. But the first collection costs a
// few milliseconds whatever the heap, so a job that may be short and small is spared it.
func tuneCollector(small bool) {
	const atFirst, afterwards = 250, 50 // the first is a heap of about 14 MB
	tighten := func() { debug.SetGCPercent(afterwards) }
	if !small {
		tighten()
		return
	}
	debug.SetGCPercent(atFirst)
	time.AfterFunc(time.Second/4, tighten)
	runtime.AddCleanup(new([32]byte), func(tighten func()) { tighten() }, tighten)
}

// limitGarbage is for a job whose summaries may fill its budget, which then has no room for the usual
// share of garbage. The collector runs more often as the process nears that size, until undo is called.
func limitGarbage(budget int64) (undo func()) {
	const code, least = 16 << 20, 24 << 20 // the runtime does not count the pages of the program
	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, max(budget-code, min(budget+least, 3*least))))
	return func() { debug.SetMemoryLimit(before) }
}
