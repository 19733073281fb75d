package standing

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/sql"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/typed"
)

// bucketGrace is how long a time bucket stays open after its end. It can be long, since a result includes the
// buckets that are still open.
const bucketGrace = 5 * time.Minute

// A setting is all that a plan depends on besides its SQL.
type setting struct {
	streams  map[string]*stream
	samples  map[string]record.Page
	now      int64
	memory   int64
	revision int // of the planner; 0 is the newest
}

// setting returns the setting for a new plan. The caller must be the goroutine that applies changes, or hold
// admin for writing.
func (h *Hub) setting(now int64) setting {
	s := setting{streams: maps.Clone(h.streams), samples: map[string]record.Page{}, now: now, memory: h.Memory}
	for key, stream := range h.streams {
		if sample := stream.planningSample(); len(sample.Body) > 0 {
			s.samples[key] = sample
		}
	}
	return s
}

func (s setting) pages(d *plan.Declaration) *input.Pages {
	p := &input.Pages{Name: d.Name, Input: d.Input, Sample: s.samples[fold(d.Name)]}
	if p.Sample.Format == "" && d.Pattern == "" && d.LogFormat == "" {
		p.Sample.Format, p.Separator = "jsonl", "" // JSON can turn out to have any field
	}
	return p
}

func (s setting) plan(query *syntax.Query) (*plan.Query, error) {
	env, err := new(input.Input).Env()
	if err != nil {
		return nil, err
	}
	env.Now = s.now
	o := plan.Options{Env: env, Repeats: true, Kinds: kinds.All, Resources: summary.Resources{Memory: s.memory}, Grace: bucketGrace.Microseconds(), Revision: s.revision}
	for _, stream := range s.streams {
		if o.Catalog, err = o.Catalog.With(stream.create, defaults); err != nil {
			return nil, err
		}
	}
	o.Open = func(d *plan.Declaration, _ bool) (plan.Schema, error) {
		if d.Name == "" {
			return nil, message.Errorf("a server's query can name only its streams, never a file or a broker%s", misuse.Suggest("", "streams", slices.Sorted(maps.Keys(s.streams))))
		}
		return sql.NewSchema(d, s.pages(d))
	}
	p, err := plan.Build(query, o)
	if at, ok := errors.AsType[*syntax.Error](err); ok && errors.Is(err, plan.ErrUndeclared) {
		name := at.Exact()
		return nil, at.Errorf("there is no stream %s%s; make one with PUT /v1/streams/NAME", name, misuse.Suggest(name, "streams", slices.Sorted(maps.Keys(s.streams))))
	}
	return p, err
}

// validate returns an error if a query cannot be planned, or if it names a column that the stream's latest
// records could not have had. A query that is already running reads such a column as NULL instead.
func (h *Hub) validate(query *syntax.Query, now int64) (err error) {
	defer recoverAsError(&err)
	s := h.setting(now)
	p, err := s.plan(query)
	if err != nil {
		return err
	}
	for _, source := range p.Sources {
		for _, field := range slices.Sorted(maps.Keys(source.Doubted)) {
			stream := s.streams[fold(source.Name)]
			if !s.pages(source.Declaration).Sample.Open() && (!stream.awaitsHead() || !stream.detectsFormat()) {
				return source.Doubted[field].Errorf("%s has no column %q%s", source.Name, typed.Title(field), suggestColumn(source, field))
			}
		}
	}
	_, err = newExecution(p)
	return err
}

func suggestColumn(source *plan.Source, field string) string {
	var names []string
	for _, f := range source.Schema.Columns() {
		if !f.Unseen {
			names = append(names, f.Name)
		}
	}
	return misuse.Suggest(field, "columns", names)
}

// scan plans a query over one stream, whose name replaces the %s, and returns its source.
func (s *stream) scan(text string, sample record.Page) (*plan.Source, error) {
	statement, err := parseOne("query", fmt.Sprintf(text, syntax.Identifier(s.name())))
	if err != nil {
		return nil, err
	}
	key := fold(s.name())
	p, err := setting{streams: map[string]*stream{key: s}, samples: map[string]record.Page{key: sample}, memory: DefaultMemory}.plan(statement.Query)
	if err != nil {
		return nil, err
	}
	return p.Sources[0], nil
}

// recoverAsError turns a panic into an error, so that a fault in one query does not stop the server.
func recoverAsError(err *error) {
	if cause := recover(); cause != nil {
		*err = message.Errorf("this met a fault in Weir: %v", cause)
	}
}
