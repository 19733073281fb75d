package standing

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/store"
)

// apply applies a change that is in the log, whether it has just come or is being replayed after a restart. It
// fails only if the change is malformed.
func (h *Hub) apply(c *change) error {
	h.note(c)
	key := fold(c.Name)
	switch s := h.streams[key]; {
	case c.Kind == addRecords && s != nil:
		h.mu.Lock()
		s.count(c)
		h.mu.Unlock()
		h.countMissed(key, c.Records)
		each(h.users(key), func(q *query) { q.take(key, c) })
	case c.Kind == defineStream:
		return h.applyStream(c)
	case c.Kind == defineQuery:
		h.put(key, h.newQuery(c.Name, c.SQL, c))
	case c.Kind == dropStream && s != nil:
		h.mu.Lock()
		defer h.mu.Unlock()
		s.detach()
		delete(h.streams, key)
	case c.Kind == dropQuery:
		h.put(key, nil)
	case c.Kind != probe:
		return message.Errorf("%w: entry %d does not follow from those before it", store.ErrDamaged, c.entry.Number)
	}
	return nil
}

func (h *Hub) applyStream(c *change) error {
	key := fold(c.Name)
	s, err := newStream(streamState{SQL: c.SQL, ID: c.entry.Number})
	if err != nil {
		return err
	}
	old := h.streams[key]
	h.mu.Lock()
	h.streams[key] = s
	if old != nil {
		s.inheritFrom(old)
	}
	h.mu.Unlock()
	if old != nil && old.settings != s.settings {
		for _, q := range h.users(key) {
			h.put(fold(q.Name), h.newQuery(q.Name, q.SQL, c))
		}
	}
	return nil
}

// put replaces the query of that name, or deletes it if q is nil.
func (h *Hub) put(key string, q *query) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.queries[key] = q
	if q == nil {
		delete(h.queries, key)
	}
}

// users returns the queries that read a stream. The caller must be the goroutine that applies changes, or hold
// mu or admin.
func (h *Hub) users(stream string) (users []*query) {
	for _, q := range h.queries {
		if slices.Contains(q.Streams, stream) {
			users = append(users, q)
		}
	}
	return users
}

// troubled returns the streams whose Kafka topics cannot be read at present. It needs the same locking as
// users.
func (h *Hub) troubled() (keys []string) {
	for key, s := range h.streams {
		if s.trouble.Load() != nil {
			keys = append(keys, key)
		}
	}
	return keys
}

func (h *Hub) tick(now int64) {
	h.clock = now
	var all []*query
	for _, q := range h.queries {
		all = append(all, q)
	}
	troubled := h.troubled()
	each(all, func(q *query) { q.tick(now, troubled) })
}

// each calls a function for every query, on all cores.
func each(queries []*query, do func(*query)) {
	var next atomic.Int64
	work := func() {
		for i := next.Add(1); i <= int64(len(queries)); i = next.Add(1) {
			do(queries[i-1])
		}
	}
	var others sync.WaitGroup
	for range min(len(queries), runtime.GOMAXPROCS(0)) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}
