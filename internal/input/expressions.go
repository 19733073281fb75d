package input

import (
	"cmp"
	"context"
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// expressions holds --where and the fields that are expressions, bound to the columns of one input.
type expressions struct {
	env      *expr.Env
	options  typed.Options
	where    *expr.Expr
	computed []*expr.Expr
	fields   []int // that each of those fills
	columns  []*expr.Column
	readings []typed.Reading
}

// plan returns the layout of an input, and the expressions to apply to its batches, which are nil if there are none.
func (r *Reader) plan(ctx context.Context, s surveyed) (*record.Layout, *expressions, error) {
	n := &fieldFinder{planner: r.planner(ctx, s), spec: r.Input.Spec, places: map[*syntax.Expr]int{}, compared: map[string]bool{}}
	if r.Input.Tabular && n.several() { // each file may have its header in another place
		n.spec.Needed = slices.Concat(n.spec.Needed, n.ownFields(r.Fields))
	}
	fields, computed := slices.Clone(r.Fields), map[int]*syntax.Expr{}
	for i := 0; i < len(fields) && !r.Input.Tabular; i++ {
		if e := n.expression(fields[i]); e != nil {
			n.add(e)
			computed[i], fields[i] = e, n.extra[n.places[columnsOf(e)[0]]]
		}
	}
	if r.where != nil {
		n.add(r.where)
	}
	l, err := n.plan(fields)
	if err != nil || r.where == nil && len(computed) == 0 {
		return l, nil, err
	}

	x := &expressions{env: r.env, options: r.Input.Spelling()}
	b := x.binder(l, n)
	if r.where != nil {
		x.where = b.Condition(r.where).Reread(x.reread)
	}
	l.Computed = map[int]bool{}
	for i, field := range r.Fields {
		if e := computed[i]; e != nil {
			x.computed, x.fields = append(x.computed, b.To(b.Bind(e), value.Text).Reread(x.reread)), append(x.fields, i)
			l.Columns[i], l.Computed[i] = field, true
		}
	}
	x.dropUnused()
	condition := typed.Condition{Env: x.env, Terms: x.where.Terms(), Columns: x.columns}
	for i := range x.columns {
		condition.Readings = append(condition.Readings, i)
	}
	l.Prune(typed.Pruner(x.options, x.readings, condition))
	return l, x, misuse.Wrap(b.Err)
}

func (x *expressions) binder(l *record.Layout, n *fieldFinder) *expr.Binder {
	first := len(l.Fields) - len(n.extra)
	for i, guess := range Guesses(x.options, l, first) {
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

func (x *expressions) reread(c *expr.Column, t value.Type, use expr.Use) *expr.Column {
	reading := typed.Reading{Field: x.readings[slices.Index(x.columns, c)].Field, Type: t, Misfit: use}
	if i := slices.Index(x.readings, reading); i >= 0 {
		return x.columns[i]
	}
	x.columns, x.readings = append(x.columns, &expr.Column{Name: c.Name, Type: t}), append(x.readings, reading)
	return x.columns[len(x.columns)-1]
}

// dropUnused forgets the readings that no expression uses, so that no record is rejected for not fitting their types.
func (x *expressions) dropUnused() {
	used, readings := expr.Columns(nil, append(x.where.Terms(), x.computed...)...), x.readings
	x.readings = nil
	for _, c := range used {
		x.readings = append(x.readings, readings[slices.Index(x.columns, c)])
	}
	x.columns = used
}

// An evaluator applies the expressions to the batches of one worker.
type evaluator struct {
	*expressions
	reader          *typed.Reader
	filter, compute *expr.Program
	kept            []int
}

func (x *expressions) evaluator() *evaluator {
	return &evaluator{expressions: x, reader: typed.NewReader(x.options, x.readings),
		filter: x.env.Compile(x.where.Terms(), x.columns), compute: x.env.Compile(x.computed, x.columns)}
}

// apply leaves the records that pass, with their fields computed, and returns how many did not.
func (r *evaluator) apply(l *record.Layout, b *record.Batch) (passedOver int, err error) {
	read, err := r.reader.Read(l, b)
	if err != nil {
		return 0, err
	}
	if b.Excluded() {
		b.Keep(nil)
		return len(read.Rows), nil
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
		texts := b.Replace(r.fields[j])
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
