//go:build !purego

package record

import "slices"

// undecoded marks the start of a span that is a null, or a string with its quotes and escapes.
const undecoded = 1 << 31

// matchScalars is a faster matchLine, for a run of lines whose values are strings, plain numbers,
// booleans and nulls. It returns the start and the first mark of the line that ends the run, and
// whether that line is known not to have the skeleton.
func (d *jsonDecoder) matchScalars(start, first int) (_, _ int, differs bool) {
	s, b := &d.skeleton, d.batch
	if !s.scalars {
		return start, first, false
	}
	room := min(len(b.spans)-b.Len, max(1, 2048/s.width)) * s.width
	s.spans = slices.Grow(s.spans[:0], room)[:room]
	used, start, first, differs := matchBones(d.data, d.marks, s.bones, s.spans, s.width, start, first, &jsonEscapes)
	if used == 0 {
		return start, first, differs
	}
	from, to := b.Len, b.Len+used/s.width
	for i, at := from, 0; i < to; i, at = i+1, at+s.width {
		b.spans[i] = span{s.spans[at].start, s.spans[at].end - s.ending}
	}
	for _, column := range b.fields {
		clear(column[from:to])
	}
	for i := range s.bones {
		if bone := &s.bones[i]; bone.follows > 0 {
			for _, f := range bone.node.fields {
				d.cutValues(b.fields[f][from:to], s.spans[bone.follows:], s.width)
			}
		}
	}
	b.Len = to
	return start, first, differs
}

// cutValues fills column from every widthth span.
func (d *jsonDecoder) cutValues(column [][]byte, spans []span, width int) {
	data := d.data
	for i := range column {
		if v := spans[i*width]; v.start&undecoded == 0 {
			column[i] = data[v.start:v.end]
		} else {
			column[i] = d.text(data[v.start&^undecoded : v.end])
		}
	}
}

// matchBones writes width spans for each line that it can read: first the line with its ending, and
// then the wanted values. It returns how many spans it wrote, and where it stopped.
//
//go:noescape
func matchBones(data []byte, marks []uint32, bones []bone, spans []span, width, start, first int, escapes *[256]byte) (used, next, nextFirst int, differs bool)
