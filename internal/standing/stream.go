package standing

import (
	"cmp"
	"context"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/store"
	"github.com/weirstream/weir/internal/syntax"
)

// A streamState is what a checkpoint has of a stream. Its JSON is part of the store's format.
type streamState struct {
	SQL     string      `json:"sql"` // with no password
	ID      uint64      `json:"id"`  // the number of the log entry that first made the stream
	Records int64       `json:"records"`
	Skipped int64       `json:"skipped"`
	Sample  record.Page `json:"sample"` // of its latest records

	// These are for a stream that is read from a topic.
	kafka.Position
	Head      head   `json:"head,omitzero"`
	Directive []byte `json:"directive,omitempty"` // the last message that names the fields of a log
	Problem   string `json:"problem,omitempty"`   // why none of its latest messages could be read
}

type stream struct {
	streamState
	create      *syntax.Create
	declaration *plan.Declaration
	settings    string // all that it declares but its name and where its records come from

	rate     meter
	checkers sync.Pool

	stop    context.CancelFunc     // stops its Kafka consumer, if it has one
	trouble atomic.Pointer[string] // why its topic cannot be read
}

var defaults = plan.Declaration{Heartbeat: plan.DefaultHeartbeat.Microseconds()}

func newStream(state streamState) (*stream, error) {
	statements, err := syntax.Parse(&syntax.Source{Name: "stream", Text: state.SQL})
	if err != nil || len(statements) != 1 || statements[0].Create == nil {
		return nil, message.Errorf("%w: a stream's declaration cannot be read", store.ErrDamaged)
	}
	s, err := declare(statements[0].Create)
	if err == nil {
		s.streamState = state
	}
	return s, err
}

// declare checks a declaration, and returns its stream.
func declare(c *syntax.Create) (*stream, error) {
	if c.Kind != "stream" || c.Query != nil {
		return nil, c.Errorf("a server has only streams that records are sent to, and queries; write CREATE STREAM NAME or CREATE QUERY NAME AS")
	} else if err := checkName(c.Name.Text); err != nil {
		return nil, c.Name.Errorf("%w", err)
	}
	catalog, err := plan.Catalog{}.With(c, defaults)
	if err != nil {
		return nil, err
	}
	s := &stream{create: c, declaration: catalog.Stream(c.Name.Text)}
	if _, err := (record.Page{Shape: record.Shape{Format: "lines"}}).Plan(c.Name.Text, s.declaration.Spec, []string{record.All}); err != nil {
		return nil, c.Name.Errorf("%w", err)
	} else if _, err := record.Lines("a stream", nil, s.declaration.Spec); err != nil {
		return nil, c.Name.Errorf("%w", err)
	}
	text := c.Source.Text
	s.SQL, s.settings = c.Exact(), text[c.Name.To:c.To]
	if c.Paths != nil {
		path := c.Paths[0]
		s.SQL = text[c.From:path.From] + syntax.Literal(withoutPassword(path.Text)) + text[path.To:c.To]
		s.settings = text[c.Name.To:path.From] + text[path.To:c.To]
	}
	s.settings = strings.Join(strings.Fields(s.settings), " ")
	return s, nil
}

func withoutPassword(url string) string {
	for url = kafka.Mask(url); strings.Contains(url, "**"); { // hide even the length of the password
		url = strings.ReplaceAll(url, "**", "*")
	}
	return url
}

func (s *stream) name() string { return s.create.Name.Text }

func (s *stream) detectsFormat() bool {
	d := s.declaration
	return cmp.Or(d.Format, Logs) == Logs && d.Pattern == "" && d.LogFormat == ""
}

// topic returns the name of the Kafka topic that the stream is read from, or "".
func (s *stream) topic() string {
	if s.create.Paths == nil {
		return ""
	}
	address, _, _ := strings.Cut(s.create.Paths[0].Text, "?")
	return address[strings.LastIndexByte(address, '/')+1:]
}

// inheritFrom takes over the counts and the sample of an earlier declaration of the same name.
func (s *stream) inheritFrom(old *stream) {
	old.detach()
	s.ID, s.Records, s.Skipped = old.ID, old.Records, old.Skipped
	if s.settings == old.settings {
		s.Sample = old.Sample
	}
	if s.topic() == old.topic() {
		s.Position, s.Head, s.Directive = old.Position, old.Head, old.Directive
		if s.settings != old.settings {
			s.Head.reopen()
		}
	}
}

func (s *stream) detach() {
	if s.stop != nil {
		s.stop()
	}
}

func (s *stream) count(c *change) {
	s.Records, s.Skipped = s.Records+c.Records, s.Skipped+c.Skipped
	if c.Head != nil {
		s.Head.add(c.Head)
		s.Records, s.Skipped, s.Sample = s.Records+c.Head.Records, s.Skipped+c.Head.Skipped, s.Head.sample()
	} else if c.Records > 0 {
		s.Sample = c.page().Sample(s.Sample)
	}
	if c.Records > 0 || c.Problem != "" || c.Head != nil {
		s.Problem = c.Problem
	}
	if c.NextDirective != nil {
		s.Directive = c.NextDirective
	}
	if c.Offsets != nil {
		s.Position = c.Position
	}
	s.rate.add(c.entry.Time, c.Records)
}
