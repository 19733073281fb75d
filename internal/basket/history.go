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
	last         []byte
	// orders has a bit for each way of sorting that the names so far have kept to.
	orders uint
}

func newHistory(memory int64) *history {
	const entryBytes = 2 * 24
	return &history{newer: map[uint64]struct{}{}, capacity: 1 << (bits.Len64(uint64(memory/entryBytes)|1) - 1), orders: 0b1111}
}

func (h *history) repeats(name []byte) bool {
	if h.last != nil {
		asText := bytes.Compare(name, h.last)
		asNumber := cmp.Or(cmp.Compare(len(name), len(h.last)), asText)
		h.orders &= 1<<max(asText, 0) | 4<<max(asNumber, 0)
	}
	h.last = append(h.last[:0], name...)

	hash := xxhash.Sum64(name)
	_, recent := h.newer[hash]
	_, earlier := h.older[hash]
	if len(h.newer) == h.capacity {
		h.forgot = h.older != nil
		h.older, h.newer = h.newer, map[uint64]struct{}{}
	}
	h.newer[hash] = struct{}{}
	return (recent || earlier) && h.orders == 0
}

func (h *history) notes() []error {
	if !h.forgot || h.orders != 0 {
		return nil
	}
	return []error{message.Errorf("the input is not sorted by basket, and rows more than %s apart were not checked for belonging together; sort it to be sure",
		report.Plural(int64(h.capacity), "basket"))}
}
