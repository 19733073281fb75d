package record

import (
	"encoding/binary"
	"math/bits"

	"github.com/parquet-go/bitpack"
)

// A runDecoder reads the encoding of levels and of indices, which mixes runs of one number with groups of
// eight packed numbers. It decodes only what is asked for, so a damaged length cannot take all memory.
type runDecoder struct {
	data  []byte // after the present run, or from the next group on if that is packed
	width int

	left   int // of the present run, without those in spare
	packed bool
	number uint32 // that a run repeats

	group [8]uint32
	spare []uint32 // the end of group, which has been unpacked and not yet asked for

	reversed bool // the numbers are packed from their highest bit
}

func (d *runDecoder) reset(data []byte, width int) { *d = runDecoder{data: data, width: width} }

// resetOld prepares for the old encoding of levels, which is one run that is packed from the highest bit. It changes data.
func (d *runDecoder) resetOld(data []byte, width int) {
	for i, b := range data {
		data[i] = bits.Reverse8(b)
	}
	*d = runDecoder{data: data, width: width, left: 8 * len(data) / width, packed: true, reversed: true}
}

// startRun returns false if there is no further run.
func (d *runDecoder) startRun() bool {
	header, size := binary.Uvarint(d.data)
	if size <= 0 || d.width > 32 {
		return false
	}
	d.data, d.left, d.packed = d.data[size:], int(min(header>>1, mostEntries)), header&1 != 0
	if d.packed {
		d.left = 8 * min(d.left, mostEntries/8)
		return true
	}
	var word [4]byte
	size = (d.width + 7) / 8
	if copy(word[:size], d.data) < size {
		return false
	}
	d.data, d.number = d.data[size:], binary.LittleEndian.Uint32(word[:])
	return true
}

// skipRun passes the next n numbers if they are all known to be that one, and reports whether it did.
func (d *runDecoder) skipRun(n int, number uint32) bool {
	if d.left == 0 && len(d.spare) == 0 && !d.startRun() {
		d.data, d.left = nil, 0
		return false
	} else if d.packed || d.number != number || d.left < n {
		return false
	}
	d.left -= n
	return true
}

// read fills out, or returns errPage.
func (d *runDecoder) read(out []uint32) error {
	for rest := out; len(rest) > 0; {
		n := min(d.left, len(rest))
		switch {
		case len(d.spare) > 0:
			n = copy(rest, d.spare)
			d.spare = d.spare[n:]
		case n == 0:
			if !d.startRun() {
				return errPage
			}
		case !d.packed:
			fill(rest[:n], d.number)
			d.left -= n
		default:
			if n = d.unpack(rest[:n]); n < 0 {
				return errPage
			}
		}
		rest = rest[n:]
	}
	for i := 0; i < len(out) && d.reversed; i++ {
		out[i] = bits.Reverse32(out[i]) >> (32 - d.width)
	}
	return nil
}

// fill doubles what it has filled so far, since copying is done with vector instructions.
func fill[T any](s []T, x T) {
	done := min(len(s), 16)
	for i := range done {
		s[i] = x
	}
	for done < len(s) {
		done += copy(s[done:], s[:done])
	}
}

// unpack returns how many numbers it has put in out, or -1 if the data has ended. If it cannot
// take whole groups, it unpacks one to spare. Some writers cut the last group short.
func (d *runDecoder) unpack(out []uint32) int {
	if d.width == 0 {
		clear(out)
		d.left -= len(out)
		return len(out)
	}
	// The library reads past the end of what it unpacks.
	if groups := min(len(out)/8, (len(d.data)-bitpack.PaddingInt32)/d.width); groups > 0 {
		bitpack.Unpack(out[:8*groups], d.data, uint(d.width))
		d.data, d.left = d.data[groups*d.width:], d.left-8*groups
		return 8 * groups
	}
	var padded [32 + bitpack.PaddingInt32]byte
	size := copy(padded[:d.width], d.data)
	count := min(8*size/d.width, d.left)
	if count == 0 {
		return -1
	}
	bitpack.Unpack(d.group[:], padded[:], uint(d.width))
	d.data, d.left, d.spare = d.data[size:], d.left-count, d.group[:count]
	return 0
}
