package bzip2

import (
	"compress/bzip2"
	"encoding/binary"
)

const (
	mostCodes = 6
	groupSize = 50 // symbols in a row that have one code

	errSize = bzip2.StructuralError("data exceeds block size")
)

// A block is one that has been decoded, and is being read.
type block struct {
	codes     [mostCodes]code
	selectors []uint8 // the code of each group
	counts    [256]uint32
	// The low byte of each is that of the transformed text. The rest is filled in by invert.
	links []uint32
	inverse
}

func (b *block) decode(in *bitReader, capacity int) error {
	if in.take(1) != 0 {
		return bzip2.StructuralError("deprecated randomized files")
	}
	origin := in.take(24)
	var recent [256]byte // the move-to-front list
	used := 0
	for high, ranges := 0, in.take(16); high < 16; high++ {
		if ranges<<high&0x8000 == 0 {
			continue
		}
		for low, present := 0, in.take(16); low < 16; low++ {
			if present<<low&0x8000 != 0 {
				recent[used], used = byte(16*high+low), used+1
			}
		}
	}
	if used == 0 {
		return bzip2.StructuralError("no symbols in input")
	}
	if cap(b.links) < capacity {
		b.links = make([]uint32, capacity)
	}
	b.links = b.links[:capacity]
	if err := b.readCodes(in, used+2); err != nil {
		return err
	} else if err := b.readText(in, &recent, uint16(used+1)); err != nil {
		return err
	} else if int(origin) >= len(b.links) {
		return bzip2.StructuralError("origPtr out of bounds")
	}
	b.invert(b.links, &b.counts, origin)
	return nil
}

func (b *block) readCodes(in *bitReader, symbols int) error {
	codes := in.take(3)
	if codes < 2 || codes > mostCodes {
		return bzip2.StructuralError("invalid number of Huffman trees")
	}
	recent := [mostCodes]uint8{0, 1, 2, 3, 4, 5}
	b.selectors = b.selectors[:0]
	for range in.take(15) {
		for place := uint32(1); in.take(1) == 1; place++ {
			if place == codes {
				return bzip2.StructuralError("tree index too large")
			}
			recent[0], recent[place] = recent[place], recent[0]
		}
		b.selectors = append(b.selectors, recent[0])
	}
	for i := range codes {
		if err := b.codes[i].read(in, symbols); err != nil {
			return err
		}
	}
	return nil
}

// readText reads symbols up to the last. The first two are the digits of the length of
// a run of the front byte, the lowest first. Any other is one more than a place in the list.
func (b *block) readText(in *bitReader, recent *[256]byte, last uint16) error {
	text, n, digit := b.links, 0, 0
	clear(b.counts[:])
	for _, selector := range b.selectors {
		c := &b.codes[selector]
		for range groupSize {
			if in.count < longestWord {
				in.fill(longestWord)
			}
			e := c.table[in.bits>>(64-tableBits)]
			if e.size == 0 {
				if e = c.long(in.bits); e.size == 0 {
					return bzip2.StructuralError("invalid Huffman code")
				}
			}
			in.bits, in.count = in.bits<<(e.size&63), in.count-uint(e.size)
			run := 1
			switch place := e.symbol - 1; {
			case e.symbol < 2:
				run, digit = int(e.symbol+1)<<digit, digit+1
			case e.symbol == last:
				b.links = text[:n]
				return nil
			case place < 8:
				front, moved := binary.LittleEndian.Uint64(recent[:]), uint64(1)<<(8*place)<<8-1
				binary.LittleEndian.PutUint64(recent[:], front&^moved|front<<8&moved|uint64(recent[place]))
				digit = 0
			default:
				chosen := recent[place]
				copy(recent[1:], recent[:place])
				recent[0], digit = chosen, 0
			}
			if run > len(text)-n {
				return errSize
			}
			front := recent[0]
			b.counts[front] += uint32(run)
			for end := n + run; n < end; n++ {
				text[n] = uint32(front)
			}
		}
	}
	return bzip2.StructuralError("insufficient selector indices for number of symbols")
}
