package record

import (
	"encoding/binary"
	"math/bits"
)

// These functions look at eight bytes of text at once, as one little-endian word. That spares
// them the branch at the end of a loop over bytes, which the processor cannot foresee.

// A byte times eachByte is a word with that byte in every place.
const eachByte, topBits = 0x0101010101010101, 0x8080808080808080

// zeroFlags returns a word that has the top bit of each byte set if that byte of word is zero.
func zeroFlags(word uint64) uint64 { return ^(word&^topBits + eachByte*0x7f | word) & topBits }

// overNineFlags is zeroFlags for the bytes that are over 9.
func overNineFlags(word uint64) uint64 { return (word&^topBits + eachByte*0x76 | word) & topBits }

// leadingDigits returns how many of the first eight bytes of text are digits, up to one that is not.
func leadingDigits(text []byte) int {
	return bits.TrailingZeros64(overNineFlags(binary.LittleEndian.Uint64(text)^eachByte*'0')) / 8
}

// firstControlOr returns the first place from a start on that has c, a space or a control character,
// or else the length of text.
func firstControlOr(text []byte, at int, c byte) int {
	for ; at+8 <= len(text); at += 8 {
		// A byte borrows only if it is found, so the lowest bit that is set is right.
		word := binary.LittleEndian.Uint64(text[at:])
		same := word ^ eachByte*uint64(c)
		if found := ((word-eachByte*(' '+1))&^word | (same-eachByte)&^same) & topBits; found != 0 {
			return at + bits.TrailingZeros64(found)/8
		}
	}
	for at < len(text) && text[at] > ' ' && text[at] != c {
		at++
	}
	return at
}

// shapeSize returns the length of a shape if text starts with it, and otherwise 0. In the shape, 0 is any digit.
func shapeSize(text []byte, shape string) int {
	if len(text) < len(shape) {
		return 0
	}
	at := 0
	for ; at+8 <= len(shape); at += 8 {
		want := binary.LittleEndian.Uint64([]byte(shape[at : at+8]))
		digits, difference := zeroFlags(want^eachByte*'0'), binary.LittleEndian.Uint64(text[at:])^want
		if overNineFlags(difference)|topBits&^(digits|zeroFlags(difference)) != 0 {
			return 0
		}
	}
	for ; at < len(shape); at++ {
		if c := text[at]; c != shape[at] && (shape[at] != '0' || !isDigit(c)) {
			return 0
		}
	}
	return len(shape)
}
