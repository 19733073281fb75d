package standing

import (
	"slices"

	"github.com/weirstream/weir/internal/message"
)

// A query whose state cannot be loaded fails alone. Its bytes stay in the store as they are, since
// another release may be able to read them. The log is trimmed all the same, so the hub counts the
// records that the query misses, and a later start that does load it reports them as skipped.

// unloaded returns the failed query that stands for a stored one. The definition is what could be read of it.
func (h *Hub) unloaded(key string, d definition, cause error) *query {
	if fold(d.Name) != key {
		d = definition{Name: key}
	}
	err := message.Errorf("its stored state cannot be loaded: %w; the state is kept until the query is deleted or sent again, which starts it afresh", cause)
	h.Log.Error("a query cannot be loaded", "query", d.Name, "error", cause)
	q := &query{definition: d, hub: h, unloaded: true}
	q.status.Store(&status{shape: noShape, err: err})
	return q
}

// countMissed adds the records of a stream to those that each unloaded query has missed.
func (h *Hub) countMissed(stream string, records int64) {
	for _, q := range h.queries {
		// If not even its definition could be read, any stream may be one of its own.
		if q.unloaded && (q.SQL == "" || slices.Contains(q.Streams, stream)) {
			q.missed += records
		}
	}
}

// admitMissed tells a query that has been loaded of the records that came while it was not.
func (q *query) admitMissed(records int64) {
	if records == 0 || q.execution == nil {
		return
	}
	q.execution.Missed += records
	q.version.Add(1)
	q.publish(nil)
}

// isUnloaded reports whether a query that could not be loaded has that name, and may have that SQL.
func (h *Hub) isUnloaded(name, text string) bool {
	q, err := h.query(name)
	return err == nil && q.unloaded && (q.SQL == text || q.SQL == "")
}
