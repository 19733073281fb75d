package bzip2

import (
	"compress/bzip2"
	"errors"
	"io"
)

// A bitReader gives the highest bit of each byte first. Past the end of its input it gives zeros, and sets err.
type bitReader struct {
	bits  uint64 // the next is the highest
	count uint
	err   error

	from   io.Reader
	failed error // what from has returned
	rest   []byte
	buffer [32 << 10]byte
}

// more reports whether there is another byte, and waits for it if need be.
func (b *bitReader) more() bool {
	for len(b.rest) == 0 && b.failed == nil {
		var n int
		n, b.failed = b.from.Read(b.buffer[:])
		b.rest = b.buffer[:n]
	}
	return len(b.rest) > 0
}

func (b *bitReader) ended() bool { return b.count == 0 && !b.more() && errors.Is(b.failed, io.EOF) }

// fill waits for n bits, and takes more if they have come.
func (b *bitReader) fill(n uint) {
	for b.count <= 56 && (len(b.rest) > 0 || b.count < n && b.more()) {
		b.bits, b.count, b.rest = b.bits|uint64(b.rest[0])<<(56-b.count), b.count+8, b.rest[1:]
	}
	if b.count >= n {
		return
	}
	b.count, b.err = n, b.failed
	if errors.Is(b.failed, io.EOF) {
		b.err = io.ErrUnexpectedEOF
	}
}

// take returns up to 32 bits.
func (b *bitReader) take(n uint) uint32 {
	if b.count < n {
		b.fill(n)
	}
	value := b.bits >> (64 - n)
	b.bits, b.count = b.bits<<n, b.count-n
	return uint32(value)
}

const (
	longestWord = 20
	tableBits   = 10
	mostSymbols = 258
)

// A code is a canonical Huffman code.
type code struct {
	table [1 << tableBits]entry // by the next bits; the size is 0 if the word is longer
	// Padded to longestWord bits, the words of length n are from limits[n-1] up to
	// limits[n]. They stand for the symbols from sorted[ends[n-1]] on.
	limits, ends [longestWord + 1]uint32
	sorted       [mostSymbols]uint16
}

type entry struct{ symbol, size uint16 }

// read reads the lengths of the words, each as some steps from the one before.
func (c *code) read(in *bitReader, symbols int) error {
	var space [mostSymbols]uint32
	lengths, length := space[:symbols], in.take(5)
	for i := range lengths {
		for length-1 < longestWord && in.take(1) == 1 {
			length += 1 - 2*in.take(1)
		}
		if length-1 >= longestWord {
			return bzip2.StructuralError("Huffman length out of range")
		}
		lengths[i] = length
	}
	clear(c.table[:])
	word, end := uint32(0), uint32(0)
	for n := uint32(1); n <= longestWord; n++ {
		for symbol, length := range lengths {
			if length != n {
				continue
			}
			next := word + 1<<(longestWord-n)
			if next > 1<<longestWord {
				return bzip2.StructuralError("too many Huffman codes")
			}
			for i := word >> (longestWord - tableBits); n <= tableBits && i < next>>(longestWord-tableBits); i++ {
				c.table[i] = entry{uint16(symbol), uint16(n)}
			}
			c.sorted[end], word, end = uint16(symbol), next, end+1
		}
		c.limits[n], c.ends[n] = word, end
	}
	return nil
}

// long returns the entry for bits that the table lacks. Its size is 0 if they are no word.
func (c *code) long(bits uint64) entry {
	padded := uint32(bits >> (64 - longestWord))
	for n := tableBits + 1; n <= longestWord; n++ {
		if padded < c.limits[n] {
			return entry{c.sorted[c.ends[n-1]+(padded-c.limits[n-1])>>(longestWord-n)], uint16(n)}
		}
	}
	return entry{}
}
