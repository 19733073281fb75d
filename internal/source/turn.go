package source

import "time"

// A turn is where one reader waits for the handoff.
//
// The wait for a regular file is usually shorter than it takes to put a thread to sleep and wake
// it, so a reader may poll at first. But if workers share a core, polling holds up the very one
// that it waits for, so each poll in a row that fails doubles the waits without one.
type turn struct {
	handoff chan *handoff
	// A file that is unpacked is read only by whoever has the handoff, so most readers have long to wait.
	// Then next is not nil, and wakes this one when the one before it has its turn.
	next          chan struct{}
	polls         bool
	skip, backoff int
}

const longestPoll = time.Millisecond / 2

// await receives the handoff.
func (t *turn) await() *handoff {
	if t.next != nil {
		<-t.next
	}
	if !t.polls || len(t.handoff) > 0 {
		return <-t.handoff
	}
	if t.skip > 0 {
		t.skip--
		return <-t.handoff
	}
	for start := time.Now(); len(t.handoff) == 0; {
		if time.Since(start) > longestPoll {
			t.skip, t.backoff = t.backoff, min(2*t.backoff+1, 63)
			return <-t.handoff
		}
	}
	t.backoff /= 2
	return <-t.handoff
}

// alert tells the reader that its turn is the next.
func (t *turn) alert() {
	if t.next != nil {
		t.next <- struct{}{}
	}
}
