package input

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/record"
)

// scan reads an input in a binary format, with a worker for each of its scanners. If several fail, it
// returns the error of the earliest record, so a worker goes on until it has passed that one.
func (t *team) scan(ctx context.Context, o *Opened, scanners []*record.Scanner, in *Input) (first error) {
	var failedAt atomic.Int64
	failedAt.Store(math.MaxInt64)
	var failing sync.Mutex
	var wg sync.WaitGroup
	for i, s := range scanners {
		wg.Go(func() {
			defer s.Close()
			more, err := t.workers[i].Scan(ctx, o, s, in)
			for more && s.Row() < failedAt.Load() && !(o.finite && ctx.Err() != nil) {
				more, err = t.workers[i].Scan(ctx, o, s, in)
			}
			failing.Lock()
			defer failing.Unlock()
			if err != nil && s.Row() < failedAt.Load() {
				first = err
				failedAt.Store(s.Row())
			}
		})
	}
	wg.Wait()
	return first
}

// Scanner returns the means to read the input in order without its Cursor, which is faster and has no
// positions. It returns nil unless the input is a plain file in a binary format.
func (o *Opened) Scanner(ctx context.Context) *record.Scanner {
	if !o.finite {
		return nil
	}
	return o.survey.Scanners(ctx, o.Layout, 1)[0]
}
