// Package standing runs SQL queries over named streams until they are deleted. It logs each change, gives it
// to the flows of package exec, and checkpoints their state.
//
// A change is applied only once it is on disk, and is acknowledged only once it has been applied. Everything
// that affects the outcome, the time included, is in the log or in the checkpoint before it, so a restart
// arrives at the same state. A Hub is safe for concurrent use.
package standing

import (
	"cmp"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/store"
	"github.com/weirstream/weir/internal/summary"
)

// The limits that apply when a Config has none.
const (
	DefaultMemory  = summary.DefaultMemory
	DefaultQueries = 100
	DefaultStreams = 100
	DefaultTimeout = 10 * time.Second
)

// A Config has the limits of a hub. A zero is the default.
type Config struct {
	Memory           int64 // of each query
	Queries, Streams int
	// Timeout is how long a query may spend on one batch or one result.
	Timeout time.Duration
	Log     *slog.Logger
}

// These are the kinds of refusal. Any other error comes from the store.
var (
	ErrInvalid  = errors.New("the request is wrong")
	ErrNotFound = errors.New("there is no such name")
	ErrConflict = errors.New("the request does not go with what is there")
	ErrFailed   = errors.New("the query has failed")
	ErrNotNow   = errors.New("the query has no result for now")
	ErrReused   = errors.New("this Idempotency-Key was used for a different batch")
	ErrClosed   = errors.New("the server is stopping")
)

// A refusal is an error of one of those kinds. Its message is only that of its cause.
type refusal struct{ kind, cause error }

func (r refusal) Error() string                   { return Spell(r.cause) }
func (r refusal) Spell(s message.Spelling) string { return message.Spell(r.cause, s) }
func (r refusal) Unwrap() []error                 { return []error{r.kind, r.cause} }

func refuse(kind error, format string, args ...any) error {
	return refusal{kind, message.Errorf(format, args...)}
}

func invalid(cause error) error {
	if cause == nil {
		return nil
	}
	return refusal{ErrInvalid, cause}
}

// A Hub is the streams and queries of one folder.
type Hub struct {
	Config
	store *store.Store

	// A batch of records holds admin for reading until it is applied, and a definition holds it for writing.
	// So the streams and queries that a change was checked against are still there when it is applied.
	admin  sync.RWMutex
	closed bool

	mu      sync.Mutex // guards the maps, and what changes in a stream; only the applier writes them
	streams map[string]*stream
	queries map[string]*query

	queue     chan *change
	stopped   chan struct{}
	consumers sync.WaitGroup
	trouble   atomic.Pointer[error] // of the last write, if it failed

	logUsage
}

// fold returns the map key for a name, so that case does not matter.
func fold(name string) string { return strings.ToLower(name) }

// Open opens the store in a folder, and brings its queries to where they were.
func Open(dir string, c Config) (_ *Hub, err error) {
	c.Memory, c.Timeout = cmp.Or(c.Memory, DefaultMemory), cmp.Or(c.Timeout, DefaultTimeout)
	c.Queries, c.Streams = cmp.Or(c.Queries, DefaultQueries), cmp.Or(c.Streams, DefaultStreams)
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	h := &Hub{Config: c, streams: map[string]*stream{}, queries: map[string]*query{}, queue: make(chan *change, largestGroup), stopped: make(chan struct{})}
	if h.store, err = store.Open(dir); err != nil {
		return nil, err
	}
	if err := h.recover(); err != nil {
		return nil, errors.Join(message.Errorf("%s: %w", dir, err), h.store.Close())
	}
	groups := make(chan group, 1)
	go h.commit(groups, h.clock)
	go h.applyAll(groups)
	return h, nil
}

// Close finishes what has been accepted, writes a checkpoint and releases the folder.
func (h *Hub) Close() error {
	h.admin.Lock()
	again := h.closed
	h.closed = true
	h.admin.Unlock()
	if again {
		return nil
	}
	close(h.queue)
	<-h.stopped
	for _, s := range h.streams {
		s.detach()
	}
	h.consumers.Wait()
	h.checkpoint() // if that fails, the log has it all
	return h.store.Close()
}

// Trouble returns why the last write to the store failed, or nil if it did not.
func (h *Hub) Trouble() error {
	if err := h.trouble.Load(); err != nil {
		return *err
	}
	return nil
}

// StoreSize returns the bytes that the store takes on disk.
func (h *Hub) StoreSize() int64 { return h.store.Size() }
