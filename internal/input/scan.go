package input

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/record"
)

// A firstFailure is the error that comes first in the input, of those that several goroutines meet. Each
// goes on until it has passed the place of that error, so which one it is does not depend on their timing.
type firstFailure struct {
	place atomic.Int64
	mu    sync.Mutex
	err   error
}

func newFirstFailure() *firstFailure {
	f := new(firstFailure)
	f.place.Store(math.MaxInt64)
	return f
}

// note does nothing if err is nil.
func (f *firstFailure) note(place int64, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err != nil && place < f.place.Load() {
		f.err = err
		f.place.Store(place)
	}
}

// before reports whether there has been an error before a place.
func (f *firstFailure) before(place int64) bool { return f.place.Load() < place }

// scan reads an input in a binary format, with a worker for each of its scanners. When ctx ends, a
// pipe ends by itself, and the records that it has given are still used.
func (t *team) scan(ctx context.Context, o *Opened, scanners []*record.Scanner, in *Input) error {
	failed := newFirstFailure()
	work := func(w *Worker, s *record.Scanner) {
		defer s.Close()
		more, err := w.Scan(ctx, o, s, in)
		for more && !failed.before(s.Row()) && (!o.finite || ctx.Err() == nil) {
			more, err = w.Scan(ctx, o, s, in)
		}
		failed.note(s.Row(), err)
	}
	var wg sync.WaitGroup
	for i, s := range scanners[1:] {
		wg.Go(func() { work(t.workers[i+1], s) })
	}
	work(t.workers[0], scanners[0])
	wg.Wait()
	return failed.err
}

// Scanner returns the means to read the input in order without its Cursor, which is faster and has no
// positions. It returns nil unless the input is a plain file in a binary format.
func (o *Opened) Scanner(ctx context.Context) *record.Scanner {
	if !o.finite {
		return nil
	}
	return o.survey.Scanners(ctx, o.Layout, 1)[0]
}
