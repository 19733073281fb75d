package engine

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/rank"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
)

// maxPasses is how often --exact reads the input at most.
const maxPasses = 64

var exactInterrupted = message.Errorf("%s was interrupted; these are the bounds from the first pass", option.Exact)

var (
	errInterrupted = errors.New("interrupted")
	errChanged     = message.Errorf("the input changed between the passes of %s", option.Exact)
)

// An exactSearch makes an answer exact in bounded memory.
//
// A summary names the candidates and a second pass counts them. That proves the
// answer if no key outside the summary can beat them. If one could, the search
// tries again with all the memory, and then splits the keys by their hash into
// ranges, each with a pass to itself: fewer keys mean a lower floor.
type exactSearch struct {
	counting
	run    *run
	reader itemReader
	first  *tally

	want   rank.Query
	best   []rank.Row[string] // exact counts, of the rows that belong so far
	unseen int64              // the most that a key which was not counted can have
}

// A hashRange is the keys whose hash is from low to high.
type hashRange struct{ low, high uint64 }

// improve replaces the rows of rep, or says in rep why it could not.
func (e *exactSearch) improve(ctx context.Context, rep *report.Report) error {
	s := e.first.summary
	if !e.random && s.MaxError() == 0 {
		return nil
	}
	e.want = e.query.At(s.Total(), s.Scale())
	switch err := e.search(ctx); {
	case errors.Is(err, errInterrupted):
		rep.Partial, rep.Notes = true, append(rep.Notes, exactInterrupted)
		return nil
	case err != nil:
		return err
	}
	best, complete := rank.Select(slices.Values(e.best), e.unseen, e.want, strings.Compare, nil)
	rep.Rows = itemRows(freqRows(best), func(key string) []report.Value { return SplitKey(key, e.reader.keyer.parts) })
	rep.MaxError, rep.Delta, rep.Complete = 0, 0, complete
	if !complete {
		rep.Notes = append(rep.Notes, message.Errorf(
			"%s cannot prove the list complete within %d passes in %s; raise %s, or ask for fewer rows", option.Exact, maxPasses, report.Size(e.budget), option.Memory))
	}
	return nil
}

func (e *exactSearch) search(ctx context.Context) error {
	if s := e.first.summary; !e.random {
		if err := e.settle(ctx, s); err != nil || s.MaxError() <= e.harmless() {
			e.unseen = s.MaxError()
			return err
		}
	}
	e.algorithm, e.promised, e.roomy = algorithms[0], "", !e.random
	for queue := []hashRange{{0, math.MaxUint64}}; len(queue) > 0; queue = queue[1:] {
		t, err := e.count(ctx, e.run, e.reader, queue[0].narrow)
		if err == nil {
			err = e.first.reading.repeatedBy(t.reading, nil)
		}
		if err != nil {
			return err
		}
		floor := t.summary.MaxError()
		if len(e.best) == 0 || floor <= e.harmless() {
			if err := e.settle(ctx, t.summary); err != nil {
				return err
			}
		}
		if floor <= e.harmless() {
			e.unseen = max(e.unseen, floor)
			continue
		}
		// A range may take two passes, and the floor falls with its width.
		parts, left := floor/max(e.harmless(), 1)+2, (maxPasses-e.run.progress.Pass.Load())/2-int64(len(queue)-1)
		switch {
		case !e.roomy:
			e.roomy, queue = true, append(queue, queue[0])
		case parts <= left+left/2 && left > 1:
			queue = append(queue, queue[0].split(uint64(min(parts, left)))...)
		default:
			e.unseen = max(e.unseen, floor)
			if err := e.settle(ctx, t.summary); err != nil {
				return err
			}
		}
	}
	return nil
}

// repeatedBy returns the error of a later pass, or one if it did not see what r did.
func (r *reading) repeatedBy(later *reading, err error) error {
	switch {
	case err != nil:
		return err
	case later.partial:
		return errInterrupted
	case later.records != r.records || later.skipped != r.skipped:
		return errChanged
	}
	return nil
}

// harmless returns the highest count that a key can have and not belong in the answer.
func (e *exactSearch) harmless() int64 {
	count := max(e.want.Threshold, 1) - 1
	if e.want.Limit > 0 && len(e.best) == e.want.Limit {
		count = max(count, e.best[len(e.best)-1].Lower)
	}
	return count
}

// settle counts exactly the keys of s that may belong, and keeps those that do.
func (e *exactSearch) settle(ctx context.Context, s *freq.Summary) error {
	// With negative weights s holds sums without signs, which bound only from above.
	least := max(e.want.Threshold, e.harmless())
	if e.want.Threshold == rank.NoThreshold && e.harmless() == 0 {
		least = 0
	}
	if e.want.Limit > 0 && !e.first.negative {
		if top := s.Top(e.want.Limit).Rows; len(top) == e.want.Limit {
			least = max(least, top[len(top)-1].Lower)
		}
	}
	known, index := e.best, map[string]int{}
	counted := make(map[string]bool, len(known))
	for _, row := range known {
		counted[row.Key] = true
	}
	var doubtful []rank.Row[string]
	for row := range s.All() {
		switch {
		case row.Upper < least || counted[row.Key]:
		case row.Lower == row.Upper && !e.first.negative:
			known = append(known, rank.Row[string](row))
		default:
			index[row.Key] = len(doubtful)
			doubtful = append(doubtful, rank.Row[string](row))
		}
	}
	if err := e.recount(ctx, index, doubtful); err != nil {
		return err
	}
	e.best, _ = rank.Select(slices.Values(append(known, doubtful...)), 0, e.want, strings.Compare, nil)

	size := int64(0)
	for _, row := range e.best {
		size += int64(len(row.Key)) + 160 // with the copies that sorting and counting take
	}
	if size > e.budget {
		return message.Errorf("the exact answer has over %d rows, more than fit in %s: raise %s, or ask for fewer rows", len(e.best), report.Size(e.budget), option.Memory)
	}
	return nil
}

// recount makes the rows exact. Index gives the place of each key.
func (e *exactSearch) recount(ctx context.Context, index map[string]int, rows []rank.Row[string]) error {
	if len(rows) == 0 {
		return nil
	}
	workers := make([]*recounter, e.workers)
	for i := range workers {
		workers[i] = &recounter{reader: e.reader, index: index, counts: make([]int64, len(rows))}
	}
	if err := e.first.reading.repeatedBy(pass(ctx, e.run, workers)); err != nil {
		return err
	}
	for i := range rows {
		count := int64(0)
		for _, w := range workers {
			count += w.counts[i]
		}
		if count > rows[i].Upper || count < rows[i].Lower && !e.first.negative {
			return errChanged
		}
		rows[i].Lower, rows[i].Upper = count, count
	}
	return nil
}

// A recounter is the operator that counts a fixed set of keys.
type recounter struct {
	reader itemReader
	index  map[string]int
	counts []int64
}

func (w *recounter) consume(l *record.Layout, b *record.Batch) error {
	it := w.reader.read(l, b)
	for i, key := range it.keys {
		if place, ok := w.index[string(key)]; ok {
			w.counts[place] += it.weight(i)
		}
	}
	return nil
}

// narrow keeps the items in the range, and drops the signs of their weights.
func (r hashRange) narrow(it *items) {
	n := 0
	for i, key := range it.keys {
		if xxhash.Sum64(key)-r.low > r.high-r.low {
			continue
		}
		if it.keys[n] = key; len(it.weights) > 0 {
			it.weights[n], it.records[n] = max(it.weights[i], -it.weights[i]), it.records[i]
		}
		n++
	}
	it.keys, it.weights = it.keys[:n], it.weights[:min(n, len(it.weights))]
}

func (r hashRange) split(parts uint64) []hashRange {
	ranges, width := make([]hashRange, parts), (r.high-r.low)/parts
	for i := range parts {
		ranges[i] = hashRange{r.low + i*width, r.low + (i+1)*width - 1}
	}
	ranges[parts-1].high = r.high
	return ranges
}
