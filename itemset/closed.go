package itemset

import (
	"cmp"
	"slices"
)

// A closer lists the closed or the maximal sets of a buffer without passing
// through the others, of which one long basket can make trillions. It is the
// closure extension of Uno, Kiyomi and Arimura's LCM, with their reduction of
// the rows for closed sets and their pruning for maximal ones.
//
// Per set it is slower than a generation, so it runs only when that gives up.
type closer struct {
	listing   *listing
	threshold int64
	maximal   bool
	largest   int
	limit     int64 // on the sets listed
	work      int64 // items that it may still visit

	set    []uint32
	counts []int64 // zero between uses
	barred []bool  // the sets that hold such an item are reached by another way
	rename []uint32
}

type weightedRow struct {
	items  []uint32 // rising
	weight int64
}

// closerWork is several seconds.
const closerWork = 1 << 31

func listClosed(b *buffer, q Query, limit int64) (*listing, error) {
	b.settle()
	counts := b.counts()
	var frequent []uint32
	for id, count := range counts {
		if count >= q.Threshold {
			frequent = append(frequent, uint32(id))
		}
	}
	slices.SortStableFunc(frequent, func(x, y uint32) int { return cmp.Compare(counts[x], counts[y]) })
	names, number := make([]string, len(frequent)), slices.Repeat([]uint32{noSlot}, len(counts))
	for item, id := range frequent {
		names[item], number[id] = string(b.items.Key(id)), uint32(item)
	}
	var rows []weightedRow
	for ids, weight := range b.all() {
		row := weightedRow{weight: weight}
		for _, id := range ids {
			if number[id] != noSlot {
				row.items = append(row.items, number[id])
			}
		}
		slices.Sort(row.items)
		rows = append(rows, row)
	}
	c := closer{threshold: q.Threshold, maximal: q.Kind == Maximal, largest: q.MaxSize, limit: limit, work: closerWork,
		counts: make([]int64, len(names)), barred: make([]bool, len(names))}
	c.listing, c.rename = newListing(names)
	if c.close(rows); c.spent() {
		return nil, ErrTooMany
	}
	return c.listing, nil
}

func (c *closer) spent() bool {
	return c.work <= 0 || int64(len(c.listing.sets)) > c.limit || int64(len(c.listing.items)) > 16*c.limit
}

// close takes the rows that hold c.set, without its items, and adds the items
// that are in all of them. For maximal sets it returns a large frequent set that it met.
func (c *closer) close(rows []weightedRow) (large []uint32) {
	var total int64
	var met, extensions []uint32
	for _, row := range rows {
		total += row.weight
		c.work -= int64(len(row.items)) + 8
		for _, item := range row.items {
			if c.counts[item] == 0 {
				met = append(met, item)
			}
			c.counts[item] += row.weight
		}
	}
	size, repeated, extensible := len(c.set), false, false
	for _, item := range met {
		switch count := c.counts[item]; {
		case count == total:
			c.set, repeated = append(c.set, item), repeated || c.barred[item]
		case count >= c.threshold:
			if extensible = true; !c.barred[item] {
				extensions = append(extensions, item)
			}
		}
	}
	if repeated || c.largest > 0 && len(c.set) > c.largest {
		extensions = nil
	} else if len(c.set) > 0 && (!c.maximal || !extensible) {
		c.list(total)
	}
	if len(extensions) > 0 {
		slices.SortFunc(extensions, func(x, y uint32) int { return cmp.Or(cmp.Compare(c.counts[x], c.counts[y]), cmp.Compare(x, y)) })
		rows = c.reduce(rows, total)
	} else if c.maximal {
		large = slices.Clone(c.set)
	}
	for _, item := range met {
		c.counts[item] = 0
	}
	if len(extensions) > 0 {
		large = c.extend(rows, extensions)
	}
	c.set = c.set[:size]
	return large
}

// extend tries each extension, and bars it from those after.
func (c *closer) extend(rows []weightedRow, extensions []uint32) (large []uint32) {
	holders := c.deliver(rows, extensions)
	var known []uint32
	for i, item := range extensions {
		// A set with nothing new beyond a frequent one is not maximal. So what
		// the first extension found can wait until last, and then be left out.
		if c.spent() || slices.Contains(known, item) {
			continue
		}
		found := c.close(holders[i])
		if c.barred[item], holders[i] = true, nil; i == 0 {
			known = found
		}
		if len(found) > len(large) {
			large = found
		}
	}
	for _, item := range extensions {
		c.barred[item] = false
	}
	return large
}

// reduce drops the items that no longer matter. For closed sets it also merges
// the rows that differ only in barred items, of which it matters only whether all rows have one.
func (c *closer) reduce(rows []weightedRow, total int64) []weightedRow {
	const worthMerging = 8
	size := 0
	for _, row := range rows {
		size += len(row.items)
	}
	c.work -= 2 * int64(size)
	reduced, items, places := make([]weightedRow, 0, len(rows)), make([]uint32, 0, size), map[uint64]int{}
	for _, row := range rows {
		start, hash := len(items), uint64(0)
		for _, item := range row.items {
			if count := c.counts[item]; count >= c.threshold && count < total {
				if items = append(items, item); c.maximal || !c.barred[item] {
					hash = (hash + uint64(item) + 1) * 0x9E3779B97F4A7C15
				}
			}
		}
		if row.items = items[start:]; len(rows) >= worthMerging {
			if i, found := places[hash]; found && c.absorb(&reduced[i], row) {
				items = items[:start]
				continue
			}
			places[hash] = len(reduced)
		}
		reduced = append(reduced, row)
	}
	return reduced
}

// absorb merges other into row if they may be merged.
func (c *closer) absorb(row *weightedRow, other weightedRow) bool {
	a, b := row.items, other.items
	for len(a) > 0 || len(b) > 0 {
		var odd uint32
		switch {
		case len(a) > 0 && len(b) > 0 && a[0] == b[0]:
			a, b = a[1:], b[1:]
			continue
		case len(b) == 0 || len(a) > 0 && a[0] < b[0]:
			odd, a = a[0], a[1:]
		default:
			odd, b = b[0], b[1:]
		}
		if c.maximal || !c.barred[odd] {
			return false
		}
	}
	row.weight += other.weight
	row.items = slices.DeleteFunc(row.items, func(item uint32) bool {
		for len(other.items) > 0 && other.items[0] < item {
			other.items = other.items[1:]
		}
		return len(other.items) == 0 || other.items[0] != item
	})
	return true
}

// deliver returns the rows that hold each extension.
func (c *closer) deliver(rows []weightedRow, extensions []uint32) [][]weightedRow {
	holders := make([][]weightedRow, len(extensions))
	for i, item := range extensions {
		c.counts[item] = int64(i) + 1
	}
	for _, row := range rows {
		c.work -= 4 * int64(len(row.items))
		for _, item := range row.items {
			if place := c.counts[item]; place > 0 {
				holders[place-1] = append(holders[place-1], row)
			}
		}
	}
	for _, item := range extensions {
		c.counts[item] = 0
	}
	return holders
}

func (c *closer) list(count int64) {
	l := c.listing
	start := len(l.items)
	for _, item := range c.set {
		l.items = append(l.items, c.rename[item])
	}
	slices.Sort(l.items[start:])
	l.sets = append(l.sets, listed{count, count, uint32(start), uint32(len(l.items))})
}
