package window

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/intern"
	"github.com/weirstream/weir/internal/rank"
)

// A Last finds the frequent keys among exactly the last W records. Every
// interval is at most εW wide, and the bounds are certain. It is exact if W is
// at most 262,144. Beyond that it holds O(1/ε) keys, however large W is.
//
// Arasu and Manku set this problem, and solved it with log(1/ε) levels of
// blocks. Last has their guarantee by Lee and Ting's later method, with one
// update a record. Each time a key has gathered a fixed number of records, they
// are stamped with the position, and they leave the window together. What is not
// yet stamped is kept as Misra and Gries would keep it.
type Last struct {
	size    int64 // W
	epsilon float64
	lump    int64 // records to a stamp
	slots   int   // keys that may have records not yet stamped

	seen    int64
	keys    intern.Table
	counts  []lastKey // by number
	waiting int       // keys with records not yet stamped
	stamps  []stamp   // those before expired have left the window
	expired int
	losses  []stamp // of every key at once
	// slop is how many more of a key's records than lump-1 may be stamped later
	// than they came. Only a merge causes any.
	slop int64

	batch   intern.Batch // the latest records, which wait to be counted together
	sweepAt int          // how many keys there may be before those without records are removed
	space   pruneSpace
	touched int64 // so that the loads of settle are not left out
}

// A lastKey without records is as good as absent. It keeps its number until the next sweep.
type lastKey struct {
	stamped, waiting int64
	since            int64 // none of its records is from before this position
}

func (k *lastKey) absent() bool { return k.stamped|k.waiting == 0 }

type stamp struct {
	position, records int64
	key               uint32
}

const (
	exactRecords = 1 << 18
	mostRecords  = math.MaxInt64 / 4 // in a stream that can be saved or merged
)

// NewLast returns a summary of the last size records.
func NewLast(size int64, epsilon float64) (*Last, error) {
	if size < 1 || size > 1<<59 || !(epsilon >= 1e-9 && epsilon < 1) {
		return nil, fmt.Errorf("the size must be at least 1, and epsilon at least 1e-9 and under 1, not %d and %v", size, epsilon)
	}
	// A key's lump may straddle the start of the window. A prune takes as much
	// from half of the slots, which held at most a lump each at the start and
	// have gained W since, so prunes take 2 lumps + 2W/slots. In all that is under εW.
	lump := max(1, min(int64(epsilon*float64(size)/5), (size+exactRecords-1)/exactRecords))
	return &Last{size: size, epsilon: epsilon, lump: lump, slots: int(min(max(8/epsilon+1, 1<<15), 1<<30))}, nil
}

// Add counts a record, in constant amortised time.
func (l *Last) Add(key []byte) {
	l.batch.Append(key)
	if l.batch.Full() {
		l.settle()
	}
}

// AddString is [Last.Add] for a string.
func (l *Last) AddString(key string) { l.Add([]byte(key)) }

// Skip counts n records that have no key. They take their places in the window and in
// [Last.Total], and push older records out, but add to no key's count. A caller can thus leave
// out the keys of records that will have left the window before its next query.
//
// It returns an error if n is negative, or [freq.ErrOverflow] if the stream would reach 2⁶¹
// records, and then changes nothing.
func (l *Last) Skip(n int64) error {
	l.settle()
	switch {
	case n < 0:
		return fmt.Errorf("cannot skip %d records", n)
	case n > mostRecords-l.seen:
		return freq.ErrOverflow
	}
	l.seen += n
	l.expire()
	l.tidy()
	return nil
}

// settle counts the records of the batch.
func (l *Last) settle() {
	if l.batch.Len() == 0 {
		return
	}
	numbers := l.keys.Number(&l.batch, 0, l.batch.Len())
	l.counts = extend(l.counts, l.keys.Len())
	// The cache misses of this short loop overlap, as those of the next would not.
	touched := int64(0)
	for _, number := range numbers {
		touched += l.counts[number].waiting
	}
	l.touched = touched
	for _, number := range numbers {
		l.count(number, l.seen, l.seen, 1)
		l.seen++
		l.expire()
	}
	l.batch.Reset()
	l.tidy()
}

// count adds records of a key at a position. None of them is from before since.
func (l *Last) count(number uint32, since, position, records int64) {
	k := &l.counts[number]
	k.since += (since - k.since) * int64(one(k.absent()))
	l.waiting += one(k.waiting == 0)
	k.waiting += records

	// The stamp is always written, and is kept only if the key has gathered a lump.
	full := one(k.waiting >= l.lump)
	l.stamps = append(l.stamps, stamp{position, k.waiting, number})
	l.stamps = l.stamps[:len(l.stamps)-1+full]
	moved := k.waiting * int64(full)
	k.stamped, k.waiting, l.waiting = k.stamped+moved, k.waiting-moved, l.waiting-full
	if l.waiting >= l.slots {
		l.prune(position)
	}
}

// prune takes the median from the records that every key has waiting.
func (l *Last) prune(position int64) {
	amounts, n := bulk.Resize(l.space.amounts, l.waiting+1), 0
	for i := range l.counts {
		amounts[n] = uint64(l.counts[i].waiting)
		n += one(l.counts[i].waiting > 0)
	}
	median, waiting := int64(nth(amounts[:n], (n-1)/2)), 0
	for i := range l.counts {
		k := &l.counts[i]
		k.waiting = max(0, k.waiting-median)
		waiting += one(k.waiting > 0)
	}
	// A sweep costs about as much as a prune, and now finds the most to remove.
	l.waiting, l.space.amounts, l.sweepAt = waiting, amounts, 0
	l.lose(position, median)
}

// lose notes that any key may have lost that many records, up to position.
// Losses that are near each other share a stamp, so that there are few.
func (l *Last) lose(position, records int64) {
	stretch := l.size/64 + 1
	if n := len(l.losses); n > 0 && l.losses[n-1].position/stretch == position/stretch {
		records, l.losses = records+l.losses[n-1].records, l.losses[:n-1]
	}
	l.losses = append(l.losses, stamp{position: position, records: records})
}

// expire takes back the records whose stamps have left the window.
func (l *Last) expire() {
	for start := l.seen - l.size; l.expired < len(l.stamps) && l.stamps[l.expired].position < start; l.expired++ {
		s := &l.stamps[l.expired]
		l.counts[s.key].stamped -= s.records
	}
}

// tidy forgets what has left the window, when there is enough of it to be worth the time.
func (l *Last) tidy() {
	for len(l.losses) > 0 && l.losses[0].position < l.seen-l.size {
		l.losses = l.losses[1:]
	}
	if l.expired > len(l.stamps)/8 {
		l.stamps, l.expired = slices.Delete(l.stamps, 0, l.expired), 0
	}
	if len(l.counts) >= l.sweepAt {
		l.sweep()
	}
}

// sweep removes the keys that have no records, and so gives the others new numbers.
func (l *Last) sweep() {
	space, n := l.space.list(2*len(l.counts)), 0
	kept, renumbered := space[:len(l.counts)], space[len(l.counts):]
	for i, k := range l.counts {
		kept[n], renumbered[i], l.counts[n] = uint32(i), uint32(n), k
		n += one(!k.absent())
	}
	l.sweepAt = n + max(n/2, len(l.stamps)/4, min(l.slots, int(min(l.size, math.MaxInt32))), intern.BatchLen)
	if n == len(l.counts) {
		return
	}
	l.counts = l.counts[:n]
	l.keys.Keep(kept[:n])
	for i := l.expired; i < len(l.stamps); i++ {
		l.stamps[i].key = renumbered[l.stamps[i].key]
	}
}

// Span returns the positions of the records in the window, from 0; end is not included.
func (l *Last) Span() (start, end int64) {
	end = l.seen + int64(l.batch.Len())
	return max(0, end-l.size), end
}

// Total returns the number of records in the window.
func (l *Last) Total() int64 {
	start, end := l.Span()
	return end - start
}

// lost returns how many records any key may have lost to prunes. It first counts the batch, as every query must.
func (l *Last) lost() (records int64) {
	l.settle()
	for _, loss := range l.losses {
		records += loss.records
	}
	return records
}

// straddle is how many of a key's counted records may be from before the window.
func (l *Last) straddle() int64 {
	if l.seen <= l.size {
		return 0
	}
	return l.lump - 1 + l.slop
}

// MaxError returns the width of the widest interval.
func (l *Last) MaxError() int64 { return l.lost() + l.straddle() }

func (l *Last) bounds(k *lastKey, lost int64) (lower, upper int64) {
	if k.absent() {
		return 0, lost
	}
	lower = k.stamped + k.waiting
	if upper = min(lower+lost, l.Total()); k.since < l.seen-l.size {
		lower = max(0, lower-l.straddle())
	}
	return lower, upper
}

// Bounds returns an interval that holds the count of key in the window.
func (l *Last) Bounds(key []byte) (lower, upper int64) {
	lost := l.lost()
	if number, found := l.keys.Find(key); found {
		return l.bounds(&l.counts[number], lost)
	}
	return 0, lost
}

// All yields the tracked keys in no particular order.
func (l *Last) All() iter.Seq[freq.Row] {
	return func(yield func(freq.Row) bool) {
		for row := range l.rows {
			if !yield(freq.Row{Key: string(row.Key), Lower: row.Lower, Upper: row.Upper}) {
				return
			}
		}
	}
}

// rows is All without copying the keys.
func (l *Last) rows(yield func(rank.Row[[]byte]) bool) {
	lost := l.lost()
	for number := range l.counts {
		k := &l.counts[number]
		if lower, upper := l.bounds(k, lost); !k.absent() && !yield(rank.Row[[]byte]{Key: l.keys.Key(uint32(number)), Lower: lower, Upper: upper}) {
			return
		}
	}
}

// Top reports the k keys with the highest lower bounds, or all if k <= 0.
func (l *Last) Top(k int) freq.Report { return l.TopAbove(k, rank.NoThreshold) }

// Above reports the keys whose count may be threshold or more.
func (l *Last) Above(threshold int64) freq.Report { return l.TopAbove(0, threshold) }

// TopAbove reports the first k rows of Above(threshold), or all if k <= 0.
func (l *Last) TopAbove(k int, threshold int64) freq.Report {
	rows, complete := rank.SelectText[freq.Row](l.rows, l.lost(), rank.Query{Threshold: threshold, Limit: max(k, 0)})
	return freq.Report{Rows: rows, Complete: complete}
}

// Merge appends the stream of other, which must have the same size and ε, to
// that of l. The bounds hold, but the errors add up: see [Last.MaxError].
func (l *Last) Merge(other *Last) error {
	if other == nil {
		return errNil
	}
	l.settle()
	later := other.Clone()
	switch {
	case l.size != other.size || l.epsilon != other.epsilon:
		return errors.New("cannot merge windows of different sizes or errors")
	case later.seen > mostRecords-l.seen:
		return freq.ErrOverflow
	}
	offset := l.seen
	if later.seen >= l.size {
		for i := range later.stamps {
			later.stamps[i].position += offset
		}
		for i := range later.losses {
			later.losses[i].position += offset
		}
		for i := range later.counts {
			later.counts[i].since += offset
		}
		later.seen += offset
		*l = *later
		return nil
	}
	last := offset + later.seen - 1
	count := func(theirs uint32, position, records int64) {
		number := l.keys.Add(later.keys.Key(theirs))
		l.counts = extend(l.counts, l.keys.Len())
		l.count(number, offset, position, records)
	}
	for _, s := range later.stamps {
		count(s.key, offset+s.position, s.records)
	}
	for _, number := range later.keys.Sorted() {
		if waiting := later.counts[number].waiting; waiting > 0 {
			count(number, last, waiting)
		}
	}
	if lost := later.lost(); lost > 0 {
		l.lose(last, lost)
	}
	l.slop = min(max(l.slop, later.slop+later.lump-1), l.size)
	l.seen = last + 1
	l.expire()
	l.tidy()
	return nil
}

// Reset empties the summary and keeps its settings.
func (l *Last) Reset() {
	*l = Last{size: l.size, epsilon: l.epsilon, lump: l.lump, slots: l.slots}
}

// Clone returns an independent copy.
func (l *Last) Clone() *Last {
	l.settle()
	c := *l
	c.keys, c.counts, c.losses = l.keys.Clone(), slices.Clone(l.counts), slices.Clone(l.losses)
	c.stamps, c.expired, c.batch, c.space = slices.Clone(l.stamps[l.expired:]), 0, intern.Batch{}, pruneSpace{}
	return &c
}
