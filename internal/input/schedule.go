package input

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/weirstream/weir/internal/source"
)

// A file is small if looking at its start, which one core does, takes a good part of the time that all take to read it.
const (
	smallFile = 2 << 20
	manyFiles = 32
	startCost = 256 << 10 // that of any file, as a number of bytes that take as long to read
)

// A schedule decides which workers read which inputs, from the inputs alone, so that a run can be repeated.
//
// Unpacking a file is work for one core, and so is most of a small file. So compressed files, and small
// ones if they are many, are shared out among as many teams as can be. The rest are for all workers together.
type schedule struct {
	reader   *Reader
	workers  []*Worker
	readings [][]*FileReading // for each input

	mu     sync.Mutex
	failed int // the first input that has failed so far, or else their number
}

// isSmall allows for Parquet, of which a larger file may still be one row group that is not worth splitting.
func isSmall(f source.File) bool {
	return f.Rereadable() && (f.Size() <= smallFile || f.Size() <= 8*smallFile && strings.HasSuffix(f.Path, ".parquet"))
}

// readFiles returns the readings up to the first input that fails.
func (r *Reader) readFiles(ctx context.Context, workers []*Worker) []*FileReading {
	s := &schedule{reader: r, workers: workers, readings: make([][]*FileReading, len(r.Files)), failed: len(r.Files)}
	apart := len(workers) > 1 && len(r.Files) > 1 && r.sequence == nil // inputs may be read side by side
	many := apart && len(slices.DeleteFunc(slices.Clone(r.Files), func(f source.File) bool { return !isSmall(f) })) >= manyFiles
	var packed, rest, small []int
	for i, f := range r.Files {
		if apart && (!many || !isSmall(f)) && f.Compressed() {
			packed = append(packed, i)
		} else {
			rest = append(rest, i)
		}
	}
	s.readShares(ctx, s.share(packed, 0))
	if s.failed < len(r.Files) {
		rest = nil
	}
	all := newTeam(workers)
	for _, i := range rest {
		// The first input with records is read alone, since a job takes its header from it, and may admit fewer workers.
		if many && isSmall(r.Files[i]) && all.proven {
			small = append(small, i)
		} else {
			s.read(ctx, all, i)
		}
	}
	shares := s.share(small, startCost)
	for _, share := range shares {
		slices.Sort(share)
	}
	s.readShares(ctx, shares)
	return slices.Concat(s.readings[:min(s.failed+1, len(r.Files))]...)
}

// share splits some inputs evenly by their sizes, to each of which a cost is added.
func (s *schedule) share(inputs []int, cost int64) [][]int {
	files := s.reader.Files
	slices.SortStableFunc(inputs, func(a, b int) int { return cmp.Compare(files[b].Size(), files[a].Size()) })
	shares := make([][]int, min(len(s.workers), len(inputs)))
	loads := make([]int64, len(shares))
	for _, i := range inputs {
		lightest := slices.Index(loads, slices.Min(loads))
		shares[lightest], loads[lightest] = append(shares[lightest], i), loads[lightest]+files[i].Size()+cost
	}
	return shares
}

// readShares gives each share a team of its own.
func (s *schedule) readShares(ctx context.Context, shares [][]int) {
	var wg sync.WaitGroup
	for n, share := range shares {
		t := newTeam(s.workers[n*len(s.workers)/len(shares) : (n+1)*len(s.workers)/len(shares)])
		wg.Go(func() {
			for _, i := range share {
				s.read(ctx, t, i)
			}
		})
	}
	wg.Wait()
}

// read adds a reading for an input, or for each of its members. It stops once that input or an earlier one has failed.
func (s *schedule) read(ctx context.Context, t *team, i int) {
	r := s.reader
	if !s.proceeds(i, nil) || ctx.Err() != nil && i > 0 {
		return
	}
	for surveyed, err := range r.surveys(ctx, r.Files[i], &r.Progress.Read) {
		reading := &FileReading{Err: err}
		if err == nil && surveyed.survey == nil {
			reading.Notes = surveyed.In.Notes()
		} else if err == nil {
			reading = t.read(ctx, r, surveyed)
		}
		s.readings[i] = append(s.readings[i], reading)
		if !s.proceeds(i, reading.Err) {
			return
		}
	}
}

// proceeds notes any error of an input, and reports whether more of it is to be read.
func (s *schedule) proceeds(i int, err error) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil {
		s.failed = min(s.failed, i)
	}
	return i < s.failed
}
