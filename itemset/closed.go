package itemset

import (
	"cmp"
	"slices"
)

// A closer lists the closed or the maximal sets of a buffer without passing
// through the others, of which one long basket can make trillions. It is the
// prefix-preserving closure extension of Uno, Kiyomi and Arimura's LCM.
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
	rename []uint32
}

type weightedRow struct {
	items  []uint32 // rising
	weight int64
}

// closerWork is several seconds.
const closerWork = 1 << 31

func listClosed(b *buffer, q Query, limit int64) (*listing, error) {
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
		names[item], number[id] = string(b.name(id)), uint32(item)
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
	c := closer{threshold: q.Threshold, maximal: q.Kind == Maximal, largest: q.MaxSize, limit: limit, work: closerWork, counts: make([]int64, len(names))}
	c.listing, c.rename = newListing(names)
	if !c.close(rows, 0) {
		return nil, ErrTooMany
	}
	return c.listing, nil
}

// close takes the rows that hold c.set, without its items. It adds the items
// that are in all of them, unless one is before first: that closed set is
// reached by another way. It reports whether the search may go on.
func (c *closer) close(rows []weightedRow, first uint32) bool {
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
			c.set, repeated = append(c.set, item), repeated || item < first
		case count >= c.threshold:
			if extensible = true; item >= first {
				extensions = append(extensions, item)
			}
		}
	}
	defer func() { c.set = c.set[:size] }()
	if repeated || c.largest > 0 && len(c.set) > c.largest {
		extensions = nil
	} else if len(c.set) > 0 && (!c.maximal || !extensible) {
		c.list(total)
	}
	slices.Sort(extensions)
	holders := c.deliver(rows, extensions, total)
	for _, item := range met {
		c.counts[item] = 0
	}
	for i, item := range extensions {
		if !c.close(holders[i], item) {
			return false
		}
		holders[i] = nil
	}
	return c.work > 0 && int64(len(c.listing.sets)) <= c.limit && int64(len(c.listing.items)) <= 16*c.limit
}

// deliver returns the rows that hold each extension, without the items that no longer matter.
func (c *closer) deliver(rows []weightedRow, extensions []uint32, total int64) [][]weightedRow {
	if len(extensions) == 0 {
		return nil
	}
	holders := make([][]weightedRow, len(extensions))
	for _, row := range rows {
		kept := make([]uint32, 0, len(row.items))
		for _, item := range row.items {
			if count := c.counts[item]; count >= c.threshold && count < total {
				kept = append(kept, item)
			}
		}
		c.work -= 8 * int64(len(kept))
		for _, item := range kept {
			if i, found := slices.BinarySearch(extensions, item); found {
				holders[i] = append(holders[i], weightedRow{kept, row.weight})
			}
		}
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
