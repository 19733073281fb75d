package freq

import "github.com/weirstream/weir/internal/bulk"

// A pending holds the updates that a grid has not had yet, and adds up those of
// one fingerprint. An update of a grid touches 20 or 30 buckets, and this way a
// frequent key pays for that once in thousands of adds. Sums do not depend on
// their order, so the grid ends up the same.
//
// The index has one slot for a fingerprint, and no probing. If two share a slot,
// one of them is merely listed again. It need not be cleared either, since a slot
// counts only if it leads to an update of its fingerprint.
type pending struct {
	updates []update
	index   []uint32 // its length is a power of two
	limit   int      // on the capacity of updates
}

const (
	slotsPerUpdate = 2
	updateBytes    = 16 + 4*slotsPerUpdate
)

// newPending returns one that grows to that many bytes at most, unless it needs more to hold a stage.
func newPending(bytes int64) pending {
	p := pending{limit: stageLen}
	for 2*int64(p.limit)*updateBytes <= bytes {
		p.limit *= 2
	}
	return p
}

func (p *pending) room() int { return cap(p.updates) - len(p.updates) }

// grow enlarges an empty list, if its limit allows. A sketch that gets few keys thus stays small.
func (p *pending) grow() {
	if size := min(max(8*cap(p.updates), stageLen), p.limit); size > cap(p.updates) {
		p.updates, p.index = bulk.Make[update](0, size), bulk.Table[uint32](slotsPerUpdate*size)
	}
}

// add takes a weight for each fingerprint, and there must be room for them all.
//
// The first loop only reads, so its cache misses overlap. The second treats a new fingerprint and a
// known one alike, since a branch between them would often be guessed wrong: it always writes an empty
// update after the last, and keeps that if the fingerprint is new.
func (p *pending) add(fingerprints []uint64, weights []int64) {
	updates, n, index, mask := p.updates[:cap(p.updates)], uint64(len(p.updates)), p.index, uint64(len(p.index)-1)
	var guesses [stageLen]struct{ at, fingerprint uint64 }
	for i, f := range fingerprints {
		at := uint64(index[f&mask])
		guesses[i].at, guesses[i].fingerprint = at, updates[at].fingerprint
	}
	old := n
	for i, f := range fingerprints {
		at := guesses[i].at
		differs := (guesses[i].fingerprint ^ f) | (old-1-at)>>63
		fresh := (differs | -differs) >> 63
		at += (n - at) & -fresh
		updates[n] = update{fingerprint: f}
		updates[at].weight += weights[i]
		index[f&mask], n = uint32(at), n+fresh
	}
	p.updates = updates[:n]
}
