package regex

import (
	"encoding/binary"
	"regexp/syntax"
	"slices"
	"unicode/utf8"
)

// A configuration is all that the NFA knows between two bytes of a text. The NFA reads
// characters, which are decoded as package regexp does it, so each invalid byte is a U+FFFD.
type configuration struct {
	*nfa
	kind       byte     // of the last character
	unfinished []byte   // the first bytes of the next
	waiting    []uint32 // instructions

	closure  closure
	standIns map[[3]int][]byte // see simplify
	buffer   []byte
}

func newConfiguration(n *nfa) configuration {
	return configuration{nfa: n, closure: closure{marks: make([]uint32, len(n.Inst))}, standIns: map[[3]int][]byte{}}
}

// The kinds of character that assertions tell apart.
const (
	afterNothing = iota
	afterNewline
	afterWord
	afterOther
	kinds

	afterMatch = 0x80 // is added to the kind if a match ended before the character
)

func exampleOf(kind byte) rune { return [kinds]rune{-1, '\n', 'a', ' '}[kind] }

// kindOf leaves out the distinctions that the pattern has no use for, which would multiply its states.
func (n *nfa) kindOf(r rune) byte {
	switch {
	case r < 0 && n.asserts&(syntax.EmptyBeginText|syntax.EmptyBeginLine) != 0:
		return afterNothing
	case r == '\n' && n.asserts&syntax.EmptyBeginLine != 0:
		return afterNewline
	case n.asserts&(syntax.EmptyWordBoundary|syntax.EmptyNoWordBoundary) != 0 && syntax.IsWordChar(r):
		return afterWord
	}
	return afterOther
}

// key returns the configuration as bytes, which are valid until the next call.
func (c *configuration) key() []byte {
	c.simplify()
	slices.Sort(c.waiting)
	c.buffer = append(append(c.buffer[:0], c.kind, byte(len(c.unfinished))), c.unfinished...)
	for _, pc := range slices.Compact(c.waiting) {
		c.buffer = binary.LittleEndian.AppendUint32(c.buffer, pc)
	}
	return c.buffer
}

// load is the reverse of key.
func (c *configuration) load(key string) {
	c.kind, c.unfinished, c.waiting = key[0], append(c.unfinished[:0], key[2:2+key[1]]...), c.waiting[:0]
	for rest := key[2+key[1]:]; rest != ""; rest = rest[4:] {
		c.waiting = append(c.waiting, binary.LittleEndian.Uint32([]byte(rest[:4])))
	}
}

// simplify replaces an unfinished character whose class is already certain with the first such that was seen.
// Without that, `\pL` would need hundreds of states for each of its own to read Chinese.
func (c *configuration) simplify() {
	n := len(c.unfinished)
	if n < 2 { // only from the second byte on does every continuation make a valid character
		return
	}
	first, size := utf8.DecodeRuneInString(string(c.unfinished) + "\x80\x80")
	last, _ := utf8.DecodeRuneInString(string(c.unfinished) + "\xbf\xbf")
	if i := c.rangeOf(first); i == c.rangeOf(last) {
		key := [3]int{int(c.classes[i]), size, n}
		if c.standIns[key] == nil {
			c.standIns[key] = slices.Clone(c.unfinished)
		}
		copy(c.unfinished, c.standIns[key])
	}
}

// stepBytes reads the characters that unfinished now completes, or at the end of the text all of it. It returns as step does.
func (c *configuration) stepBytes(ended bool) state {
	for len(c.unfinished) > 0 && (ended || utf8.FullRune(c.unfinished)) {
		r, size := utf8.DecodeRune(c.unfinished)
		c.unfinished = slices.Delete(c.unfinished, 0, size)
		if result := c.step(r); result != 0 {
			return result
		}
	}
	if ended {
		return c.step(-1)
	}
	return 0
}

// step reads one character, or the end of the text if r is -1. It returns matched, failed, or 0 if that is still open.
func (c *configuration) step(r rune) state {
	found := c.closure.follow(c.Prog, c.waiting, syntax.EmptyOpContext(exampleOf(c.kind&^afterMatch), r))
	if found && (r < 0 || !c.backwards) {
		return matched
	} else if r < 0 {
		return failed
	}
	c.kind, c.waiting = c.kindOf(r), c.waiting[:0]
	for _, pc := range c.closure.readers {
		if inst := &c.Inst[pc]; inst.MatchRune(r) {
			c.waiting = append(c.waiting, inst.Out)
		}
	}
	if found {
		c.kind |= afterMatch
	} else if c.anchored && len(c.waiting) == 0 {
		return failed
	}
	return 0
}
