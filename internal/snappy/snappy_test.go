package snappy

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/klauspost/compress/snappy"

	"github.com/weirstream/weir/internal/streamtest"
)

// randomBlock returns valid elements of every kind, length and offset.
func randomBlock(rng *rand.Rand, elements int) []byte {
	var block []byte
	size := 0
	for range elements {
		length, offset := 1+rng.IntN(64>>rng.IntN(3)), 1+rng.IntN(min(max(size, 1), 2047>>rng.IntN(10)))
		switch kind := rng.IntN(4); {
		case kind == 0 || size == 0:
			if extra := rng.IntN(40); extra < 4 || length > 60 {
				block = append(append(block, byte(60+extra%4)<<2, byte(length-1)), make([]byte, extra%4)...)
			} else {
				block = append(block, byte(length-1)<<2)
			}
			for range length {
				block = append(block, byte(rng.Uint32()))
			}
		case kind == 1:
			length = 4 + length%8
			block = append(block, byte(offset>>8<<5|(length-4)<<2|1), byte(offset))
		case kind == 2 || rng.IntN(8) > 0:
			block = binary.LittleEndian.AppendUint16(append(block, byte(length-1)<<2|2), uint16(offset))
		default:
			block = binary.LittleEndian.AppendUint32(append(block, byte(length-1)<<2|3), uint32(offset))
		}
		size += length
	}
	return append(binary.AppendUvarint(nil, uint64(size)), block...)
}

func checkAgainstLibrary(t *testing.T, block []byte) {
	size, err := snappy.DecodedLen(block)
	if err != nil || size > 1<<20 {
		return
	}
	const guard = "untouched"
	space := append(append([]byte(guard), make([]byte, size)...), guard...)
	out := space[len(guard):][:size]
	err = Decode(out, block)
	// Of the library's two decoders, the lenient one also takes the extensions of S2.
	strict, strictErr := snappy.DecodeStrict(nil, block)
	lenient, lenientErr := snappy.Decode(nil, block)
	switch {
	case !bytes.HasPrefix(space, []byte(guard)) || !bytes.HasSuffix(space, []byte(guard)):
		t.Fatalf("%x was written out of bounds", block)
	case strictErr == nil && (err != nil || !bytes.Equal(out, strict)), err == nil && (lenientErr != nil || !bytes.Equal(out, lenient)):
		t.Fatalf("%x gives %x, %v, want %x, %v", block, out, err, strict, strictErr)
	}
}

func TestDecodeAgainstTheLibrary(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 3000 {
		block := randomBlock(rng, rng.IntN(200))
		if _, err := snappy.DecodeStrict(nil, block); err != nil {
			t.Fatal(err)
		}
		checkAgainstLibrary(t, block)
		checkAgainstLibrary(t, block[:rng.IntN(len(block))])
		block[rng.IntN(len(block))] = byte(rng.Uint32())
		checkAgainstLibrary(t, block)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(randomBlock(streamtest.Rand(1), 60))
	f.Fuzz(checkAgainstLibrary)
}
