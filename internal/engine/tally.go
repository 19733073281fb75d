package engine

import (
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// A tally adds up the rows whose keys are entries of dictionaries, in an array and without looking at their
// text. When the dictionaries end, the summary gets each key once, with its sum as the weight.
type tally struct {
	emit func(*summary.Batch) error

	cells        value.Cells         // of the present batch
	dictionaries []*value.Dictionary // of the sums
	sums         []int64             // by cell
	touched      []uint32            // the cells that have had rows

	// total is that of all the worker's weights, at the scale of out. Once a sum could overflow it is -1,
	// and every row goes to the summary by itself, so that the error names the right one.
	total int64

	out    summary.Batch
	places value.Places
}

// mostWeight is so low that the weights of a batch cannot take a total from below mostTotal past 64 bits.
const mostWeight, mostTotal = 1 << 46, 1 << 61

// add takes the records of b, whose key is the given fields, and reports whether it could.
// Rows has their places and any weights.
func (t *tally) add(b *record.Batch, fields []int, rows *summary.Batch) (added bool, err error) {
	if rows.Scale != t.out.Scale || rows.Header != t.out.Header {
		if err := t.flush(); err != nil {
			return false, err
		}
		t.rescale(rows.Scale)
		t.out.Header = rows.Header
	}
	if !t.admit(rows) {
		return false, t.flush()
	}
	t.cells.Reset()
	for _, field := range fields {
		if !t.cells.Add(b.Indices(field)) {
			return false, nil
		}
	}
	if !slices.Equal(t.cells.Dictionaries, t.dictionaries) || len(t.touched) > len(t.sums) { // weights of 0 touch a cell again
		if err := t.flush(); err != nil {
			return false, err
		}
		t.dictionaries = append(t.dictionaries[:0], t.cells.Dictionaries...)
		t.sums = bulk.Resize(t.sums, t.cells.Len) // flush leaves all its space 0
	}
	t.sum(rows)
	return true, nil
}

// sum lists every cell as touched, and keeps it there only if it was not. A branch could not be foreseen.
func (t *tally) sum(rows *summary.Batch) {
	sums, cells, n := t.sums, t.cells.Of, len(t.touched)
	touched := slices.Grow(t.touched, len(rows.Rows))[:n+len(rows.Rows)]
	for _, i := range rows.Rows {
		cell := cells[i]
		before := sums[cell]
		touched[n], sums[cell] = cell, before+rows.Weight(i)
		n += int(uint64(before-1) >> 63)
	}
	t.touched = touched[:n]
}

func (t *tally) rescale(scale int) {
	for range scale - t.out.Scale {
		if t.total < 0 || t.total > mostTotal/10 {
			t.total = -1
		} else {
			t.total *= 10
		}
	}
	t.out.Scale = scale
}

// admit adds the weights of some rows to the total, and reports whether they can be summed safely.
func (t *tally) admit(rows *summary.Batch) bool {
	if rows.Weights == nil || t.total < 0 {
		return t.total >= 0
	}
	total, bits := t.total, int64(0)
	for _, i := range rows.Rows {
		total, bits = total+rows.Weights[i], bits|rows.Weights[i]
	}
	t.total = total
	if uint64(bits) >= mostWeight || total > mostTotal {
		t.total = -1
	}
	return t.total >= 0
}

// flush gives the summary the sums so far.
func (t *tally) flush() error {
	out := &t.out
	for cells := range slices.Chunk(t.touched, 512) {
		out.Len, out.Rows, out.Weights = len(cells), t.places.UpTo(len(cells)), bulk.Resize(out.Weights, len(cells))
		for i, cell := range cells {
			out.Weights[i], t.sums[cell] = t.sums[cell], 0
		}
		out.Fields = bulk.Resize(out.Fields, len(t.dictionaries))
		for c, d := range slices.Backward(t.dictionaries) {
			texts, base := bulk.Resize(out.Fields[c], len(cells)), uint32(len(d.Texts))
			for i, cell := range cells {
				if c > 0 {
					cell, cells[i] = cell%base, cell/base
				}
				texts[i] = d.Texts[cell]
			}
			out.Fields[c] = texts
		}
		if err := t.emit(out); err != nil {
			return err
		}
	}
	t.touched = t.touched[:0]
	return nil
}
