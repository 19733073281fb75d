package standing

import (
	"time"

	"github.com/weirstream/weir/internal/store"
)

// Changes pass through two goroutines. The first writes all the changes that have queued up in one commit,
// while the second applies the previous group. Only the first reads the wall clock, so times never go back
// from one change or tick to the next.

const (
	largestGroup = 512
	groupBytes   = 32 << 20
	tickEvery    = 250 * time.Millisecond
)

// A group is the changes of one commit, or none for a tick.
type group struct {
	changes []*change
	time    int64
}

// submit returns when a change has been applied, or has failed. The caller holds admin.
func (h *Hub) submit(c *change) error {
	if h.closed {
		return ErrClosed
	}
	if c.Kind == addRecords {
		c.Troubled = h.troubled()
	}
	c.encode()
	c.done = make(chan struct{})
	h.queue <- c
	<-c.done
	return c.err
}

func (h *Hub) commit(groups chan<- group, clock int64) {
	defer close(groups)
	ticker := time.NewTicker(tickEvery)
	defer ticker.Stop()
	for {
		var changes []*change
		select {
		case c, open := <-h.queue:
			if !open {
				return
			}
			changes = h.gather(c)
		case <-ticker.C:
			if h.Trouble() != nil {
				changes = []*change{{Kind: probe, done: make(chan struct{})}}
				changes[0].encode()
			}
		}
		clock = max(clock, time.Now().UnixMicro())
		h.write(changes, clock)
		groups <- group{changes, clock}
	}
}

func (h *Hub) gather(first *change) []*change {
	changes := []*change{first}
	for size := len(first.entry.Data); len(h.queue) > 0 && len(changes) < largestGroup && size < groupBytes; {
		c := <-h.queue
		changes, size = append(changes, c), size+len(c.entry.Data)
	}
	return changes
}

// write logs the changes, apart from repeated batches. A repeat still waits for its turn, so that it is not
// acknowledged before the batch that it repeats.
func (h *Hub) write(changes []*change, now int64) {
	var entries []*store.Entry
	receipts := map[string][]byte{}
	for _, c := range changes {
		if key := c.entry.Key; key != nil {
			if c.earlier = receipts[string(key)]; c.earlier == nil {
				c.earlier, c.err = h.store.Receipt(key)
			}
			if c.earlier != nil || c.err != nil {
				continue
			}
			receipts[string(key)] = c.entry.Receipt
		}
		c.entry.Time, entries = now, append(entries, &c.entry)
	}
	if entries == nil {
		return
	}
	err := h.store.Append(entries)
	if err == nil {
		if h.trouble.Swap(nil) != nil {
			h.Log.Info("the store can be written again")
		}
		return
	}
	if h.trouble.Swap(&err) == nil {
		h.Log.Error("records are being refused", "error", err)
	}
	for _, c := range changes {
		c.err = err
	}
}

func (h *Hub) applyAll(groups <-chan group) {
	defer close(h.stopped)
	for g := range groups {
		refused := false
		for _, c := range g.changes {
			refused = refused || c.err != nil
			if c.err == nil && c.earlier == nil {
				c.err = h.apply(c)
			}
			close(c.done)
		}
		if g.changes == nil {
			h.tick(g.time)
		}
		if h.due(refused) {
			h.checkpoint()
		}
	}
}
