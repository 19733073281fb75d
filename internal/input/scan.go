package input

import (
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/record"
)

// A scan is the reading of one input in a binary format, by a worker for each of its scanners.
//
// If several fail, the error of the earliest record counts. A worker goes on until it has passed that
// record, so which error that is does not depend on their timing.
type scan struct {
	*Opened
	reader *Reader

	failedAt atomic.Int64 // the record
	mu       sync.Mutex
	err      error
}

func (t *team) scan(ctx context.Context, r *Reader, o *Opened, workers int) error {
	s := &scan{Opened: o, reader: r}
	s.failedAt.Store(math.MaxInt64)
	if r.pruner != nil {
		o.Layout.Prune(r.pruner)
	}
	scanners := o.survey.Scanners(ctx, o.Layout, workers)
	var wg sync.WaitGroup
	for i := 1; i < len(scanners); i++ {
		wg.Go(func() { s.work(ctx, i, t.workers[i], scanners[i]) })
	}
	s.work(ctx, 0, t.workers[0], scanners[0])
	wg.Wait()
	return s.err
}

// work reads a scanner to its end. When ctx ends, a pipe ends by itself, and the records that it has given are still used.
func (s *scan) work(ctx context.Context, i int, w *Worker, scanner *record.Scanner) {
	defer scanner.Close()
	sequence := s.reader.sequence
	for more := true; more && scanner.Row() <= s.failedAt.Load(); {
		var err error
		more, err = scanner.Advance(ctx)
		unit, ended := scanner.Unit()
		if sequence != nil {
			sequence.chunks[i] = unit
		}
		if more {
			err = w.Scan(s.Opened, scanner, &s.reader.Input)
		}
		if sequence != nil && (more && ended || err != nil) {
			err = sequence.endTurn(i, err)
		}
		if err != nil {
			s.fail(scanner.Row(), err)
			return
		} else if ctx.Err() != nil && (s.finite || !more) {
			sequence.interrupt(i)
			return
		}
	}
}

func (s *scan) fail(row int64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if row < s.failedAt.Load() && !errors.Is(err, errOvertaken) {
		s.err = err
		s.failedAt.Store(row)
	}
}

// Scanner returns the means to read the input in order without its Cursor, which is faster and has no
// positions. It returns nil unless the input is a plain file in a binary format.
func (o *Opened) Scanner(ctx context.Context) *record.Scanner {
	if !o.finite {
		return nil
	}
	return o.survey.Scanners(ctx, o.Layout, 1)[0]
}
