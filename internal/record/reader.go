package record

import (
	"bytes"

	"github.com/weirstream/weir/internal/scan"
	"github.com/weirstream/weir/internal/source"
)

// A Reader decodes chunks for one worker. The zero value is ready to use.
type Reader struct {
	layout  *Layout
	decode  decoder
	batch   Batch
	marks   []uint32
	filter  selector
	recoded []byte
	places  []int
}

// windowSize keeps the text, marks and fields of a batch in the first-level cache.
const windowSize = 8 << 10

// A job with many fields works through each in turn, so it does better with a
// fixed number of lines than with the one or two that would fit a window.
const manyFields, wideLines = 32, 64

// span returns how much of data to decode at once, and the most records that it can hold.
func (l *Layout) span(data []byte) (size, records int) {
	if len(l.Fields) < manyFields {
		return min(len(data), windowSize), windowSize
	}
	for range wideLines {
		size += bytes.IndexByte(data[size:], '\n') + 1
	}
	return size, wideLines
}

// Read calls use for each batch of the records in c.
func (r *Reader) Read(l *Layout, c source.Chunk, use func(*Batch) error) error {
	if r.layout != l {
		r.layout, r.decode = l, l.newDecoder()
	}
	text, b := c.Data, &r.batch
	b.present = nil
	if l.filter != nil {
		text, _ = l.recode(text, &r.recoded)
		text = r.filter.apply(l.filter, text, l.framing)
		b.present = r.filter.present
	}
	for done := 0; done < len(text); {
		data := text[done:]
		size, records := l.span(data)
		if size = l.framing.whole(data[:size]); size == 0 {
			size = l.framing.first(data)
		}
		if size > 0 {
			data = data[:size]
		}
		size = len(data)
		var ascii bool
		if r.marks, ascii = scan.FindASCII(data, l.marks, r.marks); !ascii {
			if recoded, changed := l.recode(data, &r.recoded); changed {
				data, r.marks = recoded, scan.Find(recoded, l.marks, r.marks)
			}
		}
		b.reset(len(l.Fields), min(len(r.marks), records)+1)
		b.data, b.ascii, b.before, b.line = data, ascii, text[:done], c.Line
		r.fill(data)
		if l.continuation != nil {
			r.places = l.continuation.join(l, b, r.places)
		}
		for _, f := range l.absent {
			clear(b.Field(f))
		}
		for _, c := range l.constants {
			c.fill(b)
		}
		if err := use(b); err != nil {
			return err
		}
		done += size
	}
	return nil
}

// fill decodes data into the batch, which must have been reset.
func (r *Reader) fill(data []byte) {
	b := &r.batch
	r.decode(data, r.marks, b)
	for _, f := range r.layout.awk {
		for i := range b.Len {
			b.fields[f.field][i] = awkField(b.Record(i), f.number)
		}
	}
}

// decodeAll decodes whole records into one batch, for a layout that is a layer of another.
func (r *Reader) decodeAll(l *Layout, data []byte) *Batch {
	if r.layout != l {
		r.layout, r.decode = l, l.newDecoder()
	}
	r.marks = scan.Find(data, l.marks, r.marks)
	r.batch.reset(len(l.Fields), bytes.Count(data, []byte{'\n'})+1)
	r.batch.data = data
	r.fill(data)
	return &r.batch
}
