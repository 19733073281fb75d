package sql

import (
	"errors"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// A Start is the first records of an input, as input.Table and input.Pages have them.
type Start interface {
	Plan(fields ...string) (*record.Layout, error)
	TimeFields(named []string) ([]string, error)
	Finished() bool
	Sampled() bool
	Size() int64
}

// A schema is the columns and types that an input is found to have.
type schema struct {
	*plan.Declaration
	start  Start
	empty  bool
	others *catalog // nil if there is just one input

	all      *record.Layout // the layout of all its columns; nil once their types have been guessed
	columns  []plan.Field
	guesses  map[string]typed.Guess // by the field's name for the reader
	verified bool                   // whether the guesses come from all the records, and not only from the first
}

// NewSchema returns what the start of an input says of it.
func NewSchema(d *plan.Declaration, start Start) (plan.Schema, error) {
	s := new(schema)
	return s, s.infer(d, start)
}

func (s *schema) infer(d *plan.Declaration, start Start) (err error) {
	*s = (schema{Declaration: d, start: start, guesses: map[string]typed.Guess{}, verified: start.Sampled()})
	if d.Lists {
		return nil
	}
	if t, ok := start.(*input.Table); ok && t.Several() {
		s.others = &catalog{table: t, spelling: d.Spelling()}
	}
	if s.all, err = start.Plan(record.All); err == nil {
		s.columns, s.empty = fieldsOf(s.all), s.all.Form.Empty
	}
	return err
}

func fieldsOf(l *record.Layout) (fields []plan.Field) {
	for i, name := range l.Columns {
		f := plan.Field{Name: name, Ask: l.Fields[i], Unseen: l.Unseen[i] != nil || l.Form.Empty}
		if f.Name == f.Ask && strings.Trim(f.Name, "0123456789") == "" && l.Form.Header == "" && !l.Nested {
			f.Name = "$" + f.Name
		}
		fields = append(fields, f)
	}
	return fields
}

func (s *schema) guess(l *record.Layout) {
	for i, guess := range input.Guesses(s.Spelling(), l, 0) {
		if !s.Finished() && !s.verified {
			guess = guess.Widened()
		}
		if _, known := s.guesses[l.Fields[i]]; !known {
			// Text that rests on no value is only what the format says.
			if s.others != nil && (guess.Stated || guess.Known && guess.Mostly == value.Null) {
				guess = s.others.reconcile(l.Fields[i], guess)
			}
			s.guesses[l.Fields[i]] = guess
		}
	}
}

// typed gives a field its type, which is guessed when it is first wanted.
func (s *schema) typed(f plan.Field) (plan.Field, error) {
	if _, known := s.guesses[f.Ask]; !known {
		l, err := s.start.Plan(f.Ask)
		if err != nil {
			return f, err
		}
		s.guess(l)
	}
	f.Guess = s.guesses[f.Ask]
	f.Known = f.Known || s.verified
	return f, nil
}

func (s *schema) Columns() []plan.Field {
	if s.all != nil {
		s.guess(s.all)
		s.all = nil
	}
	columns := slices.Clone(s.columns)
	if s.others != nil {
		for _, f := range s.others.besides(s.columns) {
			columns = append(columns, s.adopt(f))
		}
	}
	for i, f := range columns {
		columns[i], _ = s.typed(f) // they all have their guesses
	}
	return columns
}

func (s *schema) Field(name syntax.Name) (plan.Field, error) {
	if s.Lists {
		return plan.Field{}, errors.New("this is read as lists of items, which have no columns")
	}
	if found := plan.Match(s.columns, func(f plan.Field) string { return f.Name }, name.Text); len(found) == 1 {
		return s.typed(s.columns[found[0]])
	}
	l, err := s.start.Plan(name.Text)
	if name.Field() != name.Text && (err != nil || l.Unseen[0] != nil || s.empty) {
		l, err = s.start.Plan(name.Field())
	}
	if _, lacks := errors.AsType[*record.NoFieldError](err); lacks && s.others != nil {
		if f, found := s.others.find(name); found {
			return s.typed(s.adopt(f))
		}
	}
	if err != nil {
		return plan.Field{}, &plan.NoColumnError{Name: name.Text, Cause: s.explain(name, err)}
	}
	f, err := s.typed(fieldsOf(l)[0])
	if _, ofPath := l.Constant(0); ofPath {
		f.Unseen = true // so that an alias, or a column of another source, comes first
		return f, err
	}
	if f.Unseen = f.Unseen && (s.empty || f.Mostly == value.Null); f.Unseen && s.start.Sampled() && !s.empty {
		return f, l.Unseen[0]
	}
	return f, err
}

// adopt takes on a field that only later inputs have, with its guess.
func (s *schema) adopt(f plan.Field) plan.Field {
	if _, known := s.guesses[f.Ask]; !known && s.Finished() {
		s.guesses[f.Ask] = f.Guess
	} else if !known {
		s.guesses[f.Ask] = f.Widened()
	}
	return f
}

// explain rewords an error about a missing field for a query.
func (s *schema) explain(name syntax.Name, err error) error {
	switch {
	case len(s.columns) == 1 && s.columns[0].Ask == record.Whole:
		return message.Errorf("there is no column %q: this is plain text, whose columns are %s, $1, $2 and so on; give %s or %s if it has others", name.Text, s.columns[0].Name, option.Format, option.Pattern)
	case s.Headless():
		return message.Errorf("there is no column %q: this has no header, so its columns are $1, $2 and so on", name.Text)
	}
	return err
}

func (s *schema) Headless() bool {
	return s.NoHeader || !s.empty && !slices.ContainsFunc(s.columns, func(f plan.Field) bool { return f.Name != "$"+f.Ask && f.Ask != record.Whole })
}

func (s *schema) TimeFields(named []string) ([]string, error) {
	if s.Lists && named != nil {
		return nil, errors.New("lists of items have no time")
	} else if s.Lists || s.empty {
		return named, nil
	}
	return s.start.TimeFields(named)
}

func (s *schema) Finished() bool { return s.start.Finished() }
func (s *schema) Size() int64    { return s.start.Size() }
