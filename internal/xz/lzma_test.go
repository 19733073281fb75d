package xz

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/ulikunitz/xz/lzma"

	"github.com/weirstream/weir/internal/streamtest"
)

const smallDictionary = 1 << 13

// chunks returns stretches of lines, noise and runs, and what the library makes of them with random properties.
func chunks(t testing.TB, rng *rand.Rand, size int) (plain, packed []byte) {
	var out bytes.Buffer
	context := rng.IntN(5)
	properties := lzma.Properties{LC: context, LP: rng.IntN(5 - context), PB: rng.IntN(5)}
	w, err := lzma.Writer2Config{Properties: &properties, DictCap: smallDictionary}.NewWriter2(&out)
	for len(plain) < size && err == nil {
		start := len(plain)
		for kind, end := rng.IntN(4), start+1+rng.IntN(min(size, 3000)); len(plain) < end; {
			switch kind {
			case 0:
				plain = append(plain, byte(rng.Uint32()))
			case 1:
				plain = append(plain, bytes.Repeat([]byte("abcde")[rng.IntN(5):], rng.IntN(200))...)
			default:
				plain = fmt.Appendf(plain, "10.0.%d.%d GET /page/%x 200\n", rng.IntN(4), rng.IntN(256), rng.IntN(1<<rng.IntN(20)))
			}
		}
		_, err = w.Write(plain[start:])
		err = errors.Join(err, w.Flush())
	}
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return plain, out.Bytes()
}

func (r *lzma2Reader) all(data []byte) ([]byte, error) {
	r.begin(&packed{r: bufio.NewReader(bytes.NewReader(data))}, smallDictionary)
	return io.ReadAll(r)
}

// checkChunks allows for the library, which passes over some faults at the end of a chunk.
func checkChunks(t *testing.T, r *lzma2Reader, data []byte) {
	got, err := r.all(data)
	if err != nil {
		return
	}
	library, _ := lzma.Reader2Config{DictCap: smallDictionary}.NewReader2(bytes.NewReader(data))
	if want, err := io.ReadAll(library); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("got %d bytes, want %d and %v", len(got), len(want), err)
	}
}

func TestLZMA2(t *testing.T) {
	rng, r := streamtest.Rand(1), new(lzma2Reader)
	for range 60 {
		plain, data := chunks(t, rng, 1+rng.IntN(1<<rng.IntN(18)))
		if got, err := r.all(data); err != nil || !bytes.Equal(got, plain) {
			t.Fatalf("got %d of %d bytes and %v", len(got), len(plain), err)
		}
		if _, err := r.all(data[:rng.IntN(len(data))]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("got %v for a part", err)
		}
		for range 10 {
			data[rng.IntN(min(len(data), 1<<rng.IntN(16)))] ^= 1 << rng.IntN(8)
			checkChunks(t, r, data)
		}
	}
}

func FuzzLZMA2(f *testing.F) {
	rng := streamtest.Rand(2)
	for range 4 {
		_, data := chunks(f, rng, 400)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkChunks(t, new(lzma2Reader), data) })
}
