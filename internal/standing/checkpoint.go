package standing

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/exec"
	"github.com/weirstream/weir/internal/store"
)

// A logUsage tracks how much the log has grown since the last checkpoint. Only the goroutine that applies
// changes uses it.
type logUsage struct {
	applied, checkpointed uint64 // the numbers of the last entry applied, and of the last in the checkpoint
	clock                 int64  // the time of the last change or tick
	stored, text          int64  // the bytes of the entries as they are stored, and of their records
	stateBytes            int64  // the size of the last checkpoint
	tried                 time.Time
	failing               bool
}

// A checkpoint is due when the log has grown to several times its size, so that
// writing it is a small part of the work, and soon enough to keep a restart short.
const (
	leastLog        = 16 << 20
	mostText        = 512 << 20
	entryBytes      = 4 << 10 // an entry is likely to take a page, however small it is
	checkpointEvery = 30 * time.Second
)

func (l *logUsage) note(c *change) {
	l.applied, l.clock = c.entry.Number, c.entry.Time
	l.stored, l.text = l.stored+int64(len(c.entry.Data))+entryBytes, l.text+int64(len(c.body))
}

// due reports whether a checkpoint should be written. It is also true after the disk has refused an entry,
// since trimming the log may make room for the next.
func (l *logUsage) due(refused bool) bool {
	since := time.Since(l.tried)
	if l.applied == l.checkpointed || (l.failing || refused) && since < time.Second {
		return false
	}
	return refused || since > checkpointEvery || l.stored > max(leastLog, 4*l.stateBytes) || l.text > mostText
}

// The names of the states in a checkpoint.
const (
	streamsName = "streams"
	queryPrefix = "query "
)

// The JSON of these is part of the store's format.
type (
	streamsState struct {
		Clock   int64         `json:"clock"`
		Streams []streamState `json:"streams"`
		// Missed has the number of records that came while a query could not be loaded, by its key.
		Missed map[string]int64 `json:"missed,omitempty"`
	}
	queryState struct {
		definition
		snapshot
		Error      string                 `json:"error,omitempty"`
		Samples    map[string]record.Page `json:"samples,omitempty"`
		Settled    bool                   `json:"settled,omitempty"`
		Pending    string                 `json:"pending,omitempty"`
		Activities []activity             `json:"pulses,omitempty"`
		Held       []heldEntry            `json:"held,omitempty"`
		Notes      []string               `json:"notes,omitempty"`
	}
	heldEntry struct {
		Time int64  `json:"time"`
		Data []byte `json:"data"`
	}
)

// checkpoint saves the state of all streams and queries, and trims the log. It must not run while a change is
// being applied.
func (h *Hub) checkpoint() {
	streams, versions, size := streamsState{Clock: h.clock, Missed: map[string]int64{}}, map[*query]uint64{}, int64(0)
	for _, key := range slices.Sorted(maps.Keys(h.streams)) {
		streams.Streams = append(streams.Streams, h.streams[key].streamState)
	}
	for key, q := range h.queries {
		if q.unloaded {
			streams.Missed[key] = q.missed
		}
	}
	var w envelope.Writer
	writeJSON(&w, streams)
	states := map[string][]byte{streamsName: w}
	for key, q := range h.queries {
		var state []byte
		if versions[q] = q.version.Load(); versions[q] != q.saved {
			state = q.save()
		}
		states[queryPrefix+key], size = state, size+int64(len(state))
	}
	err := h.store.Checkpoint(h.applied, states)
	if err != nil && !h.failing {
		h.Log.Error("cannot write a checkpoint, so the log is not being trimmed", "error", err)
	}
	h.tried, h.failing = time.Now(), err != nil
	if err == nil {
		h.checkpointed, h.stored, h.text, h.stateBytes = h.applied, 0, 0, size
		for q, version := range versions {
			q.saved = version
		}
	}
}

func (q *query) save() []byte {
	s := queryState{definition: q.definition}
	failure := q.step(func() (err error) {
		s.Samples, s.Settled, s.Pending, s.Notes = q.setting.samples, q.settled, q.pending, q.notes
		for _, f := range q.readers {
			s.Activities = append(s.Activities, f.activity)
		}
		for _, c := range q.held {
			s.Held = append(s.Held, heldEntry{c.entry.Time, c.entry.Data})
		}
		s.snapshot, err = q.execution.snapshot()
		return err
	})
	status := q.status.Load()
	if failure != nil {
		s = queryState{definition: q.definition, snapshot: snapshot{Records: status.records}, Error: Spell(status.err)}
	}
	var w envelope.Writer
	writeJSON(&w, s)
	w.Count(int64(len(s.flow)))
	return append(w, s.flow...)
}

// recover loads the checkpoint and replays the log. It then writes a checkpoint, which records the downtime as
// an outage, so that no heartbeat counts it as time without records.
func (h *Hub) recover() error {
	err := h.store.Load(h.restore, func(e *store.Entry) error {
		e.Data = slices.Clone(e.Data) // a query may hold it
		c, err := decode(e)
		if err != nil {
			return err
		}
		return h.apply(c)
	})
	if err != nil {
		return err
	}
	if h.applied > 0 {
		h.Log.Info("recovered", "streams", len(h.streams), "queries", len(h.queries), "replayed", h.applied-h.checkpointed)
	}
	down := &change{Kind: addRecords, Outage: max(0, time.Now().UnixMicro()-h.clock)}
	h.clock += down.Outage
	down.entry.Time = h.clock
	down.encode()
	for _, q := range h.queries {
		q.take("", down)
	}
	h.checkpoint()
	return nil
}

func (h *Hub) restore(through uint64, states map[string][]byte) error {
	h.applied, h.checkpointed = through, through
	if len(states) == 0 {
		return nil
	}
	var streams streamsState
	r := envelope.NewReader(states[streamsName])
	readJSON(r, &streams)
	if r.Close() != nil {
		return message.Errorf("%w: its list of streams cannot be read", store.ErrDamaged)
	}
	h.clock = streams.Clock
	for _, state := range streams.Streams {
		s, err := newStream(state)
		if err != nil {
			return err
		}
		h.streams[fold(s.name())] = s
	}
	for name, state := range states {
		key, isQuery := strings.CutPrefix(name, queryPrefix)
		if name == streamsName {
			continue
		} else if !isQuery || checkName(key) != nil {
			return message.Errorf("%w: its checkpoint has a part named %.80q", store.ErrDamaged, name)
		}
		var s queryState
		q, err := h.load(state, &s)
		if err != nil {
			q = h.unloaded(key, s.definition, err)
			q.missed = streams.Missed[key]
		}
		q.admitMissed(streams.Missed[key])
		h.queries[key] = q
	}
	return nil
}

// load returns a query from its part of the checkpoint. Even if it fails, it leaves what it could read in s.
func (h *Hub) load(state []byte, s *queryState) (_ *query, err error) {
	defer recoverAsError(&err)
	if state == nil {
		return nil, errors.New("it does not match its checksum")
	}
	r := envelope.NewReader(state)
	readJSON(r, s)
	s.flow = r.Bytes("its state")
	if err := r.Close(); err != nil {
		return nil, err
	}
	q := &query{definition: s.definition, hub: h, setting: h.setting(s.Created), settled: s.Settled, pending: s.Pending, notes: s.Notes}
	if s.Error != "" {
		q.status.Store(&status{shape: noShape, records: s.Records, err: errors.New(s.Error)})
		return q, nil
	}
	clear(q.setting.samples)
	maps.Copy(q.setting.samples, s.Samples)
	s.flow = slices.Clone(s.flow) // the flow may keep parts of it
	if err := q.plan(&s.snapshot); err != nil {
		return nil, err
	} else if len(s.Activities) != len(q.readers) {
		return nil, exec.ErrMismatch
	}
	if q.execution.Flow.OverBudget() {
		return nil, message.Errorf("it needs more than %s %s", option.Memory, report.Size(h.Memory))
	}
	for i, f := range q.readers {
		f.activity = s.Activities[i]
		if f.Started != 0 && !q.execution.Timeline.Live(i) { // format 1 does not store the wall clock with the stream's
			q.execution.Timeline.Arrive(i, time.UnixMicro(f.Last))
		}
	}
	for _, held := range s.Held {
		c, err := decode(&store.Entry{Time: held.Time, Data: held.Data})
		q.held = append(q.held, c)
		if err != nil {
			return nil, err
		}
	}
	q.publish(nil)
	return q, nil
}
