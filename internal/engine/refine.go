package engine

import (
	"cmp"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/sql/expr"
	"github.com/weirstream/weir/internal/sql/syntax"
	"github.com/weirstream/weir/internal/sql/typed"
	"github.com/weirstream/weir/internal/sql/value"
)

// A refinement is --where and the fields that are expressions, as they apply to one input.
type refinement struct {
	env      *expr.Env
	options  typed.Options
	where    *expr.Expr
	computed []*expr.Expr
	fields   []int // that each of those fills
	columns  []*expr.Column
	readings []typed.Reading
}

// Spelling returns how the input's values are spelled.
func (in *Input) Spelling() typed.Options {
	return typed.Options{Mark: in.Decimal, TimeFormat: in.TimeFormat, Timezone: in.Timezone, Nulls: in.Nulls}
}

// Env returns the settings for expressions about the input.
func (in *Input) Env() (*expr.Env, error) { return expr.NewEnv(in.TimeFormat, in.Timezone, in.Decimal) }

// Unknown returns the end of a message about a function that is not among names.
func Unknown(name string, names []string) string {
	if strings.HasPrefix(name, "approx") {
		return "; write SELECT APPROXIMATE, and the exact aggregate"
	}
	if near := misuse.Nearest(name, names); near != "" {
		return "; did you mean " + near + "?"
	}
	return ""
}

// ParseField returns the expression that a field may be, or nil if it can only be a name or a number.
func ParseField(field string) *syntax.Expr {
	e, err := syntax.ParseExpr(&syntax.Source{Name: "the field", Text: field})
	if err != nil || len(columnsOf(e)) == 0 || e.Kind == syntax.Column && !strings.HasPrefix(field, "$") {
		return nil
	}
	return e
}

func columnsOf(e *syntax.Expr) (columns []*syntax.Expr) {
	if e.Kind == syntax.Column {
		return []*syntax.Expr{e}
	}
	for _, arg := range e.Args {
		columns = append(columns, columnsOf(arg)...)
	}
	return columns
}

// A namer finds the fields of one input that expressions name.
type namer struct {
	survey *record.Survey
	spec   record.Spec
	extra  []string
	places map[*syntax.Expr]int // in extra
}

// has returns nil if the start of the input has a field.
func (n *namer) has(field string) error {
	l, err := n.survey.Plan(n.spec, []string{field}, nil)
	if err != nil {
		return err
	} else if l.Form.Empty {
		return nil
	}
	return l.Unseen[0]
}

// field returns what to ask for to get a column, and whether the input is seen to have it.
func (n *namer) field(column *syntax.Expr) (string, error) {
	name := syntax.Dotted(column.Path)
	if err := n.has(name.Text); err == nil || name.Field() == name.Text && (n.spec.Format != "words" || name.Text != "word") {
		return name.Text, err
	} else if name.Text == "word" {
		return record.Whole, nil
	}
	return name.Field(), nil
}

func (n *namer) add(e *syntax.Expr) {
	for _, column := range columnsOf(e) {
		field, _ := n.field(column)
		if !slices.Contains(n.extra, field) {
			n.extra = append(n.extra, field)
		}
		n.places[column] = slices.Index(n.extra, field)
	}
}

// expression returns what a field stands for, or nil if it is a name. That wins,
// and one such as user-agent may be yet to appear.
func (n *namer) expression(field string) *syntax.Expr {
	e := ParseField(field)
	if e == nil || n.has(field) == nil {
		return nil
	}
	for _, column := range columnsOf(e) {
		if _, err := n.field(column); err != nil && !strings.ContainsAny(field, "('") {
			return nil
		}
	}
	return e
}

// plan returns the layout of an input, and what is to be done with its batches first.
func (r *run) plan(survey *record.Survey) (*record.Layout, *refinement, error) {
	n := &namer{survey: survey, spec: r.input.Spec, places: map[*syntax.Expr]int{}}
	fields, computed := slices.Clone(r.fields), map[int]*syntax.Expr{}
	for i := 0; i < len(fields) && !r.input.Tabular; i++ {
		if e := n.expression(fields[i]); e != nil {
			n.add(e)
			computed[i], fields[i] = e, n.extra[n.places[columnsOf(e)[0]]]
		}
	}
	if r.where != nil {
		n.add(r.where)
	}
	l, err := survey.Plan(r.input.Spec, fields, n.extra)
	if err != nil || r.where == nil && len(computed) == 0 {
		return l, nil, err
	}

	x := &refinement{env: r.env, options: r.input.Spelling()}
	b := x.binder(l, n)
	if r.where != nil {
		x.where = b.Condition(r.where).Reread(x.reread)
	}
	l.Computed = map[int]bool{}
	for i, field := range r.fields {
		if e := computed[i]; e != nil {
			x.computed, x.fields = append(x.computed, b.To(b.Bind(e), value.Text).Reread(x.reread)), append(x.fields, i)
			l.Columns[i], l.Computed[i] = field, true
		}
	}
	x.dropUnused()
	return l, x, misuse.Wrap(b.Err)
}

func (x *refinement) binder(l *record.Layout, n *namer) *expr.Binder {
	first := len(l.Fields) - len(n.extra)
	for i, guess := range typed.Sample(x.options, l, first) {
		if !n.survey.Whole() {
			guess = guess.Widened()
		}
		x.columns = append(x.columns, guess.Column(n.extra[i]))
		x.readings = append(x.readings, typed.Reading{Field: first + i, Type: guess.Type})
	}
	return &expr.Binder{Env: x.env, Unknown: Unknown, Resolve: func(e *syntax.Expr) *expr.Expr {
		if e.Kind != syntax.Column {
			return nil
		}
		return expr.Ref(x.columns[n.places[e]])
	}}
}

func (x *refinement) reread(c *expr.Column, t value.Type, use expr.Use) *expr.Column {
	reading := typed.Reading{Field: x.readings[slices.Index(x.columns, c)].Field, Type: t, Misfit: use}
	if i := slices.Index(x.readings, reading); i >= 0 {
		return x.columns[i]
	}
	x.columns, x.readings = append(x.columns, &expr.Column{Name: c.Name, Type: t}), append(x.readings, reading)
	return x.columns[len(x.columns)-1]
}

// dropUnused keeps a record from being rejected for not being what nothing needs it to be.
func (x *refinement) dropUnused() {
	used, readings := expr.Columns(nil, append(x.where.Terms(), x.computed...)...), x.readings
	x.readings = nil
	for _, c := range used {
		x.readings = append(x.readings, readings[slices.Index(x.columns, c)])
	}
	x.columns = used
}

// A refiner applies a refinement for one worker.
type refiner struct {
	*refinement
	reader          *typed.Reader
	filter, compute *expr.Program
	kept            []int
}

func (x *refinement) refiner() *refiner {
	return &refiner{refinement: x, reader: typed.NewReader(x.options, x.readings),
		filter: x.env.Compile(x.where.Terms(), x.columns), compute: x.env.Compile(x.computed, x.columns)}
}

// apply leaves the records that pass, with their fields computed, and returns how many did not.
func (r *refiner) apply(l *record.Layout, b *record.Batch) (passedOver int, err error) {
	read, err := r.reader.Read(l, b)
	if err != nil {
		return 0, err
	}
	rows := *read
	rows.Rows, err = r.filter.Select(read)
	results, computeErr := r.compute.Run(&rows)
	if err = cmp.Or(err, computeErr); err != nil {
		return 0, err
	}
	r.kept = r.kept[:0]
	for _, i := range rows.Rows {
		r.kept = append(r.kept, int(i))
	}
	for j, v := range results {
		texts := b.Field(r.fields[j])
		for _, i := range rows.Rows {
			if texts[i] = v.Texts[i]; v.Nulls[i] {
				texts[i] = nil
			} else if texts[i] == nil {
				texts[i] = []byte{}
			}
		}
	}
	if len(r.kept) < b.Len {
		b.Keep(r.kept)
	}
	return len(read.Rows) - len(r.kept), nil
}
