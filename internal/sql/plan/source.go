package plan

import (
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// A Schema is what is known of an input before it is read.
type Schema interface {
	// Columns returns those that * stands for.
	Columns() []Field
	// Field finds a column, which need not be one of those.
	Field(name syntax.Name) (Field, error)
	// Headless reports whether its columns have only numbers.
	Headless() bool
	// TimeFields returns the fields that give a record's time: those named, or else any that are detected.
	TimeFields(named []string) ([]string, error)
	// Finished reports whether it is files that will not grow, and Size how large they are.
	Finished() bool
	Size() int64
}

// A Field is a column of an input.
type Field struct {
	Name string
	Ask  string // what to ask the reader for
	typed.Guess
	// Unseen means that the start of the input lacks it, though the rest may not.
	Unseen   bool
	declared bool
}

// A Source is an input, which is read once however many times a query names it.
type Source struct {
	*Declaration
	Schema   Schema
	Static   bool // it is a table: read whole, first, and never followed
	Fields   []string
	Readings []typed.Reading
	// Timed means that its rows go by time: that of TimeFields, or of arrival if there are none.
	Timed      bool
	TimeFields []string
	Doubted    map[string]syntax.Span // where the query names each Unseen field

	declared []Field
	need     syntax.Span // a place that cannot do without times
}

// Title is what a plan calls the source.
func (s *Source) Title() string {
	switch {
	case s.Name != "":
		return s.Name
	case s.Paths[0] == "-":
		return "stdin"
	}
	if topic, err := kafka.Parse(s.Paths[0]); err == nil {
		return "'" + topic.String() + "'"
	}
	return "'" + s.Paths[0] + "'"
}

// Types returns the type of each reading.
func (s *Source) Types() []value.Type {
	types := make([]value.Type, len(s.Readings))
	for i, r := range s.Readings {
		types[i] = r.Type
	}
	return types
}

// source returns the one source for a declaration in a role, and opens it if need be.
func (p *planner) source(at syntax.Span, d *Declaration, static bool) *Source {
	if i := slices.IndexFunc(p.sources, func(s *Source) bool { return s.Same(d) && s.Static == static }); i >= 0 {
		return p.sources[i]
	}
	schema, err := p.Open(d, static)
	if err != nil {
		p.Fail(at, "%w", err)
		return nil
	}
	s := &Source{Declaration: d, Schema: schema, Static: static, Doubted: map[string]syntax.Span{}}
	for i, c := range d.Columns {
		f, err := schema.Field(c.Name)
		if (err != nil || f.Unseen) && schema.Headless() {
			f, err = schema.Field(syntax.Name{Text: "$" + strconv.Itoa(i+1)})
		}
		if err != nil && !d.Lists {
			p.Fail(c.Span, "%w", err)
		}
		s.declared = append(s.declared, Field{Name: c.Text, Ask: f.Ask, Guess: typed.Guess{Type: c.Type, Known: true}, declared: true})
	}
	p.sources = append(p.sources, s)
	return s
}

func (s *Source) columns() []Field {
	if s.declared != nil {
		return s.declared
	}
	return s.Schema.Columns()
}

func (s *Source) field(name syntax.Name) (Field, error) {
	if i := Match(s.declared, func(f Field) string { return f.Name }, name.Text); i != nil {
		return s.declared[i[0]], nil
	}
	return s.Schema.Field(name)
}

// Match returns the places of a name: the exact ones, or failing that those that differ in case.
func Match[T any](list []T, nameOf func(T) string, name string) []int {
	var exact, loose []int
	for i, element := range list {
		if nameOf(element) == name {
			exact = append(exact, i)
		} else if strings.EqualFold(nameOf(element), name) {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

// timeFields returns what gives the time of a record, or nil.
func (s *Source) timeFields() ([]string, error) {
	var named []string
	for _, name := range s.Time {
		f, err := s.field(syntax.Name{Text: name})
		if err != nil {
			return nil, s.Errorf("%w", err)
		}
		named = append(named, f.Ask)
	}
	fields, err := s.Schema.TimeFields(named)
	if i := slices.IndexFunc(s.declared, func(f Field) bool { return f.Type == value.Timestamp }); fields == nil && err == nil && i >= 0 {
		return []string{s.declared[i].Ask}, nil
	}
	return fields, err
}

// An origin is the field that a column of a scan reads.
type origin struct {
	scan *Scan
	Field
	as  value.Type
	use expr.Use
}

// column returns the one column of a scan for a field.
func (p *planner) column(scan *Scan, f Field) *expr.Column {
	return p.columnAs(origin{scan: scan, Field: f, as: f.Type})
}

func (p *planner) columnAs(o origin) *expr.Column {
	if c := p.columns[o]; c != nil {
		return c
	}
	c := &expr.Column{Name: o.Name, Type: o.as}
	if o.as == o.Type && !o.declared {
		c = o.Column(o.Name)
	}
	p.columns[o], p.origins[c] = c, o
	return c
}

// reread is for expr.Reread.
func (p *planner) reread(c *expr.Column, t value.Type, use expr.Use) *expr.Column {
	o, ok := p.origins[c]
	o.as, o.use = t, use
	if !ok {
		return nil
	}
	return p.columnAs(o)
}

// reading returns the place among its source's readings of a column that is needed.
func (p *planner) reading(c *expr.Column) int {
	o := p.origins[c]
	s := o.scan.Source
	if !slices.Contains(s.Fields, o.Ask) {
		s.Fields = append(s.Fields, o.Ask)
	}
	r := typed.Reading{Field: slices.Index(s.Fields, o.Ask), Type: o.as, Strict: o.as == o.Type && !o.declared && o.use == expr.Reached, Declared: o.declared, Misfit: o.use}
	if !slices.Contains(s.Readings, r) {
		s.Readings = append(s.Readings, r)
	}
	p.unknown = p.unknown || !o.Known && s.Schema.Finished()
	return slices.Index(s.Readings, r)
}

// compared warns if a column that is mostly numbers or times is put in order as text.
func (p *planner) compared(e *expr.Expr) {
	if o, ok := p.origins[e.Column]; ok && o.as == value.Text && o.Type == value.Text && o.Mostly != value.Text && o.Odd != "" {
		p.note("%s is compared as text, because of values such as %q; for the order of %s, use TRY_CAST(%[1]s AS %[3]s)", o.Name, o.Odd, o.Mostly)
	}
}
