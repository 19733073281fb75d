package kinds

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/rank"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

// maxPasses is how often --exact reads the input at most.
const maxPasses = 64

// An exactSearch makes an answer exact in bounded memory.
//
// A summary names the candidates and a second pass counts them. That proves the
// answer if no key outside the summary can beat them. If one could, the search
// tries again with all the memory, and then splits the keys by their hash into
// ranges, each with a pass to itself: fewer keys mean a lower floor.
type exactSearch struct {
	counting
	again summary.Rereader
	first *keyCounts

	want   rank.Query
	best   []rank.Row[string] // exact counts, of the rows that belong so far
	unseen int64              // the most that a key which was not counted can have
}

// A hashRange is the keys whose hash is from low to high.
type hashRange struct{ low, high uint64 }

// Recount makes the rows exact, or says in the report why it could not.
func (s *topSpec) Recount(ctx context.Context, v summary.View, again summary.Rereader) (*report.Report, error) {
	first := v.States[0].(*keyCounts)
	r, err := s.Report(v)
	if err != nil || !first.plan.random && r.MaxError == 0 {
		return r, err
	}
	e := &exactSearch{counting: *first.plan, again: again, first: first, want: s.query.At(r.Total, r.Scale)}
	if err := e.search(ctx); err != nil {
		return nil, err
	}
	best, complete := rank.Select(slices.Values(e.best), e.unseen, e.want, strings.Compare)
	r.Rows, r.MaxError, r.Delta, r.Complete = keyRows(v.Header, freqRows(best)), 0, 0, complete
	if !complete {
		r.Notes = append(r.Notes, message.Errorf("%s cannot prove the list complete within %d passes in %s; raise %s, or ask for fewer rows",
			option.Exact, maxPasses, report.Size(e.budget), option.Memory))
	}
	return r, nil
}

func (e *exactSearch) search(ctx context.Context) error {
	s := e.first.Table
	if !e.random {
		if err := e.recountCandidates(ctx, s); err != nil || s.MaxError() <= e.highestExcluded() {
			e.unseen = s.MaxError()
			return err
		}
	}
	e.algorithm, e.promised, e.roomy = algorithms[0], "", !e.random
	for queue := []hashRange{{0, math.MaxUint64}}; len(queue) > 0; queue = queue[1:] {
		t, err := e.count(ctx, queue[0])
		if err != nil {
			return err
		}
		floor := t.MaxError()
		if len(e.best) == 0 || floor <= e.highestExcluded() {
			if err := e.recountCandidates(ctx, t); err != nil {
				return err
			}
		}
		if floor <= e.highestExcluded() {
			e.unseen = max(e.unseen, floor)
			continue
		}
		// A range may take two passes, and the floor falls with its width.
		parts, left := floor/max(e.highestExcluded(), 1)+2, (maxPasses-int64(e.again.Passes()))/2-int64(len(queue)-1)
		switch {
		case !e.roomy:
			e.roomy, queue = true, append(queue, queue[0])
		case parts <= left+left/2 && left > 1:
			queue = append(queue, queue[0].split(uint64(min(parts, left)))...)
		default:
			e.unseen = max(e.unseen, floor)
			if err := e.recountCandidates(ctx, t); err != nil {
				return err
			}
		}
	}
	return nil
}

// highestExcluded returns the highest count that a key can have and not belong in the answer.
func (e *exactSearch) highestExcluded() int64 {
	count := max(e.want.Threshold, 1) - 1
	if e.want.Limit > 0 && len(e.best) == e.want.Limit {
		count = max(count, e.best[len(e.best)-1].Lower)
	}
	return count
}

// recountCandidates counts exactly the keys of s that may belong, and keeps those that do.
func (e *exactSearch) recountCandidates(ctx context.Context, s *freq.Summary) error {
	// With negative weights s holds sums without signs, which bound only from above.
	least := max(e.want.Threshold, e.highestExcluded())
	if e.want.Threshold == rank.NoThreshold && e.highestExcluded() == 0 {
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
	e.best, _ = rank.Select(slices.Values(append(known, doubtful...)), 0, e.want, strings.Compare)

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
	counts, workers := make([][]int64, e.workers), make([]func(*summary.Batch) error, e.workers)
	for w := range workers {
		own := make([]int64, len(rows))
		counts[w], workers[w] = own, func(b *summary.Batch) error {
			weights, err := b.WeightsAt(e.first.Table.Scale())
			if err != nil {
				return err
			}
			for i, key := range b.Keys(len(b.Header.Columns), 0) {
				if place, ok := index[string(key)]; ok && weights == nil {
					own[place]++
				} else if ok {
					own[place] += weights[i]
				}
			}
			return nil
		}
	}
	if err := e.again.Reread(ctx, workers); err != nil {
		return err
	}
	for i := range rows {
		count := int64(0)
		for _, own := range counts {
			count += own[i]
		}
		if count > rows[i].Upper || count < rows[i].Lower && !e.first.negative {
			return summary.ErrChanged
		}
		rows[i].Lower, rows[i].Upper = count, count
	}
	return nil
}

func (r hashRange) split(parts uint64) []hashRange {
	ranges, width := make([]hashRange, parts), (r.high-r.low)/parts
	for i := range parts {
		ranges[i] = hashRange{r.low + i*width, r.low + (i+1)*width - 1}
	}
	ranges[parts-1].high = r.high
	return ranges
}

// count makes a pass for the keys in a range, and returns the sums of their weights without signs.
func (e *exactSearch) count(ctx context.Context, r hashRange) (*freq.Summary, error) {
	states, workers := make([]*keyCounts, e.workers), make([]func(*summary.Batch) error, e.workers)
	for w := range workers {
		var err error
		if states[w], err = e.newCounts(summary.Share{Parts: e.workers, Worker: w}, e.first.Table.Scale()); err != nil {
			return nil, err
		}
		workers[w] = r.counter(states[w].Table)
	}
	if err := e.again.Reread(ctx, workers); err != nil {
		return nil, err
	}
	for w := 1; w < len(states); w++ {
		if err := states[0].Merge(states[w]); err != nil {
			return nil, err
		}
	}
	return states[0].Table, nil
}

// counter returns a function that adds the keys in the range to a table, and drops the signs of their weights.
func (r hashRange) counter(t *freq.Summary) func(*summary.Batch) error {
	var keys [][]byte
	var unsigned []int64
	return func(b *summary.Batch) error {
		weights, err := b.WeightsAt(t.Scale())
		if err != nil {
			return err
		}
		keys, unsigned = keys[:0], unsigned[:0]
		for i, key := range b.Keys(len(b.Header.Columns), 0) {
			if xxhash.Sum64(key)-r.low > r.high-r.low {
				continue
			}
			keys = append(keys, key)
			if weights != nil {
				unsigned = append(unsigned, max(weights[i], -weights[i]))
			}
		}
		_, err = t.AddBatch(keys, unsigned)
		return err
	}
}
