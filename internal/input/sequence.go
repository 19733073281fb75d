package input

import (
	"cmp"
	"errors"
	"sync"

	"github.com/weirstream/weir/internal/source"
)

// A Sequence has the workers of a pass hand on what they make of their records in the order of the input.
// Each works on its chunk at the same time as the others, and then waits for those before it.
// In a binary format, a unit takes the place of a chunk.
type Sequence struct {
	deliver func(worker int) error
	chunks  []int // the number of each worker's chunk

	mu      sync.Mutex
	changed sync.Cond
	next    int  // the chunk whose turn it is
	failed  bool // an earlier chunk has, so that nothing more must be delivered
}

// NewSequence returns a sequence for so many workers. It calls deliver in their goroutines, but for one at a time.
func NewSequence(workers int, deliver func(worker int) error) *Sequence {
	s := &Sequence{deliver: deliver, chunks: make([]int, workers)}
	s.changed.L = &s.mu
	return s
}

// Deliver waits for a worker's turn, and delivers what it has so far. Its consumer may call this to make room.
func (s *Sequence) Deliver(worker int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.next != s.chunks[worker] && !s.failed {
		s.changed.Wait()
	}
	if s.failed {
		return errOvertaken
	}
	return s.deliver(worker)
}

// errOvertaken stops a worker whose chunk follows one that has failed. The error of that one is what a pass returns.
var errOvertaken = errors.New("an earlier record has failed")

// restart must be called before each input.
func (s *Sequence) restart() {
	s.next = 0
	clear(s.chunks)
}

// inTurn returns work for a chunk that also delivers it and ends its turn.
func (s *Sequence) inTurn(work func(int, source.Chunk) error) func(int, source.Chunk) error {
	return func(worker int, c source.Chunk) error {
		s.chunks[worker] = c.Number
		return s.endTurn(worker, work(worker, c))
	}
}

// endTurn delivers a worker's chunk, given any error from working on it. What it made before that error is still delivered.
func (s *Sequence) endTurn(worker int, err error) error {
	err = cmp.Or(s.Deliver(worker), err)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.next, s.failed = s.chunks[worker]+1, s.failed || err != nil
	s.changed.Broadcast()
	return err
}

// interrupt is for a worker that stops without ending its turns. It delivers what that has if it is
// next, and nothing after that. The sequence may be nil.
func (s *Sequence) interrupt(worker int) {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.failed && s.next == s.chunks[worker] {
		_ = s.deliver(worker) // whoever ends the output will meet any error again
	}
	s.failed = true
	s.changed.Broadcast()
}
