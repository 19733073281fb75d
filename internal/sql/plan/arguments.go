package plan

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

func argumentName(name option.Name) string { return strings.ReplaceAll(string(name), "-", "_") }

// Argument spells an option as an argument of a table function.
func Argument(s option.Setting) string {
	name := argumentName(s.Name)
	switch s.Name {
	case option.Key:
		return strings.TrimSuffix("the columns "+s.Value, " ")
	case option.Epsilon:
		name = "error"
	}
	if s.Value == "" {
		return name
	} else if _, err := decimal.ParseExact(s.Value); err != nil && s.Value != "true" && s.Value != "FIELD" {
		return name + " => " + syntax.Literal(s.Value)
	}
	return name + " => " + s.Value
}

// paramOf returns the parameter that an argument of that name is for, or nil. Those with no name are the key.
func paramOf(k *summary.Kind, name string) *summary.Param {
	switch name {
	case "":
		return k.Param(option.Key)
	case "error":
		return k.Param(option.Epsilon)
	}
	i := slices.IndexFunc(k.Params, func(p *summary.Param) bool { return argumentName(p.Name) == name })
	if i < 0 {
		return nil
	}
	return k.Params[i]
}

// readArguments fills in the args and the fields. The job's accuracy applies where the call gives none.
func (c *tableCall) readArguments() {
	for name, values := range c.Accuracy {
		if c.kind.Param(name) != nil {
			c.args[name] = slices.Clone(values)
		}
	}
	for _, a := range c.table.Args {
		switch param := paramOf(c.kind, a.Name.Text); {
		case param == nil && a.Name.Text == "":
			c.Fail(a.Value.Span, "the arguments of %s have names, as in %s => …", c.table.Name.Text, argumentName(c.kind.Params[0].Name))
		case param == nil:
			c.Fail(a.Name.Span, "%s has no argument %s%s", c.table.Name.Text, a.Name.Text, misuse.Suggest(a.Name.Text, "arguments", c.argumentNames()))
		case param.NamesFields():
			c.readFields(param, a)
		default:
			c.readSetting(param, a.Value)
		}
	}
}

func (c *tableCall) argumentNames() (names []string) {
	for _, param := range c.kind.Params {
		if param.Name != option.Key {
			names = append(names, Argument(param.Name.Is("")))
		}
	}
	return slices.Sorted(slices.Values(names))
}

// readFields binds the columns of an argument. A named one that takes several has them in parentheses.
func (c *tableCall) readFields(param *summary.Param, a syntax.Argument) {
	list := []*syntax.Expr{a.Value}
	if a.Name.Text != "" {
		delete(c.args, param.Name)
		delete(c.fields, param.Name)
		if param.Type == summary.Fields && a.Value.Is("row") {
			list = a.Value.Args
		}
	}
	for _, arg := range list {
		e, name := c.bind(arg), title(arg)
		if arg.Kind == syntax.Column && e.Column != nil {
			name = cmp.Or(c.origins[e.Column].Name, name)
		}
		switch {
		case e.IsConstant() || c.pending != nil:
			c.Fail(arg.Span, "give a column or an expression of columns here; other arguments have names, as in support => 1%%")
		case param.Name == option.Weight:
			e = c.Number(e)
		case param.Numeric:
			e = c.To(c.Number(e), value.Float)
		default:
			e = c.asTaken(e)
		}
		c.args.Set(param, name)
		c.fields[param.Name] = append(c.fields[param.Name], e)
	}
}

// asTaken returns a column as the kind takes it. A kind that describes columns must see them as they were written.
func (c *tableCall) asTaken(e *expr.Expr) *expr.Expr {
	if c.kind.Takes == summary.Columns {
		return c.To(e, value.Text)
	}
	return e
}

// readSetting reads an argument that is a constant. SQL has its own ways to write numbers and spans, so it does not use Param.Check for them.
func (c *tableCall) readSetting(param *summary.Param, e *syntax.Expr) {
	constant := func(t value.Type) value.Value { return c.To(c.constant(e, "this argument"), t).Value }
	var text string
	switch param.Type {
	case summary.Toggle:
		text = strconv.FormatBool(constant(boolean).Num != 0)
	case summary.Count:
		n := c.count(e, argumentName(param.Name))
		if n < int64(param.Least) && param.Name == option.Limit {
			c.Fail(e.Span, "give a limit of at least %d", param.Least)
		}
		if n < int64(param.Least) { // 0 stands for the default
			delete(c.args, param.Name)
			return
		}
		text = strconv.FormatInt(min(n, int64(param.Most)), 10)
	case summary.Seed:
		text = strconv.FormatInt(c.count(e, argumentName(param.Name)), 10)
	case summary.Number:
		text = c.number(param, e)
	case summary.Fraction:
		text = string(c.fraction(param, e))
	case summary.Span:
		micros := constant(value.Interval).Num
		if micros <= 0 || micros > math.MaxInt64/1000 {
			c.Fail(e.Span, "give a span above 0, such as 24 HOURS")
		}
		text = (time.Duration(micros) * time.Microsecond).String()
	default:
		var err error
		if text, err = param.Check(string(constant(value.Text).Text)); err != nil {
			c.Fail(e.Span, "%w", err)
		}
	}
	c.args.Set(param, text)
}

// number reads a Number. One that may not be 0 is a least count, for which 0 means the same as 1.
func (c *tableCall) number(param *summary.Param, e *syntax.Expr) string {
	if param.Zero || e.Kind == syntax.Number && decimal.Exact(e.Text).Float() > 0 && strings.Contains(e.Text, ".") {
		return string(aggregate.Share(c.Binder, e))
	}
	return strconv.FormatInt(max(1, c.count(e, argumentName(param.Name))), 10)
}

func (c *tableCall) fraction(param *summary.Param, e *syntax.Expr) decimal.Exact {
	if param.Name == option.Epsilon {
		return c.promise(e)
	}
	share := aggregate.Share(c.Binder, e)
	if share.Float() > 1 {
		c.Fail(e.Span, "give a share from 0 to 1, such as 1%% or 0.01")
	} else if share.Float() == 0 && !param.Zero {
		c.Fail(e.Span, "give a share above 0")
	}
	return share
}
