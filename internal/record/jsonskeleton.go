package record

import "encoding/binary"

// A skeleton is a line of JSON without its values.
//
// The lines of a log are written by one program, so most have the same names in
// the same order, with the same spaces. What lies between two values is then the
// same text as on the line before, and comparing it takes two words, where
// parsing it takes a branch for each quote, colon and comma and a lookup of the
// name. A line that has the skeleton's text around valid values is valid, and
// any other line goes to the full decoder.
type skeleton struct {
	bones []bone // the last is the end of the line, and has no value
	rest  int    // batches to go without one, because the lines have differed

	// These are for matchScalars.
	scalars bool   // the line that it was learned from has no array or object as a value
	ending  uint32 // the length of the line ending
	width   int    // how many spans it writes for a line
	spans   []span

	lines, misses int // since it was last judged
}

// A bone is up to 16 bytes of the text before a value. Longer text takes several bones.
type bone struct {
	words, masks [2]uint64
	size         int
	marks        int // how many of them are in the text that this bone completes
	// follows is moreText or lineEnd. If a value follows, it is the place of that value among the
	// spans of its line, or 0 if the value is not wanted.
	follows int
	node    *jsonNode
	depth   int
}

const boneBytes = 16

const moreText, lineEnd = -1, -2

// appendBones appends the bones for some text. The last of them gets all but its text from last.
func appendBones(bones []bone, text []byte, last bone) []bone {
	for len(text) > 0 {
		b := last
		if len(text) > boneBytes {
			b = bone{follows: moreText}
		}
		b.size = min(len(text), boneBytes)
		for i, c := range text[:b.size] {
			b.words[i/8] |= uint64(c) << (i % 8 * 8)
			b.masks[i/8] |= 0xff << (i % 8 * 8)
		}
		bones, text = append(bones, b), text[b.size:]
	}
	return bones
}

// starts reports whether text starts with the bone.
func (b *bone) starts(text []byte) bool {
	if len(text) < boneBytes {
		var padded [boneBytes]byte // No bone has a zero byte.
		copy(padded[:], text)
		text = padded[:]
	}
	return binary.LittleEndian.Uint64(text)&b.masks[0] == b.words[0] && binary.LittleEndian.Uint64(text[8:])&b.masks[1] == b.words[1]
}

// learn takes the skeleton of the valid line at start, whose first mark is first.
// A line that has a name with escapes gives none.
func (d *jsonDecoder) learn(start, first int) {
	data, bones, from, fromMark := d.data, []bone(nil), start, first
	open, width, scalars := []*jsonNode{d.root}, 1, true
	p, m := d.space(start, first)
	for p++; len(open) > 0; {
		switch p, m = d.space(p, m); data[p] {
		case '}':
			open = open[:len(open)-1]
			fallthrough
		case ',':
			p++
			continue
		}
		end := int(d.marks[m+1])
		if data[end] != '"' {
			return
		}
		node := open[len(open)-1].child(data[p+1 : end])
		p, m = d.space(end+1, m+2)
		if p, m = d.space(p+1, m); data[p] == '{' && (node == nil || node.fields == nil) {
			p, open = p+1, append(open, node)
			continue
		}
		last := bone{marks: m - fromMark, node: node, depth: len(open)}
		if node != nil && node.fields != nil {
			last.follows, width = width, width+1
		}
		bones, scalars = appendBones(bones, data[from:p], last), scalars && data[p] != '{' && data[p] != '['
		p, m = d.value(p, m, nil, len(open))
		from, fromMark = p, m
	}
	p, m = d.space(p, m)
	s := &d.skeleton
	s.bones = appendBones(bones, data[from:p+1], bone{marks: m + 1 - fromMark, follows: lineEnd})
	s.scalars, s.width, s.ending = scalars, width, uint32(1+count(data[p-1] == '\r'))
}

// match reads lines for as long as they have the skeleton, and returns the start
// and the first mark of the next.
func (d *jsonDecoder) match(start, first int) (int, int) {
	for len(d.skeleton.bones) > 0 && start < len(d.data) {
		var differs bool
		if start, first, differs = d.matchScalars(start, first); differs || start == len(d.data) {
			break
		}
		p, m := d.matchLine(start, first)
		if p == bad {
			break
		}
		d.batch.accept(start, p-int(d.skeleton.ending))
		start, first = p, m
	}
	return start, first
}

// matchLine fills in the fields of the line at p, and returns where the next line starts.
func (d *jsonDecoder) matchLine(p, m int) (int, int) {
	data, marks, bones := d.data, d.marks, d.skeleton.bones
	d.batch.clearRecord()
	for i := range bones {
		bone := &bones[i]
		if !bone.starts(data[p:]) {
			return bad, m
		}
		p, m = p+bone.size, m+bone.marks
		if bone.follows < 0 {
			continue
		}
		from := p + 1
		if data[p] == '"' && data[marks[m+1]] == '"' {
			p, m = int(marks[m+1])+1, m+2
			if bone.node != nil {
				d.store(bone.node, data[from:p-1])
			}
		} else if p, m = d.value(p, m, bone.node, bone.depth); p == bad {
			break
		}
	}
	return p, m
}

// judge is told how many of a batch's lines did not have the skeleton.
func (s *skeleton) judge(lines, misses int) {
	const trial, pause = 32, 64 // lines, and batches
	if s.rest > 0 {
		s.rest--
	} else {
		s.lines, s.misses = s.lines+lines, s.misses+misses
		if s.lines >= trial {
			if 2*s.misses > s.lines {
				s.bones, s.rest = nil, pause
			}
			s.lines, s.misses = 0, 0
		}
	}
}
