package itemset

import (
	"cmp"
	"errors"
	"math/bits"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// A generation makes a new trie from an old one and a buffer. Folds, queries
// and prunes are all generations, with different rules.
type generation struct {
	*config
	old    *trie
	buffer *buffer
	space  *projection // reused from one generation to the next

	floor   int64 // the old trie's
	above   int64 // a set is kept if its upper bound is above this
	admit   bool  // sets that are not in the old trie may be kept
	largest int   // size of a set; 0 is any
	limit   int64 // on the number of sets
	// byCount orders the items from the rarest, which is the fastest to mine.
	// Tries are stored in the order of names instead, so that any two can merge.
	byCount bool

	next     *trie
	renumber []uint32 // an old item's new number, or noSlot
	oldRoot  []int    // a new item's old number, or -1
	made     atomic.Int64
	taken    atomic.Int64 // roots that workers have claimed
}

// errLimit reports that a generation would make too many sets.
var errLimit = errors.New("too many sets")

// run has no candidate phase: it counts the extensions of a set straight from
// the baskets that hold it, and descends only into the sets that it keeps.
func (g *generation) run() (*trie, error) {
	g.next = &trie{store: newStore(g.config)}
	slotOf := g.chooseRoots()
	roots := g.next.roots
	g.next.chunks = make([][]chunk, len(roots))
	if g.made.Add(int64(len(roots))) > g.limit {
		return nil, errLimit
	}
	if g.largest != 1 {
		// A worker has a few arrays as long as roots, which must not swamp a small budget.
		errs := make([]error, max(1, min(g.workers(), len(roots), 1+int(g.budget()/8/int64(36*len(roots)+4*chunkSize)))))
		g.space.load(g.buffer, slotOf, len(roots), len(errs))
		var wg sync.WaitGroup
		for i := range errs {
			wg.Go(func() { errs[i] = newMiner(g).takeRoots() })
		}
		wg.Wait()
		if err := cmp.Or(errs...); err != nil || g.exceeded() {
			g.next.store.release()
			return nil, cmp.Or(err, errLimit)
		}
	}
	g.next.size = g.made.Load()
	return g.next, nil
}

func (g *generation) exceeded() bool { return g.made.Load() > g.limit }

// abandon stops all workers.
func (g *generation) abandon() { g.made.Add(g.limit + 1) }

// tooDeep reports whether a set of that size has more subsets than the limit.
// This is what catches a long, repeated basket at once.
func (g *generation) tooDeep(size int) bool { return size > bits.Len64(uint64(g.limit)) }

// admits reports whether a set that is not tracked is kept with that count.
func (g *generation) admits(count int64) bool { return g.admit && count > g.above-g.floor }

// chooseRoots decides on the sets of one item, and returns the new number of
// each item in the buffer, or noSlot.
func (g *generation) chooseRoots() (slotOf []uint32) {
	type root struct {
		node
		name     string
		old, now int // its numbers in the old trie and in the buffer, or -1
	}
	var roots []root
	counts := g.buffer.counts()
	for old, name := range g.old.names {
		r := root{g.old.roots[old], name, old, -1}
		if id, ok := g.buffer.items.Find([]byte(name)); ok {
			r.lower, r.now, counts[id] = r.lower+counts[id], int(id), 0
		}
		if r.tracked = true; r.upper() > g.above {
			roots = append(roots, r)
		}
	}
	for id, count := range counts {
		if g.admits(count) {
			roots = append(roots, root{node{lower: count, delta: g.floor}, string(g.buffer.items.Key(uint32(id))), -1, id})
		}
	}
	slices.SortFunc(roots, func(a, b root) int {
		if g.byCount && a.lower != b.lower {
			return cmp.Compare(a.lower, b.lower)
		}
		return strings.Compare(a.name, b.name)
	})

	slotOf, g.renumber = slices.Repeat([]uint32{noSlot}, len(counts)), slices.Repeat([]uint32{noSlot}, len(g.old.names))
	for i, r := range roots {
		r.item, r.slot = uint32(i), uint32(i)
		g.next.names, g.next.roots, g.oldRoot = append(g.next.names, r.name), append(g.next.roots, r.node), append(g.oldRoot, r.old)
		if r.old >= 0 {
			g.renumber[r.old] = uint32(i)
		}
		if r.now >= 0 {
			slotOf[r.now] = uint32(i)
		}
	}
	return slotOf
}
