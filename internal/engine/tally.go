package engine

import (
	"slices"

	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// A tally adds up the rows whose keys are entries of dictionaries, in an array and without looking at their
// text. When the dictionaries change, the summary gets each key once, with its sum as the weight.
type tally struct {
	emit func(*summary.Batch) error

	header       *summary.Header
	dictionaries []*value.Dictionary // one for each column of the key
	// A cell stands for one entry of each dictionary, as the digits of a number in which the first is the highest.
	sums    []int64
	touched []uint32 // the cells that have had rows

	// total is that of all the worker's weights. Once a sum could overflow it is -1, and every
	// row goes to the summary by itself, so that the error names the right one.
	total int64

	next  []*value.Dictionary
	cells []uint32
}

const (
	// mostCells keeps the sums of a key with several columns in the second-level cache.
	mostCells = 1 << 16
	// mostWeight is so low that the weights of a batch cannot take a total from below mostTotal past 64 bits.
	mostWeight, mostTotal = 1 << 46, 1 << 61
)

// add takes the records of b, whose key is the given fields, and reports whether it could.
// Rows has their places and any weights.
func (t *tally) add(b *record.Batch, fields []int, rows *summary.Batch) (added bool, err error) {
	cells := t.cellsOf(b, fields)
	if !t.admit(rows) {
		return false, t.flush()
	} else if cells == nil {
		return false, nil
	}
	if t.header != rows.Header || !slices.Equal(t.next, t.dictionaries) || len(t.touched) > len(t.sums) {
		if err := t.start(rows.Header); err != nil {
			return false, err
		}
	}
	sums := t.sums
	if rows.Weights == nil {
		for _, cell := range cells {
			if sums[cell] == 0 {
				t.touched = append(t.touched, cell)
			}
			sums[cell]++
		}
		return true, nil
	}
	for _, i := range rows.Rows {
		if sums[cells[i]] == 0 {
			t.touched = append(t.touched, cells[i])
		}
		sums[cells[i]] += rows.Weights[i]
	}
	return true, nil
}

// admit adds the weights of some rows to the total, and reports whether they are whole numbers that can be summed safely.
func (t *tally) admit(rows *summary.Batch) bool {
	if rows.Weights == nil || t.total < 0 {
		return t.total >= 0
	}
	var bits int64
	for _, i := range rows.Rows {
		t.total, bits = t.total+rows.Weights[i], bits|rows.Weights[i]
	}
	if rows.Scale != 0 || uint64(bits) >= mostWeight || t.total > mostTotal {
		t.total = -1
	}
	return t.total >= 0
}

// cellsOf returns the cell of each record, and puts the dictionaries in next. It returns nil if a field has none, or they are too large.
func (t *tally) cellsOf(b *record.Batch, fields []int) (cells []uint32) {
	t.next = t.next[:0]
	size := 1
	for _, field := range fields {
		d, indices := b.Indices(field)
		if d == nil || len(fields) > 1 && len(d.Texts) > mostCells/size {
			return nil
		}
		t.next, size = append(t.next, d), size*len(d.Texts)
		if len(t.next) == 1 {
			cells = indices
			continue
		}
		t.cells = slices.Grow(t.cells[:0], b.Len)[:b.Len]
		for i, index := range indices {
			t.cells[i] = cells[i]*uint32(len(d.Texts)) + index
		}
		cells = t.cells
	}
	return cells
}

// start changes to the dictionaries in next.
func (t *tally) start(h *summary.Header) error {
	err := t.flush()
	t.header, t.dictionaries = h, append(t.dictionaries[:0], t.next...)
	size := 1
	for _, d := range t.dictionaries {
		size *= len(d.Texts)
	}
	t.sums = slices.Grow(t.sums[:0], size)[:size] // all its space is 0
	return err
}

// flush gives the summary the sums so far.
func (t *tally) flush() error {
	if len(t.touched) == 0 {
		return nil
	}
	var places value.Places
	out := summary.Batch{Header: t.header, Fields: make([][][]byte, len(t.dictionaries))}
	for cells := range slices.Chunk(t.touched, 256) {
		out.Len, out.Rows, out.Weights = len(cells), places.UpTo(len(cells)), out.Weights[:0]
		for c := range out.Fields {
			out.Fields[c] = out.Fields[c][:0]
		}
		for _, cell := range cells {
			out.Weights, t.sums[cell] = append(out.Weights, t.sums[cell]), 0
			for c, d := range slices.Backward(t.dictionaries) {
				entries := uint32(len(d.Texts))
				out.Fields[c], cell = append(out.Fields[c], d.Texts[cell%entries]), cell/entries
			}
		}
		if err := t.emit(&out); err != nil {
			return err
		}
	}
	t.touched = t.touched[:0]
	return nil
}
