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

// A result includes the buckets that are still open, so nothing is gained by closing them soon.
const bucketGrace = 5 * time.Minute

// A setting is all that a plan depends on besides its SQL.
type setting struct {
	streams  map[string]*stream
	samples  map[string]record.Page
	now      int64
	memory   int64
	revision int // of the planner; 0 is the newest
}

// setting returns the present one. It is for the applier, or for a caller that holds admin for writing.
func (h *Hub) setting(now int64) setting {
	s := setting{streams: maps.Clone(h.streams), samples: map[string]record.Page{}, now: now, memory: h.Memory}
	for key, stream := range h.streams {
		if len(stream.Sample.Body) > 0 {
			s.samples[key] = stream.Sample
		}
	}
	return s
}

func (s setting) pages(d *plan.Declaration) *input.Pages {
	p := &input.Pages{Name: d.Name, Input: d.Input, Sample: s.samples[fold(d.Name)]}
	if p.Sample.Format == "" && d.Pattern == "" {
		p.Sample.Format, p.Separator = "jsonl", "" // which may yet have any field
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

// vet returns what is wrong with a query. That includes a column that a stream's latest records
// could not have had, though a query that is already running takes such a column for NULL.
func (h *Hub) vet(query *syntax.Query, now int64) (err error) {
	defer contain(&err)
	s := h.setting(now)
	p, err := s.plan(query)
	if err != nil {
		return err
	}
	for _, source := range p.Sources {
		for _, field := range slices.Sorted(maps.Keys(source.Doubted)) {
			if !s.pages(source.Declaration).Sample.Open() {
				return source.Doubted[field].Errorf("%s has no column %q%s", source.Name, typed.Title(field), suggestColumn(source, field))
			}
		}
	}
	_, err = newRun(p)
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

// scan plans a query of one stream, whose name goes in for %s, and returns how it is read.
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

// contain makes an error of a panic, so that one query's fault is not the server's.
func contain(err *error) {
	if cause := recover(); cause != nil {
		*err = message.Errorf("this met a fault in Weir: %v", cause)
	}
}
