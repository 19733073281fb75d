package expr

import (
	"encoding/binary"
	"math/bits"
	"unicode"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/value"
)

// Most text is ASCII, in which a byte is a character. These functions take eight such bytes at a time.

const everyByte, highBits = 0x0101010101010101, 0x8080808080808080

// asciiPrefix returns how many bytes of ASCII text starts with.
func asciiPrefix(text []byte) (n int) {
	if len(text) < 8 {
		for n < len(text) && text[n] < utf8.RuneSelf {
			n++
		}
		return n
	}
	for last := len(text) - 8; ; n = min(n+8, last) { // the last word may overlap the one before
		if high := binary.LittleEndian.Uint64(text[n:]) & highBits; high != 0 {
			return n + bits.TrailingZeros64(high)/8
		} else if n == last {
			return len(text)
		}
	}
}

// characters is utf8.RuneCount.
func characters(text []byte) int {
	n := asciiPrefix(text)
	for range value.String(text[n:]) {
		n++
	}
	return n
}

// appendCased appends text in lower case if the letters to change start at A, and in upper case if they start at a.
func appendCased(b, text []byte, from byte) []byte {
	plain := asciiPrefix(text)
	b = append(b, text[:plain]...)
	flipLetters(b[len(b)-plain:], from)
	if plain == len(text) {
		return b
	} else if from == 'A' {
		return mapped(b, text[plain:], unicode.ToLower)
	}
	return mapped(b, text[plain:], unicode.ToUpper)
}

// flipLetters changes the case of the 26 letters that start at from, in text that is ASCII.
func flipLetters(text []byte, from byte) {
	if len(text) < 8 {
		for i, c := range text {
			if c-from < 26 {
				text[i] = c ^ 0x20
			}
		}
		return
	}
	// Adding these sets the high bit of a byte that is at least the first letter, and of one that is past the last.
	first, past := uint64(0x80-from)*everyByte, uint64(0x80-from-26)*everyByte
	flipped := func(word uint64) uint64 { return word ^ ((word+first)&^(word+past)&highBits)>>2 }
	tail := flipped(binary.LittleEndian.Uint64(text[len(text)-8:]))
	for i := 0; i+8 < len(text); i += 8 {
		binary.LittleEndian.PutUint64(text[i:], flipped(binary.LittleEndian.Uint64(text[i:])))
	}
	binary.LittleEndian.PutUint64(text[len(text)-8:], tail)
}
