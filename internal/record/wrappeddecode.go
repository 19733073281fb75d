package record

import "bytes"

// A wrappedDecoder decodes the wrapper, puts the inner lines one after another, and decodes those.
type wrappedDecoder struct {
	*wrapper
	outer, inner     *Layout                // the first field of outer is the message; inner is nil if none of its fields is wanted
	outerTo, innerTo []int                  // the field of the result that each of their others fills
	usual            bool                   // an inner line of another format is a fault, and not just a record without those fields
	continues        bool                   // but not if it is part of a stack trace
	joins            func(line []byte) bool // if not nil, it tells the inner lines that are never records

	readers [2]Reader
	text    []byte
	lines   []innerLine
	open    [2][]int // for each stream, the outer records whose message has not ended
}

// An innerLine is the message of one record, which may have come in pieces.
type innerLine struct {
	span            // in the decoder's text
	first, last int // the outer records
}

// unwrap fills in the text and the lines, and returns the outer records.
func (d *wrappedDecoder) unwrap(data []byte) *Batch {
	outer := d.readers[0].decodeAll(d.outer, data)
	d.text, d.lines = d.text[:0], d.lines[:0]
	for i := range outer.Len {
		stream, piece := 0, false
		if d.pieces != nil {
			stream, piece = d.pieces(outer.Record(i))
		}
		d.open[stream] = append(d.open[stream], i)
		if !piece {
			d.endLine(outer, stream)
		}
	}
	for stream, pieces := range d.open {
		if len(pieces) > 0 {
			d.endLine(outer, stream)
		}
	}
	return outer
}

// endLine joins the pieces that a stream has had since its last line.
func (d *wrappedDecoder) endLine(outer *Batch, stream int) {
	pieces, start := d.open[stream], len(d.text)
	for _, i := range pieces {
		d.text = append(d.text, outer.fields[0][i]...)
	}
	d.text = d.text[:start+len(trimEnding(d.text[start:]))]
	for line := d.text[start:]; d.isJSON && bytes.IndexByte(line, '\n') >= 0; {
		at := bytes.IndexByte(line, '\n')
		line[at], line = ' ', line[at:]
	}
	d.lines = append(d.lines, innerLine{span{uint32(start), uint32(len(d.text))}, pieces[0], pieces[len(pieces)-1]})
	d.text, d.open[stream] = append(d.text, '\n'), pieces[:0]
}

func (d *wrappedDecoder) decode(data []byte, _ []uint32, b *Batch) {
	outer := d.unwrap(data)
	b.Faults = append(b.Faults, outer.Faults...)
	inner, next, nextFault := new(Batch), 0, 0
	if d.inner != nil {
		inner = d.readers[1].decodeAll(d.inner, d.text)
		inner.SortFaults()
	}
	for _, line := range d.lines {
		start, end := int(outer.spans[line.first].start), int(outer.spans[line.last].end)
		decoded := next < inner.Len && inner.spans[next].start <= line.end
		joined := d.joins != nil && (line.start == line.end || d.joins(d.text[line.start:line.end]))
		for ; nextFault < len(inner.Faults) && inner.Faults[nextFault].offset <= int(line.end); nextFault++ {
			fault := inner.Faults[nextFault]
			if d.usual && !joined && (!d.continues || !isTrace(d.text[line.start:line.end])) {
				b.Faults = append(b.Faults, Fault{fault.Reason, fault.Effect, start})
			}
		}
		if joined || d.usual && !decoded {
			next += count(decoded)
			continue
		}
		b.clearRecord()
		for i, field := range d.outerTo {
			b.fields[field][b.Len] = outer.fields[i+1][line.last]
			if line.first < line.last && d.outer.Fields[i+1] == d.message {
				b.fields[field][b.Len] = d.text[line.start:line.end]
			}
		}
		if decoded {
			for i, field := range d.innerTo {
				b.fields[field][b.Len] = inner.fields[i][next]
			}
			next++
		}
		b.accept(start, end)
	}
}
