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

	lines, misses int // since it was last judged
}

// A bone is the text before a value.
type bone struct {
	words, masks [2]uint64 // its first 16 bytes
	text         string
	marks        int // how many of them are in it
	node         *jsonNode
	depth        int
}

const boneBytes = 16

func newBone(text []byte, marks int, node *jsonNode, depth int) bone {
	b := bone{text: string(text), marks: marks, node: node, depth: depth}
	for i, c := range text[:min(len(text), boneBytes)] {
		b.words[i/8] |= uint64(c) << (i % 8 * 8)
		b.masks[i/8] |= 0xff << (i % 8 * 8)
	}
	return b
}

// learn takes the skeleton of the valid line at start, whose first mark is first.
// A line that has a name with escapes gives none.
func (d *jsonDecoder) learn(start, first int) {
	data, bones, from, fromMark := d.data, []bone(nil), start, first
	open := []*jsonNode{d.root}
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
		bones = append(bones, newBone(data[from:p], m-fromMark, node, len(open)))
		p, m = d.value(p, m, nil, len(open))
		from, fromMark = p, m
	}
	p, m = d.space(p, m)
	d.skeleton.bones = append(bones, newBone(data[from:p+1], m+1-fromMark, nil, 0))
}

// match reads lines for as long as they have the skeleton, and returns the start
// and the first mark of the next.
func (d *jsonDecoder) match(start, first int) (int, int) {
	data, marks, bones, b := d.data, d.marks, d.skeleton.bones, d.batch
	for len(bones) > 0 && start < len(data) {
		b.clearRecord()
		p, m := start, first
		for i := range bones {
			bone := &bones[i]
			if rest := data[p:]; len(bone.text) <= boneBytes && len(rest) >= boneBytes {
				low, high := binary.LittleEndian.Uint64(rest), binary.LittleEndian.Uint64(rest[8:])
				if low&bone.masks[0] != bone.words[0] || high&bone.masks[1] != bone.words[1] {
					return start, first
				}
			} else if len(rest) < len(bone.text) || string(rest[:len(bone.text)]) != bone.text {
				return start, first
			}
			p, m = p+len(bone.text), m+bone.marks
			if i == len(bones)-1 {
				break
			}
			from := p
			if c := data[p]; c == '"' && data[marks[m+1]] == '"' {
				p, m = int(marks[m+1])+1, m+2
				if bone.node != nil {
					d.store(bone.node, data[from+1:p-1])
				}
			} else if c-'1' < 9 && bone.node == nil {
				if p = digits(data, p); data[p] == '.' || data[p]|0x20 == 'e' {
					p = jsonNumber(data, from)
				}
			} else {
				p, m = d.value(p, m, bone.node, bone.depth)
			}
			if p == bad {
				return start, first
			}
		}
		b.accept(start, start+len(trimReturn(data[start:p-1])))
		start, first = p, m
	}
	return start, first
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
