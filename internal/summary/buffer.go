package summary

import (
	"errors"

	"github.com/weirstream/weir/internal/value"
)

// A Buffer holds copies of the batches that a command makes of one input, so that they can be
// handed to another goroutine. The zero value is empty.
type Buffer struct {
	all    Batch
	text   []byte   // that the fields and the items point into
	items  [][]byte // that the lists point into
	places value.Places
	part   Batch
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
		d.text = make([]byte, 0, 1<<10) // so that no copy of an empty text is nil
		all.Header, all.Fields, all.Columns = b.Header, make([][][]byte, len(b.Fields)), make([]*value.Vector, len(b.Columns))
	}
	if err := d.appendWeights(b); err != nil {
		return err
	}
	for c, field := range b.Fields {
		if field != nil {
			all.Fields[c] = d.appendTexts(all.Fields[c], b.Texts(c))
		} else {
			d.appendNumbers(c, b)
		}
	}
	for i := 0; i < len(b.Rows) && b.Lists != nil; i++ {
		first := len(d.items)
		d.items = d.appendTexts(d.items, b.Lists[b.Rows[i]])
		all.Lists = append(all.Lists, d.items[first:])
	}
	for _, i := range b.Rows {
		all.Times = append(all.Times, b.Time(i))
	}
	all.Plain = b.Plain && (all.Plain || all.Len == 0)
	all.Len += len(b.Rows)
	return nil
}

func (d *Buffer) appendTexts(copies, texts [][]byte) [][]byte {
	space := d.text
	for _, text := range texts {
		if text != nil {
			space = append(space, text...)
			text = space[len(space)-len(text):]
		}
		copies = append(copies, text)
	}
	d.text = space
	return copies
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
	if b.Scale > all.Scale {
		finer, err := d.Rows(0, all.Len).WeightsAt(b.Scale)
		if err != nil {
			return errors.Unwrap(err) // its place is not one in b
		}
		all.Weights, all.Scale = append(all.Weights[:0], finer...), b.Scale
	}
	weights, err := b.WeightsAt(all.Scale)
	all.Weights = append(all.Weights, weights...)
	return err
}

// Rows returns some of the rows as a batch, which is valid until the next call.
func (d *Buffer) Rows(from, to int) *Batch {
	d.all.scratch()
	d.part = d.all
	d.part.Rows = d.places.UpTo(to)[from:]
	return &d.part
}
