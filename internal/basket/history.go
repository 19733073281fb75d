package basket

import (
	"bytes"
	"cmp"
	"math/bits"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/report"
)

// A history notices, in fixed memory, a basket whose name has come before.
//
// It remembers the hashes of the latest names, in two generations. That is all
// of them in most files. In a longer one, names that have only risen or only
// fallen still prove that none came twice.
type history struct {
	newer, older map[uint64]struct{}
	capacity     int
	forgot       bool
	order        order
}

// An order notices whether names only rise or only fall, as text or as numbers. The zero value has seen none.
type order struct {
	last []byte
	// broken has a bit for each of those four ways of sorting that the names have not kept to.
	broken uint
}

// add takes a name that is not the same as the last.
func (o *order) add(name []byte) {
	if o.sorted() && o.last != nil {
		asText := bytes.Compare(name, o.last)
		asNumber := cmp.Or(cmp.Compare(len(name), len(o.last)), asText)
		o.broken |= 1<<max(asText, 0) | 4<<max(asNumber, 0)
	}
	o.last = append(o.last[:0], name...)
}

func (o *order) sorted() bool { return o.broken != 0b1111 }

func newHistory(memory int64) *history {
	const entryBytes = 2 * 24
	return &history{newer: map[uint64]struct{}{}, capacity: 1 << (bits.Len64(uint64(memory/entryBytes)|1) - 1)}
}

func (h *history) repeats(name []byte) bool {
	h.order.add(name)
	hash := xxhash.Sum64(name)
	_, recent := h.newer[hash]
	_, earlier := h.older[hash]
	if len(h.newer) == h.capacity {
		h.forgot = h.older != nil
		h.older, h.newer = h.newer, map[uint64]struct{}{}
	}
	h.newer[hash] = struct{}{}
	return (recent || earlier) && !h.order.sorted()
}

func (h *history) notes() []error {
	if !h.forgot || h.order.sorted() {
		return nil
	}
	return []error{message.Errorf("the input is not sorted by basket, and rows more than %s apart were not checked for belonging together; sort it to be sure",
		report.Plural(int64(h.capacity), "basket"))}
}
