package report

import (
	"encoding/binary"

	"github.com/weirstream/weir/internal/value"
)

// Nearly all text needs no escape, so the tests for that take eight bytes at a time. Each function of a word
// sets the high bit of some byte if it finds what it looks for in any.

const everyByte, highBits = 0x0101010101010101, 0x8080808080808080

func unprintable(word uint64) uint64 { return word - ' '*everyByte | (word + everyByte) | word }

// holds may also find a byte that is not ASCII.
func holds(word uint64, c byte) uint64 { return word ^ uint64(c)*everyByte - everyByte }

// shortWord returns a word made of the bytes of text, which has from 1 to 7, and of no others.
func shortWord(text []byte) uint64 {
	if len(text) >= 4 {
		return uint64(binary.LittleEndian.Uint32(text)) | uint64(binary.LittleEndian.Uint32(text[len(text)-4:]))<<32
	}
	return uint64(text[0])*(everyByte>>16<<16) | uint64(text[len(text)/2])<<8 | uint64(text[len(text)-1])
}

// plainWithout reports whether text is printable ASCII, and has none of three characters.
func plainWithout(text string, x, y, z byte) bool {
	b := value.Bytes(text)
	if len(b) == 0 {
		return true
	}
	var word uint64
	if len(b) < 8 {
		word = shortWord(b)
	} else {
		word = binary.LittleEndian.Uint64(b[len(b)-8:]) // which may overlap the word before it
	}
	for {
		if (unprintable(word)|holds(word, x)|holds(word, y)|holds(word, z))&highBits != 0 {
			return false
		} else if len(b) <= 8 {
			return true
		}
		word, b = binary.LittleEndian.Uint64(b), b[8:]
	}
}

// plainASCII reports whether text is printable ASCII.
func plainASCII(text string) bool {
	b := value.Bytes(text)
	if len(b) < 8 {
		return len(b) == 0 || unprintable(shortWord(b))&highBits == 0
	}
	found := unprintable(binary.LittleEndian.Uint64(b[len(b)-8:]))
	for ; len(b) > 8; b = b[8:] {
		found |= unprintable(binary.LittleEndian.Uint64(b))
	}
	return found&highBits == 0
}
