package standing

import (
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/exec"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/syntax"
)

// A definition is what a user declared of a query. It never changes, and its JSON is part of the store's
// format.
type definition struct {
	Name    string   `json:"name"`
	SQL     string   `json:"sql"`
	Created int64    `json:"created"` // the value of now() in the query
	Streams []string `json:"streams"`
	// Revision is that of the planner which first planned the query. Format 1 of the store has none, and means 1.
	Revision int `json:"revision,omitempty"`
}

// A query is a definition with its running state.
type query struct {
	definition
	hub    *Hub
	parsed *syntax.Query

	mu        sync.Mutex
	setting   setting
	execution *execution // nil if it has failed
	readers   []*sourceReader
	held      []*change // every change so far, until the query is settled
	settled   bool      // whether its column types are final, so that it will not be planned again
	pending   string    // why it fails on the head of a topic, as far as that has come
	notes     []string
	rate      meter

	version atomic.Uint64 // rises whenever the result may have changed
	saved   uint64        // the version that the checkpoint has
	status  atomic.Pointer[status]

	unloaded bool  // its stored state could not be loaded, and must not be overwritten
	missed   int64 // the records that have come since then

	answering sync.Mutex
	answer    atomic.Pointer[answer]
}

const mostNotes = 10

// newQuery starts a query that has had no records. The change gives its time and the planner's revision.
func (h *Hub) newQuery(name, text string, c *change) *query {
	now := c.entry.Time
	q := &query{definition: definition{Name: name, SQL: text, Created: now, Revision: c.Revision}, hub: h, setting: h.setting(now)}
	_ = q.step(func() error { // a failure is kept in the query
		if err := q.plan(nil); err != nil {
			return err
		}
		for _, f := range q.readers {
			q.Streams = append(q.Streams, fold(f.Name))
		}
		q.Streams = slices.Compact(slices.Sorted(slices.Values(q.Streams)))
		maps.DeleteFunc(q.setting.samples, func(key string, _ record.Page) bool { return !slices.Contains(q.Streams, key) })
		q.settle()
		q.version.Add(1)
		return q.replay()
	})
	return q
}

// plan plans the query for its setting, and makes its execution and source readers. If from is not nil, the
// execution resumes from that snapshot.
func (q *query) plan(from *snapshot) error {
	if q.parsed == nil {
		statement, err := q.parse()
		if err != nil {
			return err
		}
		if statement.Query == nil {
			return errors.New("it is not a query")
		}
		q.parsed = statement.Query
	}
	if q.Revision > plan.Revision {
		return message.Errorf("it was planned by revision %d of the planner, and this Weir has up to %d: upgrade Weir", q.Revision, plan.Revision)
	}
	q.setting.revision = max(q.Revision, 1)
	p, err := q.setting.plan(q.parsed)
	if err != nil {
		return err
	}
	var r *execution
	if from == nil {
		r, err = newExecution(p)
	} else {
		r, err = resume(p, *from)
	}
	if err == nil {
		q.execution, q.readers = r, newSourceReaders(p, q.setting)
	}
	return err
}

// step does some work while it holds the query's lock. If the work fails, the query fails for good. It does
// nothing for a query that has already failed.
func (q *query) step(work func() error) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if err := q.failure(); err != nil {
		return err
	}
	err := func() (err error) {
		defer recoverAsError(&err)
		return work()
	}()
	if err != nil {
		err = q.explain(err)
		q.hub.Log.Warn("a query has failed", "query", q.Name, "error", Spell(err))
		q.execution, q.readers, q.held = nil, nil, nil
		q.version.Add(1)
	}
	q.publish(err)
	return q.failure()
}

// withTimeout aborts an execution that takes too long over some work, since every other query waits for it.
// The time is counted in parts, so that a pause of the whole process uses up only one.
func (q *query) withTimeout(r *execution, work func() error) error {
	const parts = 8
	var done atomic.Bool
	var wait func(left int) *time.Timer
	wait = func(left int) *time.Timer {
		return time.AfterFunc(q.hub.Timeout/parts, func() {
			if !done.Load() && left > 1 {
				wait(left - 1)
			} else if !done.Load() {
				r.Flow.Abort()
			}
		})
	}
	defer wait(parts).Stop()
	defer done.Store(true)
	return work()
}

var errTooLong = message.Errorf("its result has more than the limit of %d rows; give it a LIMIT", mostRows)

func (q *query) explain(err error) error {
	if errors.Is(err, exec.ErrAborted) {
		return message.Errorf("it spent more than --query-timeout %s on one batch or one result", report.Duration(q.hub.Timeout))
	} else if at, ok := errors.AsType[*syntax.Error](err); ok && errors.Is(err, exec.ErrMemory) {
		return at.Errorf("this outgrew %s %s: keep to a short window, or try SELECT APPROXIMATE, which needs a fixed amount", option.Memory, report.Size(q.hub.Memory))
	}
	return err
}

func (q *query) take(stream string, c *change) {
	_ = q.step(func() error { // a failure is kept in the query
		defer q.version.Add(1)
		q.rate.add(c.entry.Time, c.Records)
		if !q.settled {
			return q.learn(stream, c)
		}
		if c.Head != nil && c.Head.Reread {
			q.warn([]string{"the first messages of " + c.Name + " were misread, and can no longer be read again; give the stream a format, and any separator"})
		}
		return q.applyChange(c)
	})
}

// applyChange gives a change to the query. It first lets time pass up to the change, so the outcome does not
// depend on which ticks came before.
func (q *query) applyChange(c *change) error {
	return q.withTimeout(q.execution, func() error {
		q.warn(c.Notes)
		q.execution.Lost = q.execution.Lost || c.Lost
		for _, f := range q.readers {
			if slices.Contains(c.Troubled, fold(f.Name)) {
				f.discountOutage(c.entry.Time-f.Last, c.entry.Time) // the start of the outage is not stored, so all the quiet time counts
			} else if c.Name == "" || fold(f.Name) == fold(c.Name) {
				f.discountOutage(c.Outage, c.entry.Time)
			}
		}
		err := q.pause(c.entry.Time, c.Troubled)
		for _, f := range q.readers {
			if err == nil && fold(f.Name) == fold(c.Name) {
				var notes []string
				notes, err = f.take(q.execution, c)
				q.warn(notes)
			}
		}
		return err
	})
}

func (q *query) pause(now int64, troubled []string) error {
	for _, f := range q.readers {
		if slices.Contains(troubled, fold(f.Name)) {
			continue
		}
		if err := f.pause(q.execution, now); err != nil {
			return err
		}
	}
	return nil
}

func (q *query) tick(now int64, troubled []string) {
	_ = q.step(func() error { // a failure is kept in the query
		before := q.execution.Timeline.Progress()
		err := q.withTimeout(q.execution, func() error { return q.pause(now, troubled) })
		if q.execution.Timeline.Progress() != before {
			q.version.Add(1)
		}
		return err
	})
}

func (q *query) warn(notes []string) {
	for _, note := range notes {
		if !slices.Contains(q.notes, note) {
			q.notes = append(slices.Clip(q.notes[max(0, len(q.notes)+1-mostNotes):]), note)
		}
	}
}
