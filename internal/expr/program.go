package expr

import (
	"bytes"
	"slices"

	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// A kernel evaluates a node at some places of a batch. The vector has its results
// at those same places, and is valid until the kernel runs again. So a filter
// copies nothing, and AND, OR and CASE never evaluate what a row does not reach.
//
// The functions that make kernels must not be inlined: the calls in the copy of a closure are not.
type kernel func(b *value.Batch, rows []int32) *value.Vector

// A machine is what the kernels of a program share.
type machine struct {
	*Env
	places map[*Column]int
	made   int // bytes of text, for this batch
	err    error

	cached  bool               // while compiling: the results of a node above are kept for each entry of a dictionary
	offsets *timestamp.Offsets // nil until it is needed
	parsers []timestamp.Parser // its own copy of the clocks, since workers share the Env
}

// A Program evaluates expressions for one worker.
type Program struct {
	machine
	kernels []kernel
	ranges  []*rangeTest // for each expression that is such a test of a column, and otherwise nil
	results []*value.Vector
	rows    []int32
}

// Compile returns a program for batches that have those columns.
func (env *Env) Compile(exprs []*Expr, columns []*Column) *Program {
	p := &Program{machine: machine{Env: env, places: map[*Column]int{}}, results: make([]*value.Vector, len(exprs))}
	for i, c := range columns {
		p.places[c] = i
	}
	p.kernels, p.ranges = p.compileAll(exprs), make([]*rangeTest, len(exprs))
	for i, e := range exprs {
		if r := rangeOf(e); r != nil && r.operand.Column != nil {
			p.ranges[i], r.place = r, p.places[r.operand.Column]
		}
	}
	return p
}

// Run returns a vector for each expression. They are valid until it is called again.
func (p *Program) Run(b *value.Batch) ([]*value.Vector, error) {
	p.made = 0
	for i, k := range p.kernels {
		p.results[i] = k(b, b.Rows)
	}
	return p.results, p.err
}

// Select returns the places at which all the expressions are true.
func (p *Program) Select(b *value.Batch) ([]int32, error) {
	rows := b.Rows
	p.made, p.rows = 0, slices.Grow(p.rows[:0], len(rows))
	for i, k := range p.kernels {
		if r := p.ranges[i]; r != nil {
			rows = r.keep(p.rows, b.Columns[r.place], rows)
		} else {
			rows = keepTrue(p.rows, k(b, rows), rows)
		}
	}
	return rows, p.err
}

// keepTrue returns the rows at which v is true, in the space of kept, which may be that of rows.
func keepTrue(kept []int32, v *value.Vector, rows []int32) []int32 {
	kept, nums, nulls, n := kept[:len(rows)], v.Nums, v.Nulls, 0
	for _, i := range rows {
		kept[n] = i
		if !nulls[i] { // which the processor can foresee, unlike the outcome
			n += int(nums[i])
		}
	}
	return kept[:n]
}

// Evaluate returns e for one row.
func (env *Env) Evaluate(e *Expr, columns []*Column, values []value.Value) (value.Value, error) {
	b := &value.Batch{Len: 1, Rows: []int32{0}}
	for i, c := range columns {
		v := &value.Vector{Type: c.Type}
		v.Resize(1)
		v.Set(0, values[i])
		b.Columns = append(b.Columns, v)
	}
	results, err := env.Compile([]*Expr{e}, columns).Run(b)
	v := results[0].At(0)
	v.Text = bytes.Clone(v.Text)
	if v.Null {
		v = value.None
	}
	return v, err
}

func (m *machine) compileAll(exprs []*Expr) []kernel {
	kernels := make([]kernel, len(exprs))
	for i, e := range exprs {
		kernels[i] = m.compile(e)
	}
	return kernels
}

func (m *machine) compile(e *Expr) kernel {
	if m.cached {
		return m.compileNode(e)
	}
	column := soleText(e)
	if column == nil {
		return m.compileNode(e)
	}
	m.cached = true
	each := m.compileNode(e)
	m.cached = false
	return byEntry(&value.Vector{Type: e.Type}, m.places[column], each)
}

func (m *machine) compileNode(e *Expr) kernel {
	if e.Column != nil {
		place := m.places[e.Column]
		return func(b *value.Batch, _ []int32) *value.Vector { return b.Columns[place] }
	}
	out := &value.Vector{Type: e.Type}
	if e.Op == "in" {
		return inSet(out, m.compile(e.Args[0]), e.Args[0].Type, e.Args[1:])
	} else if r := rangeOf(e); r != nil {
		return r.kernel(out, m.compile(r.operand))
	} else if k := m.matchKernel(out, e); k != nil {
		return k
	}
	args := m.compileAll(e.Args)
	switch e.Op {
	case "":
		return constant(out, e.Value)
	case "instant":
		return instant(out)
	case "and", "or":
		return connective(out, args, e.Op == "or")
	case "case":
		return firstTrue(out, args)
	case "coalesce":
		return firstPresent(out, args)
	case "greatest", "least":
		return extreme(out, args, e.Op == "greatest")
	case "is null":
		return isNull(out, args[0])
	case "is distinct from":
		return isDistinct(out, args[0], args[1])
	case "row value":
		return m.rowValue(out, e, args)
	case "cast", "try_cast", "exact", "read":
		if e.Type == value.Text && e.Args[0].Type.Numeric() {
			return spellNumbers(out, args[0])
		}
		return m.byRow(out, e, args, castRow(e))
	}
	if outcomes, ok := comparisons[e.Op]; ok {
		return compare(out, args[0], args[1], outcomes)
	}
	return m.byRow(out, e, args, e.function.row)
}

func constant(out *value.Vector, v value.Value) kernel {
	return func(b *value.Batch, _ []int32) *value.Vector {
		if len(out.Nulls) < b.Len {
			out.Resize(2 * b.Len)
			for i := range out.Nulls {
				out.Set(int32(i), v)
			}
		}
		return out
	}
}

func instant(out *value.Vector) kernel {
	return func(b *value.Batch, rows []int32) *value.Vector {
		out.Resize(b.Len)
		for _, i := range rows {
			out.Set(i, value.OfInt(b.Time(i)))
		}
		return out
	}
}
