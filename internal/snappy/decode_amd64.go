//go:build !purego

package snappy

import (
	"encoding/binary"
	"math"
	"sync"
)

// The kinds of element, which are the two lowest bits of its first byte, the tag.
const (
	literal = iota
	copy1
	copy2
	copy4
)

// A tagTable says what each tag means, so that decodeShort can treat literals and copies alike.
type tagTable struct {
	length [256]uint32 // or 0 if the element is left to decodeOne
	// The offset of a copy is the next two bytes under mask, plus high. That of a literal is 0.
	mask, high [256]uint32
	// leastOffset is the least for which a single move of 32 bytes does the work.
	leastOffset [256]uint32
}

var tags struct {
	sync.Once
	tagTable
}

func (t *tagTable) fill() {
	for tag := range uint32(256) {
		length, least := tag>>2+1, tag>>2+1
		switch kind := tag & 3; {
		case kind == copy4 || kind == literal && length > 60:
			length = 0
		case kind == literal:
			least = 0
		case kind == copy1:
			length = 4 + tag>>2&7
			least, t.mask[tag], t.high[tag] = length, 0xff, tag>>5<<8
		default:
			t.mask[tag] = 0xffff
		}
		if length == 0 || length > 32 {
			least = math.MaxUint32
		}
		t.length[tag], t.leastOffset[tag] = length, least
	}
}

// margin is more than decodeShort reads or writes past the start of an element.
const margin = 96

// decodeShort decodes the elements from block[from] to out[to], and returns where it stopped in both. That is within
// margin of the end of either, or at an element that is long or not valid. At first there must be more than margin of both.
//
//go:noescape
func decodeShort(out, block []byte, to, from int, t *tagTable) (newTo, newFrom int)

// decode takes the elements of block from a place on.
func decode(out, block []byte, from int) bool {
	tags.Do(tags.fill)
	to := 0
	for from < len(block) {
		if len(out)-to > margin && len(block)-from > margin {
			to, from = decodeShort(out, block, to, from, &tags.tagTable)
		}
		written, read := decodeOne(out, block[from:], to)
		if read == 0 {
			return false
		}
		to, from = to+written, from+read
	}
	return to == len(out)
}

// decodeOne decodes the first of some elements to out[to], and returns its length in both, or 0 if it is not valid.
func decodeOne(out, elements []byte, to int) (written, read int) {
	tag := int(elements[0])
	kind, length, extra := tag&3, tag>>2+1, 1<<(tag&3)>>1
	if kind == literal {
		extra = max(0, length-60)
	}
	var word [8]byte
	if copy(word[:extra], elements[1:]) < extra {
		return 0, 0
	}
	number := int(binary.LittleEndian.Uint64(word[:]))
	switch read = 1 + extra; {
	case kind == literal && extra > 0:
		length = number + 1
	case kind == copy1:
		length, number = 4+tag>>2&7, number+tag>>5<<8
	}
	switch {
	case length > len(out)-to:
		return 0, 0
	case kind == literal && length <= len(elements)-read:
		return length, read + copy(out[to:to+length], elements[read:])
	case kind == literal || number == 0 || number > to:
		return 0, 0
	}
	for i := to; i < to+length; i++ {
		out[i] = out[i-number]
	}
	return length, read
}
