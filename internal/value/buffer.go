package value

import "github.com/weirstream/weir/internal/bulk"

// A Buffer holds copies of the rows of some batches, with their times, as one batch without gaps.
// It leaves out their weights. The zero value is empty.
type Buffer struct {
	all    Batch
	text   []byte // that the columns point into
	places Places

	// These are for Pick.
	nums  []int64
	texts [][]byte
	nulls []bool
}

// Rows returns all the rows. They are valid until the buffer changes.
func (d *Buffer) Rows() *Batch {
	d.all.Rows = d.places.UpTo(d.all.Len)
	return &d.all
}

// Times returns the time of each row, which is 0 if it came with none. The caller may overwrite them.
func (d *Buffer) Times() []int64 { return d.all.Times }

// Reset empties the buffer, and keeps its memory.
func (d *Buffer) Reset() {
	for _, v := range d.all.Columns {
		v.Nums, v.Texts, v.Nulls, v.Spelled = v.Nums[:0], v.Texts[:0], v.Nulls[:0], nil
	}
	d.all.Len, d.all.Times, d.text = 0, d.all.Times[:0], d.text[:0]
}

// Append copies the rows of a batch, whose columns must have the same types as those before.
func (d *Buffer) Append(b *Batch) {
	for c, from := range b.Columns {
		if c == len(d.all.Columns) {
			d.all.Columns = append(d.all.Columns, &Vector{Type: from.Type})
		}
		to := d.all.Columns[c]
		to.Nulls = append(to.Nulls, Pick(from.Nulls, b.Rows, &d.nulls)...)
		if from.Type == Text {
			to.Texts, d.text = bulk.CopyTexts(to.Texts, d.text, Pick(from.Texts, b.Rows, &d.texts))
			spelled := from.Spelled != nil && (to.Spelled != nil || d.all.Len == 0)
			to.Spelled = nil
			if spelled {
				to.Spelled = to.Texts
			}
		} else {
			to.Nums = append(to.Nums, Pick(from.Nums, b.Rows, &d.nums)...)
		}
	}
	if b.Times == nil {
		d.all.Times = append(d.all.Times, make([]int64, len(b.Rows))...)
	} else {
		d.all.Times = append(d.all.Times, Pick(b.Times, b.Rows, &d.nums)...)
	}
	d.all.Len += len(b.Rows)
}

// Pick returns the elements of a column that are at the places in rows. It copies them to spare only if those have gaps.
func Pick[T any](column []T, rows []int32, spare *[]T) []T {
	if len(rows) == 0 {
		return nil
	}
	if first, last := int(rows[0]), int(rows[len(rows)-1]); last-first+1 == len(rows) {
		return column[first : last+1 : last+1]
	}
	*spare = (*spare)[:0]
	for _, i := range rows {
		*spare = append(*spare, column[i])
	}
	return *spare
}

// A View makes batches of parts of others, without copying them. The zero value is ready to use.
type View struct{ part Batch }

// Of returns the rows of b from one place up to another, as a batch of just that length. There must
// be no gaps in b. The result is valid until the next call, and has no weights.
func (w *View) Of(b *Batch, from, to int) *Batch {
	p := &w.part
	for len(p.Columns) < len(b.Columns) {
		p.Columns = append(p.Columns, new(Vector))
	}
	p.Len, p.Rows, p.Columns, p.Times = to-from, b.Rows[:to-from], p.Columns[:len(b.Columns)], b.Times[from:to]
	for c, v := range b.Columns {
		part := p.Columns[c]
		*part = Vector{Type: v.Type, Nulls: v.Nulls[from:to]}
		if v.Type == Text {
			part.Texts = v.Texts[from:to]
		} else {
			part.Nums = v.Nums[from:to]
		}
		if v.Spelled != nil {
			part.Spelled = v.Spelled[from:to]
		}
	}
	return p
}
