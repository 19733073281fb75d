package scan

import "slices"

// A decoder whose delimiters depend on what comes before them, as a comma does on quotes, works on
// masks instead of offsets. A mask has a bit for each of 64 bytes, with the first byte in the lowest
// bit. The decoder combines the masks of several sets, and lists the offsets of the result.

// Masks returns a mask of the members of set for each 64 bytes of data, and one
// for any bytes left over. It reuses masks if that is large enough.
func Masks(data []byte, set Set, masks []uint64) []uint64 { return best.allMasks(data, set, masks) }

func (k *kernel) allMasks(data []byte, set Set, masks []uint64) []uint64 {
	k = k.able(set)
	whole, rest := len(data)/step, len(data)%step
	n := whole + min(rest, 1)
	masks = slices.Grow(masks[:0], n)[:n]
	k.masks(data[:whole*step], set, masks)
	switch {
	case rest == 0:
	case whole > 0:
		k.masks(data[len(data)-step:], set, masks[whole:])
		masks[whole] >>= step - rest
	default:
		var tail [step]byte
		copy(tail[:], data)
		found, _ := matches(&tail, set)
		masks[0] = found & (1<<rest - 1)
	}
	return masks
}

// Offsets returns the offset of every bit that is set in masks. It reuses marks if that is large enough.
func Offsets(masks []uint64, marks []uint32) []uint32 { return best.allOffsets(masks, marks) }

func (k *kernel) allOffsets(masks []uint64, marks []uint32) []uint32 {
	marks = roomFor(len(masks)*step, marks)
	return marks[:k.offsets(masks, marks)]
}

// Quoted returns a mask of the bytes from each opening quote up to, but not including, its closing
// quote. Before is what it returned for the previous 64 bytes, or 0 at the start.
func Quoted(quotes, before uint64) uint64 {
	quotes ^= quotes << 1
	quotes ^= quotes << 2
	quotes ^= quotes << 4
	quotes ^= quotes << 8
	quotes ^= quotes << 16
	quotes ^= quotes << 32
	return quotes ^ uint64(int64(before)>>63)
}

// After returns a mask of the bytes that follow those in mask. Before is the same mask for the previous 64 bytes.
func After(mask, before uint64) uint64 { return mask<<1 | before>>63 }

func masksPortable(data []byte, set Set, masks []uint64) {
	for i := range len(data) / step {
		masks[i], _ = matches((*[step]byte)(data[i*step:]), set)
	}
}

func offsetsPortable(masks []uint64, marks []uint32) (n int) {
	for i, mask := range masks {
		n = flatten(mask, i*step, marks, n)
	}
	return n
}
