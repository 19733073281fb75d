package expr

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// A row is a function of one row's arguments. It is not called if any is NULL: the result is then NULL.
type row func(c *call, a []value.Value) value.Value

// A definition is an entry in a table of functions.
type definition struct {
	// names has the spellings of the function, with spaces between.
	names string
	// signature is the types of the arguments, an arrow and that of the result.
	// A ? follows an optional one, and a + the last if it may be repeated.
	signature string
	row       row
}

// A function is one overload.
type function struct {
	params   []value.Type
	least    int
	variadic bool
	result   value.Type
	row      row
}

var functions = func() map[string][]*function {
	all := map[string][]*function{}
	for _, d := range slices.Concat(numberFunctions, unitFunctions, textFunctions, patternFunctions, timeFunctions, networkFunctions) {
		f := &function{row: d.row}
		params, result, _ := strings.Cut(d.signature, "-> ")
		f.result, _ = value.TypeNamed(result)
		for param := range strings.FieldsSeq(params) {
			t, _ := value.TypeNamed(strings.TrimRight(param, "?+"))
			f.params, f.variadic = append(f.params, t), strings.HasSuffix(param, "+")
			if !strings.HasSuffix(param, "?") {
				f.least++
			}
		}
		for name := range strings.FieldsSeq(d.names) {
			all[name] = append(all[name], f)
		}
	}
	return all
}()

// Functions returns the names that a call may have.
func Functions() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(functions)), maps.Keys(forms))
	slices.Sort(names)
	return slices.DeleteFunc(names, func(name string) bool {
		return !unicode.IsLetter(rune(name[0])) || strings.Contains(name, " ") || slices.Contains([]string{"and", "or", "not", "in", "case", "between"}, name)
	})
}

func (f *function) takes(args int) bool {
	return args >= f.least && (args <= len(f.params) || f.variadic)
}

func (f *function) param(i int) value.Type { return f.params[min(i, len(f.params)-1)] }

func (f *function) String() string {
	var params []string
	for i, t := range f.params {
		params = append(params, t.String())
		if i >= f.least {
			params[i] = "[" + params[i] + "]"
		}
	}
	return "(" + strings.Join(params, ", ") + ")"
}

func (b *Binder) overloaded(at syntax.Span, name string, args []*Expr) *Expr {
	var best *function
	least := impossible
	for _, f := range functions[name] {
		total := 0
		if !f.takes(len(args)) {
			continue
		}
		for i := 0; i < len(args) && total < impossible; i++ {
			total += b.cost(args[i], f.param(i))
		}
		if total < least {
			best, least = f, total
		}
	}
	if best == nil {
		return b.mismatch(at, name, args)
	}
	args = slices.Clone(args)
	for i, arg := range args {
		args[i] = b.To(arg, best.param(i))
	}
	e := b.operation(&Expr{Span: at, Type: best.result, Op: name, function: b.legacyCall(at, name, best, args)}, args...)
	if err := b.rehearse(e); err != nil && b.Err == nil {
		b.Err = err
	}
	return e
}

func (b *Binder) mismatch(at syntax.Span, name string, args []*Expr) *Expr {
	var given, taken []string
	for _, arg := range args {
		given = append(given, arg.Type.String())
	}
	hint := ""
	if slices.Contains(given, "TEXT") && slices.ContainsFunc(functions[name], func(f *function) bool { return f.takes(len(args)) }) {
		hint = "; use CAST, or TRY_CAST if some values will not convert"
	}
	if !unicode.IsLetter(rune(name[0])) || name == "not" {
		return b.Fail(at, "%s cannot take %s%s", strings.ToUpper(name), strings.Join(given, " and "), hint)
	}
	for _, f := range functions[name] {
		taken = append(taken, f.String())
	}
	return b.Fail(at, "%s takes %s, and not (%s)%s", name, strings.Join(taken, " or "), strings.Join(given, ", "), hint)
}

// rehearse finds a bad pattern or unit before any input is read, by making the
// call once with blank values for whatever is not constant.
func (b *Binder) rehearse(e *Expr) error {
	if e.function == nil {
		return nil
	}
	c, args := b.newCall(e), make([]value.Value, len(e.Args))
	for i, arg := range e.Args {
		args[i] = arg.Value
		if arg.Value.Null {
			return nil
		}
	}
	e.function.row(c, args)
	if c.culprit != nil && c.culprit.IsConstant() {
		return c.err
	}
	return nil
}

// newCall returns a call for working e out while it is being bound.
func (b *Binder) newCall(e *Expr) *call { return &call{machine: &machine{Env: b.Env}, expr: e} }

// A call is the state of one node for one worker.
type call struct {
	*machine
	expr    *Expr
	text    []byte // of the batch's results
	culprit *Expr  // the argument that was refused

	remembered string
	prepared   any
}

// mostText is the length of the longest value that a function may make, and
// mostBatchText that of all its values for a batch.
const mostText, mostBatchText = 16 << 20, 256 << 20

// room returns a buffer to append a result to, which must then go to keep.
func (c *call) room() []byte { return c.text[len(c.text):] }

func (c *call) keep(text []byte) value.Value {
	if c.made += len(text); len(text) > mostText || c.made > mostBatchText {
		return c.tooLong()
	}
	if start := len(c.text); len(text) <= cap(c.text)-start {
		c.text = append(c.text, text...) // it is already in place, unless it came from elsewhere
		return value.Value{Text: c.text[start:len(c.text):len(c.text)]}
	}
	c.text = make([]byte, 0, 2*(cap(c.text)+len(text)))
	return value.Value{Text: text}
}

func (c *call) tooLong() value.Value {
	return c.fail("the text would be longer than the limit of %d MB", mostText>>20)
}

func (c *call) fail(format string, args ...any) value.Value {
	if c.err == nil {
		c.err = c.expr.Errorf(format, args...)
	}
	return value.None
}

// refuse is fail for an argument that makes no sense, whatever the others are.
func (c *call) refuse(argument int, format string, args ...any) value.Value {
	if c.err == nil {
		c.culprit = c.expr.Args[argument]
		c.err = c.culprit.Errorf(format, args...)
	}
	return value.None
}

// prepare returns what build makes of an argument, which is usually the same as for the row before.
func prepare[T any](c *call, a []value.Value, argument int, build func(text string) (T, error)) (_ T, ok bool) {
	if text := a[argument].Text; c.prepared == nil || c.remembered != string(text) {
		made, err := build(string(text))
		if err != nil {
			c.refuse(argument, "%w", err)
			return made, false
		}
		c.remembered, c.prepared = string(text), made
	}
	return c.prepared.(T), true
}

// float returns a result, which is NULL if it is not a number.
func (c *call) float(f float64) value.Value {
	switch {
	case math.IsNaN(f):
		return value.None
	case math.IsInf(f, 0):
		return c.fail("the result is too large for a FLOAT")
	}
	return value.OfFloat(f)
}

// integer returns a result that is right only if it fits.
func (c *call) integer(n int64, fits bool) value.Value {
	switch t := c.expr.Type; {
	case t.Temporal() && (!fits || n < value.FirstTime || n > value.LastTime):
		return c.fail("the result is not within the years 1 to 9999")
	case !fits && t == value.Integer:
		return c.fail("the result does not fit in 64 bits; CAST a part of it to FLOAT")
	case !fits:
		return c.fail("the result does not fit in 64 bits")
	}
	return value.OfInt(n)
}

func quotedList(names []string) string { return fmt.Sprintf("'%s'", strings.Join(names, "', '")) }
