package record

import "github.com/weirstream/weir/internal/scan"

// A nesting follows the brackets and strings of JSON that is being rewritten as lines. That is work
// for one goroutine, so it crosses the inside of a record from mark to mark and not byte by byte.
type nesting struct {
	depth             int
	inString, escaped bool

	masks, more []uint64
	marks       []uint32
	next        int // the first mark that has not been passed
}

// load prepares for a new piece of the text.
func (n *nesting) load(data []byte) {
	n.masks = scan.Masks(data, jsonMarks, n.masks)
	for _, brackets := range []scan.Set{scan.Of('{', '}'), scan.Of('[', ']')} {
		n.more = scan.Masks(data, brackets, n.more)
		for i, mask := range n.more {
			n.masks[i] |= mask
		}
	}
	n.marks, n.next = scan.Offsets(n.masks, n.marks), 0
}

// pass returns the end of the text, from a place in the loaded piece, that can be copied as it is.
// That stops before a backslash, a control character, or the bracket that would bring the depth to floor.
func (n *nesting) pass(data []byte, at, floor int) int {
	if n.escaped || n.depth <= floor {
		return at
	}
	marks, m, depth, inString := n.marks, n.next, n.depth, n.inString
	for m < len(marks) && int(marks[m]) < at {
		m++
	}
	for ; m < len(marks); m++ {
		if c := data[marks[m]]; c == '"' {
			inString = !inString
		} else if c < ' ' || c == '\\' || !inString && c|0x20 == '}' && depth == floor+1 {
			break
		} else if !inString && c|0x20 == '{' {
			depth++
		} else if !inString {
			depth--
		}
	}
	n.next, n.depth, n.inString = m, depth, inString
	if m == len(marks) {
		return len(data)
	}
	return int(marks[m])
}

// stringByte takes the next byte of a string.
func (n *nesting) stringByte(c byte) {
	n.inString, n.escaped = n.escaped || c != '"', !n.escaped && c == '\\'
}
