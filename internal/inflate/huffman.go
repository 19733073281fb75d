package inflate

import "math/bits"

const (
	longestCode     = 15
	endOfBlock      = 256
	literalSymbols  = 286 // literals, endOfBlock and lengths
	distanceSymbols = 30
)

// A code is a canonical Huffman code.
type code struct {
	words []word // in the order of their lengths, and then of their symbols
	space [literalSymbols + 2]word
	// The words of length n are words[ends[n-1]:ends[n]].
	ends [longestCode + 1]uint16
	// Read with the first bit highest and padded to longestCode bits, those words are from limits[n-1] up to limits[n].
	limits [longestCode + 1]uint16
}

// A word is the bits that stand for a symbol, with the first bit lowest as in the input.
type word struct{ bits, symbol uint16 }

// assign makes the code in which each symbol has that length, or is unused if it is 0. It reports
// whether that is allowed: the code must be complete, or empty, or be one word of one bit.
func (c *code) assign(lengths []uint8) bool {
	var counts, next [longestCode + 1]uint16
	for _, n := range lengths {
		if n != 0 {
			counts[n&longestCode]++
		}
	}
	limit := 0
	for n := 1; n <= longestCode; n++ {
		limit += int(counts[n]) << (longestCode - n)
		next[n], c.ends[n], c.limits[n] = c.ends[n-1], c.ends[n-1]+counts[n], uint16(limit)
	}
	c.words = c.space[:c.ends[longestCode]]
	if limit != 1<<longestCode && len(c.words) > 0 && (len(c.words) > 1 || counts[1] == 0) {
		return false
	}
	for symbol, n := range lengths {
		if n &= longestCode; n != 0 {
			padded := c.limits[n-1] + (next[n]-c.ends[n-1])<<(longestCode-n)
			c.words[next[n]] = word{bits.Reverse16(padded << 1), uint16(symbol)}
			next[n]++
		}
	}
	return true
}

func (c *code) ofLength(n uint) []word { return c.words[c.ends[n-1]:c.ends[n]] }

// noSymbol is what bits decode to if they are not a word. It is above every symbol.
const noSymbol = 1 << 9

// decode returns the symbol that some bits of the input start with, and the length of its word.
func (c *code) decode(input uint64) (symbol int, length uint64) {
	padded := bits.Reverse16(uint16(input)) >> 1
	for n := 1; n <= longestCode; n++ {
		if padded < c.limits[n] {
			return int(c.words[c.ends[n-1]+(padded-c.limits[n-1])>>(longestCode-n)].symbol), uint64(n)
		}
	}
	return noSymbol, uint64(len(c.words)) // an incomplete code is empty, or has one word of one bit
}

// lengthOf returns the least length of a match that a symbol stands for, and how many extra bits are added to it.
func lengthOf(symbol int) (base int, extra uint) {
	switch i := symbol - endOfBlock - 1; {
	case i < 8:
		return i + 3, 0
	case symbol < literalSymbols-1:
		extra = uint(i/4 - 1)
		return (4+i&3)<<extra + 3, extra
	}
	return longestMatch, 0
}

// distanceOf is lengthOf for the symbol of a distance.
func distanceOf(symbol int) (base int, extra uint) {
	if symbol < 4 {
		return symbol + 1, 0
	}
	extra = uint(symbol/2 - 1)
	return (2+symbol&1)<<extra + 1, extra
}
