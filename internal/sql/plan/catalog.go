package plan

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// A Declaration says where a stream or a table comes from, and how to read it.
type Declaration struct {
	syntax.Span
	Name string // empty for a bare path
	// Input has paths that may be globs. Its Time is the names of ORDERED BY.
	input.Input
	Table   bool
	Lists   bool // its records are read as lists of items
	Columns []Declared
	// Ordered means that its times are declared to rise, apart from disorder within the Slack.
	Ordered          bool
	Slack, Heartbeat int64 // a Heartbeat of 0 is none
}

// Same reports whether two declarations are one input, read in one way.
func (d *Declaration) Same(other *Declaration) bool {
	return d.Name == other.Name && slices.Equal(d.Paths, other.Paths) && d.Lists == other.Lists && (d.Name == "" || d.Span == other.Span)
}

// A Declared is a column with its type.
type Declared struct {
	syntax.Name
	Type value.Type
}

// DefaultHeartbeat is how long a live stream may be idle before its time moves on with the clock.
const DefaultHeartbeat = 2 * time.Second

// ErrUndeclared reports a name that a catalog lacks.
var ErrUndeclared = errors.New("there is no stream, table or view")

// A Catalog is the streams, tables and views that have been declared. The zero value is empty.
type Catalog struct{ entries map[string]entry }

// An entry is a declaration or a view. A view sees the catalog as it was when the view was made.
type entry struct {
	declaration *Declaration
	view        *syntax.Create
	before      Catalog
}

func (c Catalog) names() []string { return slices.Sorted(maps.Keys(c.entries)) }

func (c Catalog) find(name string) (entry, bool) {
	e, found := c.entries[strings.ToLower(name)]
	return e, found
}

// Stream returns the declaration of a stream or table, or nil.
func (c Catalog) Stream(name string) *Declaration {
	e, _ := c.find(name)
	return e.declaration
}

func (c Catalog) with(name string, e entry) Catalog {
	entries := map[string]entry{}
	maps.Copy(entries, c.entries)
	entries[strings.ToLower(name)] = e
	return Catalog{entries}
}

const mostNames = 1000

// With returns the catalog with one more name. What a declaration leaves unsaid comes from defaults.
func (c Catalog) With(create *syntax.Create, defaults Declaration) (Catalog, error) {
	if _, taken := c.find(create.Name.Text); taken && !create.Replace {
		return c, create.Name.Errorf("%s is already declared; write CREATE OR REPLACE to declare it again", create.Name.Text)
	} else if len(c.entries) >= mostNames {
		return c, create.Name.Errorf("there are more than the limit of %d declarations", mostNames)
	} else if create.Query != nil {
		return c.with(create.Name.Text, entry{view: create, before: c}), nil
	}
	d, err := declare(create, defaults)
	return c.with(create.Name.Text, entry{declaration: d}), err
}

func declare(create *syntax.Create, d Declaration) (*Declaration, error) {
	d.Span, d.Name, d.Table, d.Paths = create.Name.Span, create.Name.Text, create.Kind == "table", nil
	for _, path := range create.Paths {
		d.Paths = append(d.Paths, path.Text)
	}
	for _, c := range create.Columns {
		t, ok := value.TypeNamed(c.Type.Text)
		if !ok {
			return nil, c.Type.Errorf("%w", value.NoSuchType(c.Type.Text))
		} else if slices.ContainsFunc(d.Columns, func(other Declared) bool { return other.Text == c.Name.Text }) {
			return nil, c.Name.Errorf("the column %s is declared twice", c.Name.Text)
		}
		d.Columns = append(d.Columns, Declared{c.Name, t})
		d.Declared = append(slices.Clip(d.Declared), c.Name.Text)
	}
	if d.Table && (create.OrderedBy != nil || create.Slack != nil || create.Heartbeat != nil) {
		return nil, create.Errorf("a table has no time, so ORDERED BY, SLACK and HEARTBEAT are for CREATE STREAM")
	}
	if create.OrderedBy != nil {
		d.Time, d.Ordered = nil, true
	}
	for _, name := range create.OrderedBy {
		d.Time = append(d.Time, name.Text)
	}
	for _, span := range [...]*syntax.Expr{create.Slack, create.Heartbeat} {
		if span != nil && span.Micros < 0 {
			return nil, span.Errorf("this span cannot be negative")
		}
	}
	if create.Slack != nil {
		d.Slack, d.Ordered = create.Slack.Micros, true
	}
	if create.Heartbeat != nil {
		d.Heartbeat = create.Heartbeat.Micros
	}
	for _, o := range create.Options {
		if err := d.setOption(o); err != nil {
			return nil, err
		}
	}
	return &d, nil
}

// options are the flags about input, by the names that WITH gives them.
var options = map[string]func(d *Declaration, text string) error{
	"format": func(d *Declaration, text string) error {
		if d.Format = strings.ToLower(text); !slices.Contains(record.Formats(), d.Format) {
			return misuse.Errorf("there is no format %q%s", text, misuse.Suggest(text, "formats", record.Formats()))
		}
		return nil
	},
	"encoding": func(d *Declaration, text string) (err error) {
		d.Encoding = text
		_, err = source.Encoding(text)
		return err
	},
	"separator": func(d *Declaration, text string) (err error) {
		d.Separator = text
		_, err = record.ParseSeparator(text)
		return err
	},
	"decimal": func(d *Declaration, text string) (err error) {
		d.Decimal, err = decimal.ParseMark(text)
		return err
	},
	"time_format": func(d *Declaration, text string) (err error) {
		d.TimeFormat = text
		_, err = timestamp.NewParser(text, "")
		return err
	},
	"timezone": func(d *Declaration, text string) (err error) {
		d.Timezone = text
		_, err = timestamp.Zone(text)
		return err
	},
	"header":    func(d *Declaration, text string) error { return setTruth(&d.NoHeader, text, "false") },
	"strict":    func(d *Declaration, text string) error { return setTruth(&d.Strict, text, "true") },
	"pattern":   func(d *Declaration, text string) error { d.Pattern = text; return nil },
	"comment":   func(d *Declaration, text string) error { d.Comment = text; return nil },
	"layout":    func(d *Declaration, text string) error { d.LogFormat = text; return nil },
	"multiline": func(d *Declaration, text string) error { return setTruth(&d.Multiline, text, "true") },
	"sheet":     func(d *Declaration, text string) error { d.Sheet = text; return nil },
	"grep":      func(d *Declaration, text string) error { return addTo(&d.Grep, text) },
	"grep_v":    func(d *Declaration, text string) error { return addTo(&d.GrepV, text) },
	"null":      func(d *Declaration, text string) error { return addTo(&d.Nulls, text) },
}

func addTo(list *[]string, text string) error {
	*list = append(slices.Clip(*list), text)
	return nil
}

func setTruth(target *bool, text, when string) error {
	*target = text == when
	if text != "true" && text != "false" {
		return misuse.Errorf("give true or false")
	}
	return nil
}

func (d *Declaration) setOption(o syntax.Argument) error {
	set, text := options[o.Name.Text], o.Value.Text
	switch {
	case o.Name.Text == "":
		return o.Value.Errorf("write an option as a name and a value, as in format = 'csv'")
	case set == nil:
		return o.Name.Errorf("there is no option %s%s", o.Name.Text, misuse.Suggest(o.Name.Text, "options", slices.Sorted(maps.Keys(options))))
	case o.Value.Kind == syntax.Column:
		text = syntax.Dotted(o.Value.Path).Text
	case o.Value.Kind != syntax.String && o.Value.Kind != syntax.Keyword:
		return o.Value.Errorf("give text in single quotes, or true or false")
	}
	if err := set(d, text); err != nil {
		return o.Value.Errorf("%w", err)
	}
	return nil
}

// IsStreamOption reports whether the WITH of a declaration takes an option.
func IsStreamOption(name option.Name) bool { return options[argumentName(name)] != nil }
