// Package inflate decodes DEFLATE (RFC 1951) and gzip (RFC 1952), several times as fast as compress/flate
// and compress/gzip. It accepts and refuses what those do, with their errors.
//
// A Reader holds about 170 KB, which the next one reuses, and is not safe for concurrent use. The functions are.
package inflate

import (
	"compress/flate"
	"encoding/binary"
	"errors"
	"io"
)

const (
	windowSize   = 32 << 10 // how far back a match can be
	longestMatch = 258
)

// errInput means that decoding can go on from the same place once there is more input.
var errInput = errors.New("more input is needed")

// A decoder decodes one DEFLATE stream from memory to memory. It can stop at the end of either, and go on later.
type decoder struct {
	tables // first, so that no step lies across two cache lines
	kernel kernel

	in    []byte
	bit   uint64 // the next one of in
	start int64  // where in in the stream began, which is negative once that part is gone

	block               blockKind
	final               bool // no block follows this one
	left                int  // of a stored block, or of a match that the output had no room for
	back                int  // the distance of that match
	literals, distances code
	fixed               bool // the codes and the tables are the fixed ones
}

type blockKind uint8

const (
	noBlock blockKind = iota
	storedBlock
	huffmanBlock
)

// begin starts a stream at the next byte.
func (d *decoder) begin() {
	d.start, d.block, d.final, d.left = int64(d.bit/8), noBlock, false, 0
}

// rest returns the input from the next bit, which must be the first of a byte.
func (d *decoder) rest() []byte { return d.in[d.bit/8:] }

func (d *decoder) skip(bytes int) { d.bit += 8 * uint64(bytes) }

// peek returns the 57 bits or more that start at a bit, with zeros for any past the end of the input.
func (d *decoder) peek(bit uint64) uint64 {
	rest := d.in[min(bit/8, uint64(len(d.in))):]
	if len(rest) >= 8 {
		return binary.LittleEndian.Uint64(rest) >> (bit % 8)
	}
	var padded [8]byte
	copy(padded[:], rest)
	return binary.LittleEndian.Uint64(padded[:]) >> (bit % 8)
}

// advance consumes the input up to a bit, unless it ends before that or what was read from it is not valid.
func (d *decoder) advance(bit uint64, valid bool) error {
	if bit > 8*uint64(len(d.in)) {
		return errInput
	} else if !valid {
		return flate.CorruptInputError(int64((bit+7)/8) - d.start)
	}
	d.bit = bit
	return nil
}

// decode continues the history in out[:n], and returns the new n. It may write to all the rest of out.
// The error is io.ErrShortBuffer if out is full and there is more, and io.EOF at the end of the stream.
func (d *decoder) decode(out []byte, n int) (_ int, err error) {
	for err == nil {
		switch {
		case d.left > 0 && n == len(out):
			err = io.ErrShortBuffer
		case d.block == storedBlock:
			n, err = d.stored(out, n)
		case d.left > 0:
			size := min(d.left, len(out)-n)
			repeat(out[n-d.back:n+size], d.back)
			n, d.left = n+size, d.left-size
		case d.block == huffmanBlock:
			if n+outputMargin <= len(out) {
				d.bit, n = d.kernel(&d.tables, d.in, d.bit, out, n)
			}
			n, err = d.symbol(out, n)
		case d.final:
			d.bit, err = (d.bit+7)&^7, io.EOF
		default:
			err = d.blockHeader()
		}
	}
	return n, err
}

func (d *decoder) stored(out []byte, n int) (int, error) {
	size := copy(out[n:], d.rest()[:min(d.left, len(d.rest()))])
	d.skip(size)
	if d.left -= size; d.left == 0 {
		d.block = noBlock
	} else if size == 0 {
		return n, errInput
	}
	return n + size, nil
}

// symbol decodes a literal, the end of a block or a match with every check, and leaves a match to be copied.
func (d *decoder) symbol(out []byte, n int) (int, error) {
	input := d.peek(d.bit)
	symbol, used := d.literals.decode(input)
	if symbol <= endOfBlock || symbol >= literalSymbols {
		if err := d.advance(d.bit+used, symbol <= endOfBlock); err != nil {
			return n, err
		} else if symbol == endOfBlock {
			d.block = noBlock
			return n, nil
		} else if n == len(out) {
			d.bit -= used
			return n, io.ErrShortBuffer
		}
		out[n] = byte(symbol)
		return n + 1, nil
	}
	length, extra := lengthOf(symbol)
	length += extraBits(input, used, used+uint64(extra))
	used += uint64(extra)
	symbol, size := d.distances.decode(input >> used)
	used += size
	if symbol >= distanceSymbols {
		return n, d.advance(d.bit+used, false)
	}
	back, extra := distanceOf(symbol)
	back += extraBits(input, used, used+uint64(extra))
	err := d.advance(d.bit+used+uint64(extra), back <= n)
	if err == nil {
		d.left, d.back = length, back
	}
	return n, err
}
