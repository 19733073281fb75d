package inflate

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/weirstream/weir/internal/streamtest"
)

// sample returns stretches of log lines, noise, skewed bytes and repeats of every period.
func sample(rng *rand.Rand, size int) (data []byte) {
	for len(data) < size {
		kind, period := rng.IntN(4), 1+rng.IntN(1<<rng.IntN(16))
		for end := len(data) + rng.IntN(1<<rng.IntN(17)); len(data) < end; {
			switch {
			case kind == 0:
				data = fmt.Appendf(data, "10.0.%d.%d GET /page/%x 200\n", rng.IntN(4), rng.IntN(256), rng.IntN(1<<rng.IntN(20)))
			case kind == 1:
				data = append(data, byte(rng.Uint32()))
			case kind == 2 || period > len(data):
				data = append(data, byte(rng.IntN(1<<rng.IntN(9))))
			default:
				data = append(data, data[len(data)-period])
			}
		}
	}
	return data[:size]
}

func zipped(data []byte, level int) []byte {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, level)
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

// pieces reads at most some random number of bytes at a time.
type pieces struct {
	io.Reader
	rng  *rand.Rand
	most int
}

func (p pieces) Read(buf []byte) (int, error) {
	return p.Reader.Read(buf[:min(len(buf), 1+p.rng.IntN(p.most))])
}

// drain reads everything in pieces of random sizes, and spoils each as a caller may.
func drain(r io.Reader, rng *rand.Rand) (all []byte, _ error) {
	for buf := make([]byte, 1<<(6+rng.IntN(12))); ; {
		n, err := r.Read(buf[:1+rng.IntN(len(buf))])
		all = append(all, buf[:n]...)
		clear(buf[:n])
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return all, err
		}
	}
}

func standard(packed []byte, format Format) ([]byte, error) {
	if format == Deflate {
		return io.ReadAll(flate.NewReader(bytes.NewReader(packed)))
	}
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

// check compares every way to decode with the standard library's, and reports whether the input is valid.
func check(t *testing.T, packed []byte, format Format, rng *rand.Rand) bool {
	t.Helper()
	want, wantErr := standard(packed, format)
	compare := func(way string, got []byte, err error) {
		t.Helper()
		// The standard library reads a few bits ahead, so it can meet the end of the input sooner.
		short := errors.Is(wantErr, io.ErrUnexpectedEOF) || errors.Is(wantErr, io.EOF)
		_, corrupt := errors.AsType[flate.CorruptInputError](err)
		_, wantCorrupt := errors.AsType[flate.CorruptInputError](wantErr)
		sameErr := errors.Is(err, wantErr) || corrupt && wantCorrupt || short && err != nil
		if !sameErr || !bytes.HasPrefix(got, want) || len(got) > len(want) && !short {
			t.Fatalf("%s: got %d bytes and %v, want %d and %v", way, len(got), err, len(want), wantErr)
		}
	}
	for i, k := range kernels() {
		r := NewReader(pieces{bytes.NewReader(packed), rng, 1 + len(packed)>>rng.IntN(12)}, format)
		_, _ = r.Read(nil)
		r.kernel = k
		got, err := drain(r, rng)
		if len(packed) > 0 { // for nothing at all, gzip.NewReader fails with io.EOF, and Read ends with it
			compare(fmt.Sprint("kernel ", i), got, err)
		}
	}
	if format == Gzip {
		out := make([]byte, len(want))
		if wantErr != nil {
			out = make([]byte, len(want)+16*longestMatch)
		}
		n, err := Gunzip(out, packed)
		compare("Gunzip", out[:n], err)
	}
	return wantErr == nil
}

func TestEveryLevel(t *testing.T) {
	rng := streamtest.Rand(1)
	for level := gzip.HuffmanOnly; level <= gzip.BestCompression; level++ {
		var members []byte
		for _, size := range []int{0, 1, 300, windowSize, 200_000, 0, 5000} {
			packed := zipped(sample(rng, size), level)
			members = append(members, packed...)
			if !check(t, packed, Gzip, rng) || !check(t, packed[fixedHeader:], Deflate, rng) {
				t.Fatal("it is not valid")
			}
		}
		check(t, members, Gzip, rng)
	}
}

func TestBlocksThatNoCompressorWrites(t *testing.T) {
	rng := streamtest.Rand(2)
	valid := 0
	for range 400 {
		if check(t, randomStream(rng), Deflate, rng) {
			valid++
		}
	}
	if valid < 100 || valid > 380 {
		t.Errorf("%d streams are valid", valid)
	}
}

func TestDamage(t *testing.T) {
	rng := streamtest.Rand(3)
	for range 30 {
		packed := zipped(sample(rng, 3000), rng.IntN(10))
		packed = append(packed, packed...)
		for range 30 {
			damaged := slices.Clone(packed)
			damaged[rng.IntN(min(len(packed), 1<<rng.IntN(14)))] ^= 1 << rng.IntN(8)
			check(t, damaged, Gzip, rng)
			check(t, packed[:rng.IntN(len(packed))], Gzip, rng)
		}
	}
}

func TestHeaders(t *testing.T) {
	rng := streamtest.Rand(4)
	member := zipped([]byte("text"), 1)
	for flags := range byte(64) {
		for _, text := range []int{0, longestText - 1, longestText} {
			header := slices.Clone(member[:fixedHeader])
			header[3] = flags
			if flags&hasExtra != 0 {
				size := min(text*200, 0xffff)
				header = append(binary.LittleEndian.AppendUint16(header, uint16(size)), make([]byte, size)...)
			}
			for _, flag := range []byte{hasName, hasComment} {
				if flags&flag != 0 {
					header = append(header, strings.Repeat("n", text)+"\x00"...)
				}
			}
			if flags&hasHeaderCRC != 0 {
				header = binary.LittleEndian.AppendUint16(header, uint16(crc32.ChecksumIEEE(header))+uint16(flags/32))
			}
			check(t, slices.Concat(member, header, member[fixedHeader:]), Gzip, rng)
			check(t, slices.Concat(member, header[:rng.IntN(len(header))]), Gzip, rng)
		}
	}
}

func TestWhatFollowsAMember(t *testing.T) {
	member, zeros := string(zipped([]byte("a"), 1)), strings.Repeat("\x00", 100_000)
	for _, c := range []struct {
		format Format
		packed string
		want   string
		err    error
	}{
		{PaddedGzip, member + zeros + member + "\x00", "aa", nil},
		{PaddedGzip, member + zeros + "x", "a", io.ErrUnexpectedEOF},
		{PaddedGzip, member + "some other text", "a", gzip.ErrHeader},
		{Gzip, member + zeros, "a", gzip.ErrHeader},
	} {
		got, err := io.ReadAll(NewReader(iotest.DataErrReader(strings.NewReader(c.packed)), c.format))
		if string(got) != c.want || !errors.Is(err, c.err) {
			t.Errorf("got %q and %v, want %q and %v", got, err, c.want, c.err)
		}
	}
}

func TestWhatWasFlushedComesWithoutMore(t *testing.T) {
	rng := streamtest.Rand(5)
	var sent bytes.Buffer
	errWaits := errors.New("it waits for more")
	w, r := gzip.NewWriter(&sent), NewReader(io.MultiReader(&sent, iotest.ErrReader(errWaits)), Gzip)
	buf := make([]byte, 1<<18)
	for i := range 100 {
		data := sample(rng, 1+rng.IntN(1<<rng.IntN(17)))
		_, _ = w.Write(data)
		_ = w.Flush()
		if i%10 == 9 {
			_ = w.Close()
			w.Reset(&sent)
		}
		if n, err := io.ReadAtLeast(r, buf, len(data)); err != nil || !bytes.Equal(buf[:n], data) {
			t.Fatalf("got %d bytes of %d, and %v", n, len(data), err)
		}
	}
	if _, err := r.Read(buf); !errors.Is(err, errWaits) {
		t.Errorf("got %v", err)
	}
}

func TestGunzipIntoTooLittle(t *testing.T) {
	rng := streamtest.Rand(6)
	for level := range 10 {
		data := sample(rng, 2000)
		packed := zipped(data, level)
		for size := len(data) - 1; size >= 0; size -= 37 {
			out := make([]byte, size)
			if n, err := Gunzip(out, packed); !errors.Is(err, io.ErrShortBuffer) || !bytes.Equal(out[:n], data[:size]) {
				t.Fatalf("got %d bytes of %d, and %v", n, size, err)
			}
		}
	}
}

func FuzzDeflate(f *testing.F) {
	rng := streamtest.Rand(7)
	for level := range 4 {
		f.Add(randomStream(rng), uint64(level))
		f.Add(zipped(sample(rng, 2000), 3*level)[fixedHeader:], uint64(level))
	}
	f.Fuzz(func(t *testing.T, packed []byte, seed uint64) { check(t, packed, Deflate, streamtest.Rand(seed)) })
}

func FuzzGzip(f *testing.F) {
	rng := streamtest.Rand(8)
	f.Add(append(zipped(sample(rng, 500), 6), zipped(sample(rng, 20), 0)...), uint64(0))
	f.Fuzz(func(t *testing.T, packed []byte, seed uint64) { check(t, packed, Gzip, streamtest.Rand(seed)) })
}
