package aggregate

import "fmt"

// A Grouping is the keys and the calls of an aggregate. Its input has the keys, and then the
// argument of each call that has one. Its output has the keys, the number of the set if there
// are Sets, the results of the calls, and the totals.
type Grouping struct {
	Keys   int
	Sets   []uint64 // for each grouping set, a bit for each key that is not in it; nil if there is just one
	Calls  []*Call
	Totals []int // the calls whose result over all the groups is wanted too
}

// Signature spells out the keys and the calls, but not their arguments. It is part of the
// fingerprint of stored state, so it must not change.
func (g *Grouping) Signature() string {
	text := fmt.Sprintf("%d keys, sets %v, totals %v", g.Keys, g.Sets, g.Totals)
	for _, call := range g.Calls {
		text += "; " + call.signature()
	}
	return text
}
