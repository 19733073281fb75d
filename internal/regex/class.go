package regex

import (
	"unicode"
	"unicode/utf8"
)

// A class is a set of characters, as the backtracker tests for it.
type class struct {
	ranges []rune
	bytes  byteSet // with which its characters start
	wide   bool    // it has all characters beyond ASCII
	// pairs has a word for each first byte of a character of two, with a bit for each second. It is nil if there are none.
	pairs *[32]uint64
}

func newClass(ranges []rune) *class {
	n := len(ranges)
	c := &class{ranges: ranges, bytes: firstBytes(ranges), wide: n > 0 && ranges[n-2] <= utf8.RuneSelf && ranges[n-1] == unicode.MaxRune}
	for i := 0; i < n && !c.wide; i += 2 {
		for r := max(ranges[i], utf8.RuneSelf); r <= min(ranges[i+1], 0x7FF); r++ {
			if c.pairs == nil {
				c.pairs = new([32]uint64)
			}
			c.pairs[r>>6] |= 1 << (r & 63)
		}
	}
	return c
}

// width returns the size of the character at text[i], or 0 if there is none of the class.
func (c *class) width(text []byte, i int) int {
	if i >= len(text) || !c.bytes.has(text[i]) {
		return 0
	} else if text[i] < utf8.RuneSelf {
		return 1
	} else if c.pairs != nil && text[i]-0xC2 < 0xE0-0xC2 && i+1 < len(text) && !utf8.RuneStart(text[i+1]) {
		return 2 * int(c.pairs[text[i]&31]>>(text[i+1]&63)&1)
	}
	if r, size := utf8.DecodeRune(text[i:]); c.wide || inRanges(c.ranges, r) {
		return size
	}
	return 0
}
