package inflate

import "encoding/binary"

// A kernel reads and writes whole words and vectors, so it stops when fewer bytes than these are left.
const (
	inputMargin  = 16
	outputMargin = longestMatch + shortMatch
)

// A kernel decodes from a bit of in to out[n:], and returns the new bit and n. The history is out[:n]. It stops
// at a margin, and before anything that the tables lack or that is wrong. It may write to all the rest of out.
type kernel func(t *tables, in []byte, bit uint64, out []byte, n int) (uint64, int)

func decodePortable(t *tables, in []byte, bit uint64, out []byte, n int) (uint64, int) {
	for int(bit/8)+inputMargin <= len(in) && n+outputMargin <= len(out) {
		input := binary.LittleEndian.Uint64(in[bit/8:]) >> (bit % 8)
		s := t.steps[input%(1<<tableBits)]
		consumed, length := s.consumed(), int(s.length())
		switch {
		case s.base() == 0 && consumed == 0:
			return bit, n
		case s.base() == 0:
			binary.LittleEndian.PutUint16(out[n:], uint16(s))
			bit, n = bit+consumed, n+length
			continue
		case consumed != 0:
			back := s.base() + extraBits(input, s.before(), consumed)
			if back > n {
				return bit, n
			}
			from, to := (*[shortMatch]byte)(out[n-back:]), (*[shortMatch]byte)(out[n:])
			low, high := [16]byte(from[:]), [16]byte(from[16:])
			*(*[16]byte)(to[:]), *(*[16]byte)(to[16:]) = low, high
			bit, n = bit+consumed, n+length
			continue
		}
		length = s.base() + extraBits(input, s.before(), s.length())
		input >>= s.length() % 64
		d := t.distances[input%(1<<distanceBits)]
		back := int(d.base) + extraBits(input, uint64(d.before), uint64(d.consumed))
		if back == 0 || back > n {
			return bit, n
		}
		repeat(out[n-back:n+length], back)
		bit, n = bit+s.length()+uint64(d.consumed), n+length
	}
	return bit, n
}

// extraBits returns the number that some bits of the input make.
func extraBits(input, from, to uint64) int { return int(input & (1<<(to%64) - 1) >> (from % 64)) }

// repeat fills data with copies of its first n bytes.
func repeat(data []byte, n int) {
	for n < len(data) {
		n += copy(data[n:], data[:n])
	}
}
