package expr

import "github.com/weirstream/weir/internal/value"

// An application applies a row function to batches.
type application struct {
	call
	row      row
	out      *value.Vector
	values   []value.Value   // the arguments for one row, of which the constants are set once
	vectors  []*value.Vector // the arguments for the batch
	varying  []int           // the arguments that are not constants
	loop     loop
	textLoop textLoop
	grain    grain
}

//go:noinline
func (m *machine) byRow(out *value.Vector, e *Expr, args []kernel, f row) kernel {
	a := &application{call: call{machine: m, expr: e}, row: f, out: out, vectors: make([]*value.Vector, len(args)), loop: loopFor(e)}
	for j, arg := range e.Args {
		a.values = append(a.values, arg.Value)
		if !arg.IsConstant() || arg.Value.Null {
			a.varying = append(a.varying, j)
		}
	}
	if len(a.varying) == 0 {
		a.varying = []int{0}
	} else if len(a.varying) == 1 && e.Args[a.varying[0]].Type.Temporal() {
		a.grain = grainOf(e)
	} else if len(a.varying) == 1 && a.varying[0] == 0 {
		a.textLoop = textLoopFor(e)
	}
	return func(b *value.Batch, rows []int32) *value.Vector {
		for j, arg := range args {
			a.vectors[j] = arg(b, rows)
		}
		out.Resize(b.Len)
		a.text = a.text[:0]
		a.markNulls(b.Len, rows)
		switch {
		case a.loop != nil && a.loop(out, a.vectors[0].Nums, a.vectors[len(args)-1].Nums, rows):
		case a.textLoop != nil:
			a.textLoop(&a.call, out, a.vectors[0].Texts, rows)
		case a.grain.size > 0:
			a.eachStretch(rows)
		case len(a.varying) == 1:
			a.eachValue(rows)
		default:
			a.eachRow(rows)
		}
		return out
	}
}

// markNulls marks the rows that have a NULL argument.
func (a *application) markNulls(size int, rows []int32) {
	nulls := a.out.Nulls
	copyNulls(nulls, a.vectors[a.varying[0]].Nulls, size, rows)
	for _, j := range a.varying[1:] {
		addNulls(nulls, a.vectors[j].Nulls, rows)
	}
}

// copyNulls copies those of some rows, and perhaps others.
func copyNulls(to, from []bool, size int, rows []int32) {
	if 32*len(rows) >= size {
		copy(to, from)
		return
	}
	for _, i := range rows {
		to[i] = from[i]
	}
}

func addNulls(to, from []bool, rows []int32) {
	for _, i := range rows {
		if from[i] {
			to[i] = true
		}
	}
}

func (a *application) eachRow(rows []int32) {
	for _, i := range rows {
		if a.out.Nulls[i] || a.err != nil {
			a.out.Nulls[i] = true
			continue
		}
		for _, j := range a.varying {
			// One field at a time, since reading a whole value that was just written in parts stalls.
			if v := a.vectors[j]; v.Type == value.Text {
				a.values[j].Text = v.Texts[i]
			} else {
				a.values[j].Num = v.Nums[i]
			}
		}
		x := a.row(&a.call, a.values)
		if a.out.Type == value.Text {
			a.out.Texts[i], a.out.Nulls[i] = x.Text, x.Null
		} else {
			a.out.Nums[i], a.out.Nulls[i] = x.Num, x.Null
		}
	}
}

// eachValue is eachRow for the usual call, in which only one argument varies.
func (a *application) eachValue(rows []int32) {
	out, v, argument := a.out, a.vectors[a.varying[0]], &a.values[a.varying[0]]
	for _, i := range rows {
		if out.Nulls[i] || a.err != nil {
			out.Nulls[i] = true
			continue
		}
		if v.Type == value.Text {
			argument.Text = v.Texts[i]
		} else {
			argument.Num = v.Nums[i]
		}
		x := a.row(&a.call, a.values)
		if out.Type == value.Text {
			out.Texts[i], out.Nulls[i] = x.Text, x.Null
		} else {
			out.Nums[i], out.Nulls[i] = x.Num, x.Null
		}
	}
}

// eachStretch is eachValue for a function of a time that has a grain. It is called only when the times leave
// the stretch that the last result holds for, which those of a log seldom do.
func (a *application) eachStretch(rows []int32) {
	out, times, argument := a.out, a.vectors[a.varying[0]].Nums, &a.values[a.varying[0]]
	for n := 0; n < len(rows); {
		if i := rows[n]; out.Nulls[i] || a.err != nil {
			out.Nulls[i], n = true, n+1
			continue
		}
		argument.Num = times[rows[n]]
		x := a.row(&a.call, a.values)
		from, to := a.stretch(argument.Num, a.grain)
		switch {
		case x.Null:
			out.Nulls[rows[n]], n = true, n+1
		case out.Type == value.Text:
			n += fillStretch(out.Texts, x.Text, times, from, to, rows[n:])
		default:
			n += fillStretch(out.Nums, x.Num, times, from, to, rows[n:])
		}
	}
}

// fillStretch gives a result to the first row, and to those after it whose times are in a stretch. It returns how many that is.
func fillStretch[T any](results []T, result T, times []int64, from, to int64, rows []int32) int {
	for n, i := range rows {
		if uint64(times[i]-from) >= uint64(to-from) && n > 0 {
			return n
		}
		results[i] = result
	}
	return len(rows)
}
