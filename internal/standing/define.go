package standing

import (
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/syntax"
)

var validName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_-]{0,63}$`) })

func checkName(name string) error {
	if !validName().MatchString(name) {
		return message.Errorf("%.80q cannot be a name: use up to 64 letters, digits, _ and -, and do not start with -", name)
	}
	return nil
}

// parseOne reads a single statement.
func parseOne(what, text string) (*syntax.Statement, error) {
	if !utf8.ValidString(text) {
		return nil, errors.New("SQL must be UTF-8")
	}
	statements, err := syntax.Parse(&syntax.Source{Name: what, Text: text})
	switch {
	case err != nil:
		return nil, err
	case len(statements) == 0:
		return nil, message.Errorf("there is no SQL; send the %s as the body", what)
	case len(statements) > 1 && statements[1].Create != nil:
		return nil, statements[1].Create.Errorf("send one statement at a time")
	case len(statements) > 1:
		return nil, statements[1].Query.Errorf("send one statement at a time")
	}
	return statements[0], nil
}

// DefineStream makes or changes a stream, given its CREATE STREAM. That cannot have a FROM.
func (h *Hub) DefineStream(name, text string) (created bool, _ error) {
	if err := checkName(name); err != nil {
		return false, invalid(err)
	}
	statement, err := parseOne("stream", strings.TrimPrefix(text, source.BOM))
	if err != nil {
		return false, invalid(err)
	}
	switch c := statement.Create; {
	case c == nil:
		return false, invalid(statement.Query.Errorf("this is a query; a stream is declared with CREATE STREAM"))
	case c.Paths != nil:
		return false, invalid(c.Paths[0].Errorf("SQL that is sent to a server cannot name a file or a broker; declare a Kafka stream in the file that it starts with"))
	case fold(c.Name.Text) != fold(name):
		return false, invalid(c.Name.Errorf("this is not %s, the name in the URL", name))
	}
	return h.defineStream(statement.Create)
}

func (h *Hub) defineStream(c *syntax.Create) (created bool, _ error) {
	s, err := declare(c)
	if err != nil {
		return false, invalid(err)
	}
	h.admin.Lock()
	defer h.admin.Unlock()
	old, users := h.streams[fold(s.name())], h.userNames(s.name())
	switch {
	case old == nil && len(h.streams) >= h.Streams:
		return false, refuse(ErrConflict, "the limit of %d streams is reached; delete one, or raise --max-streams", h.Streams)
	case old != nil && old.settings == s.settings && (c.Paths == nil || old.SQL == s.SQL):
		return false, nil
	case old != nil && old.settings != s.settings && users != nil && !c.Replace:
		return false, refusal{ErrConflict, c.Name.Errorf("%s is declared otherwise, and is used by %s; delete the queries, or write CREATE OR REPLACE STREAM to start them afresh",
			old.name(), strings.Join(users, ", "))}
	}
	return old == nil, h.define(&change{Kind: defineStream, Name: s.name(), SQL: s.SQL})
}

func (h *Hub) define(c *change) error {
	c.Revision = plan.Revision
	err := h.submit(c)
	if err == nil {
		h.Log.Info("changed", "what", c.Kind, "name", c.Name)
	}
	return err
}

func (h *Hub) userNames(stream string) (names []string) {
	for _, q := range h.users(fold(stream)) {
		names = append(names, q.Name)
	}
	slices.Sort(names)
	return names
}

// DropStream deletes a stream that no query uses.
func (h *Hub) DropStream(name string) error {
	h.admin.Lock()
	defer h.admin.Unlock()
	if _, err := h.stream(name); err != nil {
		return err
	} else if users := h.userNames(name); users != nil {
		return refuse(ErrConflict, "%s is used by %s; delete the queries first", name, strings.Join(users, ", "))
	}
	return h.define(&change{Kind: dropStream, Name: name})
}

// DefineQuery makes or replaces a query, which sees the records that come from now on. Defining it again with
// the same SQL changes nothing, unless the query has failed.
func (h *Hub) DefineQuery(name, text string) (created bool, _ error) {
	text = strings.TrimPrefix(text, source.BOM)
	s, err := parseOne("query", text)
	switch {
	case err != nil:
	case s.Create != nil:
		err = s.Create.Errorf("send just the SELECT: its name is in the URL")
	case s.Explain || s.Describe:
		err = s.Query.Errorf("leave out EXPLAIN and DESCRIBE: the description of every query has its plan and its columns")
	default:
		return h.defineQuery(name, text, s.Query)
	}
	return false, invalid(err)
}

func (h *Hub) defineQuery(name, text string, parsed *syntax.Query) (created bool, _ error) {
	if err := checkName(name); err != nil {
		return false, invalid(err)
	}
	h.admin.Lock()
	defer h.admin.Unlock()
	old := h.queries[fold(name)]
	if old == nil && len(h.queries) >= h.Queries {
		return false, refuse(ErrConflict, "the limit of %d queries is reached; delete one, or raise --max-queries", h.Queries)
	} else if old != nil && old.parsed != nil && old.parsed.Exact() == parsed.Exact() && old.failure() == nil {
		return false, nil
	}
	if err := h.validate(parsed, time.Now().UnixMicro()); err != nil {
		return false, invalid(err)
	}
	return old == nil, h.define(&change{Kind: defineQuery, Name: name, SQL: text})
}

// DropQuery deletes a query.
func (h *Hub) DropQuery(name string) error {
	h.admin.Lock()
	defer h.admin.Unlock()
	if _, err := h.query(name); err != nil {
		return err
	}
	return h.define(&change{Kind: dropQuery, Name: name})
}

func (h *Hub) stream(name string) (*stream, error) {
	return find(h, h.streams, "stream", "streams", name)
}
func (h *Hub) query(name string) (*query, error) { return find(h, h.queries, "query", "queries", name) }

func find[T any](h *Hub, in map[string]*T, noun, plural, name string) (*T, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if found := in[fold(name)]; found != nil {
		return found, nil
	}
	hint := misuse.Suggest(name, plural, slices.Sorted(maps.Keys(in)))
	return nil, refuse(ErrNotFound, "there is no %s %.80q%s; make one with PUT /v1/%s/NAME", noun, name, hint, plural)
}
