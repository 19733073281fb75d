package itemset

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/rank"
)

// A Kind says which of the frequent sets a query wants.
//
// When counts are intervals, it may be unknown whether a set is closed or
// maximal. Such a set is listed, and is not certain: one is left out only when
// that is proved right.
type Kind int

const (
	// Frequent is every set that reaches the threshold.
	Frequent Kind = iota
	// Closed is those with no superset of the same count. They imply the count
	// of every frequent set.
	Closed
	// Maximal is those with no frequent superset.
	Maximal
)

// A Query asks for sets. It needs a Threshold; any other field that is zero
// does not restrict the answer.
type Query struct {
	// Threshold is the least count, which must be 1 or more.
	Threshold int64
	Kind      Kind
	// MinSize and MaxSize choose among the sets of that Kind. To prove that a
	// set is closed or maximal, a summary must track one item more than it has.
	MinSize, MaxSize int
	// Containing lists items that a set must all have.
	Containing []string
	// Limit keeps only the first sets.
	Limit int
}

// A Set is items, in sorted order, whose true count together is from Lower to Upper.
type Set struct {
	Items        []string
	Lower, Upper int64
	// Certain means that the set is proved to belong in the answer.
	Certain bool
}

// A Report is an answer, in order. It makes each row when it is asked for,
// since a row takes several times the memory of its part of the report.
type Report[Row any] struct {
	// Complete means that nothing that belongs is missing, apart from ties at the last place.
	Complete bool

	len int
	at  func(i int) Row
}

// Len returns the number of rows.
func (r Report[Row]) Len() int { return r.len }

// At returns row i, from 0.
func (r Report[Row]) At(i int) Row { return r.at(i) }

// All yields the rows in order.
func (r Report[Row]) All() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for i := 0; i < r.len && yield(r.at(i)); i++ {
		}
	}
}

// answerLimit is the number of sets or rules that an answer may have.
func (c *config) answerLimit() int64 { return min(max(c.budget(), defaultMemory)/96, 1<<26) }

// mine returns the sets of up to largest items that may reach threshold, as a
// trie that the caller must release. Missing is 0, or the count up to which sets
// may be missing because the floor has reached the threshold.
func (s *Summary) mine(threshold int64, largest int, byCount bool) (t *trie, missing int64, err error) {
	if s.ready(); threshold < 1 {
		return nil, 0, fmt.Errorf("the threshold must be at least 1, not %d", threshold)
	}
	above := threshold - 1
	if above < s.floor {
		// The buffer may be short, so it cannot be mined right down to the floor.
		above = s.floor + max(s.pace.step(s.buffer.weight), min(s.buffer.weight, 1))
	}
	for above = max(above, s.recounted-1); ; above = s.floor + 2*(above-s.floor) + 1 {
		g := s.generation(above, s.answerLimit())
		g.largest, g.byCount = smaller(largest, s.maxSize), byCount && s.trie.size == 0
		t, err := g.run()
		switch {
		case !errors.Is(err, errLimit):
			if above >= threshold {
				missing = above
			}
			return t, missing, err
		case threshold > s.floor:
			return nil, 0, ErrTooMany
		}
	}
}

func (s *Summary) list(threshold int64, largest int) (l *listing, missing int64, err error) {
	t, missing, err := s.mine(threshold, largest, true)
	if err != nil {
		return nil, 0, err
	}
	defer t.store.release()
	l, err = listTrie(t)
	return l, missing, err
}

// All mines the sets that may reach threshold and yields them in no order,
// which is faster than [Summary.Sets]. The Items of a set are in no order
// either, and are overwritten by the next. If there is an error, it comes last.
// No set is missing if threshold is above [Summary.MaxError].
func (s *Summary) All(threshold int64) iter.Seq2[Set, error] {
	return func(yield func(Set, error) bool) {
		t, _, err := s.mine(threshold, 0, true)
		more := true
		if err == nil {
			defer t.store.release()
			var items []string
			err = t.walk(func(path []uint32, n *node) bool {
				items = append(items[:len(path)-1], t.names[n.item])
				more = yield(Set{slices.Clip(items), n.lower, n.upper(), n.lower >= threshold}, nil)
				return more
			})
		}
		if err != nil && more {
			yield(Set{}, err)
		}
	}
}

// Sets answers q, ordered by Lower, descending, and then by Items. It lists
// every set whose upper bound reaches the threshold, and so none whose count is
// under Threshold - MaxError. The stream may go on afterwards as if nothing had been asked.
func (s *Summary) Sets(q Query) (Report[Set], error) {
	if err := q.check(); err != nil {
		return Report[Set]{}, err
	}
	l, missing, err := s.list(q.Threshold, q.reach())
	if errors.Is(err, ErrTooMany) && q.Limit > 0 && q.Kind != Maximal {
		if r, found := s.first(q); found {
			return r, nil
		}
	}
	if err == nil {
		return choose(l, q, missing, s.judge(l, q, missing)), nil
	}

	if q.Kind != Frequent && errors.Is(err, ErrTooMany) && s.folded == 0 && s.recounted == 0 {
		q.MaxSize = smaller(q.MaxSize, s.maxSize)
		if l, err = listClosed(&s.buffer, q, s.answerLimit()); err == nil {
			return choose(l, q, 0, anySet), nil
		}
	}
	return Report[Set]{}, err
}

// first looks for a higher threshold that the first sets all reach, when there
// are too many above the one asked for.
func (s *Summary) first(q Query) (_ Report[Set], found bool) {
	return searchThreshold(q.Threshold, s.Total(), func(threshold int64) (_ Report[Set], enough bool, _ error) {
		q.Threshold = threshold
		l, missing, err := s.list(threshold, q.reach())
		if err != nil {
			return Report[Set]{}, false, err
		}
		r := choose(l, q, missing, s.judge(l, q, missing))
		return r, r.Len() == q.Limit && r.At(q.Limit-1).Lower >= threshold, nil
	})
}

// searchThreshold looks above low, and up to total, for a threshold that is high
// enough for answer to succeed and low enough for it to have enough rows.
func searchThreshold[Row any](low, total int64, answer func(threshold int64) (_ Report[Row], enough bool, _ error)) (_ Report[Row], found bool) {
	for high := total + 1; high-low > 1; {
		threshold := high - (high-low+3)/4 // from above, where answers are small
		switch r, enough, err := answer(threshold); {
		case err != nil:
			low = threshold
		case enough:
			return r, true
		default:
			high = threshold
		}
	}
	return Report[Row]{}, false
}

// choose picks and orders the sets of a listing that answer q.
func choose(l *listing, q Query, missing int64, judge func(int) (listed, proved bool)) Report[Set] {
	wanted, possible := l.numbers(q.Containing)
	rows, complete := rank.Select(func(yield func(rank.Row[sortKey]) bool) {
		for i := 0; i < len(l.sets) && possible; i++ {
			set := l.sets[i]
			if !q.fits(l.itemsOf(set), wanted) {
				continue
			}
			if listed, proved := judge(i); listed {
				key := l.sortKey(i)
				key.proved = proved
				if !yield(rank.Row[sortKey]{Key: key, Lower: set.lower, Upper: set.upper}) {
					return
				}
			}
		}
	}, missing, rank.Query{Threshold: q.Threshold, Limit: q.Limit}, l.compare)
	// A set that may not be of its kind can push one that is past the limit.
	if q.Limit > 0 && len(rows) == q.Limit {
		complete = complete && !slices.ContainsFunc(rows, func(r rank.Row[sortKey]) bool { return !r.Key.proved })
	}
	// The sets are copied into their order now. These loops overlap their cache
	// misses, which a reader of one row at a time would wait for in turn.
	ordered, size := &listing{names: l.names, sets: make([]listed, len(rows))}, 0
	certain := make([]bool, len(rows))
	for i, r := range rows {
		set := l.sets[r.Key.set]
		ordered.sets[i], certain[i], size = set, r.Certain && r.Key.proved, size+int(set.end-set.start)
	}
	ordered.items = make([]uint32, 0, size)
	for i, set := range ordered.sets {
		start := len(ordered.items)
		ordered.items = append(ordered.items, l.itemsOf(set)...)
		ordered.sets[i].start, ordered.sets[i].end = uint32(start), uint32(len(ordered.items))
	}
	return Report[Set]{Complete: complete, len: len(certain), at: func(i int) Set {
		set := ordered.sets[i]
		return Set{ordered.spell(ordered.itemsOf(set)), set.lower, set.upper, certain[i]}
	}}
}

func (q *Query) check() error {
	if q.Kind < Frequent || q.Kind > Maximal || q.MinSize < 0 || q.MaxSize < 0 || q.Limit < 0 {
		return errors.New("the query has an unknown kind, or a negative size or limit")
	}
	return nil
}

// reach is the size of the largest set that the answer depends on, or 0.
func (q *Query) reach() int {
	if q.Kind != Frequent && q.MaxSize > 0 {
		return min(q.MaxSize, math.MaxInt-1) + 1
	}
	return q.MaxSize
}

func (q *Query) fits(items, wanted []uint32) bool {
	return len(items) >= q.MinSize && len(items) <= cmp.Or(q.MaxSize, len(items)) && holdsAll(items, wanted)
}

func anySet(int) (listed, proved bool) { return true, true }

// judge returns a function that says whether set i may be closed or maximal,
// and whether it must be.
func (s *Summary) judge(l *listing, q Query, missing int64) func(i int) (listed, proved bool) {
	if q.Kind == Frequent {
		return anySet
	}
	supersets := l.supersets()
	return func(i int) (bool, bool) {
		set, best := l.sets[i], supersets[i]
		if best.upper = max(best.upper, missing); int(set.end-set.start) == s.maxSize {
			best.upper = set.upper
		}
		if q.Kind == Closed {
			return best.lower < set.upper, best.upper < set.lower
		}
		return best.lower < q.Threshold, best.upper < q.Threshold
	}
}

// Recount returns a summary that counts exactly the sets that may reach
// threshold in s, and no others. Add the same baskets to it, and its answers
// from that threshold up are exact. It cannot be merged or saved.
func (s *Summary) Recount(threshold int64) (*Summary, error) {
	t, missing, err := s.mine(threshold, 0, false)
	if err != nil {
		return nil, err
	}
	defer t.store.release()
	// The union with nothing, with every count multiplied by 0.
	u := uniter{sides: [2]side{{trie: t}, {trie: new(trie)}}}
	zeroed, err := u.run(&s.config)
	if err != nil {
		return nil, err
	}
	return &Summary{config: s.config, trie: *zeroed, recounted: max(threshold, missing+1)}, nil
}
