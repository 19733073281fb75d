package expr

import (
	"bytes"
	"slices"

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
}

// A Program evaluates expressions for one worker.
type Program struct {
	machine
	kernels []kernel
	results []*value.Vector
	rows    []int32
}

// Compile returns a program for batches that have those columns.
func (env *Env) Compile(exprs []*Expr, columns []*Column) *Program {
	p := &Program{machine: machine{Env: env, places: map[*Column]int{}}, results: make([]*value.Vector, len(exprs))}
	for i, c := range columns {
		p.places[c] = i
	}
	p.kernels = p.compileAll(exprs)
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
	for _, k := range p.kernels {
		v, kept, n := k(b, rows), p.rows[:len(rows)], 0
		for _, i := range rows {
			kept[n] = i
			if !v.Nulls[i] { // which the processor can foresee, unlike the outcome
				n += int(v.Nums[i])
			}
		}
		rows = kept[:n]
	}
	return rows, p.err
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
	if e.Column != nil {
		place := m.places[e.Column]
		return func(b *value.Batch, _ []int32) *value.Vector { return b.Columns[place] }
	}
	out := &value.Vector{Type: e.Type}
	if e.Op == "in" {
		return inSet(out, m.compile(e.Args[0]), e.Args[1:])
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

//go:noinline
func (m *machine) byRow(out *value.Vector, e *Expr, args []kernel, f row) kernel {
	c, vectors, values := &call{machine: m, expr: e}, make([]*value.Vector, len(args)), make([]value.Value, len(args))
	return func(b *value.Batch, rows []int32) *value.Vector {
		for j, arg := range args {
			vectors[j] = arg(b, rows)
		}
		out.Resize(b.Len)
		c.text = c.text[:0]
		for _, i := range rows {
			null := m.err != nil
			for j, v := range vectors {
				// One field at a time, since reading a whole value that was just written in parts stalls.
				null = null || v.Nulls[i]
				if v.Type == value.Text {
					values[j].Text = v.Texts[i]
				} else {
					values[j].Num = v.Nums[i]
				}
			}
			if null {
				out.Nulls[i] = true
			} else {
				x := f(c, values)
				if out.Type == value.Text {
					out.Texts[i], out.Nulls[i] = x.Text, x.Null
				} else {
					out.Nums[i], out.Nulls[i] = x.Num, x.Null
				}
			}
		}
		return out
	}
}
