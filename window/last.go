package window

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/weirstream/weir/freq"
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
	keys    map[string]*lastKey
	waiting int // keys with records not yet stamped
	stamps  []stamp
	losses  []stamp // of every key at once
	// slop is how many more of a key's records than lump-1 may be stamped later
	// than they came. Only a merge causes any.
	slop int64
}

type lastKey struct {
	key              string
	stamped, waiting int64
	since            int64 // none of its records is from before this position
}

type stamp struct {
	position, records int64
	key               *lastKey
}

const exactRecords = 1 << 18

// NewLast returns a summary of the last size records.
func NewLast(size int64, epsilon float64) (*Last, error) {
	if size < 1 || size > 1<<59 || !(epsilon >= 1e-9 && epsilon < 1) {
		return nil, fmt.Errorf("the size must be at least 1, and epsilon at least 1e-9 and under 1, not %d and %v", size, epsilon)
	}
	// A key's lump may straddle the start of the window. A prune takes as much
	// from half of the slots, which held at most a lump each at the start and
	// have gained W since, so prunes take 2 lumps + 2W/slots. In all that is under εW.
	lump := max(1, min(int64(epsilon*float64(size)/5), (size+exactRecords-1)/exactRecords))
	return &Last{size: size, epsilon: epsilon, lump: lump, slots: int(min(max(8/epsilon+1, 1<<15), 1<<30)), keys: map[string]*lastKey{}}, nil
}

// Add counts a record, in constant amortised time.
func (l *Last) Add(key []byte) {
	l.count(l.entry(key, l.seen), l.seen, 1)
	l.advance(l.seen + 1)
}

// AddString is [Last.Add] for a string.
func (l *Last) AddString(key string) { l.Add([]byte(key)) }

func (l *Last) entry(key []byte, since int64) *lastKey {
	k := l.keys[string(key)]
	if k == nil {
		k = &lastKey{key: string(key), since: since}
		l.keys[k.key] = k
	}
	return k
}

func (l *Last) count(k *lastKey, position, records int64) {
	if k.waiting == 0 {
		l.waiting++
	}
	if k.waiting += records; k.waiting >= l.lump {
		l.stamps = append(l.stamps, stamp{position, k.waiting, k})
		k.stamped, k.waiting, l.waiting = k.stamped+k.waiting, 0, l.waiting-1
	}
	if l.waiting >= l.slots {
		l.prune(position)
	}
}

func (l *Last) prune(position int64) {
	amounts := make([]int64, 0, l.waiting)
	for _, k := range l.keys {
		if k.waiting > 0 {
			amounts = append(amounts, k.waiting)
		}
	}
	slices.Sort(amounts)
	median := amounts[(len(amounts)-1)/2]
	for _, k := range l.keys {
		if k.waiting > 0 {
			if k.waiting = max(0, k.waiting-median); k.waiting == 0 {
				l.waiting--
				l.release(k)
			}
		}
	}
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

func (l *Last) release(k *lastKey) {
	if k.stamped == 0 && k.waiting == 0 {
		delete(l.keys, k.key)
	}
}

func (l *Last) advance(seen int64) {
	l.seen = seen
	start, _ := l.Span()
	for ; len(l.stamps) > 0 && l.stamps[0].position < start; l.stamps = l.stamps[1:] {
		k := l.stamps[0].key
		k.stamped, l.stamps[0].key = k.stamped-l.stamps[0].records, nil
		l.release(k)
	}
	for len(l.losses) > 0 && l.losses[0].position < start {
		l.losses = l.losses[1:]
	}
}

// Span returns the positions of the records in the window, from 0; end is not included.
func (l *Last) Span() (start, end int64) { return max(0, l.seen-l.size), l.seen }

// Total returns the number of records in the window.
func (l *Last) Total() int64 { return min(l.seen, l.size) }

func (l *Last) lost() (records int64) {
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
	if k == nil {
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
	return l.bounds(l.keys[string(key)], l.lost())
}

// All yields the tracked keys in no particular order.
func (l *Last) All() iter.Seq[freq.Row] {
	return func(yield func(freq.Row) bool) {
		lost := l.lost()
		for key, k := range l.keys {
			if lower, upper := l.bounds(k, lost); !yield(freq.Row{Key: key, Lower: lower, Upper: upper}) {
				return
			}
		}
	}
}

// Top reports the k keys with the highest lower bounds, or all if k <= 0.
func (l *Last) Top(k int) freq.Report { return l.TopAbove(k, rank.NoThreshold) }

// Above reports the keys whose count may be threshold or more.
func (l *Last) Above(threshold int64) freq.Report { return l.TopAbove(0, threshold) }

// TopAbove reports the first k rows of Above(threshold), or all if k <= 0.
func (l *Last) TopAbove(k int, threshold int64) freq.Report {
	rows, complete := rank.Select(func(yield func(rank.Row[string]) bool) {
		for row := range l.All() {
			if !yield(rank.Row[string](row)) {
				return
			}
		}
	}, l.lost(), rank.Query{Threshold: threshold, Limit: max(k, 0)}, strings.Compare, nil)
	report := freq.Report{Rows: make([]freq.Row, len(rows)), Complete: complete}
	for i, row := range rows {
		report.Rows[i] = freq.Row(row)
	}
	return report
}

// Merge appends the stream of other, which must have the same size and ε, to
// that of l. The bounds hold, but the errors add up: see [Last.MaxError].
func (l *Last) Merge(other *Last) error {
	switch {
	case other == nil:
		return errNil
	case l.size != other.size || l.epsilon != other.epsilon:
		return errors.New("cannot merge windows of different sizes or errors")
	case other.seen > math.MaxInt64/4-l.seen:
		return freq.ErrOverflow
	}
	offset, later := l.seen, other.Clone()
	if later.seen >= l.size {
		for i := range later.stamps {
			later.stamps[i].position += offset
		}
		for i := range later.losses {
			later.losses[i].position += offset
		}
		for _, k := range later.keys {
			k.since += offset
		}
		later.seen += offset
		*l = *later
		return nil
	}
	last := offset + later.seen - 1
	for _, s := range later.stamps {
		l.count(l.entry([]byte(s.key.key), offset), offset+s.position, s.records)
	}
	for _, k := range later.sortedKeys() {
		if k.waiting > 0 {
			l.count(l.entry([]byte(k.key), offset), last, k.waiting)
		}
	}
	if lost := later.lost(); lost > 0 {
		l.lose(last, lost)
	}
	l.slop = min(max(l.slop, later.slop+later.lump-1), l.size)
	l.advance(last + 1)
	return nil
}

func (l *Last) sortedKeys() []*lastKey {
	keys := make([]*lastKey, 0, len(l.keys))
	for _, k := range l.keys {
		keys = append(keys, k)
	}
	slices.SortFunc(keys, func(a, b *lastKey) int { return strings.Compare(a.key, b.key) })
	return keys
}

// Reset empties the summary and keeps its settings.
func (l *Last) Reset() {
	*l = Last{size: l.size, epsilon: l.epsilon, lump: l.lump, slots: l.slots, keys: map[string]*lastKey{}}
}

// Clone returns an independent copy.
func (l *Last) Clone() *Last {
	c := *l
	c.keys, c.stamps, c.losses = make(map[string]*lastKey, len(l.keys)), slices.Clone(l.stamps), slices.Clone(l.losses)
	for key, k := range l.keys {
		c.keys[key] = new(*k)
	}
	for i, s := range c.stamps {
		c.stamps[i].key = c.keys[s.key.key]
	}
	return &c
}
