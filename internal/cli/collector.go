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
// few milliseconds whatever the heap, which a short and small job is spared.
func tuneCollector() {
	const atFirst, afterwards = 250, 50 // the first is a heap of about 16 MB
	debug.SetGCPercent(atFirst)
	tighten := func() { debug.SetGCPercent(afterwards) }
	time.AfterFunc(time.Second/4, tighten)
	runtime.AddCleanup(new([32]byte), func(tighten func()) { tighten() }, tighten)
}
