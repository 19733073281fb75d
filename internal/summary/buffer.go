package summary

import (
	"cmp"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/value"
)

// A Buffer holds copies of the batches that a command makes of one input, so that they can be
// handed to another goroutine. It is empty if it has only a Series.
type Buffer struct {
	Series *Series

	all    Batch
	text   []byte   // that the fields and the items point into
	items  [][]byte // that the lists point into
	picked []int64
	places value.Places
	part   Batch
}

// A Series is what the buffers of one input have in common, though several workers fill them.
type Series struct {
	header *Header
	scale  int // the finest of the weights so far
}

// Conform gives the rows the header and the scale that they would have if one worker had filled all
// the buffers. It must be called for each buffer that has rows, in the order of the input.
func (d *Buffer) Conform() error {
	s := d.Series
	s.header, s.scale = cmp.Or(s.header, d.all.Header), max(s.scale, d.all.Scale)
	d.all.Header = s.header
	return d.refine(s.scale)
}

// Times returns the time of each row, which is 0 if it came with none.
func (d *Buffer) Times() []int64 { return d.all.Times }

// Reset empties the buffer, and keeps its memory.
func (d *Buffer) Reset() {
	all := &d.all
	for c := range all.Fields {
		all.Fields[c] = all.Fields[c][:0]
	}
	for _, v := range all.Columns {
		if v != nil {
			v.Nums, v.Nulls = v.Nums[:0], v.Nulls[:0]
		}
	}
	all.Len, all.Times, all.Weights, all.Lists = 0, all.Times[:0], all.Weights[:0], all.Lists[:0]
	d.text, d.items = d.text[:0], d.items[:0]
}

// Append copies the rows of a batch.
func (d *Buffer) Append(b *Batch) error {
	all := &d.all
	if all.Header == nil {
		all.Header, all.Fields, all.Columns = b.Header, make([][][]byte, len(b.Fields)), make([]*value.Vector, len(b.Columns))
	}
	if err := d.appendWeights(b); err != nil {
		return err
	}
	for c, field := range b.Fields {
		if field != nil {
			all.Fields[c], d.text = bulk.CopyTexts(all.Fields[c], d.text, b.Texts(c))
		} else {
			d.appendNumbers(c, b)
		}
	}
	for i := 0; i < len(b.Rows) && b.Lists != nil; i++ {
		first := len(d.items)
		d.items, d.text = bulk.CopyTexts(d.items, d.text, b.Lists[b.Rows[i]])
		all.Lists = append(all.Lists, d.items[first:])
	}
	if b.Times == nil {
		all.Times = append(all.Times, make([]int64, len(b.Rows))...)
	} else {
		all.Times = append(all.Times, value.Pick(b.Times, b.Rows, &d.picked)...)
	}
	all.Plain = b.Plain && (all.Plain || all.Len == 0)
	all.Len += len(b.Rows)
	return nil
}

func (d *Buffer) appendNumbers(column int, b *Batch) {
	from := b.Columns[column]
	if d.all.Columns[column] == nil {
		d.all.Columns[column] = &value.Vector{Type: from.Type}
	}
	to := d.all.Columns[column]
	for _, i := range b.Rows {
		to.Nums, to.Nulls = append(to.Nums, from.Nums[i]), append(to.Nulls, from.Nulls[i])
	}
}

// appendWeights keeps all the weights at the finest scale that any has.
func (d *Buffer) appendWeights(b *Batch) error {
	all := &d.all
	if b.Weights == nil {
		return nil
	}
	if err := d.refine(b.Scale); err != nil {
		return err
	}
	weights, err := b.WeightsAt(all.Scale)
	all.Weights = append(all.Weights, weights...)
	return err
}

// refine gives the weights a scale, unless they have a finer one.
func (d *Buffer) refine(scale int) error {
	all := &d.all
	if scale <= all.Scale {
		return nil
	}
	finer, err := d.Rows(0, all.Len).WeightsAt(scale)
	if err != nil {
		return errTooFine(all.Header.Input+": a weight", scale) // the line of its record is no longer known
	}
	all.Weights, all.Scale = append(all.Weights[:0], finer...), scale
	return nil
}

// Rows returns some of the rows as a batch, which is valid until the next call.
func (d *Buffer) Rows(from, to int) *Batch {
	d.all.scratch()
	d.part = d.all
	d.part.Rows = d.places.UpTo(to)[from:]
	return &d.part
}
