package xz

import (
	"encoding/binary"
	"io"
)

// The BCJ filters make machine code pack better, by turning the relative addresses of its calls into
// absolute ones. They change whatever looks like such a call, so they must be undone for text too.

// A converter makes the addresses in data relative again, given the position of data in its block.
// It returns how many bytes it is done with; the rest may be the start of an instruction.
type converter func(data []byte, position uint32) int

// branchDecoder returns the converter for a filter's ID, or nil.
func branchDecoder(id int64) converter {
	switch id {
	case 0x04:
		return new(x86).convert
	case 0x05:
		return byWords(binary.BigEndian, powerPC)
	case 0x06:
		return itanium
	case 0x07:
		return byWords(binary.LittleEndian, arm)
	case 0x08:
		return thumb
	case 0x09:
		return byWords(binary.BigEndian, sparc)
	case 0x0a:
		return byWords(binary.LittleEndian, arm64)
	case 0x0b:
		return riscV
	}
	return nil
}

type branchReader struct {
	r        io.Reader
	convert  converter
	position uint32 // of pending
	err      error

	buffer         [32 << 10]byte
	ready, pending []byte
}

func (b *branchReader) Read(p []byte) (int, error) {
	for len(b.ready) == 0 && b.err == nil {
		held := copy(b.buffer[:], b.pending)
		n, err := b.r.Read(b.buffer[held:])
		data := b.buffer[:held+n]
		done := b.convert(data, b.position)
		if b.err = err; b.err != nil {
			done = len(data) // the last few bytes were never changed
		}
		b.ready, b.pending, b.position = data[:done], data[done:], b.position+uint32(done)
	}
	if len(b.ready) == 0 {
		return 0, b.err
	}
	n := copy(p, b.ready)
	b.ready = b.ready[n:]
	return n, nil
}

// byWords is for processors whose instructions all have four bytes.
func byWords(order binary.ByteOrder, decode func(word, position uint32) uint32) converter {
	return func(data []byte, position uint32) (i int) {
		for ; i+4 <= len(data); i += 4 {
			order.PutUint32(data[i:], decode(order.Uint32(data[i:]), position+uint32(i)))
		}
		return i
	}
}

func powerPC(word, position uint32) uint32 {
	if word&0xfc000003 != 0x48000001 {
		return word
	}
	return 0x48000001 | (word&0x03fffffc-position)&0x03fffffc
}

func arm(word, position uint32) uint32 {
	if word>>24 != 0xeb {
		return word
	}
	return 0xeb000000 | (word<<2-position-8)>>2&0x00ffffff
}

func sparc(word, position uint32) uint32 {
	if top := word >> 22; top != 0x100 && top != 0x1ff {
		return word
	}
	offset := (word<<2 - position) >> 2
	return 0x40000000 | uint32(int32(offset<<9)>>9)&0x3fffffff
}

func arm64(word, position uint32) uint32 {
	if word>>26 == 0x25 { // BL
		return 0x94000000 | (word-position>>2)&0x03ffffff
	}
	page := word>>29&3 | word>>3&0x1ffffc
	if word&0x9f000000 != 0x90000000 || (page+0x020000)&0x1c0000 != 0 { // only an ADRP within 512 MB was changed
		return word
	}
	page = uint32(int32((page-position>>12)<<14) >> 14)
	return word&0x9000001f | page&3<<29 | page&0x1ffffc<<3
}

func thumb(data []byte, position uint32) (i int) {
	for ; i+4 <= len(data); i += 2 {
		high, low := uint32(binary.LittleEndian.Uint16(data[i:])), uint32(binary.LittleEndian.Uint16(data[i+2:]))
		if high>>11 == 0x1e && low>>11 == 0x1f {
			offset := ((high&0x7ff<<11|low&0x7ff)<<1 - position - uint32(i) - 4) >> 1
			binary.LittleEndian.PutUint32(data[i:], 0xf800f000|offset>>11&0x7ff|offset&0x7ff<<16)
			i += 2
		}
	}
	return i
}

// itanium reads bundles of 16 bytes, each a template of 5 bits and three instructions of 41.
func itanium(data []byte, position uint32) (i int) {
	branches := [32]byte{16: 4, 4, 6, 6, 0, 0, 7, 7, 4, 4, 0, 0, 4, 4} // the slots that may hold one, by template
	for ; i+16 <= len(data); i += 16 {
		for slot := range 3 {
			var window [8]byte
			bytes, shift := data[i+(5+41*slot)/8:][:6], (5+41*slot)%8
			copy(window[:], bytes)
			bits := binary.LittleEndian.Uint64(window[:])
			op := bits >> shift
			if branches[data[i]&0x1f]>>slot&1 == 0 || op>>37&0xf != 5 || op>>9&7 != 0 {
				continue
			}
			offset := uint64((uint32(op>>13&0xfffff|op>>36&1<<20)<<4 - position - uint32(i)) >> 4)
			bits = bits&^(0x8fffff<<13<<shift) | (offset&0xfffff<<13|offset>>20&1<<36)<<shift
			copy(bytes, binary.LittleEndian.AppendUint64(window[:0], bits))
		}
	}
	return i
}

func riscV(data []byte, position uint32) (i int) {
	const auipc, stackPointer = 0x17, 2
	for ; i+8 <= len(data); i += 2 {
		first, second, here := binary.LittleEndian.Uint32(data[i:]), binary.LittleEndian.Uint32(data[i+4:]), position+uint32(i)
		switch register := first >> 7 & 0x1f; {
		case first&0xdff == 0xef: // JAL that links to x1 or x5
			offset := (first&0xf000<<5 | first>>16&0xff<<9 | first>>24<<1) - here
			first = first&0xfff | offset&0xff000 | offset>>11&1<<20 | offset>>1&0x3ff<<21 | offset>>20&1<<31
			i += 2
			binary.LittleEndian.PutUint32(data[i-2:], first)
			continue
		case first&0x7f != auipc:
			continue
		case register&^stackPointer != 0: // a pair here is what the encoder made of bytes that looked like its own output
			if second&3 != 3 || second>>15&0x1f != register {
				i += 4
				continue
			}
			first, second = auipc|stackPointer<<7|second<<12, first&0xfffff000|second>>20
		case register != stackPointer || first>>12&3 != 3 || first>>27&^stackPointer == 0:
			i += 2
			continue
		default: // a pair that was stored with its address whole
			address := binary.BigEndian.Uint32(data[i+4:]) - here
			first, second = auipc|first>>27<<7|(address+0x800)&0xfffff000, first>>12|address<<20
		}
		binary.LittleEndian.PutUint64(data[i:], uint64(second)<<32|uint64(first))
		i += 6
	}
	return i
}

// An x86 remembers which of the last bytes looked like a CALL or a JMP and were left as they were.
type x86 struct {
	recent uint32 // bit n is for the byte n+1 before the next
}

func isSignByte(b byte) bool { return b == 0 || b == 0xff }

func (x *x86) convert(data []byte, position uint32) (i int) {
	distances := [8]int{1: 1, 2: 2, 4: 3} // to the one such byte among the last three
	for ; i+5 <= len(data); i++ {
		recent := x.recent
		x.recent = recent << 1 & 7
		if data[i]&0xfe != 0xe8 {
			continue
		}
		distance := distances[recent]
		if !isSignByte(data[i+4]) || recent != 0 && (distance == 0 || isSignByte(data[i+4-distance])) {
			x.recent |= 1
			continue
		}
		next := position + uint32(i) + 5
		offset := binary.LittleEndian.Uint32(data[i+1:]) - next
		if distance > 0 && isSignByte(byte(offset>>(24-8*distance))) {
			offset = offset ^ (1<<(32-8*distance) - 1) - next
		}
		binary.LittleEndian.PutUint32(data[i+1:], uint32(int32(offset<<7)>>7))
		x.recent = 0
		i += 4
	}
	return i
}
