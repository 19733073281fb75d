package standing

import (
	"maps"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/sql/plan"
)

// A Column is a name with its type.
type Column struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

// A Stream is the description of a stream that the API returns.
type Stream struct {
	Name    string   `json:"name"`
	SQL     string   `json:"sql"`
	Records int64    `json:"records"`
	Skipped int64    `json:"skipped"`
	Rate    float64  `json:"rate"`
	Columns []Column `json:"columns"`
	Queries []string `json:"queries"`
	Error   string   `json:"error,omitempty"`
}

// A Query is the description of a query that the API returns.
type Query struct {
	Name        string   `json:"name"`
	SQL         string   `json:"sql"`
	Status      string   `json:"status"`
	Error       string   `json:"error,omitempty"`
	Kind        string   `json:"kind"`
	Streams     []string `json:"streams"`
	Columns     []Column `json:"columns"`
	Plan        []Step   `json:"plan"`
	Summary     bool     `json:"summary"`
	Memory      int64    `json:"memory"`
	MemoryLimit int64    `json:"memory_limit"`
	Records     int64    `json:"records"`
	Rate        float64  `json:"rate"`
	Warnings    []string `json:"warnings"`
}

// A Step is a line of EXPLAIN.
type Step struct {
	Operator string `json:"operator"`
	Memory   string `json:"memory"`
}

// The values of Query.Status.
const (
	Waiting = "waiting"
	Running = "running"
	Failed  = "failed"
)

// A status is a copy of a query's figures, which can be read without waiting for the query's lock.
type status struct {
	shape           *Query // the parts that change only with the plan
	plan            *plan.Query
	err             error
	pending         string // why it has no result until more of a topic has been read
	records, memory int64
	rate            meter
	notes           []string
}

// noShape is the shape of a query that has no plan.
var noShape = &Query{Kind: "relation", Columns: []Column{}, Plan: []Step{}}

// publish stores a new status. The caller must hold the query's lock.
func (q *query) publish(failure error) {
	s := &status{shape: noShape}
	if before := q.status.Load(); before != nil {
		s.shape, s.plan, s.records = before.shape, before.plan, before.records
	}
	s.err, s.pending, s.notes = failure, q.pending, q.notes
	if q.execution != nil {
		if s.plan != q.execution.plan {
			s.plan, s.shape = q.execution.plan, shapeOf(q.execution)
		}
		s.records, s.rate, s.memory = q.execution.Records, q.rate, q.execution.Flow.Held()+q.execution.size
		s.notes = slices.Concat(message.SpellAll(s.plan.Notes, spelling), s.notes)
	}
	for _, f := range q.readers {
		if s.records > 0 {
			s.notes = append(s.notes, f.warnings()...)
		}
	}
	q.status.Store(s)
}

func shapeOf(r *execution) *Query {
	p, shape := r.plan, &Query{Kind: "relation", Summary: r.Flow.HasSummary()}
	if !p.Keeps && !p.BySlide {
		shape.Kind = "stream"
	}
	for i, name := range p.Names {
		shape.Columns = append(shape.Columns, Column{name, p.Root.Out[i].Type.String()})
	}
	for _, step := range p.Explain() {
		shape.Plan = append(shape.Plan, Step(step))
	}
	return shape
}

func (q *query) failure() error {
	if s := q.status.Load(); s != nil && s.err != nil {
		return refuse(ErrFailed, "%s has failed: %w", q.Name, s.err)
	}
	return nil
}

func (q *query) describe() Query {
	s := q.status.Load()
	d := *s.shape
	d.Name, d.SQL, d.Status, d.Streams = q.Name, q.SQL, Running, []string{}
	d.Memory, d.MemoryLimit, d.Records, d.Rate = s.memory, q.hub.Memory, s.records, s.rate.at(time.Now().UnixMicro())
	for _, key := range q.Streams {
		if stream, err := q.hub.stream(key); err == nil {
			d.Streams = append(d.Streams, stream.name())
		}
	}
	d.Warnings = append([]string{}, s.notes...)
	if s.err != nil {
		d.Status, d.Error = Failed, Spell(s.err)
	} else if s.pending != "" {
		d.Status, d.Error = Failed, s.pending
	} else if s.records == 0 && q.Streams != nil {
		d.Status = Waiting
	}
	if a := q.answer.Load(); a != nil {
		d.Warnings = append(d.Warnings, message.SpellAll(a.notes, spelling)...)
	}
	return d
}

// Query returns the description of the query with that name.
func (h *Hub) Query(name string) (Query, error) {
	q, err := h.query(name)
	if err != nil {
		return Query{}, err
	}
	return q.describe(), nil
}

// Stream returns the description of the stream with that name.
func (h *Hub) Stream(name string) (Stream, error) {
	s, err := h.stream(name)
	if err != nil {
		return Stream{}, err
	}
	h.mu.Lock()
	d := Stream{Name: s.name(), SQL: s.SQL, Records: s.Records, Skipped: s.Skipped, Rate: s.rate.at(time.Now().UnixMicro()),
		Columns: []Column{}, Queries: append([]string{}, h.userNames(name)...)}
	sample := s.Sample
	if s.Directive != nil {
		sample = s.planningSample() // the latest records do not name their fields
	}
	d.Error = s.Problem
	h.mu.Unlock()
	if why := s.trouble.Load(); why != nil {
		d.Error = *why
	}
	for _, c := range s.declaration.Columns {
		d.Columns = append(d.Columns, Column{c.Text, c.Type.String()})
	}
	if len(d.Columns) > 0 || len(sample.Body) == 0 {
		return d, nil
	}
	source, err := s.scan("SELECT count(*) FROM %s", sample)
	if err != nil {
		return d, err
	}
	for _, f := range source.Schema.Columns() {
		d.Columns = append(d.Columns, Column{f.Name, f.Type.String()})
	}
	return d, nil
}

// AllStreams returns the description of every stream, in the order of their names.
func (h *Hub) AllStreams() []Stream { return all(h, h.streams, h.Stream) }

// AllQueries returns the description of every query, in the order of their names.
func (h *Hub) AllQueries() []Query { return all(h, h.queries, h.Query) }

func all[T, D any](h *Hub, in map[string]T, describe func(string) (D, error)) []D {
	h.mu.Lock()
	names := slices.Sorted(maps.Keys(in))
	h.mu.Unlock()
	list := []D{}
	for _, name := range names {
		if d, err := describe(name); err == nil { // or it has just been deleted
			list = append(list, d)
		}
	}
	return list
}
